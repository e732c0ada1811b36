"""Which columns probably hold t and y, judged by their names and their values."""

from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.cells.numerals import is_meant_as_number, is_missing
from rtr.reading.cells.rows import quote
from rtr.reading.columns.names import is_real_impedance, is_unit, role, without_unit
from rtr.reading.tables.table import Table

_AXES = ("frequency", "time", "position")
#: A temperature that varies by less than this share of itself is held, not measured.
_HELD = 0.05
#: An unnamed column is a clock if it has so many rows, and four in five of its steps agree to this factor.
_CLOCK_ROWS, _CLOCK_STEPS = 8, 1.5


class _Column(NamedTuple):
    """`name` is empty if the file gives none, and `values` are the finite ones."""

    place: int
    name: str
    role: str
    values: Array


def default_columns(table: Table, t: int | None, y: int | None, sigma: int | None) -> tuple[int, int]:
    """Fill in whichever of the indices t and y is None."""
    wanted = (t is None) + (y is None)
    columns = [
        _Column(k, table.label(k), role(table.label(k)), values[np.isfinite(values)])
        for k, values in enumerate(table.values.T)
    ]
    free = [one for one in columns if one.place not in (t, y, sigma) and holds_numbers(table, one.place)]
    if len(free) < wanted:
        raise ValueError("The table has too few columns of numbers: it takes one for t, one for y.")

    def prefer(kept: list[_Column]) -> list[_Column]:
        return kept if len(kept) >= wanted else free

    free = prefer([one for one in free if one.role != "sigma"])
    free = prefer([one for one in free if not _is_index(one)])
    if t is None:
        t = _position([one for one in free if not _is_fixed(one)] or free, wanted).place
    if y is None:
        y = _signal([one for one in free if one.place != t], columns[t]).place
    return t, y


def _position(free: list[_Column], wanted: int) -> _Column:
    while len(free) > wanted and free[0].role not in _AXES and _counts_rows(free[0].values):
        if len(free) > 2 and _looks_like_y_and_sigma(free[1].values, free[2].values):
            break
        free = free[1:]
    # In a sweep over frequencies, the time only says when each was measured.
    swept = [one for one in free if one.role == "frequency" and _spans_a_decade(one.values)]
    named = [one for one in free if one.role in _AXES]
    is_plausible = _is_sorted(free[0].values) and free[0].role not in ("signal", "quadrature")
    return (swept or (free if is_plausible else named) or free)[0]


def _signal(free: list[_Column], t: _Column) -> _Column:
    """The likeliest y. A column that cannot be a signal is taken only if it is the only one."""
    if len(free) == 1:
        return free[0]
    free = [one for one in free if one.place > t.place or not _counts_rows(one.values)] or free
    possible = [
        one for one in free if not (_is_fixed(one) or _is_clock(one, free) or _is_only_a_unit(one, t))
    ]
    if not possible:
        names = ", ".join(quote(one.name) if one.name else f"column {one.place + 1}" for one in free[:6])
        raise ValueError(
            f"The signal cannot be told: what is left ({names}) is constant, a clock or named like a unit. "
            "Choose the column for y."
        )

    def doubts(one: _Column) -> tuple[bool, ...]:
        is_coordinate = (without_unit(t.name).casefold(), without_unit(one.name).casefold()) == ("x", "y")
        return (
            not is_real_impedance(one.name),
            one.role != "signal",
            is_coordinate,
            one.role in ("frequency", "quadrature"),
            one.place < t.place,
        )

    return min(possible, key=doubts)


def _is_index(column: _Column) -> bool:
    if column.role != "index" or (column.values != np.round(column.values)).any():
        return False
    # I and N also stand for intensities and counts.
    return without_unit(column.name) not in ("I", "N") or _counts_rows(column.values)


def _is_fixed(column: _Column) -> bool:
    values = column.values
    if column.role == "temperature" and len(values):
        return bool(values.max() / 2 - values.min() / 2 <= _HELD * np.abs(values).max() / 2)
    return is_constant(values) or (column.role not in (*_AXES, "signal") and _is_setting(values))


def _is_clock(column: _Column, beside: list[_Column]) -> bool:
    """Without a name, a straight line is taken for a clock, unless its errors follow it."""
    if column.name or not _ticks(column.values):
        return column.role == "time"
    return not any(_is_error_of(column.values, one.values) for one in beside if one.place == column.place + 1)


def _is_only_a_unit(column: _Column, t: _Column) -> bool:
    """Unless the whole header is one of units. V, A and their like are also symbols of what is measured."""
    is_symbol = len(column.name) == 1 and column.name not in "sK%°Ω"
    is_signal = column.role == "signal" or column.name.casefold() in ("counts", "cps")
    return is_unit(column.name) and not (is_symbol or is_signal or is_unit(t.name))


def is_constant(values: Array) -> bool:
    return len(values) > 1 and bool((values == values[0]).all())


def _spans_a_decade(values: Array) -> bool:
    return len(values) > 0 and bool(values.max() / 10 >= values.min() >= 0) and not _is_setting(values)


def _ticks(values: Array) -> bool:
    """Rising at a nearly even pace, as the time of each reading does."""
    steps = np.diff(values / 2)
    if len(values) < _CLOCK_ROWS or (steps <= 0).any():
        return False
    short, long = np.quantile(steps, [0.1, 0.9])
    return bool(long / _CLOCK_STEPS <= short)


def _is_error_of(values: Array, errors: Array) -> bool:
    """Whether `errors` are small and alike enough to be the σ of `values`."""
    with np.errstate(all="ignore"):
        is_small = len(errors) > 0 and np.median(errors) < 0.2 * np.median(np.abs(values))
        return bool(is_small and 0 < errors.max() < 10 * errors.min())


def holds_numbers(table: Table, column: int) -> bool:
    """Whether most of its cells are meant as numbers. If they are faulty, choosing it reports that."""
    cells = table.cells[column]
    count = np.isfinite(table.values[:, column]).sum()
    if 2 * count >= len(cells):
        return True
    filled = [cell for cell in cells if cell]
    meant = sum(bool(is_meant_as_number(cell)) for cell in filled)
    if role(table.names[column]) == "signal" and all(map(is_missing, filled[: len(filled) // 2])):
        return True
    return len(filled) > 1 and 2 * max(count, meant) >= len(filled)


def _is_setting(values: Array) -> bool:
    """Constant, or changing only a few times: a channel, a gain, an electrode spacing."""
    return len(values) > 2 and int(np.count_nonzero(values[1:] != values[:-1])) <= min(len(values) // 8, 4)


def _counts_rows(values: Array) -> bool:
    """Whole numbers that go up in ones, allowing for rows that were sorted or deleted."""
    if len(values) < 2 or (values != np.round(values)).any() or np.abs(values).max() > 1e9:
        return False
    steps = np.diff(np.unique(values))
    return len(steps) >= len(values) / 2 - 1 and 0 < 0.7 * len(steps) <= int(np.count_nonzero(steps == 1))


def _looks_like_y_and_sigma(second: Array, third: Array) -> bool:
    """After a column that counts 1, 2, 3: measurements and their errors, rather than positions and data."""
    if len(second) < 2 or len(third) < 2 or (second[1:] >= second[:-1]).all():
        return False
    with np.errstate(all="ignore"):
        steps = np.diff(np.unique(second))
        is_grid = len(steps) > 0 and np.ptp(steps) <= 0.01 * steps.mean()
    return not is_grid and _is_error_of(second, third)


def _is_sorted(values: Array) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())
