"""Turns the bytes of a data file into the "data" section of a setup, for the command and the dashboard.

A setup is the JSON description of an inversion. Its data are the positions t, the measurements y, and
optionally a second data column y₂ and standard deviations σ. A model's "hints" say what it expects of a file,
and help to find the right table and columns.
"""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rtr.inversion.setups.settings import ReadingChoice
from rtr.models.registry import KINDS
from rtr.reading import Columns, Table, choose_table, read_tables
from rtr.reading.columns.candidates import ColumnIndices
from rtr.reading.columns.choice import choose_columns_at, column_index, describe_choice
from rtr.reading.columns.complex_data import from_polar
from rtr.reading.columns.hints import ColumnHints, suggest_columns, suggest_table
from rtr.reading.optics import stated_optics

#: Matches the start of a JSON object, `{"` or `{}`, in UTF-8 or UTF-16, with or without a byte-order mark.
_JSON_START = re.compile(rb'[\xef\xbb\xbf\xff\xfe\0\s]*\{[\0\s]*["}]')
#: The column number by which a user asks for no second data column, or for no column of σ.
_NO_COLUMN = "0"


@dataclass(frozen=True, eq=False)
class Loaded:
    """The result of reading a data file: all its `tables`, the chosen `table`, and the `data` for a setup.

    `columns` maps the settings "t_column", "y_column", "y2_column" and "sigma_column" to the numbers, from
    1, of the columns in use. `notes` say how the file was read, and `skipped` names each unusable row that
    was left out. If the columns cannot be used there is an `error` and no `data`, but the tables can still
    be shown.
    """

    tables: list[Table] = field(repr=False)
    table: Table
    notes: tuple[str, ...]
    data: dict[str, Any] | None = field(default=None, repr=False)
    columns: dict[str, int] = field(default_factory=dict)
    skipped: tuple[str, ...] = ()
    error: str = ""


def is_setup(content: bytes) -> bool:
    """Whether a file's content is a JSON setup rather than a table of data, judged by how it starts."""
    return bool(_JSON_START.match(content))


def load_data(content: bytes, name: str, choice: ReadingChoice, kind: str | None = None) -> Loaded:
    """Read a data file, and take the table and the columns that the user's `choice` names.

    What `choice` leaves open is decided by the hints of the model `kind`, a key of `KINDS`, and then by the
    reader's defaults. Raises ValueError if the file holds no table, or not the one that was chosen.
    """
    decimal = None if choice.decimal == "auto" else choice.decimal
    encoding = choice.encoding or None
    tables = read_tables(content, name, decimal=decimal, encoding=encoding)
    hints = KINDS[kind].hints if kind else ColumnHints()
    # Columns are judged by statistics of their values, which may overflow.
    with np.errstate(all="ignore"):
        table = choose_table(tables, choice.table) if choice.table else suggest_table(tables, hints)
        loaded = Loaded(tables, table, table.notes)
        try:
            loaded = _with_data(loaded, name, choice, hints)
        except ValueError as error:
            return replace(loaded, error=str(error))
    optics = stated_optics(content, encoding) if hints.reads_optics else None
    return loaded if optics is None else _with_optics(loaded, optics)


def _with_data(loaded: Loaded, name: str, choice: ReadingChoice, hints: ColumnHints) -> Loaded:
    """Return `loaded` with the data of its table's chosen columns. Raises ValueError if they are unusable."""
    table = loaded.table
    indices, sigma = _column_indices(table, choice, hints)
    first = choose_columns_at(table, indices.t, indices.y, sigma, skip_unusable=choice.skip_unusable)
    t, y, y2 = first.numbers[0] - 1, first.numbers[1] - 1, indices.y2
    data = first.as_data(name) | {"lines": list(first.lines)}
    notes, skipped = first.notes, first.skipped
    if y2 is not None:
        if y2 in (t, y, sigma):
            raise ValueError("Choose a second data column that is none of t, y and σ.")
        second = choose_columns_at(table, t, y2, sigma, skip_unusable=choice.skip_unusable)
        data |= _common_rows(first, second, indices.polar)
        skipped = tuple(dict.fromkeys(first.skipped + second.skipped))
        notes = (describe_choice(table, {"t": t, "y": y, "y₂": y2, "σ": sigma}),)
        if indices.polar:
            notes += ("They hold a modulus and a phase, which are turned into a real and an imaginary part.",)
    in_use = {"t_column": t, "y_column": y, "sigma_column": sigma, "y2_column": y2}
    numbers = {setting: index + 1 for setting, index in in_use.items() if index is not None}
    return replace(loaded, data=data, columns=numbers, notes=loaded.notes + notes, skipped=skipped)


def _column_indices(
    table: Table, choice: ReadingChoice, hints: ColumnHints
) -> tuple[ColumnIndices, int | None]:
    """Return the columns of t, y and y₂ that the user or the model's hints decide, and the column of σ."""
    given = ColumnIndices(
        t=column_index(table, choice.t_column),
        y=column_index(table, choice.y_column),
        y2=None if choice.y2_column == _NO_COLUMN else column_index(table, choice.y2_column),
    )
    sigma = None if choice.sigma_column == _NO_COLUMN else column_index(table, choice.sigma_column)
    found = suggest_columns(table, given, hints)
    # A suggestion gives way if the user chose that column as σ.
    t = given.t if found.t == sigma else found.t
    y = given.y if found.y == sigma else found.y
    y2 = given.y2 if found.y2 == sigma or choice.y2_column == _NO_COLUMN else found.y2
    return ColumnIndices(t, y, y2, found.polar), sigma


def _common_rows(first: Columns, second: Columns, polar: bool) -> dict[str, Any]:
    """Return the entries of a setup's data for two data columns, keeping the rows that are usable in both.

    If `polar`, the columns are a modulus and a phase, and are converted to real and imaginary parts.
    """
    lines, in_first, in_second = np.intersect1d(first.lines, second.lines, return_indices=True)
    t, y, y2 = first.t[in_first], first.y[in_first], second.y[in_second]
    if polar:
        y, y2 = from_polar(t, y, y2, second.y_label)
    return {
        "t": t.tolist(),
        "y": y.tolist(),
        "sigma": None if first.sigma is None else first.sigma[in_first].tolist(),
        "lines": lines.tolist(),
        "y2": y2.tolist(),
        "y2_label": second.y_label,
    }


def _with_optics(loaded: Loaded, optics: dict[str, float]) -> Loaded:
    """Return `loaded` with the light-scattering conditions from the file's header in its data and notes."""
    stated = ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in optics.items())
    notes = (*loaded.notes, f"The header states: {stated}.") if optics else loaded.notes
    return replace(loaded, data={**(loaded.data or {}), "header": optics}, notes=notes)
