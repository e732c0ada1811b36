"""The columns of something that relaxes with time."""

import re

import numpy as np

from rtr.models.base.points import Points
from rtr.models.picking.columns import (
    IMAGINARY,
    LEAST_ROWS,
    REAL,
    Picked,
    Picker,
    counts_rows,
    finite,
    first,
    named,
    points_of,
    varying,
)
from rtr.models.sampled.signals import real_signal
from rtr.reading import Table, choose_columns

_TIME = r"time|^t\d?(\b|_)|tau|^τ|delay|lag|zeit|^vd|^t[ie]\b"
#: A time that the experiment sets goes before one that a clock shows.
_SET_TIME = r"tau|τ|delay|lag|echo|step|relax|recov|invers"
_CHANNEL = r"^[iqxy]\b|^m_?[xy]\b|^ch(an|\b|_|\d)|quad|in.?phase"
_RELAXING = r"modul|^[ge]\s?\(t\)|stress|force|load|torque"
_CORRELATION, _NOT_MEASURED = r"corr|^g_?\(?[2₂²]|acf", r"fit|err|resid|dev|sigma"


class SignalPicker(Picker):
    """A time and a signal, with its imaginary part unless the user chose the signal."""

    def columns(self, table: Table, given: Picked) -> Picked:
        t = _time(table, given)
        if given.y is not None or given.second is not None:
            return given._replace(t=t, y=first(given.y, *named(table, REAL)))
        real, imaginary = named(table, REAL, IMAGINARY), named(table, IMAGINARY)
        if real and imaginary:
            return Picked(t, real[0], imaginary[0])
        rest = [k for k in varying(table) if k != t and not counts_rows(table, k)]
        channels = [k for k in named(table, _CHANNEL) if k in rest]
        if t is not None and len(channels) == 2 and _is_quadrature(points_of(table, t, *channels)):
            return Picked(t, channels[0], channels[1])
        if t is None or any(map(table.label, rest)):
            moduli = [k for k in named(table, _RELAXING, _NOT_MEASURED) if k in rest]
            return Picked(t, first(*(k for k in named(table, "modul") if k in moduli), *moduli))
        if len(rest) in (2, 3) and _is_quadrature(points_of(table, t, *rest[:2])):
            return Picked(t, rest[0], rest[1])
        return Picked(t, first(*rest))


class CorrelationPicker(Picker):
    """Lags that span decades, and a correlation over them."""

    def merit(self, table: Table) -> int:
        t, y = (None if k is None else k + 1 for k in self.columns(table, Picked())[:2])
        try:
            lags = choose_columns(table, t, y, skip_unusable=True).t
        except ValueError:
            return -1
        is_named = bool(named(table, _CORRELATION) or re.search(r"\bcorr", table.summary.casefold()))
        return 2 * bool(np.median(lags) < lags.max() / 10) + is_named

    def columns(self, table: Table, given: Picked) -> Picked:
        t = _time(table, given)
        measured = [k for k in named(table, _CORRELATION, _NOT_MEASURED) if k != t and k in varying(table)]
        return Picked(t, first(given.y, *measured))


def _time(table: Table, given: Picked) -> int | None:
    """By its name, or without names the first column that is spaced as times are."""
    free = [k for k in varying(table) if k not in (given.y, given.second)]
    timed = [k for k in named(table, _TIME) if k in free]
    ordered = [k for k in free if _is_monotonic(table, k)]
    if timed := [k for k in timed if k in ordered] or timed:
        return first(given.t, *(k for k in timed if k in named(table, _SET_TIME)), *timed)
    if any(map(table.label, free)):
        return given.t
    # A signal with little noise is monotonic too, but its steps are not as regular as those of a time.
    regular = [k for k in ordered if _is_regular(table, k)]
    if len(free) > 2:
        regular.sort(key=lambda k: (counts_rows(table, k), _falls(table, k)))
    return first(given.t, *regular)


def _is_monotonic(table: Table, column: int) -> bool:
    steps = np.diff(finite(table, column))
    return bool((steps >= 0).all() or (steps <= 0).all())


def _falls(table: Table, column: int) -> bool:
    """Beyond the first column, where that is more likely of a signal than of a time."""
    values = finite(table, column)
    return column > 0 and bool(values[0] > values[-1])


def _is_regular(table: Table, column: int) -> bool:
    """Never negative, with steps that stay the same or grow. Only a leading column may run backward."""
    values = finite(table, column)
    steps = np.diff(np.sort(values))
    half = len(steps) // 2
    is_leading = column == 1 and counts_rows(table, 0) and len(varying(table)) > 2
    return bool(
        values.min() >= 0
        and np.median(steps[half:]) > 0.9 * np.median(steps[:half])
        and (is_leading or not _falls(table, column))
    )


def _is_quadrature(points: Points) -> bool:
    """Whether two columns move along one line, as a receiver's channels do, and the second is not a σ."""
    if len(points.t) < LEAST_ROWS:
        return False
    noise = np.median(np.abs(np.diff(points.y, 4)), axis=1)
    along = real_signal(points).y.var()
    across = points.y.var(axis=1).sum() - along
    # What lies across the line is noise, which both channels have. A fitted curve has none.
    is_one_line = (
        across < max(0.01 * along, noise.max() ** 2 / 10) and across < noise.min() ** 2 + 1e-10 * along
    )
    is_sigma = points.y[1].min() > 0 and noise[1] < noise[0] / 3
    return bool(is_one_line and not is_sigma)
