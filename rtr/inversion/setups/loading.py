"""From a file's content to the data of a setup, for the command and the page alike."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rtr.inversion.setups.settings import ReadingChoice
from rtr.models.picking import Picked, Picker
from rtr.models.picking.header import stated_optics
from rtr.models.registry import KINDS
from rtr.models.sampled.signals import from_polar
from rtr.reading import Columns, Table, choose_columns, choose_table, read_tables
from rtr.reading.cells.decoding import decode
from rtr.reading.cells.rows import quote
from rtr.reading.cells.workbook import ZIP_SIGNATURE
from rtr.reading.tables.table import find

#: An opening brace and a quote, in UTF-8 or UTF-16, with or without a byte-order mark.
_JSON_START = re.compile(rb'[\xef\xbb\xbf\xff\xfe\0\s]*\{[\0\s]*["}]')
_TABLES_TRIED = 20


@dataclass(frozen=True, eq=False)
class Loaded:
    """What was read. `columns` has the number, from 1, of each column in use, under the name of its choice.

    If the columns cannot be used there is an `error` and no `data`, but the tables can still be shown.
    `skipped` names each unusable row that was left out.
    """

    tables: list[Table] = field(repr=False)
    table: Table
    notes: tuple[str, ...]
    data: dict[str, Any] | None = field(default=None, repr=False)
    columns: dict[str, int] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()
    error: str = ""


def is_setup(content: bytes) -> bool:
    """Whether this is for `Setup.from_json` rather than for `load_data`."""
    return bool(_JSON_START.match(content))


def load_data(content: bytes, name: str, choice: ReadingChoice, kind: str | None = None) -> Loaded:
    """The model of this `kind` picks the table and the columns that `choice` leaves open.

    Raises ValueError if the file holds no table, or not the one that was chosen.
    """
    decimal = None if choice.decimal == "auto" else choice.decimal
    tables = read_tables(content, name, decimal=decimal, encoding=choice.encoding or None)
    picker = KINDS[kind].picker if kind else Picker()
    table = choose_table(tables, choice.table)
    with np.errstate(all="ignore"):
        if not choice.table and len(tables) > 1:
            others = [one for one in tables[:_TABLES_TRIED] if one is not table]
            table = max([table, *others], key=picker.merit)
        try:
            loaded = _columns(Loaded(tables, table, table.notes), name, choice, picker)
        except ValueError as error:
            return Loaded(tables, table, table.notes, error=str(error))
    if kind == "light-scattering" and loaded.data and not content.startswith(ZIP_SIGNATURE):
        loaded.data["header"] = header = stated_optics(decode(content, choice.encoding or None)[0])
        if stated := ", ".join(f"{key.replace('_', ' ')} {value:g}" for key, value in header.items()):
            return replace(loaded, notes=(*loaded.notes, f"The header states: {stated}."))
    return loaded


def _columns(loaded: Loaded, name: str, choice: ReadingChoice, picker: Picker) -> Loaded:
    table = loaded.table
    second = "" if choice.y2_column == "0" else choice.y2_column
    sigma = "" if choice.sigma_column == "0" else choice.sigma_column
    t, y, y2, errors = (
        find(text, table.names, "column") if text else None
        for text in (choice.t_column, choice.y_column, second, sigma)
    )
    picked = picker.columns(table, Picked(t, y, y2))
    t, y, y2 = (given if k == errors else k for given, k in zip((t, y, y2), picked[:3], strict=True))

    def take(t: int | None, y: int | None) -> Columns:
        t, y = (None if k is None else k + 1 for k in (t, y))
        return choose_columns(table, t, y, sigma, skip_unusable=choice.skip_unusable)

    first = take(t, y)
    data = first.as_data(name) | {"lines": list(first.lines)}
    numbers = dict(zip(("t_column", "y_column", "sigma_column"), first.numbers, strict=True))
    columns = {key: number for key, number in numbers.items() if number}
    if y2 is None or choice.y2_column == "0":
        return replace(
            loaded, data=data, columns=columns, notes=table.notes + first.notes, skipped=first.skipped
        )
    if y2 + 1 in first.numbers:
        raise ValueError("Choose a second data column that is none of t, y and σ.")
    other = take(first.numbers[0] - 1, y2)
    columns["y2_column"] = y2 + 1
    symbols = {"t_column": "t", "y_column": "y", "y2_column": "y₂", "sigma_column": "σ"}
    described = [
        f"{symbol} is {_call(table, columns[key])}" for key, symbol in symbols.items() if key in columns
    ]
    notes = [*table.notes, f"Columns: {', '.join(described)}."]
    if picked.polar:
        notes.append("They hold a modulus and a phase, which are turned into a real and an imaginary part.")
    skipped = tuple(dict.fromkeys(first.skipped + other.skipped))
    return replace(
        loaded, data=_paired(data, other, picked.polar), columns=columns, notes=tuple(notes), skipped=skipped
    )


def _call(table: Table, number: int) -> str:
    label = table.label(number - 1)
    return f"column {number} ({quote(label)})" if label else f"column {number}"


def _paired(data: dict[str, Any], other: Columns, polar: bool) -> dict[str, Any]:
    """The rows that both data columns have."""
    _, mine, theirs = np.intersect1d(data["lines"], other.lines, return_indices=True)
    lists = {key: np.array(data[key])[mine] for key in ("t", "y", "sigma", "lines") if data[key] is not None}
    lists["y2"] = second = other.y[theirs]
    if polar:
        lists["y"], lists["y2"] = from_polar(lists["t"], lists["y"], second, other.y_label)
    return data | {key: values.tolist() for key, values in lists.items()} | {"y2_label": other.y_label}
