"""Measurements in one fixed order, so that the order of a file cannot change a result, with their noise."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask
from rtr.models.base.model import MAX_MAGNITUDE, Model
from rtr.models.base.points import Points
from rtr.models.distribution.model import Distribution
from rtr.models.sampled.scatter import running

MIN_POSITIONS = 3
#: A count below this gives its own variance so poorly that it would bias the fit. Eight neighbours do.
_FEW_COUNTS, _LEAST_VARIANCE = 100, 0.2


def make_points(t: Any, y: Any, sigma: Any, lines: Any = None, **described: Any) -> Points:
    """Check and sort the data. Two parts of `y` are given as complex values, two columns or two rows.

    Different readings at one position are all kept. Rows that are mere copies count once: they carry no
    new information, and would make the noise look smaller than it is.
    """
    parts = _parts("y", y)
    hidden = [np.ma.getmaskarray(one) if np.ma.isMaskedArray(one) else False for one in (t, *parts)]
    t = checks.finite_vector("t", _unmasked(t))
    rows = [checks.finite_vector("y", _unmasked(part)) for part in parts]
    if len(t) != len(rows[0]):
        raise ValueError(f"t has {len(t):,} values but y has {len(rows[0]):,}.")
    if max(np.abs(t).max(), np.abs(rows).max()) > MAX_MAGNITUDE:
        raise ValueError(f"The data hold a value larger than {MAX_MAGNITUDE:g}; rescale them.")
    if sigma is not None:
        deviations = _parts("sigma", sigma) if len(rows) == 2 else [sigma]
        sigma = np.broadcast_to([checked_sigma(one, len(t)) for one in deviations], (len(rows), len(t)))
    lines = np.arange(len(t)) if lines is None else np.asarray(lines, dtype=int)
    points = Points(t=t, y=np.array(rows), sigma=sigma, lines=lines, **described)
    masked = np.any(np.broadcast_arrays(np.zeros(len(t), dtype=bool), *hidden), axis=0)
    return _enough(_sorted(_enough(points.without(masked, "as masked"))))


def _parts(name: str, value: Any) -> list[Any]:
    try:
        array = np.asanyarray(value)
    except ValueError:
        raise ValueError(f"{name} must consist of real numbers") from None
    if array.dtype.kind == "c":
        return [array.real, array.imag]
    if array.ndim == 2 and 2 in array.shape:
        return list(array.T if array.shape[1] == 2 else array)
    return [value]


def _unmasked(values: Any) -> Any:
    return values.filled(0) if np.ma.isMaskedArray(values) else values


def _sorted(points: Points) -> Points:
    if (points.t[1:] < points.t[:-1]).any():
        points = points.noting("The points were sorted by position.")
    rows = np.vstack([points.t, points.y, *([] if points.sigma is None else points.sigma)])
    order = np.lexsort(rows[::-1])
    points, rows = points.take(order), rows[:, order]
    _, first, group = np.unique(points.t, return_index=True, return_inverse=True)
    varies = np.bincount(group, (rows != rows[:, first[group]]).any(axis=0)) > 0
    kept = varies[group]
    kept[first] = True
    if copies := np.count_nonzero(~kept):
        points = points.noting(f"Rows that only repeat another are counted once: {copies:,} left out.")
    if repeated := np.count_nonzero(varies):
        points = points.noting(f"Positions with several different readings, all of them used: {repeated:,}.")
    return points.take(kept)


def _enough(points: Points) -> Points:
    count = len(np.unique(points.t))
    if count < MIN_POSITIONS:
        left = " left" if points.left_out else ""
        raise ValueError(
            f"The data have {count} different positions{left}; it takes at least {MIN_POSITIONS}."
        )
    return points


def for_model(
    points: Points, model: Model, t_range: Any, leave_out: Any, percent: float | None, counts: bool
) -> Points:
    """The points that the user wants fitted, with the noise that they state."""
    chosen = _selected(points, t_range, leave_out)
    return _with_noise(chosen, percent, counts, of_modulus=isinstance(model, Distribution))


def _selected(points: Points, t_range: Any, leave_out: Any) -> Points:
    """Those within `t_range`, either end of which may be None, but for the lines in `leave_out`."""
    try:
        first, last = (None, None) if t_range is None else t_range
        first, last = -np.inf if first is None else float(first), np.inf if last is None else float(last)
    except (TypeError, ValueError):
        raise ValueError("The range of t must be two numbers.") from None
    if not first < last:
        raise ValueError(f"The range of t is empty: it runs from {first:g} to {last:g}.")
    unwanted = checks.real_array("leave_out", () if leave_out is None else leave_out).ravel()
    if unwanted.size and not np.isin(unwanted, points.lines).any():
        what = "on line" if points.from_file else "number"
        raise ValueError(f"There is no point {what} {unwanted[0]:.0f} to leave out.")
    points = points.without(np.isin(points.lines, unwanted), "on request")
    outside: Mask = (points.t < first) | (points.t > last)
    return _enough(points.without(outside, "as outside the range of t"))


def _with_noise(points: Points, percent: float | None, counts: bool, *, of_modulus: bool) -> Points:
    """Noise that follows from y. A σ that is also given is added in quadrature, as a floor."""
    if percent is None and not counts:
        return points
    variance = np.zeros_like(points.y) if points.sigma is None else points.sigma**2
    if percent is not None:
        size = np.hypot.reduce(points.y, initial=0.0) if of_modulus else points.y
        variance = variance + (checks.number("percent", percent, 0, 1e3) / 100 * size) ** 2
    if counts:
        if points.y.min() < 0:
            raise ValueError(f"Counts cannot be negative, but y reaches {points.y.min():g}.")
        others = (9 * np.array([running(np.mean, part, 4) for part in points.y]) - points.y) / 8
        nearby = others.clip(_LEAST_VARIANCE, _FEW_COUNTS)
        variance = variance + np.where(points.y < _FEW_COUNTS, nearby, points.y)
    if not variance.min() > 1 / MAX_MAGNITUDE**2:
        position = points.t[np.argmin(variance.min(axis=0))]
        raise ValueError(f"y is 0 at t = {position:g}, so a percentage gives no noise there. Give σ as well.")
    return replace(points, sigma=np.sqrt(variance))


def checked_sigma(sigma: Any, m: int) -> Array:
    deviations = checks.broadcast("sigma", sigma, m)
    sound = (deviations >= 1 / MAX_MAGNITUDE) & (deviations <= MAX_MAGNITUDE)
    if not sound.all():
        raise ValueError(
            f"sigma must be positive, between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}, "
            f"not {deviations[np.argmin(sound)]:g}."
        )
    return deviations
