"""Finds the sweeps in a table: sets of rows that each pass over much the same positions t.

Sweeps are told apart by a *label*, which is a column such as "cycle number", or else by where the positions
start over or turn back. A *run* is a stretch of rows whose positions only rise, or only fall.

The table is not divided if its positions are shuffled, step back only a little, cover both sides of a
profile, or form shifted segments as in a master curve.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.reading.columns import names
from rtr.reading.columns.candidates import CandidateColumn, candidates_of, resembles_row_numbers
from rtr.reading.columns.defaults import AXIS_ROLES, default_columns
from rtr.reading.measurements.repeats import MIN_SWEEP_POINTS
from rtr.reading.tables.spans import is_monotonic, is_strictly_monotonic
from rtr.reading.tables.table import Table

#: In this module, "most" of a sweep's points or of a table's rows means more than this fraction of them.
_MOST = 0.75
#: Two sweeps overlap only if each has at least this many points within the range of the other.
_MIN_OVERLAP = 3
#: A column without a name is tried as the positions only if it is among this many from the left.
_MAX_UNNAMED_TRIED = 5
#: A sweep is thinned to about this many times the length of a run before the two are compared. That bounds
#: the cost of a long sweep that steps back many times.
_THINNED_LENGTH_RATIO = 100


class Sweeps(NamedTuple):
    """The index of the column of positions `t`, and the `rows` of each sweep, in the file's order."""

    t: int
    rows: list[Indices]


def find_sweeps(table: Table) -> Sweeps | None:
    """Return the sweeps of a table, or None unless it has two or more that are long enough to be compared."""
    if len(table.lines) < 2 * MIN_SWEEP_POINTS:
        return None
    columns = candidates_of(table)
    labels = [one.index for one in columns if _is_label(table, one)]
    for column, must_repeat in _position_candidates(table, columns, labels):
        t = table.values[:, column.index]
        groups = _by_named_labels(table, labels, t) or [np.arange(len(t))]
        sweeps = [rows[part] for rows in groups for part in _by_restarts(t[rows], column)]
        if len(sweeps) == 1:
            sweeps = _by_any_label(table, column.index)
        if _are_several(sweeps) and (not must_repeat or _share_positions(t, sweeps)):
            return Sweeps(column.index, sorted(sweeps, key=lambda rows: rows[0]))
    if cycles := [k for k in labels if names.CYCLE.matches(table.label(k))]:
        sweeps, default = _groups(table, cycles), _default_t(table, labels)
        return Sweeps(default, sweeps) if _are_several(sweeps) and default is not None else None
    return None


def _is_label(table: Table, column: CandidateColumn) -> bool:
    """Whether a column is named like "cycle" or "sample", and has the same entry in many rows."""
    if not names.LABEL.matches(column.name):
        return False
    return len(set(table.cells[column.index])) <= len(table.lines) / _MIN_OVERLAP


def _coarse_columns(columns: list[CandidateColumn], labels: Sequence[int]) -> Iterator[int]:
    """Yield the columns that are constant within a sweep and change between sweeps, as a temperature does.

    They must not be taken for the positions. If the rows form a grid over two columns, the positions are the
    column that is named like an axis, or else the one with more distinct values. The other one is yielded.
    """
    counts = {one: one.distinct_count for one in columns if one.index not in labels}
    repeated = {one: count for one, count in counts.items() if count <= _MOST * len(one.values)}

    def rank(one: CandidateColumn) -> tuple[bool, bool, int]:
        is_stepwise = np.count_nonzero(np.diff(one.values)) < len(one.values) / MIN_SWEEP_POINTS
        is_label = one.role == "temperature" or resembles_row_numbers(np.unique(one.values))
        return one.role in AXIS_ROLES, not (is_stepwise and is_label), repeated[one]

    finest = max(repeated, key=rank, default=None)
    for one, count in repeated.items():
        has_few_values = count**2 < len(one.values) or count < MIN_SWEEP_POINTS
        is_outranked = (
            one is not finest and finest is not None and count * repeated[finest] <= 2 * len(one.values)
        )
        if is_outranked or (one.role not in AXIS_ROLES and has_few_values and is_monotonic(one.values)):
            yield one.index


def _default_t(table: Table, labels: Sequence[int]) -> int | None:
    """Return the column that the reader would take as t without the columns `labels`, or None."""
    try:
        return default_columns(table, None, None, None, ignored=labels)[0]
    except ValueError:
        # No signal stands out, which does not keep the user from choosing one.
        return next((k for k, name in enumerate(table.names) if names.role(name) in AXIS_ROLES), None)


def _position_candidates(
    table: Table, columns: list[CandidateColumn], labels: Sequence[int]
) -> Iterator[tuple[CandidateColumn, bool]]:
    """Yield each column that may hold the positions, and whether sweeps must repeat its values exactly.

    The reader's default t comes first. Unless it is named as a frequency or a position, it may be a running
    time or a label, so other columns follow. Exact repetition is required of any column that could also be a
    signal, since a signal that rises and falls would otherwise look like several sweeps.
    """
    if (index := _default_t(table, [*labels, *_coarse_columns(columns, labels)])) is None:
        return
    default = columns[index]
    # A name can mislead, as "Phase lag" does. So it is doubted if the column never jumps back as positions do
    # when they start over, and the table could be one pass over another column.
    could_be_signal = default.role != "frequency" and _changes_gradually(default.values)
    is_doubted = could_be_signal and any(_is_one_pass(one, table) for one in columns)
    yield default, default.role not in AXIS_ROLES or is_doubted
    if default.role in ("frequency", "position"):
        return
    for one in columns:
        if one is default or one.index in labels:
            continue
        # A count may start over while the positions run on.
        is_count = is_monotonic(default.values) and resembles_row_numbers(np.unique(one.values))
        if one.role in AXIS_ROLES or names.TIME.matches(one.name) or names.FREQUENCY.matches(one.name):
            is_set = one.role == "frequency" or names.CONTROLLED_TIME.matches(one.name)
            yield one, not is_set and default.role == "time"
        elif one.index < _MAX_UNNAMED_TRIED and not (one.role or is_count):
            yield one, True
    if default.role not in AXIS_ROLES and not any(_is_sorted(one, table) for one in columns):
        yield default, False


def _changes_gradually(values: Array) -> bool:
    """Whether no step from one value to the next covers half of their range."""
    return len(values) > 1 and bool(np.abs(np.diff(values)).max() < np.ptp(values) / 2)


def _is_one_pass(column: CandidateColumn, table: Table) -> bool:
    """Whether a column could hold positions that run through the whole table, and is no clock or counter."""
    is_named_otherwise = column.role not in ("", "frequency", "position")
    return _is_sorted(column, table) and not (is_named_otherwise or resembles_row_numbers(column.values))


def _is_sorted(column: CandidateColumn, table: Table) -> bool:
    """Whether a column has a number in every row, and only rises or only falls."""
    return len(column.values) == len(table.lines) and is_strictly_monotonic(column.values)


def _are_several(sweeps: Sequence[Indices]) -> bool:
    """Whether two or more sweeps are long enough to be compared, and hold most of the rows."""
    long = [len(rows) for rows in sweeps if len(rows) >= MIN_SWEEP_POINTS]
    return len(long) > 1 and sum(long) > _MOST * sum(map(len, sweeps))


def _groups(table: Table, columns: Sequence[int]) -> list[Indices]:
    """Return the rows of each combination of entries in `columns`. An empty cell repeats the one above."""
    filled = [_filled_down(table.cells[k]) for k in columns]
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*filled, strict=True)):
        groups.setdefault(key, []).append(row)
    return [np.array(rows) for rows in groups.values()]


def _filled_down(cells: Sequence[str]) -> Iterator[str]:
    return accumulate(cells, lambda above, cell: cell or above)


def _by_named_labels(table: Table, labels: Sequence[int], t: Array) -> list[Indices]:
    """Return the rows of each combination of the `labels`, or an empty list if these are not sweeps.

    They are sweeps if most rows lie in groups whose positions `t` overlap those of the longest group.
    """
    groups = _groups(table, labels)
    if not _are_several(groups):
        return []
    longest = t[max(groups, key=len)]
    overlapping = sum(len(rows) for rows in groups if _overlap(longest, t[rows]))
    return groups if overlapping > _MOST * len(t) else []


def _by_any_label(table: Table, position: int) -> list[Indices]:
    """Return the sweeps of a table in which positions repeat, grouped by a column of any name.

    That is the first column whose entries divide the rows into groups that each have the same positions once.
    Returns an empty list if there is no such column.
    """
    t = table.values[:, position]
    if not MIN_SWEEP_POINTS <= len(np.unique(t)) <= _MOST * len(t):
        return []
    for column, cells in enumerate(table.cells):
        if column != position and 1 < len(set(cells)) <= len(t) / _MIN_OVERLAP:
            groups = _groups(table, [column])
            distinct = sum(len(np.unique(t[rows])) for rows in groups)
            if _are_several(groups) and distinct > _MOST * len(t) and _share_positions(t, groups):
                return groups
    return []


def _share_positions(t: Array, sweeps: Sequence[Indices]) -> bool:
    """Whether most positions of the other sweeps occur exactly in the longest sweep.

    False if the longest sweep has too few distinct positions to be compared.
    """
    longest = max(sweeps, key=len)
    others = np.concatenate([t[rows] for rows in sweeps if rows is not longest])
    is_grid = len(np.unique(t[longest])) >= MIN_SWEEP_POINTS
    return is_grid and bool(np.isin(others, t[longest]).mean() > _MOST)


def _by_restarts(positions: Array, column: CandidateColumn) -> list[Indices]:
    """Return the row indices of each sweep, dividing where the positions start over or turn back."""
    rows = np.flatnonzero(np.isfinite(positions))
    t = positions[rows]
    starts = (_periodic_starts(t) or _sweep_starts(t)) if len(t) >= 2 * MIN_SWEEP_POINTS else []
    parts = np.split(t, starts)
    if starts and (_is_staggered(parts) or _is_two_sided(parts, column)):
        starts = []
    return np.split(np.arange(len(positions)), rows[starts])


def _periodic_starts(t: Array) -> list[int]:
    """Return the index at which each period but the first begins, if t repeats one list of distinct values.

    The list need not be sorted. Returns an empty list if t is not periodic.
    """
    period = int(np.argmax(t[1:] == t[0])) + 1
    if period < MIN_SWEEP_POINTS or len(np.unique(t[:period])) < period or (t[period:] != t[:-period]).any():
        return []
    return list(range(period, len(t), period))


def _sweep_starts(t: Array) -> list[int]:
    """Return the index at which each sweep but the first begins, or an empty list if t is shuffled.

    A run begins a new sweep if it goes back over more than half of the current sweep and overlaps it. From
    the third sweep on, a short run does so too if it looks like an aborted sweep: it begins at the same
    position as the current sweep, or it turns back and ends the table.
    """
    runs = _runs(t)
    if sum(len(run) for run in runs if len(run) >= MIN_SWEEP_POINTS) <= _MOST * len(t):
        return []
    starts = [0]
    for run in runs[1:]:
        stride = max((run.start - starts[-1]) // (_THINNED_LENGTH_RATIO * len(run)), 1)
        before, after = t[starts[-1] : run.start : stride], t[run.start : run.stop]
        passed = _within(before, np.append(after, before[-1]))
        goes_far_back = np.count_nonzero(passed) > len(before) / 2
        turns = (after[-1] - after[0]) * (before[-1] - before[0]) < 0
        is_aborted = len(starts) > 1 and (after[0] == before[0] or (turns and run is runs[-1]))
        if is_aborted or (goes_far_back and _overlap(before, after)):
            starts.append(run.start)
    return starts[1:]


def _runs(t: Array) -> list[range]:
    """Return the index range of each run of t.

    If t turns back at a value that occurs twice in a row, each of the two runs gets one of these rows.
    """
    signs = np.sign(np.diff(t)).tolist()
    starts, direction = [0], 0.0
    for k, sign in enumerate(signs, start=1):
        if sign * direction >= 0:
            direction = direction or sign
            continue
        shares_extreme = signs[k - 2] == 0 and signs[k : k + 1] == [sign]
        starts.append(k - shares_extreme)
        direction = 0.0
    return [range(start, stop) for start, stop in zip(starts, [*starts[1:], len(t)], strict=True)]


def _within(t: Array, other: Array) -> Array:
    """Return, for each of `t`, whether it lies between the smallest and the largest of `other`."""
    finite = other[np.isfinite(other)]
    return (finite.min(initial=np.inf) <= t) & (t <= finite.max(initial=-np.inf))


def _overlap(first: Array, second: Array) -> bool:
    """Whether most positions of one sweep lie within the other's range, and each has a few in there."""
    inside = _within(first, second), _within(second, first)
    return bool(min(map(np.count_nonzero, inside)) >= _MIN_OVERLAP and max(map(np.mean, inside)) > _MOST)


def _is_staggered(parts: Sequence[Array]) -> bool:
    """Whether the parts are segments of one curve, as in a master curve, and not separate sweeps.

    Each is shifted from the one before in the same direction, so far that the first and last do not overlap.
    """
    shifts = np.diff([[part.min(), part.max()] for part in parts], axis=0)
    return bool((shifts > 0).all() or (shifts < 0).all()) and not _overlap(parts[0], parts[-1])


def _is_two_sided(parts: Sequence[Array], column: CandidateColumn) -> bool:
    """Whether the positions are distances from a centre: they fall to within a step of zero, and rise."""
    if len(parts) != 2 or column.role in ("time", "frequency") or min(map(len, parts)) < 2:
        return False
    inward, outward = parts
    is_v_shaped = inward[0] > inward[-1] and outward[0] < outward[-1]
    return bool(is_v_shaped and 0 <= inward[-1] <= inward[-2] - inward[-1])
