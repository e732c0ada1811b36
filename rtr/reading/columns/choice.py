"""Extracts the positions t, the data y and the standard deviations σ from the columns of a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.reading.cells.rows import name_lines, quote
from rtr.reading.columns.candidates import holds_numbers, is_constant
from rtr.reading.columns.defaults import default_columns
from rtr.reading.columns.names import role
from rtr.reading.columns.signals import signal_columns
from rtr.reading.tables.table import Choice, Table, index_of

#: This many skipped rows each get a message with the reason. Further ones are only listed by line.
_MAX_FAULTS_EXPLAINED = 5
#: The most unused columns that a note lists by name.
_MAX_COLUMNS_LISTED = 16
#: A wide table with at most this many rows is taken to be transposed, with one point in each column.
_MAX_TRANSPOSED_ROWS = 3
#: A table of very few rows is taken to be transposed only if it has at least this many columns.
_MIN_TRANSPOSED_COLUMNS = 6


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
        """Return the values and labels as the "data" section of a JSON setup file, under the title `name`."""
        return {
            "name": name,
            "t": self.t.tolist(),
            "y": self.y.tolist(),
            "sigma": None if self.sigma is None else self.sigma.tolist(),
            "t_label": self.t_label,
            "y_label": self.y_label,
            "credit": "",
        }


def choose_columns(
    table: Table, t: Choice = None, y: Choice = None, sigma: Choice = None, *, skip_unusable: bool = False
) -> Columns:
    """Take t, y and σ from `table`, each by its number counted from 1 or by its name.

    By default t and y are chosen by the columns' names, values and order, and σ is not taken.
    A row that lacks a usable value raises ValueError naming its line, unless `skip_unusable` is set.
    """
    indices = [column_index(table, choice) for choice in (t, y, sigma)]
    return choose_columns_at(table, *indices, skip_unusable=skip_unusable)


def column_index(table: Table, choice: Choice) -> int | None:
    """Return the index from 0 of a column chosen by name or by number from 1, or None for no choice."""
    return None if choice is None or choice == "" else index_of(choice, table.names, "column")


def choose_columns_at(
    table: Table, t: int | None, y: int | None, sigma: int | None, *, skip_unusable: bool
) -> Columns:
    """Take t, y and σ from the columns with these indices from 0. A t or y of None gets its default."""
    rows, width = table.values.shape
    if t is None and y is None and rows <= _MAX_TRANSPOSED_ROWS and width >= _MIN_TRANSPOSED_COLUMNS:
        raise ValueError(
            f"The table has {rows} rows and {width} columns. Transpose it: one row for each point."
        )
    t, y = default_columns(table, t, y, sigma)
    chosen = [t, y] if sigma is None else [t, y, sigma]
    if len(set(chosen)) < len(chosen):
        raise ValueError("Choose a different column for each of t, y and σ.")

    values = table.values[:, chosen]
    valid = np.isfinite(values)
    if sigma is not None:
        valid[:, 2] &= values[:, 2] > 0
    usable = valid.all(axis=1)
    unusable = np.flatnonzero(~usable)
    # A row with all chosen cells empty is no fault: beside a longer table in one sheet, columns simply end.
    empty = [row for row in unusable if not any(table.cells[column][row] for column in chosen)]
    if unusable.size:
        empty = sorted({*empty, *_rows_below_signal(table, t, y)})
    faulty = np.setdiff1d(unusable, empty).astype(int).tolist()
    skipped = _report_faulty_rows(table, chosen, valid, faulty, skip_unusable)
    if np.count_nonzero(usable) < 2:
        raise ValueError("The chosen columns share fewer than two rows of numbers.")

    notes = [describe_choice(table, {"t": t, "y": y, "σ": sigma}), *_notes_on_unused(table, chosen)]
    if empty:
        notes.append(f"The chosen columns are empty on {name_lines([table.lines[row] for row in empty])}.")
    return Columns(
        t=values[usable, 0],
        y=values[usable, 1],
        sigma=None if sigma is None else values[usable, 2],
        lines=tuple(compress(table.lines, np.ravel(usable))),
        numbers=(t + 1, y + 1, None if sigma is None else sigma + 1),
        t_label=table.label(t),
        y_label=table.label(y),
        notes=tuple(notes),
        skipped=skipped,
    )


def describe_choice(table: Table, indices: Mapping[str, int | None]) -> str:
    """Return a note such as "Columns: t is column 1 ('Time'), y is column 2.", given each symbol's index."""
    parts = [f"{symbol} is {_name_column(table, k)}" for symbol, k in indices.items() if k is not None]
    return f"Columns: {', '.join(parts)}."


def _rows_below_signal(table: Table, t: int, y: int) -> range:
    """Return the rows below the last value of column `y`, if another signal continues to the table's end.

    Signals side by side may differ in length, so these empty cells are not faults.
    """
    cells = table.cells[y]
    end = next((row + 1 for row in reversed(range(len(cells))) if cells[row]), len(cells))
    others = signal_columns(table, t) if end < len(cells) else []
    # If only the right end of the last row is missing, the file was probably cut short, which is a fault.
    ends_early = any(table.cells[one.index][-1] and (one.index > y or end < len(cells) - 1) for one in others)
    return range(end, len(cells) if ends_early else end)


def _report_faulty_rows(
    table: Table, chosen: list[int], valid: Mask, faulty: list[int], may_skip: bool
) -> tuple[str, ...]:
    """Return messages that say why the `faulty` rows are left out, or raise ValueError if they may not be.

    `valid` marks the usable values in the `chosen` columns. Faulty rows are never skipped if they outnumber
    the usable ones, since the file has then more likely been misread.
    """

    def reason(row: int) -> str:
        column = chosen[int(np.argmin(valid[row]))]
        if np.isnan(table.values[row, column]):
            return table.explain(row, column)
        return f"Line {table.lines[row]}: σ must be positive, not {table.values[row, column]:g}"

    lines = [table.lines[row] for row in faulty]
    mostly_faulty = len(faulty) > np.count_nonzero(valid.all(axis=1))
    if faulty and (mostly_faulty or not may_skip):
        others = f" Also unusable: {name_lines(lines[1:])}." if lines[1:] else ""
        advice = "" if mostly_faulty else " Mend the file, or skip unusable rows."
        raise ValueError(f"{reason(faulty[0])}.{others}{advice}")
    messages = [f"{reason(row)}; the row is left out." for row in faulty[:_MAX_FAULTS_EXPLAINED]]
    if unexplained := lines[_MAX_FAULTS_EXPLAINED:]:
        messages.append(f"Also unusable and left out: {name_lines(unexplained)}.")
    return tuple(messages)


def _notes_on_unused(table: Table, chosen: list[int]) -> list[str]:
    """Return notes that list the columns of numbers outside `chosen`, and point out one that may be σ."""
    unused = [k for k in range(len(table.names)) if k not in chosen and holds_numbers(table, k)]
    constant = [k for k in unused if is_constant(table.values[:, k])]
    notes = []
    if others := [k for k in unused if k not in constant]:
        notes.append(f"Others to choose from: {_list_columns(table, others)}.")
    if constant:
        notes.append(f"Constant, and not used: {_list_columns(table, constant)}.")
    sigmas = [k for k in unused if role(table.label(k)) == "sigma"]
    if sigmas and len(chosen) == 2:
        notes.append(f"If {_name_column(table, sigmas[0])} holds the standard deviations, choose it as σ.")
    return notes


def _name_column(table: Table, column: int) -> str:
    label = table.label(column)
    return f"column {column + 1} ({quote(label)})" if label else f"column {column + 1}"


def _list_columns(table: Table, columns: list[int]) -> str:
    listed = ", ".join(_name_column(table, column) for column in columns[:_MAX_COLUMNS_LISTED])
    more = len(columns) - _MAX_COLUMNS_LISTED
    return f"{listed} and {more} more" if more > 0 else listed
