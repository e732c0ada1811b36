"""Checking, sorting and selecting the measured points, and deriving their noise.

The points are put in one canonical order, so that the order of a file's rows cannot change a result.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask
from rtr.models.base.model import MAX_MAGNITUDE, Model
from rtr.models.base.points import Points
from rtr.models.distribution.model import Distribution

#: The fewest distinct positions t that an inversion accepts.
_MIN_POSITIONS = 3
#: The largest noise level that may be stated as a percentage of y.
_MAX_PERCENT = 1e3


def make_points(t: Any, y: Any, sigma: Any, lines: Any = None, **attributes: Any) -> Points:
    """Return the data as validated, sorted `Points`, without masked values and duplicate rows.

    Two data columns may be given as a complex `y`, or as an m × 2 or 2 × m array. `lines` has each point's
    line in its file, by default its index. `attributes` are further fields of `Points`.
    """
    parts = _split_columns("y", y)
    masks = [np.ma.getmaskarray(one) if np.ma.isMaskedArray(one) else False for one in (t, *parts)]
    t = checks.finite_vector("t", _unmasked(t))
    rows = [checks.finite_vector("y", _unmasked(part)) for part in parts]
    if len(t) != len(rows[0]):
        raise ValueError(f"t has {len(t):,} values but y has {len(rows[0]):,}.")
    if max(np.abs(t).max(), np.abs(rows).max()) > MAX_MAGNITUDE:
        raise ValueError(f"The data hold a value larger than {MAX_MAGNITUDE:g}; rescale them.")
    if sigma is not None:
        deviations = _split_columns("sigma", sigma) if len(rows) == 2 else [sigma]
        sigma = np.broadcast_to([checked_sigma(one, len(t)) for one in deviations], (len(rows), len(t)))
    lines = np.arange(len(t)) if lines is None else np.asarray(lines, dtype=int)
    points = Points(t=t, y=np.array(rows), sigma=sigma, lines=lines, **attributes)
    masked = np.any(np.broadcast_arrays(np.zeros(len(t), dtype=bool), *masks), axis=0)
    points = _require_enough(points.without(masked, "as masked"))
    return _sorted(points)


def _split_columns(name: str, value: Any) -> list[Any]:
    """Return the two columns of a complex, m × 2 or 2 × m array; for anything else, `[value]`."""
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
    """Return the points sorted by t, then y, then σ, with a note about any reordering or repeats.

    If all rows at a position are identical, only one is kept: copies carry no information, and would make the
    noise look smaller than it is. If they differ, all are kept.
    """
    if (points.t[1:] < points.t[:-1]).any():
        points = points.noting("The points were sorted by position.")
    rows = np.vstack([points.t, points.y, *([] if points.sigma is None else points.sigma)])
    order = np.lexsort(rows[::-1])
    points, rows = points.take(order), rows[:, order]
    _, first, group = np.unique(points.t, return_index=True, return_inverse=True)
    # For each distinct position, whether its readings differ.
    varies = np.bincount(group, (rows != rows[:, first[group]]).any(axis=0)) > 0
    kept = varies[group]
    kept[first] = True
    if copies := np.count_nonzero(~kept):
        points = points.noting(f"Rows that only repeat another are counted once: {copies:,} left out.")
    if repeated := np.count_nonzero(varies):
        points = points.noting(f"Positions with several different readings, all of them used: {repeated:,}.")
    return points.take(kept)


def _require_enough(points: Points) -> Points:
    """Return `points` unchanged, or raise ValueError if they have fewer than three distinct positions."""
    count = len(np.unique(points.t))
    if count < _MIN_POSITIONS:
        left = " left" if points.left_out else ""
        raise ValueError(
            f"The data have {count} different positions{left}; it takes at least {_MIN_POSITIONS}."
        )
    return points


def select_points(
    points: Points, model: Model, t_range: Any, leave_out: Any, percent: float | None, counts: bool
) -> Points:
    """Return the points in `t_range` whose lines are not in `leave_out`, with their σ.

    Noise of `percent` % of y is added in quadrature to any given σ. With `counts`, σ may be 0 at some points,
    since the noise of counting is still to be added.
    """
    chosen = _without_excluded(points, t_range, leave_out)
    if percent is None:
        return chosen
    chosen = _with_percent(chosen, percent, of_modulus=isinstance(model, Distribution))
    assert chosen.sigma is not None
    if not (counts or chosen.sigma.min() > 1 / MAX_MAGNITUDE):
        position = chosen.t[np.argmin(chosen.sigma.min(axis=0))]
        raise ValueError(f"y is 0 at t = {position:g}, so a percentage gives no noise there. Give σ as well.")
    return chosen


def _without_excluded(points: Points, t_range: Any, leave_out: Any) -> Points:
    """Return the points within `t_range` whose lines are not in `leave_out`. An end of None is open."""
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
    return _require_enough(points.without(outside, "as outside the chosen range"))


def _with_percent(points: Points, percent: float, *, of_modulus: bool) -> Points:
    """Return the points with σ² = (any given σ)² + (`percent` % of y)².

    With `of_modulus`, the two data columns are a real and an imaginary part, and the percentage is of their
    modulus.
    """
    variance = np.zeros_like(points.y) if points.sigma is None else points.sigma**2
    size = np.hypot.reduce(points.y, initial=0.0) if of_modulus else points.y
    variance = variance + (checks.number("percent", percent, 0, _MAX_PERCENT) / 100 * size) ** 2
    return replace(points, sigma=np.sqrt(variance))


def checked_sigma(sigma: Any, m: int) -> Array:
    """Return `sigma` as an array of m positive standard deviations, or raise ValueError."""
    deviations = checks.broadcast("sigma", sigma, m)
    valid = (deviations >= 1 / MAX_MAGNITUDE) & (deviations <= MAX_MAGNITUDE)
    if not valid.all():
        raise ValueError(
            f"sigma must be positive, between {1 / MAX_MAGNITUDE:g} and {MAX_MAGNITUDE:g}, "
            f"not {deviations[np.argmin(valid)]:g}."
        )
    return deviations
