"""Build the `Setup` (data, model and solver settings) of `rtr invert` from its file and flags.

The file is a table of measurements, or a setup saved as JSON. Data, model and settings are handled here as
dicts in the saved format.
"""

import argparse
import sys
from pathlib import Path
from typing import Any

from rtr.cli.invert.flags import flag_for, given_settings
from rtr.inversion import KINDS, ModelChoice, ReadingChoice, Settings, Setup, is_setup, load_data
from rtr.limits import MAX_FILE_BYTES
from rtr.reading.cells.rows import tidy
from rtr.reading.files import read_bytes

#: The most tables that are listed for the user to choose from, when a file holds several.
_MAX_TABLES_LISTED = 10


def load_setup(args: argparse.Namespace) -> tuple[Setup, list[str]]:
    """Return the setup to solve, and lines that tell the user what was read. Flags override a saved setup."""
    name = "standard input" if args.file == "-" else tidy(Path(args.file).name)
    content = _read_input(args.file)
    reading_choices = given_settings(args, ReadingChoice)
    settings = given_settings(args, Settings)
    if is_setup(content):
        if reading_choices:
            flag = flag_for(next(iter(reading_choices)))
            raise ValueError(f"{flag} applies to a table, but {name} is a saved setup")
        saved = Setup.from_json(content).to_dict()
        data = saved["data"]
        model = _model_settings(saved["model"], args)
        settings = saved["settings"] | settings
        notes = [f"Read the setup {name}: {len(data['t']):,} points."]
        if data["credit"]:
            notes.append(data["credit"])
    else:
        if args.sigma is not None and args.sigma_column:
            raise ValueError("give --sigma or --sigma-column, not both")
        model = _model_settings({}, args)
        data, notes = _read_table(content, name, ReadingChoice(**reading_choices), model["kind"])
    if args.sigma == "auto":
        settings["sigma"] = data["sigma"] = None
    _check_required_settings(model, data)
    return Setup.of(data, model, settings), notes


def _read_input(file: str) -> bytes:
    """Return the bytes of the named file, or of standard input if the name is "-"."""
    try:
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if file == "-" else read_bytes(file)
    except OSError as error:
        raise ValueError(f"cannot open {file}: {error.strerror}") from None


def _read_table(
    content: bytes, name: str, choice: ReadingChoice, kind: str
) -> tuple[dict[str, Any], list[str]]:
    """Return a table's data for the model named `kind`, and lines that tell the user what was read."""
    loaded = load_data(content, name, choice, kind)
    if loaded.data is None:
        raise ValueError(loaded.error)
    tables, table = loaded.tables, loaded.table
    notes = [f"Read {table.summary}", *loaded.notes, *loaded.skipped]
    if len(tables) > 1:
        notes.append(f"This is table {tables.index(table) + 1} of {len(tables)}; --table chooses another:")
        notes += [f"  {k}. {other.summary}" for k, other in enumerate(tables[:_MAX_TABLES_LISTED], start=1)]
    return loaded.data, notes


def _model_settings(saved: dict[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    """Return the `saved` model settings updated by the flags. Reject a flag that the model does not take."""
    kind = ModelChoice(kind=args.kind or _implied_model(args) or saved.get("kind")).kind
    if kind is None:
        ready_made = ", ".join(name for name in KINDS if name != "kernel")
        raise ValueError(f"choose a model: --model with one of {ready_made}, or --kernel TEXT --domain A B")
    given = given_settings(args, ModelChoice)
    for name in given:
        if name not in ("kind", *KINDS[kind].main, *KINDS[kind].further):
            raise ValueError(f"{flag_for(name)} does not apply to the {kind} model")
    fits_two_columns = args.kernel2 if kind == "kernel" else KINDS[kind].second_column
    if args.y2_column not in (None, "0") and not fits_two_columns:
        raise ValueError("--y2-column needs --kernel2, or a model of complex data")
    if given.keys() & {"unit", "lag_unit"}:  # the saved list of units would take precedence
        given.setdefault("column_units", "")
    return saved | given | {"kind": kind}


def _implied_model(args: argparse.Namespace) -> str | None:
    """Return the name of the model that --kernel or --density selects without --model, or None."""
    if args.kernel is not None:
        return "kernel"
    return "basin" if args.density is not None else None


def _check_required_settings(model: dict[str, Any], data: dict[str, Any]) -> None:
    """Raise a ValueError that names every flag to add, if the model needs settings that nothing has given."""
    in_header = [*data.get("header", ()), *data.get("header_doubts", ())]
    missing = {
        flag_for(name): ModelChoice.declared()[name].description.help
        for name in KINDS[model["kind"]].needs
        if model.get(name) is None and name not in in_header and name != "b"
    }
    if missing:
        flags = "; ".join(f"{flag}, {meaning}" for flag, meaning in missing.items())
        raise ValueError(f"the {model['kind']} model needs {flags}")
    if model["kind"] == "kernel" and model.get("kernel2") and not data.get("y2"):
        raise ValueError("--kernel2 needs --y2-column, the data that it explains")
