"""On "Your data": reads the open files or example, and returns new values for the reading callback's outputs.

Those outputs are the store of data points, the summary and preview of the table, and the dropdowns' options.
"""

from dataclasses import asdict, replace
from typing import Any

from callbacks.data.controls import reading_key
from callbacks.data.inputs import DataInputs, UserFile
from callbacks.data.series.listing import ListedMeasurement, Listing, find_series
from callbacks.transport.errors import REFUSALS, error_message
from callbacks.transport.gate import Updates
from layouts.data import findings
from layouts.data.page import COLUMN_SETTINGS, SERIES_EXAMPLE
from layouts.data.series import series_view, way_back
from layouts.shared.controls import choices
from layouts.shared.parts import messages
from rtr import limits
from rtr.inversion import EXAMPLES, KINDS, Loaded, ReadingChoice, Setup, is_setup
from rtr.inversion.series.example import EXAMPLE_SERIES_CREDIT
from rtr.inversion.series.finding import ALL

#: The largest number of a table's columns that a dropdown offers.
_MAX_COLUMN_OPTIONS = 1000
#: The outputs of a page without data.
_EMPTY: Updates = {"points": None, "summary": None, "table hidden": True, "messages": []}
#: The outputs of a page without a series.
_NO_SERIES: Updates = {"measurements": None, "series view": []}
#: What the user is told if saved setups are among several files.
_ABOUT_SETUPS = "In a series, a saved setup gives only its data. All are solved with the settings shown here."


def read_or_explain(inputs: DataInputs, listing: Listing | None = None) -> tuple[DataInputs, Updates]:
    """Read the open files or example, and return the updated inputs and the outputs.

    If reading fails, the outputs hold the error, and no data points. `listing` is the browser's list of the
    measurements of a series. If it is given, only the file that is to be shown is read.
    """
    try:
        if inputs.example in EXAMPLES:
            return inputs, _NO_SERIES | _setup_outputs(EXAMPLES[inputs.example], inputs)
        return _read_files(inputs.files, inputs, listing)
    except REFUSALS as error:
        failure = {"messages": messages([error_message(error)]), "table hidden": False, "table open": True}
        return inputs.opening(""), _NO_SERIES | failure | {"points": None}


def read_new(inputs: DataInputs) -> tuple[DataInputs, Updates]:
    """Read files that the user has just given. Several files, sweeps or records are opened as a series."""
    files = inputs.files
    as_series = replace(inputs, values=inputs.values | {"table": ALL})
    if len(files) > 1:
        return _read_files(files, as_series)
    if is_setup(files[0].content):
        return _read_files(files, inputs)
    loaded = _load(files[0], inputs.values, inputs)
    if 1 < len(loaded.alike) <= limits.MAX_SERIES_LENGTH:
        return _read_files(files, as_series)
    return inputs, _NO_SERIES | _table_outputs(loaded, files[0].name, inputs)


def _read_files(
    files: list[UserFile], inputs: DataInputs, listing: Listing | None = None
) -> tuple[DataInputs, Updates]:
    """Read the files as a series if the settings select several measurements, and else as a single one."""
    values: dict[str, Any] = inputs.values
    if not files:
        return inputs, _NO_SERIES | _EMPTY
    choice, found = values, {}
    if listing is None and (len(files) > 1 or ALL in (values["table"], values["y_column"])):
        listing, found["measurements"] = find_series(files, ReadingChoice(**values), _kind(inputs))
        listing = replace(listing, credit=EXAMPLE_SERIES_CREDIT if inputs.example == SERIES_EXAMPLE else "")
    if listing and len(listing.entries) > 1:
        inputs = inputs if listing.find(inputs.place.opened) else inputs.opening("")
        return inputs, found | _series_outputs(files, listing, inputs)
    if listing:
        choice = listing.entries[0].choice or values
    return inputs.opening(""), _NO_SERIES | _file_outputs(files[0], choice, inputs)


def _series_outputs(files: list[UserFile], listing: Listing, inputs: DataInputs) -> Updates:
    """Return the outputs for a series: those of its open measurement, or else those for its table."""
    entries, place = listing.entries, inputs.place
    if opened := listing.find(place.opened):
        back = way_back(asdict(listing), entries.index(opened) + 1, len(entries))
        return _entry_outputs(files[opened.file], opened, inputs) | {"series view": back}
    own = {k: place.own[entry.label] for k, entry in enumerate(entries) if entry.label in place.own}
    tables = [each for each in entries if each.choice is not None and not is_setup(files[each.file].content)]
    updates, loaded = _EMPTY, None
    if tables:  # the controls of "Table and columns" show the first one
        first = next((entry for entry in tables if not entry.error), tables[0])
        loaded = _load(files[first.file], first.choice, inputs)
        updates = _table_outputs(loaded, files[first.file].name, inputs)
    same_columns = inputs.values["y_column"] != ALL
    has_setups = any(is_setup(file.content) for file in files)
    return updates | {
        "points": {
            "series": {"key": listing.key, "length": len(entries), "own": own},
            "reading_key": reading_key(inputs.values),
        },
        "summary": findings.series_read(
            [each.name for each in files], len(entries), listing.credit, loaded, same_columns
        ),
        "messages": messages(notes=[_ABOUT_SETUPS] if has_setups else []),
        "series view": series_view(asdict(listing), place.quantity),
    }


def _entry_outputs(file: UserFile, entry: ListedMeasurement, inputs: DataInputs) -> Updates:
    """Return the outputs for one measurement of a series, as if it had been opened alone."""
    if entry.choice is None:
        summary = findings.source_line(entry.name, "not read")
        return _EMPTY | {"summary": summary, "messages": messages([entry.error])}
    updates = _file_outputs(file, entry.choice, inputs)
    if updates["points"]:
        updates["points"]["data"]["name"] = entry.name
    return updates


def _file_outputs(file: UserFile, choice: Any, inputs: DataInputs) -> Updates:
    if is_setup(file.content):
        return _setup_outputs(Setup.from_json(file.content), inputs)
    return _table_outputs(_load(file, choice, inputs), file.name, inputs)


def _setup_outputs(setup: Setup, inputs: DataInputs) -> Updates:
    data = setup.data
    return _EMPTY | {
        "points": {"data": data.to_dict(), "reading_key": reading_key(inputs.values)},
        "summary": findings.source_line(data.name or "Setup", f"{data.t.size:,} points. {data.credit}"),
    }


def _kind(inputs: DataInputs) -> str | None:
    return inputs.values["kind"] if inputs.values["kind"] in KINDS else None


def _load(file: UserFile, choice: Any, inputs: DataInputs) -> Loaded:
    reading = ReadingChoice(**choice)
    parsed = file.parsed(reading, _kind(inputs))
    return parsed.load(parsed.table(reading.table), reading)


def _table_outputs(loaded: Loaded, file_name: str, inputs: DataInputs) -> Updates:
    """Return the outputs for a file that was read as a table: its points, preview and choices of columns."""
    values = inputs.values
    has_manual_choice = values["table"] not in ("", ALL) or any(values[name] for name in COLUMN_SETTINGS)
    return _dropdown_options(loaded, file_name) | {
        "points": loaded.data and {"data": loaded.data, "reading_key": reading_key(values)},
        "summary": findings.what_was_read(file_name, loaded),
        "preview": findings.preview(loaded),
        "table hidden": False,
        "table open": bool(loaded.error or not _kind(inputs) or has_manual_choice),
        "messages": messages([loaded.error] if loaded.error else [], loaded.skipped),
    }


def _dropdown_options(loaded: Loaded, file_name: str) -> Updates:
    """Return the options of the dropdowns that select a file's table and the table's columns.

    There is one each for the positions t, the data y, further data y₂ such as an imaginary part, and the
    standard deviations σ.
    """
    tables = {one.key: f"{one.key}: {findings.table_summary(one, file_name)}" for one in loaded.tables}
    columns = {
        str(k): name if name == f"Column {k}" else f"{k}: {name}"
        for k, name in enumerate(loaded.table.names[:_MAX_COLUMN_OPTIONS], 1)
    }
    automatic, every = {"": "Automatic"}, {ALL: "All"}
    return {
        "table options": choices(automatic | every | tables),
        "t_column options": choices(automatic | columns),
        "y_column options": choices(automatic | every | columns),
        "y2_column options": choices(automatic | {"0": "None"} | columns),
        "sigma_column options": choices({"": "None"} | columns),
    }
