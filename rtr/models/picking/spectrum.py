"""The columns of an impedance spectrum."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np

from rtr.models.impedance import closest_chain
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
from rtr.models.sampled.signals import from_polar
from rtr.reading import Table

_FREQUENCY = r"freq|fréq|^f(\b|_)|hz\b|omega|^ω|rad/s"
_MODULUS, _PHASE = r"\|z\||z_?mod|modul|mag|^z\b|^abs|imped", r"phas|z_?phz|theta|phi\b|angle|[θφ]"
#: Admittance, capacitance, permittivity, potential, current, and what a program fitted.
_NOT_IMPEDANCE = r"\([ycm]\)|^-?[ycmei](\b|_)|admit|capac|permit|conduct|ε|volt|current|fit|err"
_MOST_COLUMNS, _MOST_ROWS = 5, 60


class SpectrumPicker(Picker):
    """A frequency and both parts of an impedance. Without names: those that a chain of RC fits best."""

    def merit(self, table: Table) -> int:
        return (len(varying(table)) >= 3) + (None not in _by_name(table, Picked()))

    def columns(self, table: Table, given: Picked) -> Picked:
        known = _by_name(table, given)
        if None not in known:
            return known
        free = [k for k in varying(table) if not counts_rows(table, k)][:_MOST_COLUMNS]
        trials = [
            (t, y, second, polar)
            for t, y, second in permutations(sorted({*free, *(k for k in known[:3] if k is not None)}), 3)
            if all(k in (None, chosen) for k, chosen in zip(known, (t, y, second), strict=False))
            and (t == known.t or 0 < 30 * finite(table, t).min() < finite(table, t).max())
            for polar in (False, True)
            if not polar or (finite(table, y).min() > 0 and np.abs(finite(table, second)).max() < 100)
        ]
        if not trials:
            raise ValueError("An impedance takes three columns: the frequency, Z′, and Z″ or −Z″.")
        return Picked(*min(trials, key=lambda trial: _misfit(table, *trial)))


def _by_name(table: Table, given: Picked) -> Picked:
    t = first(given.t, *named(table, _FREQUENCY))
    phases = named(table, _PHASE, _NOT_IMPEDANCE)
    y = first(given.y, *named(table, REAL, f"{_NOT_IMPEDANCE}|{IMAGINARY}"))
    second = first(given.second, *named(table, IMAGINARY, _NOT_IMPEDANCE))
    moduli = named(table, _MODULUS, f"{_NOT_IMPEDANCE}|{_PHASE}|{REAL}|{IMAGINARY}")
    if phases and (second is None or second in phases or y in moduli):
        return Picked(t, first(given.y, *moduli), first(given.second, *phases), polar=True)
    return Picked(t, y, second)


def _misfit(table: Table, t: int, y: int, second: int, polar: bool) -> float:
    """What the closest chain leaves of the two parts, as a share of each. A phase is the less likely."""
    points = points_of(table, t, y, second)
    points = points.take(points.t > 0)
    if len(points.t) < LEAST_ROWS or not points.y.var(axis=1).all():
        return math.inf
    points = points.take(np.unique(np.linspace(0, len(points.t) - 1, _MOST_ROWS).astype(int)))
    if polar:
        points = replace(points, y=from_polar(points.t, points.y[0], points.y[1]))
    left = closest_chain(points).residual.reshape(2, -1)
    return float((left.var(axis=1) / points.y.var(axis=1)).sum()) * (2 if polar else 1)
