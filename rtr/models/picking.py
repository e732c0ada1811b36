"""Which table and columns a model takes: by their names where they have any, and else by their values."""

import re
from collections.abc import Callable, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.models.impedance import Impedance, impedance_model
from rtr.models.points import Points
from rtr.models.signals import real_signal
from rtr.reading import Table, choose_columns

_FREQUENCY = r"freq|^f\b|^f_|hz\b|omega|ω|rad/s"
_TIME = r"time|^t\d?\b|^t_|tau|τ|delay|lag|zeit|^vd|^ti\b"
_REAL = r"real|^re\b|^re_|^rez|z_?re|[\s_]re\b|^z\s?['′](?!['′])|^z_?1\b|^zr\b|^z_?prime"
_IMAGINARY = r"imag|^[-−]?\s*im(\b|_|z)|z_?im|[\s_]im\b|z\s?(''|′′|″|\")|^z_?2\b|^-?zi\b|double_?prime"
_MODULUS, _PHASE = r"\|z\||z_?mod|modul|magn|^z\b|^abs|impedance", r"phase|z_?phz|theta|phi\b|angle|[θφ]"
#: Admittance, capacitance, permittivity, and what a program fitted.
_NOT_IMPEDANCE = r"\([ycm]\)|^-?[ycm]\b|admit|capac|permit|conduct|ε|fit|err"
_CORRELATION = r"corr|g_?\(?2|g₂|acf"
_LEAST_ROWS, _MOST_TRIED = 6, 6


class Picked(NamedTuple):
    """Columns by their index, or None for the reader's default.

    Of several tables, the first with the highest `merit` is taken. If `polar`, the two data columns hold
    a modulus and a phase.
    """

    t: int | None = None
    y: int | None = None
    second: int | None = None
    merit: int = 0
    polar: bool = False


#: Fills in the columns that the user left open.
Picker = Callable[[Table, Picked], Picked]


def plain(table: Table, given: Picked) -> Picked:
    return given


def signal(table: Table, given: Picked) -> Picked:
    """A time and a signal, with its imaginary part if the user chose no column for it."""
    t = _first(given.t, *(k for k in _named(table, _TIME) if _is_axis(table.values[:, k])))
    real, imaginary = _named(table, _REAL), _named(table, _IMAGINARY)
    if given.y is not None or given.second is not None:
        return given._replace(t=None if t in (given.y, given.second) else t)
    if real and imaginary and real[0] != imaginary[0]:
        return Picked(t, real[0], imaginary[0], merit=1)
    columns = _varying(table)
    if not _is_unnamed(table) or len(columns) < 2:
        return Picked(t)
    t = _first(t, _time_among(table, columns))
    if t is None:
        return Picked()
    rest = [k for k in columns if k != t and not _counts(table.values[:, k])]
    if len(rest) in (2, 3) and _is_quadrature(table.values[:, [t, *rest[:2]]]):
        return Picked(t, rest[0], rest[1])
    return Picked(t, _first(*rest))


def correlation(table: Table, given: Picked) -> Picked:
    """Lags that span decades, and a correlation over them."""
    t = _first(given.t, *_named(table, _TIME))
    y = _first(given.y, *(k for k in _named(table, _CORRELATION) if k != t and k in _varying(table)))
    if t is None and _is_unnamed(table):
        t = _time_among(table, [k for k in _varying(table) if k != y])
    try:
        lags = choose_columns(table, *(None if k is None else k + 1 for k in (t, y)), skip_unusable=True).t
    except ValueError:
        return Picked(t, y, merit=-1)
    is_named = bool(re.search(_CORRELATION, " ".join([table.title.rpartition(":")[2], *table.names]).lower()))
    is_logarithmic = np.median(lags) < lags.max() / 10
    return Picked(t, y, merit=int(is_logarithmic) * 2 + is_named)


def spectrum(table: Table, given: Picked) -> Picked:
    """A frequency and both parts of an impedance. Without names: the pair that a chain of RC fits best."""
    t = _first(given.t, *_named(table, _FREQUENCY))
    for first, second, polar in ((_REAL, _IMAGINARY, False), (_MODULUS, _PHASE, True)):
        y = _first(given.y, *_named(table, first, _NOT_IMPEDANCE + "|" + second))
        other = _first(given.second, *_named(table, second, _NOT_IMPEDANCE))
        if t is not None and y is not None and other is not None:
            is_phase = other in _named(table, _PHASE)
            if polar == is_phase or given.second is not None:
                return Picked(t, y, other, merit=2, polar=is_phase)
    columns = [k for k in _varying(table) if not _counts(table.values[:, k])][:_MOST_TRIED]
    trials = [
        Picked(*trial, merit=1)
        for trial in permutations(sorted({*columns, *(k for k in (t, *given[1:3]) if k is not None)}), 3)
        if all(k in (None, chosen) for k, chosen in zip((t, *given[1:3]), trial, strict=True))
        and (trial[0] == t or _is_frequency(table.values[:, trial[0]]))
    ]
    return min(
        trials, key=lambda one: _misfit(table.values[:, np.array(one[:3])]), default=given._replace(t=t)
    )


def _first(*candidates: int | None) -> int | None:
    return next((k for k in candidates if k is not None), None)


def _named(table: Table, pattern: str, unless: str = "^$") -> list[int]:
    names = [name.casefold() for name in table.names]
    return [
        k
        for k, name in enumerate(names)
        if re.search(pattern, name) and not re.search(unless, name) and np.isfinite(table.values[:, k]).any()
    ]


def _is_unnamed(table: Table) -> bool:
    return all(name == f"Column {k}" for k, name in enumerate(table.names, start=1))


def _varying(table: Table) -> list[int]:
    return [k for k, column in enumerate(table.values.T) if np.unique(_finite(column)).size >= _LEAST_ROWS]


def _finite(column: Array) -> Array:
    return column[np.isfinite(column)]


def _counts(column: Array) -> bool:
    return bool((np.diff(_finite(column)) == 1).all())


def _is_axis(column: Array) -> bool:
    return np.unique(_finite(column)).size >= _LEAST_ROWS


def _time_among(table: Table, columns: Sequence[int]) -> int | None:
    """The first that only rises. One that counts the rows is taken only beside a single other column."""
    rising = [k for k in columns if (np.diff(_finite(table.values[:, k])) >= 0).all()]
    positive = [k for k in rising if _finite(table.values[:, k])[0] >= 0]
    timed = [k for k in positive if len(columns) == 2 or not _counts(table.values[:, k])]
    return _first(*timed, *positive) if columns and (columns[0] in rising or timed) else None


def _is_frequency(column: Array) -> bool:
    values = _finite(column)
    return bool(values.min() > 0 and values.max() > 30 * values.min())


def _points(values: Array) -> Points:
    rows = values[np.isfinite(values).all(axis=1)]
    rows = rows[np.argsort(rows[:, 0])]
    return Points(t=rows[:, 0], y=rows[:, 1:].T, sigma=None, lines=np.arange(len(rows)))


def _is_quadrature(values: Array) -> bool:
    """Whether two columns are equally noisy and move along one line, as the channels of a receiver do."""
    points = _points(values)
    if len(points.t) < _LEAST_ROWS:
        return False
    noise = np.median(np.abs(np.diff(points.y, 4)), axis=1)
    along = real_signal(points).y.var()
    across = points.y.var(axis=1).sum() - along
    is_one_line = across < max(0.01 * along, noise.max() ** 2 / 10)
    is_spread = points.y[1].min() > 0 and points.y[1].max() < 0.1 * np.abs(points.y[0]).max()
    return bool(is_one_line and not (is_spread and noise.max() > 3 * noise.min()))


def _misfit(values: Array) -> float:
    """What the closest chain of RC elements leaves of the columns f, Z′ and ±Z″, as a share of each."""
    points, model = _points(values), impedance_model()
    assert isinstance(model, Impedance)
    if len(points.t) < _LEAST_ROWS or points.t[0] <= 0 or not points.y.var(axis=1).all():
        return np.inf
    points = points.take(np.unique(np.linspace(0, len(points.t) - 1, 100).astype(int)))
    model, points = model.prepare(points)
    left = model.rough(points).residual.reshape(2, -1)
    return float((left.var(axis=1) / points.y.var(axis=1)).sum())
