"""Saves the user's file and settings on "Your data" in the browser (assets/storage.js), and restores them.

The stored records are a released format, so every version of it must still open.

Version 3, which only adds to version 2
    source     the user's file as in version 2, or for several files a list of such under "files"
    values     as in version 2, and "data-opened" has the entry "series", a `SeriesPlace`. "data-table" and
               "data-y_column" may be "all". Only that, or several files, makes a series: a file of several
               sweeps that an earlier release kept still opens as one measurement.

Version 2
    source     the user's file: its "name", and its "content" in base64
    values     the text of each control by its id, and under "data-opened" the store `LAST_READ`
    compared   the setup that was solved last, for Compare

Version 1, in which an example took the place of the user's file
    source     the user's file, or the name of the open "example"
    values     the text of each setting by its name
    own        while an example is open, the user's "source" and "values"
    pasted     the text in the box for pasting a table
"""

from collections.abc import Mapping
from typing import Any

from dash import Dash, Input, Output

from callbacks.data.controls import SettingTexts, controls, setting_texts
from callbacks.data.inputs import DataInputs
from callbacks.data.series.place import SeriesPlace
from callbacks.transport.gate import clientside
from layouts import ids
from layouts.data.page import NO_EXAMPLE, SETTINGS, example_titles
from rtr.cases.fields import as_text

#: The names of the two text fields that are saved in addition to the settings: the pasted table, and the
#: formula of a true solution, for testing an integral kernel that the user has typed.
EXTRA_FIELDS = ("pasted", "truth")
#: The present name of each setting that had another in version 1 of the browser's storage, by that old name.
_VERSION_1_NAMES = {"t": "t_column", "y": "y_column", "s": "sigma_column", "skip": "skip_unusable"}


def register(app: Dash) -> None:
    """Register the JavaScript callbacks that load the records when the page opens, and save each change."""
    app.clientside_callback(
        clientside("storage.load"), Output(ids.RESTORED, "data"), Input(ids.DATA_LOAD_ID, "data")
    )
    app.clientside_callback(
        clientside("storage.saveFile"), Input(ids.USER_FILE, "data"), prevent_initial_call=True
    )
    app.clientside_callback(
        clientside("storage.saveValues"),
        Input(ids.LAST_READ, "data"),
        *controls(Input, [*SETTINGS, *EXTRA_FIELDS]).values(),
        prevent_initial_call=True,
    )
    app.clientside_callback(
        clientside("storage.saveMeasurement"), Input(ids.SOLVED_SETUP, "data"), prevent_initial_call=True
    )


def restore(records: Mapping[str, Any]) -> tuple[DataInputs, dict[str, str]]:
    """Return the user's file and settings, and the text of the `EXTRA_FIELDS`, from the stored `records`."""
    stored, file = _as_dict(records.get("values")), _as_dict(records.get("source"))
    if ids.LAST_READ in stored:  # versions 2 and 3
        values = {key.removeprefix(ids.DATA_PREFIX): text for key, text in stored.items()}
        last_read = _as_dict(stored[ids.LAST_READ])
        example, set_aside = last_read.get("example"), last_read.get("set_aside")
        place = SeriesPlace.read(last_read.get("series"))
    else:
        values = _from_version_1(stored) | {"pasted": records.get("pasted")}
        example, set_aside, place = file.get("example"), None, SeriesPlace()
        if example:
            users_records = _as_dict(records.get("own"))
            file = _as_dict(users_records.get("source"))
            set_aside = _from_version_1(users_records.get("values"))
    is_example = isinstance(example, str) and example in example_titles()
    inputs = DataInputs(
        values=_with_unit_as_meant(values),
        file=file if "content" in file or "files" in file else None,
        example=str(example) if is_example else NO_EXAMPLE,
        set_aside=_with_unit_as_meant(set_aside) if is_example else None,
        place=place,
    )
    return inputs, {name: as_text(values.get(name)) for name in EXTRA_FIELDS}


def _with_unit_as_meant(values: Any) -> SettingTexts:
    """Return stored settings as text, with the unit "m" cleared where it only stood for "not chosen".

    Releases without the setting "column_units" stored "m" if the user had chosen no unit.
    """
    texts = setting_texts(values)
    return texts | {"unit": ""} if texts["unit"] == "m" and "column_units" not in _as_dict(values) else texts


def _from_version_1(values: Any) -> dict[str, Any]:
    """Return settings that version 1 of the storage saved, converted to their present names and values."""
    converted = {_VERSION_1_NAMES.get(name, name): text for name, text in _as_dict(values).items()}
    if converted.get("sigma_column") == "0":  # version 1's way to say "no column of σ"
        converted["sigma_column"] = ""
    return converted


def _as_dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}
