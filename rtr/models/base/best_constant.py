"""The constant x that fits the data best, from which the default start is made."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, Model

#: The wide search uses this many kernel values for each constant, and the final steps this many.
_SEARCH_ENTRIES, _POLISH_ENTRIES = 2**13, 2**20
_SEARCH_N = 256
_POLISH_STEPS = 3
#: x may be in any unit, so the sizes tried span sixty decades, most densely around 1.
_SIZES = 10 ** np.unique(np.concatenate([np.arange(-30, 30.1, 0.5), np.arange(-4, 4, 0.125)]))
_VALLEYS_REFINED = 3
_HALVINGS = 24
#: Constants whose misfit is within this factor of the least are all good enough to start from.
_NEARLY_AS_GOOD = 1.05
#: Among those, one with a Jacobian this much smaller than another's is next to a point where J = 0.
_DEAD_SLOPE = 1e-3


def best_constant(
    model: Model, t: Array, y: Array, grid: Array, bounds: Interval, sigma: Any = 1.0, near: float = 0.0
) -> float:
    """The constant x within `bounds` that fits best and from which a solve can move.

    Of constants that fit equally well, as ±c do in an even kernel, the one closest to `near` is taken,
    and then the larger.
    """
    coarse = (np.geomspace if model.log_s else np.linspace)(grid[0], grid[-1], min(len(grid), _SEARCH_N))
    weights = np.min(sigma) / np.broadcast_to(sigma, y.shape)
    with np.errstate(all="ignore"):
        fit = _ConstantFit(model, t, y, weights, coarse, _SEARCH_ENTRIES)
        tie = 1e-6 * float(np.linalg.norm(fit.weights * fit.y))
        misfits = _search(fit.misfit, _candidates(bounds), near, tie)
        least = min(misfits.values())
        if math.isinf(least):
            return float(np.clip(1.0, *bounds))
        slopes = {c: fit.slope(c) for c, value in misfits.items() if value <= _NEARLY_AS_GOOD * least + tie}
        floor = _DEAD_SLOPE * max(slopes.values())
        alive = [c for c in slopes if slopes[c] >= floor]
        least = min(misfits[c] for c in alive)
        best = (c for c in alive if misfits[c] <= least + tie)
        constant = min(best, key=lambda c: (float(f"{abs(c - near):.3g}"), -c))
        if len(t) * len(grid) <= _SEARCH_ENTRIES and len(grid) <= _SEARCH_N:
            return constant
        return _ConstantFit(model, t, y, weights, grid, _POLISH_ENTRIES).polish(constant, bounds)


class _ConstantFit:
    """The weighted misfit of a constant x, on evenly chosen data points that make `entries` kernel values."""

    def __init__(self, model: Model, t: Array, y: Array, weights: Array, grid: Array, entries: int) -> None:
        rows = np.linspace(0, len(t) - 1, min(len(t), entries // len(grid))).round().astype(int)
        self.y, self.weights = y[..., rows].ravel(), weights[..., rows].ravel()
        self._operator = model.operator(t[rows], grid, self.y, self.weights)
        self._ones = np.ones(len(grid))

    def misfit(self, constant: float) -> float:
        value = float(np.linalg.norm(self._residual(constant)))
        return value if math.isfinite(value) else math.inf

    def slope(self, constant: float) -> float:
        value = float(np.abs(self._operator.jacobian(constant * self._ones)).sum())
        return value if math.isfinite(value) else 0.0

    def polish(self, constant: float, bounds: Interval) -> float:
        """Gauss-Newton steps, for as long as they help and do not end where x cannot move."""
        for _ in range(_POLISH_STEPS):
            tangent = self.weights * self._operator.jacobian(constant * self._ones).sum(axis=1)
            trial = float(
                np.clip(constant - tangent @ self._residual(constant) / (tangent @ tangent), *bounds)
            )
            is_dead = self.slope(trial) < _DEAD_SLOPE * np.abs(tangent).sum()
            if is_dead or not self.misfit(trial) < self.misfit(constant):
                break
            constant = trial
        return constant

    def _residual(self, constant: float) -> Array:
        return self.weights * (self._operator.forward(constant * self._ones) - self.y)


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
