"""The default columns of the positions t and the data y, for a table about which nothing else is known.

They are the first two columns of numbers, except that row numbers, standard deviations σ, constants and
clock times are passed over, and that a recognized name, such as "Amplitude", counts for more than the order.
"""

from collections.abc import Sequence

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.cells.rows import quote
from rtr.reading.columns.candidates import (
    CandidateColumn,
    candidates_of,
    could_be_sigma,
    holds_numbers,
    is_constant,
    is_instrument_setting,
    resembles_row_numbers,
)
from rtr.reading.columns.names import is_real_impedance
from rtr.reading.tables.spans import is_monotonic
from rtr.reading.tables.table import Table
from rtr.reading.units import is_unit, unit_of, without_unit

#: A column whose name denotes one of these kinds of quantity is a candidate for the positions t.
AXIS_ROLES = ("frequency", "time", "position")
#: A temperature whose range is at most this fraction of its largest absolute value counts as constant.
THERMOSTAT_TOLERANCE = 0.05
#: An unnamed column needs at least this many values to be taken for the clock time of each reading.
_MIN_CLOCK_ROWS = 8
#: In a column of clock times, the 90th percentile of the increments is at most this multiple of the 10th.
_MAX_CLOCK_STEP_RATIO = 1.5
#: Values form a uniform grid if the range of their spacings is at most this fraction of the mean spacing.
_GRID_TOLERANCE = 0.01
#: The most columns that are listed in the error message which asks the user to choose y.
_MAX_COLUMNS_LISTED = 6


def default_columns(
    table: Table, t: int | None, y: int | None, sigma: int | None, ignored: Sequence[int] = ()
) -> tuple[int, int]:
    """Return the indices of the columns of t and y, choosing whichever of the two is given as None."""
    if t is not None and y is not None:
        return t, y
    needed = (t is None) + (y is None)
    columns = candidates_of(table)
    free = [
        one for one in columns if one.index not in (t, y, sigma, *ignored) and holds_numbers(table, one.index)
    ]
    if len(free) < needed:
        raise ValueError("The table has too few columns of numbers: it takes one for t, one for y.")
    for is_unlikely in (_is_sigma, _is_index):
        likely = [one for one in free if not is_unlikely(one)]
        if len(likely) >= needed:
            free = likely
    if t is None:
        t = _likeliest_t([one for one in free if not _hardly_changes(one)] or free, needed).index
    if y is None:
        y = _likeliest_y([one for one in free if one.index != t], columns[t]).index
    return t, y


def _likeliest_t(free: list[CandidateColumn], needed: int) -> CandidateColumn:
    """Return the column among `free` that most likely holds the positions t.

    Leading columns of row numbers are passed over, as long as `needed` columns remain. The choice is then a
    frequency that spans a decade; else the first column, if it is sorted and not named as data; else the
    first that is named as a frequency, time or position; else the first.
    """
    while len(free) > needed and free[0].role not in AXIS_ROLES and resembles_row_numbers(free[0].values):
        if len(free) > 2 and _look_like_y_and_sigma(free[1].values, free[2].values):
            break
        free = free[1:]
    # In a sweep over frequencies, a time only says when each was measured.
    if swept := [one for one in free if one.role == "frequency" and _spans_a_decade(one.values)]:
        return swept[0]
    if is_monotonic(free[0].values) and free[0].role not in ("signal", "quadrature"):
        return free[0]
    return next((one for one in free if one.role in AXIS_ROLES), free[0])


def _likeliest_y(free: list[CandidateColumn], t: CandidateColumn) -> CandidateColumn:
    """Return the column among `free` that most likely holds the data y at the positions `t`.

    Raises ValueError if there are several and each is constant, a clock time or named like a unit.
    """
    if len(free) == 1:
        return free[0]
    free = [one for one in free if one.index > t.index or not resembles_row_numbers(one.values)] or free
    possible = [
        one for one in free if not (_hardly_changes(one) or _is_clock(one, free) or _is_only_a_unit(one, t))
    ]
    if not possible:
        names = [quote(one.name) if one.name else f"column {one.index + 1}" for one in free]
        raise ValueError(
            f"The signal cannot be told: what is left ({', '.join(names[:_MAX_COLUMNS_LISTED])}) is "
            "constant, a clock or named like a unit. Choose the column for y."
        )
    return min(possible, key=lambda one: _objections_as_y(one, t))


def _objections_as_y(column: CandidateColumn, t: CandidateColumn) -> tuple[bool, ...]:
    """Return a sort key that is smallest for the likeliest y: one flag per objection, the gravest first."""
    symbols = without_unit(t.name).casefold(), without_unit(column.name).casefold()
    is_map_coordinate = symbols == ("x", "y")
    return (
        not is_real_impedance(column.name),
        column.role != "signal",
        is_map_coordinate,
        column.role in ("frequency", "quadrature", "temperature"),
        column.index < t.index,
    )


def _is_sigma(column: CandidateColumn) -> bool:
    return column.role == "sigma"


def _is_index(column: CandidateColumn) -> bool:
    """Whether the column is named as an index, such as "No." or "Station", and holds whole numbers."""
    if column.role != "index" or (column.values != np.round(column.values)).any():
        return False
    # I and N also stand for intensities and counts.
    return without_unit(column.name) not in ("I", "N") or resembles_row_numbers(column.values)


def _hardly_changes(column: CandidateColumn) -> bool:
    """Whether the column is a constant, a temperature kept by a thermostat, or an instrument setting."""
    values = column.values
    if (column.role == "temperature" or unit_of(column.name) in ("°C", "°F")) and len(values):
        # Halved, so that the difference of the largest floats does not overflow.
        return bool(np.ptp(values / 2) <= THERMOSTAT_TOLERANCE * np.abs(values / 2).max())
    is_named_as_t_or_y = column.role in (*AXIS_ROLES, "signal")
    return is_constant(values) or (not is_named_as_t_or_y and is_instrument_setting(values))


def _is_clock(column: CandidateColumn, others: list[CandidateColumn]) -> bool:
    """Whether the column holds the time of each reading.

    A named column does if its name is that of a time. An unnamed one does if it rises at an even pace,
    unless the column to its right, among `others`, looks like its standard deviations.
    """
    if column.name:
        return column.role == "time"
    to_the_right = [one.values for one in others if one.index == column.index + 1]
    return rises_evenly(column.values) and not any(
        could_be_sigma(values, column.values) for values in to_the_right
    )


def _is_only_a_unit(column: CandidateColumn, t: CandidateColumn) -> bool:
    """Whether the column's name is a bare unit such as "mA", which marks it as an auxiliary reading.

    That does not hold if `t` is named by a unit too, for names of data such as "counts", or for single
    letters such as "V", which are also the symbols of measured quantities.
    """
    is_symbol = len(column.name) == 1 and column.name not in "sK%°Ω"
    is_signal = column.role == "signal" or column.name.casefold() in ("counts", "cps")
    return is_unit(column.name) and not (is_symbol or is_signal or is_unit(t.name))


def _spans_a_decade(values: Array) -> bool:
    """Whether the values are non-negative and span a factor of at least 10, in more than a few jumps."""
    if len(values) == 0 or is_instrument_setting(values):
        return False
    return bool(0 <= values.min() <= values.max() / 10)


def rises_evenly(values: Array) -> bool:
    """Whether the values increase strictly and by nearly equal increments, as a clock's readings do."""
    # Halved, so that differences of the largest floats do not overflow.
    steps = np.diff(values / 2)
    if len(values) < _MIN_CLOCK_ROWS or (steps <= 0).any():
        return False
    short, long = np.quantile(steps, [0.1, 0.9])
    return bool(long / _MAX_CLOCK_STEP_RATIO <= short)


def _look_like_y_and_sigma(second: Array, third: Array) -> bool:
    """Whether two columns are data and their standard deviations, rather than positions and data.

    This decides whether a column 1, 2, 3, … to their left holds the positions or only numbers the rows.
    """
    if len(second) < 2 or len(third) < 2 or (second[1:] >= second[:-1]).all():
        return False
    with np.errstate(all="ignore"):
        spacings = np.diff(np.unique(second))
        is_grid = len(spacings) > 0 and np.ptp(spacings) <= _GRID_TOLERANCE * spacings.mean()
    return not is_grid and could_be_sigma(third, second)
