"""A table's columns as candidates for the positions t and the data y, and tests on their values.

The tests guess what a column is where its name does not say. σ is the standard deviation of y.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.cells.numerals import is_meant_as_number, is_missing
from rtr.reading.columns.names import ColumnTerm, Role, role
from rtr.reading.tables.table import Table

#: The fewest distinct values with which a column counts as varying, and the fewest rows with which two
#: columns are tested for being the parts of complex data.
MIN_CURVE_POINTS = 6
#: A column counts as an instrument setting, not as data, only if it changes at most once per this many rows.
_ROWS_PER_SETTING = 8
#: A column counts as an instrument setting, not as data, only if it changes at most this many times in all.
_MAX_SETTING_CHANGES = 4
#: Whole numbers larger than this are not taken for row numbers. They are more likely timestamps.
_MAX_ROW_NUMBER = 1e9
#: In a column of row numbers, at least this fraction of the gaps between the sorted values equal 1.
_MIN_UNIT_GAPS = 0.7
#: A column can hold the standard deviations of y only if its median is below this fraction of that of |y|.
_MAX_RELATIVE_SIGMA = 0.2
#: A column can hold standard deviations only if its largest value is below this multiple of its smallest.
_MAX_SIGMA_RATIO = 10


@dataclass(frozen=True, eq=False)
class CandidateColumn:
    """One column of a table: its `index` from 0, its `name` ("" if it has none) and its finite `values`."""

    index: int
    name: str
    role: Role
    values: Array

    @cached_property
    def distinct_count(self) -> int:
        return np.unique(self.values).size


class ColumnIndices(NamedTuple):
    """The columns of t, of y and of a second data column y₂, by index from 0. None means undecided.

    If `polar`, y and y₂ are the modulus and the phase of complex data, not its real and imaginary parts.
    """

    t: int | None = None
    y: int | None = None
    y2: int | None = None
    polar: bool = False


#: A cache for `candidates_of`, which is called once for each signal of a table that may have hundreds.
_candidates_by_table: WeakKeyDictionary[Table, list[CandidateColumn]] = WeakKeyDictionary()


def candidates_of(table: Table) -> list[CandidateColumn]:
    """Return every column of the table, with its name, its role and its finite values."""
    if table not in _candidates_by_table:
        _candidates_by_table[table] = [
            CandidateColumn(index, table.label(index), role(table.label(index)), values[np.isfinite(values)])
            for index, values in enumerate(table.values.T)
        ]
    return list(_candidates_by_table[table])


def named(
    columns: Iterable[CandidateColumn], term: ColumnTerm, unless: Sequence[ColumnTerm] = ()
) -> list[CandidateColumn]:
    """Return the columns that hold any number and whose name matches `term`, but no term in `unless`."""
    matching = [column for column in columns if column.values.size and term.matches(column.name)]
    return [column for column in matching if not any(other.matches(column.name) for other in unless)]


def chosen_or_first(chosen: int | None, columns: Sequence[CandidateColumn]) -> int | None:
    """Return the index `chosen` unless it is None, else that of the first of `columns`, else None."""
    return columns[0].index if chosen is None and columns else chosen


def varying(columns: Iterable[CandidateColumn]) -> list[CandidateColumn]:
    """Return the columns that have enough distinct values to be the positions or the data of a curve."""
    return [column for column in columns if column.distinct_count >= MIN_CURVE_POINTS]


def measured(columns: Iterable[CandidateColumn]) -> list[CandidateColumn]:
    """Return the columns that may hold measurements: those that vary and do not just count the rows."""
    return [column for column in varying(columns) if not counts_in_ones(column.values)]


def holds_numbers(table: Table, column: int) -> bool:
    """Whether at least half of a column's non-empty cells are numbers, or malformed ones such as "5 mGal".

    A column named as data, such as "Amplitude", also passes if the top half of its non-empty cells are all
    marks like "NaN". A damaged column thus stays a candidate and its faults are reported, instead of the next
    column being taken silently.
    """
    cells = table.cells[column]
    valid = np.isfinite(table.values[:, column]).sum()
    if valid >= len(cells) / 2:
        return True
    filled = [cell for cell in cells if cell]
    if role(table.label(column)) == "signal" and all(map(is_missing, filled[: len(filled) // 2])):
        return True
    attempted = sum(bool(is_meant_as_number(cell)) for cell in filled)
    return len(filled) > 1 and max(valid, attempted) >= len(filled) / 2


def is_constant(values: Array) -> bool:
    return len(values) > 1 and bool((values == values[0]).all())


def is_instrument_setting(values: Array) -> bool:
    """Whether the values change at most a few times down the column, as a gain or a channel number does."""
    changes = int(np.count_nonzero(values[1:] != values[:-1]))
    return len(values) > 2 and changes <= min(len(values) // _ROWS_PER_SETTING, _MAX_SETTING_CHANGES)


def counts_in_ones(values: Array) -> bool:
    """Whether each value is exactly 1 more than the one before."""
    return bool((np.diff(values) == 1).all())


def resembles_row_numbers(values: Array) -> bool:
    """Whether the values are mostly consecutive whole numbers, in any order.

    This holds for row numbers even after some rows were deleted, or the table was sorted by another column.
    """
    if len(values) < 2 or (values != np.round(values)).any() or np.abs(values).max() > _MAX_ROW_NUMBER:
        return False
    distinct = np.unique(values)
    gaps = np.diff(distinct)
    if len(distinct) < max(len(values) / 2, 2):
        return False
    return int(np.count_nonzero(gaps == 1)) >= _MIN_UNIT_GAPS * len(gaps)


def could_be_sigma(sigma: Array, y: Array) -> bool:
    """Whether `sigma` may be the standard deviations of `y`: positive, small beside |y|, of similar size."""
    with np.errstate(all="ignore"):
        is_small = len(sigma) > 0 and np.median(sigma) < _MAX_RELATIVE_SIGMA * np.median(np.abs(y))
        return bool(is_small and 0 < sigma.max() < _MAX_SIGMA_RATIO * sigma.min())
