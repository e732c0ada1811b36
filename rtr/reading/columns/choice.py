"""The columns of a table that go into an inversion."""

from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.reading.cells.rows import name_lines, quote
from rtr.reading.columns.names import role
from rtr.reading.columns.roles import default_columns, holds_numbers, is_constant
from rtr.reading.tables.table import Choice, Table, find

_FAULTS_EXPLAINED = 5
_OTHERS_NAMED = 16
#: A table of so few rows and so many columns lies on its side.
_SIDEWAYS_ROWS, _SIDEWAYS_COLUMNS = 3, 6


@dataclass(frozen=True, eq=False)
class Columns:
    """The usable rows of the chosen columns, in the file's order.

    `numbers` are the columns of t, y and σ, counted from 1. The labels are empty where the file has no
    names. `lines` has each row's line in the file. `notes` say what was chosen, and `skipped` names each
    unusable row that was left out.
    """

    t: Array = field(repr=False)
    y: Array = field(repr=False)
    sigma: Array | None = field(repr=False)
    lines: tuple[int, ...] = field(repr=False)
    numbers: tuple[int, int, int | None]
    t_label: str
    y_label: str
    notes: tuple[str, ...]
    skipped: tuple[str, ...]

    def as_data(self, name: str) -> dict[str, Any]:
        """The `data` section of a setup."""
        values = {key: getattr(self, key) for key in ("t", "y", "sigma")}
        lists = {key: None if column is None else column.tolist() for key, column in values.items()}
        return {"name": name, **lists, "t_label": self.t_label, "y_label": self.y_label, "credit": ""}


def choose_columns(
    table: Table, t: Choice = None, y: Choice = None, sigma: Choice = None, *, skip_unusable: bool = False
) -> Columns:
    """Take t, y and σ from `table`, each by its number counted from 1 or by its name.

    By default t and y are chosen by the columns' names, values and order, and σ is not taken.
    A row that lacks a usable value raises ValueError naming its line, unless `skip_unusable` is set.
    """
    first, second, third = (
        None if choice is None or choice == "" else find(choice, table.names, "column")
        for choice in (t, y, sigma)
    )
    rows, width = table.values.shape
    if first is None and second is None and rows <= _SIDEWAYS_ROWS and width >= _SIDEWAYS_COLUMNS:
        raise ValueError(
            f"The table has {rows} rows and {width} columns. Transpose it: one row for each point."
        )
    first, second = default_columns(table, first, second, third)
    chosen = [first, second] if third is None else [first, second, third]
    if len(set(chosen)) < len(chosen):
        raise ValueError("Choose a different column for each of t, y and σ.")

    values = table.values[:, chosen]
    sound = np.isfinite(values)
    sound[:, 2:] &= values[:, 2:] > 0
    usable = sound.all(axis=1)
    # Beside a longer table in the same sheet, these columns simply end.
    empty = [k for k in np.flatnonzero(~usable) if not any(table.cells[column][k] for column in chosen)]
    faulty = np.setdiff1d(np.flatnonzero(~usable), empty).astype(int).tolist()
    skipped = _skip(table, chosen, sound, faulty, skip_unusable)
    if np.count_nonzero(usable) < 2:
        raise ValueError("The chosen columns share fewer than two rows of numbers.")

    notes = _describe(table, chosen)
    if empty:
        notes.append(f"The chosen columns are empty on {name_lines([table.lines[k] for k in empty])}.")
    return Columns(
        t=values[usable, 0],
        y=values[usable, 1],
        sigma=None if third is None else values[usable, 2],
        lines=tuple(compress(table.lines, np.ravel(usable))),
        numbers=(first + 1, second + 1, None if third is None else third + 1),
        t_label=table.label(first),
        y_label=table.label(second),
        notes=tuple(notes),
        skipped=skipped,
    )


def _skip(table: Table, chosen: list[int], sound: Mask, faulty: list[int], allowed: bool) -> tuple[str, ...]:
    """Say why each of the `faulty` rows is left out, or refuse to leave it out."""

    def reason(row: int) -> str:
        column = chosen[int(np.argmin(sound[row]))]
        if np.isnan(table.values[row, column]):
            return table.explain(row, column)
        return f"Line {table.lines[row]}: σ must be positive, not {table.values[row, column]:g}"

    lines = [table.lines[row] for row in faulty]
    # With most rows faulty, the reading is wrong rather than the rows.
    hopeless = len(faulty) > np.count_nonzero(sound.all(axis=1))
    if faulty and (hopeless or not allowed):
        others = f" Also unusable: {name_lines(lines[1:])}." if lines[1:] else ""
        advice = "" if hopeless else " Mend the file, or skip unusable rows."
        raise ValueError(f"{reason(faulty[0])}.{others}{advice}")
    skipped = [f"{reason(row)}; the row is left out." for row in faulty[:_FAULTS_EXPLAINED]]
    if rest := lines[_FAULTS_EXPLAINED:]:
        skipped.append(f"Also unusable and left out: {name_lines(rest)}.")
    return tuple(skipped)


def _describe(table: Table, chosen: list[int]) -> list[str]:
    def call(column: int) -> str:
        return f"column {column + 1}" + (f" ({quote(table.label(column))})" if table.label(column) else "")

    def listed(columns: list[int]) -> str:
        more = len(columns) - _OTHERS_NAMED
        return ", ".join(map(call, columns[:_OTHERS_NAMED])) + (f" and {more} more" if more > 0 else "")

    parts = [f"{symbol} is {call(column)}" for symbol, column in zip("tyσ", chosen, strict=False)]
    notes = [f"Columns: {', '.join(parts)}."]
    unused = [k for k in range(len(table.names)) if k not in chosen and holds_numbers(table, k)]
    constant = [k for k in unused if is_constant(table.values[:, k])]
    if others := [k for k in unused if k not in constant]:
        notes.append(f"Others to choose from: {listed(others)}.")
    if constant:
        notes.append(f"Constant, and not used: {listed(constant)}.")
    errors = [column for column in unused if role(table.names[column]) == "sigma"]
    if errors and len(chosen) == 2:
        notes.append(f"If {call(errors[0])} holds the standard deviations, choose it as σ.")
    return notes
