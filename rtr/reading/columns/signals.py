"""Finds all the signals beside a table's positions t, and the columns that go with each."""

import re
from collections.abc import Sequence

import numpy as np

from rtr.reading.cells.numerals import has_digit
from rtr.reading.columns import names
from rtr.reading.columns.candidates import (
    CandidateColumn,
    candidates_of,
    holds_numbers,
    is_constant,
    is_instrument_setting,
    named,
    resembles_row_numbers,
)
from rtr.reading.columns.complex_data import cartesian_parts
from rtr.reading.columns.defaults import THERMOSTAT_TOLERANCE, rises_evenly
from rtr.reading.tables.table import Table
from rtr.reading.units import without_unit

#: Matches what numbers the copies of a column's name: the ".1" of "Time.1", or the "2" of "t2".
_COPY_NUMBER = re.compile(r"[\W_]*\d+$")
#: Matches the name of a column that was computed from a signal.
_COMPUTED = re.compile(r"(?i)(?<![a-z])(?:fit(?:ted)?|resid\w*)(?![a-z])")


def signal_columns(table: Table, t: int) -> list[CandidateColumn]:
    """Return the columns that may be signals measured at the positions in column `t`.

    Both parts of a complex signal are included. Standard deviations, counters, constants, instrument
    settings, clocks, temperatures and fitted curves are excluded.
    """
    columns = [one for one in candidates_of(table) if one.index != t and holds_numbers(table, one.index)]
    return [one for one in columns if not (_is_copy(one.name, table.label(t)) or _is_auxiliary(one))]


def own_positions(table: Table, t: int, y: int) -> int:
    """Return the column of positions for `y`: the nearest to its left that is named like `t`, or else `t`."""
    return next((k for k in range(y - 1, t, -1) if _is_copy(table.label(k), table.label(t))), t)


def sigma_columns(table: Table) -> list[int]:
    """Return the columns that are named as standard deviations."""
    return [k for k, name in enumerate(table.names) if names.role(name) == "sigma"]


def own_sigma(table: Table, y: int, signals: Sequence[int]) -> int | None:
    """Return the column of standard deviations that belongs to the signal in column `y`, or None.

    If the table has as many such columns as `signals`, the k-th belongs to the k-th signal. Otherwise it must
    stand directly to the right of the signal.
    """
    sigmas = sigma_columns(table)
    if len(sigmas) == len(signals) and y in signals:
        return sigmas[signals.index(y)]
    return y + 1 if y + 1 in sigmas else None


def complex_pairs(columns: list[CandidateColumn], y: int, y2: int) -> dict[int, int]:
    """Pair up the `columns` as complex signals, and return {first column: second column}.

    `y` and `y2` are one known pair, which shows the layout: real and imaginary parts, moduli and phases, or
    unnamed neighbours. The k-th first part goes with the k-th second part if that reproduces the known pair.
    Otherwise columns are paired at the same distance as `y` and `y2`.
    """
    phases = named(columns, names.PHASE, unless=[names.REAL_PART, names.IMAGINARY_PART])
    moduli = [one for one in named(columns, names.IMPEDANCE_MODULUS) if one not in phases]
    for firsts, seconds in (
        cartesian_parts(columns),
        (moduli, phases),
        (columns[::2], columns[1::2] if len(columns) % 2 == 0 else []),
    ):
        pairs = {first.index: second.index for first, second in zip(firsts, seconds, strict=False)}
        if len(firsts) == len(seconds) and pairs.get(y) == y2:
            return pairs
        if y in pairs:
            neighbours = {one.index + y2 - y for one in firsts} & {one.index for one in seconds}
            return {second - y2 + y: second for second in sorted(neighbours)} | {y: y2}
    return {y: y2}


def _is_copy(name: str, other: str) -> bool:
    """Whether two names are the same but for their units and a count, as "t1 (s)" and "t2 (s)" are."""
    stem, other_stem = (_COPY_NUMBER.sub("", without_unit(each)) for each in (name, other))
    return bool(stem) and stem == other_stem and names.role(name) != ""


def _is_auxiliary(column: CandidateColumn) -> bool:
    """Whether a column holds something other than a signal, such as a counter, a setting or a fitted curve.

    A name such as "Temperature" rules a column out. With a number in it, as in "T = 25 °C", it does not,
    since it may then say under which condition a signal was measured.
    """
    values, role = column.values, column.role
    if role == "sigma" or _COMPUTED.search(column.name) or is_constant(values):
        return True
    if len(values) > 1 and is_instrument_setting(values) and role != "signal":
        return True
    if role in ("time", "temperature", "frequency") and not has_digit(column.name):
        return True
    if role == "temperature" and len(values):
        return bool(np.ptp(values) < THERMOSTAT_TOLERANCE * np.abs(values).max())
    is_rising = bool((np.diff(values) > 0).all())
    is_counter = resembles_row_numbers(values) and (is_rising or len(np.unique(values)) == len(values))
    return is_counter or (not column.name and rises_evenly(values))
