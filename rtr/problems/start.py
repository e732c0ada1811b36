"""Where a solve starts: a number, a formula in s, or the constant that fits the data best."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rtr.arrays import Array
from rtr.problems.formula import parse
from rtr.problems.model import MAX_MAGNITUDE, Interval, Model, Operator

Start = float | str | Array | None

#: The search runs on evenly chosen data points, as many as make this many kernel values.
_SEARCH_ENTRIES = 2**13
_MIN_SEARCH_ROWS = 32
#: x may be in any unit, so the sizes tried span sixty decades, most densely around 1.
_SIZES = 10 ** np.unique(np.concatenate([np.arange(-30, 30.1, 0.5), np.arange(-4, 4, 0.125)]))
_VALLEYS_REFINED = 3
_HALVINGS = 24
#: Constants whose misfit is within this factor of the least are all good enough to start from.
_NEARLY_AS_GOOD = 1.05
#: Among those, one with a Jacobian this much smaller than another's is next to a point where J = 0.
_DEAD_SLOPE = 1e-3


def sample(value: Any, model: Model, grid: Array, what: str) -> Array:
    """A number, an array or a formula in s, as finite values on the grid."""
    if isinstance(value, str):
        value = parse(value, "s", model.constants, what)(s=grid)
    try:
        x = np.broadcast_to(np.asarray(value, dtype=float), grid.shape).copy()
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} must be a number, a formula in s, or {len(grid)} values.") from None
    usable = np.abs(x) <= MAX_MAGNITUDE
    if not usable.all():
        raise ValueError(f"{what} is not finite, or is too large, at s = {grid[np.argmin(usable)]:g}.")
    return x


def check_finite(model: Model, t: Array, grid: Array, x: Array, predicted: Array, what: str) -> None:
    """Name a place where the kernel is not finite, if `predicted` = F(x) shows that there is one."""
    usable = np.abs(predicted) <= MAX_MAGNITUDE
    if usable.all():
        return
    position = t[[np.argmin(usable)]]
    # On a grid that repeats one point, F is the kernel there times zero: NaN unless the kernel is finite.
    for s, value in zip(grid, x, strict=True):
        if not np.isfinite(model.discretize(position, np.full(2, s)).forward(np.full(2, value))).all():
            raise ValueError(
                f"The kernel is not finite at t = {position[0]:g}, s = {s:g}, x = {value:g} ({what}). "
                "Change the kernel, the domain or x there."
            )
    raise ValueError(f"The kernel is too large to compute with at t = {position[0]:g} ({what}); rescale it.")


def check_start(model: Model, operator: Operator, t: Array, grid: Array, x: Array) -> None:
    """Refuse a start from which no method could move."""
    check_finite(model, t, grid, x, operator.forward(x), "the start")
    jacobian = operator.jacobian(x)
    if not np.isfinite(jacobian).all():
        raise ValueError("The kernel has no finite slope in x at the start. Choose another start.")
    if not jacobian.any():
        raise ValueError(
            "The kernel does not change with x at the start (its Jacobian is zero), so no method can move. "
            "Choose another start, or check the kernel and the domain."
        )


def best_constant(
    model: Model, t: Array, y: Array, grid: Array, bounds: Interval, sigma: Any = 1.0, near: float = 0.0
) -> float:
    """The constant x within `bounds` that fits best and from which a solve can move.

    Of constants that fit equally well, as ±c do in an even kernel, the one closest to `near` is taken,
    and then the larger.
    """
    count = min(len(t), max(_MIN_SEARCH_ROWS, _SEARCH_ENTRIES // len(grid)))
    rows = np.linspace(0, len(t) - 1, count).round().astype(int)
    operator = model.discretize(t[rows], grid)
    data, weights = y[rows], (np.min(sigma) / np.broadcast_to(sigma, y.shape))[rows]

    def misfit(constant: float) -> float:
        value = float(np.linalg.norm(weights * (operator.forward(np.full(len(grid), constant)) - data)))
        return value if math.isfinite(value) else math.inf

    def slope(constant: float) -> float:
        value = float(np.abs(operator.jacobian(np.full(len(grid), constant))).sum())
        return value if math.isfinite(value) else 0.0

    with np.errstate(all="ignore"):
        tie = 1e-6 * float(np.linalg.norm(weights * data))
        misfits = _search(misfit, _candidates(bounds), near, tie)
        least = min(misfits.values())
        if math.isinf(least):
            return float(np.clip(1.0, *bounds))
        slopes = {c: slope(c) for c, value in misfits.items() if value <= _NEARLY_AS_GOOD * least + tie}
    floor = _DEAD_SLOPE * max(slopes.values())
    alive = [c for c in slopes if slopes[c] >= floor]
    least = min(misfits[c] for c in alive)
    best = (c for c in alive if misfits[c] <= least + tie)
    return min(best, key=lambda c: (float(f"{abs(c - near):.3g}"), -c))


def _candidates(bounds: Interval) -> Array:
    values = [-_SIZES, np.zeros(1), _SIZES]
    if np.isfinite(bounds).all():
        values.append(np.linspace(*bounds, 33))
    return np.unique(np.clip(np.concatenate(values), *bounds))


def _search(
    misfit: Callable[[float], float], candidates: Array, near: float, tie: float
) -> dict[float, float]:
    """The misfit of every candidate, and at the bottom of the deepest and the nearest valleys."""
    values = np.array([misfit(c) for c in candidates])
    left, right = np.append(np.inf, values[:-1]), np.append(values[1:], np.inf)
    is_valley = (values <= np.minimum(left, right)) & (values < np.maximum(left, right) - tie)
    valleys = np.flatnonzero(is_valley)
    deepest = valleys[np.argsort(values[valleys])[:_VALLEYS_REFINED]]
    nearest = valleys[np.argsort(np.abs(candidates[valleys] - near))[:_VALLEYS_REFINED]]
    found = dict(zip(candidates.tolist(), values.tolist(), strict=True))
    for index in {int(np.argmin(values)), *deepest, *nearest}:
        low, centre, high = (float(c) for c in candidates.take([index - 1, index, index + 1], mode="clip"))
        least = found[centre]
        for _ in range(_HALVINGS):
            below, above = (low + centre) / 2, (centre + high) / 2
            if (value := misfit(below)) < least:
                centre, high, least = below, centre, value
            elif (value := misfit(above)) < least:
                low, centre, least = centre, above, value
            else:
                low, high = below, above
        found[centre] = least
    return found
