"""The constant function x(s) = c that fits the data best, from which the default start is made.

The misfit ‖(F(c) − y)/σ‖ may have several local minima, and c may have any magnitude. So c is found by a
scan over many decades on a subsample of the data, a refinement of the local minima, and Gauss-Newton steps.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, Model

#: The scan subsamples the data, so that one constant costs at most this many evaluations of the kernel.
_SCAN_ENTRIES = 2**13
#: The largest number of grid points that the scan uses.
_SCAN_N = 256
#: The final Gauss-Newton steps subsample the data, so that F costs at most this many kernel evaluations.
_GAUSS_NEWTON_ENTRIES = 2**20
#: The largest number of Gauss-Newton steps that refine the constant found by the scan.
_GAUSS_NEWTON_STEPS = 3
#: The magnitudes |c| that are scanned: two a decade from 1e-30 to 1e30, and eight from 1e-4 to 1e4.
_MAGNITUDES = 10 ** np.unique(np.concatenate([np.arange(-30, 30.1, 0.5), np.arange(-4, 4, 0.125)]))
#: If both bounds on x are finite, this many evenly spaced constants between them are scanned as well.
_EVEN_CANDIDATES = 33
#: How many local minima of the scanned misfit are refined: this many with the lowest misfit, and this many
#: nearest to the caller's preferred c (by default 0).
_MINIMA_REFINED = 3
#: The number of times that the bracket around a local minimum is narrowed.
_BRACKET_STEPS = 24
#: Two misfits count as equal if they differ by less than this share of the weighted norm of the data.
_TIE_TOLERANCE = 1e-6
#: A constant is good enough to start from if its misfit is within this factor of the least.
_NEARLY_AS_GOOD = 1.05
#: A constant is rejected if its Jacobian is below this share of that at another well-fitting constant.
#: It then lies next to a point where the Jacobian vanishes, from which no method can move.
_VANISHING_JACOBIAN = 1e-3


def best_constant(
    model: Model, t: Array, y: Array, grid: Array, bounds: Interval, sigma: Any = 1.0, near: float = 0.0
) -> float:
    """Return the constant x within `bounds` that fits y best, among those where the Jacobian does not vanish.

    Of constants that fit equally well, as ±c do in an even kernel, the one closest to `near` is taken,
    and then the larger.
    """
    spaced = np.geomspace if model.log_s else np.linspace
    coarse_grid = spaced(grid[0], grid[-1], min(len(grid), _SCAN_N))
    weights = np.min(sigma) / np.broadcast_to(sigma, y.shape)
    with np.errstate(all="ignore"):
        fit = _ConstantFit(model, t, y, weights, coarse_grid, _SCAN_ENTRIES)
        tie = _TIE_TOLERANCE * float(np.linalg.norm(fit.weights * fit.y))
        misfits = _scan(fit.misfit, _candidates(bounds), near, tie)
        if math.isinf(min(misfits.values())):
            return float(np.clip(1.0, *bounds))
        constant = _choose(fit, misfits, near, tie)
        scan_used_everything = len(t) * len(grid) <= _SCAN_ENTRIES and len(grid) <= _SCAN_N
        if scan_used_everything:
            return constant
        return _ConstantFit(model, t, y, weights, grid, _GAUSS_NEWTON_ENTRIES).refine(constant, bounds)


class _ConstantFit:
    """The weighted least-squares problem for a constant x, on an even subsample of the data.

    The subsample is so small that one evaluation of F takes at most `entries` values of the kernel.
    """

    def __init__(self, model: Model, t: Array, y: Array, weights: Array, grid: Array, entries: int) -> None:
        rows = np.linspace(0, len(t) - 1, min(len(t), entries // len(grid))).round().astype(int)
        self.y, self.weights = y[..., rows].ravel(), weights[..., rows].ravel()
        self._operator = model.operator(t[rows], grid, self.y, self.weights)
        self._ones = np.ones(len(grid))

    def misfit(self, constant: float) -> float:
        """Return the weighted residual norm at x = `constant`, or infinity if F is not finite there."""
        value = float(np.linalg.norm(self._residual(constant)))
        return value if math.isfinite(value) else math.inf

    def jacobian_size(self, constant: float) -> float:
        """Return Σ|Jᵢⱼ| for the Jacobian J at x = `constant`, or 0 if that is not finite."""
        value = float(np.abs(self._operator.jacobian(constant * self._ones)).sum())
        return value if math.isfinite(value) else 0.0

    def refine(self, constant: float, bounds: Interval) -> float:
        """Return `constant` after Gauss-Newton steps, taken while the misfit falls and J does not vanish."""
        for _ in range(_GAUSS_NEWTON_STEPS):
            derivative = self.weights * self._operator.jacobian(constant * self._ones).sum(axis=1)
            step = -derivative @ self._residual(constant) / (derivative @ derivative)
            trial = float(np.clip(constant + step, *bounds))
            jacobian_vanishes = self.jacobian_size(trial) < _VANISHING_JACOBIAN * np.abs(derivative).sum()
            if jacobian_vanishes or not self.misfit(trial) < self.misfit(constant):
                break
            constant = trial
        return constant

    def _residual(self, constant: float) -> Array:
        return self.weights * (self._operator.forward(constant * self._ones) - self.y)


def _choose(fit: _ConstantFit, misfits: dict[float, float], near: float, tie: float) -> float:
    """Return the best-fitting constant in `misfits` whose Jacobian does not vanish.

    Of those whose misfit is within `tie` of the least, the one closest to `near` is taken.
    """
    good_enough = _NEARLY_AS_GOOD * min(misfits.values()) + tie
    sizes = {c: fit.jacobian_size(c) for c, misfit in misfits.items() if misfit <= good_enough}
    least_size = _VANISHING_JACOBIAN * max(sizes.values())
    usable = [c for c, size in sizes.items() if size >= least_size]
    least_misfit = min(misfits[c] for c in usable)
    best = [c for c in usable if misfits[c] <= least_misfit + tie]
    # Distances are rounded to three digits, so that +c and −c count as equally near to 0.
    return min(best, key=lambda c: (float(f"{abs(c - near):.3g}"), -c))


def _candidates(bounds: Interval) -> Array:
    """Return the constants to scan, sorted and within `bounds`."""
    values = [-_MAGNITUDES, np.zeros(1), _MAGNITUDES]
    if np.isfinite(bounds).all():
        values.append(np.linspace(*bounds, _EVEN_CANDIDATES))
    return np.unique(np.clip(np.concatenate(values), *bounds))


def _scan(misfit: Callable[[float], float], candidates: Array, near: float, tie: float) -> dict[float, float]:
    """Return {c: misfit(c)} for all `candidates`, and for some local minima refined between them.

    The lowest minima are refined, and those closest to `near`. Misfits within `tie` count as equal.
    """
    values = np.array([misfit(c) for c in candidates])
    left, right = np.append(np.inf, values[:-1]), np.append(values[1:], np.inf)
    minima = np.flatnonzero((values <= np.minimum(left, right)) & (values < np.maximum(left, right) - tie))
    lowest = minima[np.argsort(values[minima])[:_MINIMA_REFINED]]
    nearest = minima[np.argsort(np.abs(candidates[minima] - near))[:_MINIMA_REFINED]]
    misfits = dict(zip(candidates.tolist(), values.tolist(), strict=True))
    for index in {int(np.argmin(values)), *lowest, *nearest}:
        low, centre, high = candidates.take([index - 1, index, index + 1], mode="clip").tolist()
        constant, least = _minimize_in_bracket(misfit, low, centre, high)
        misfits[constant] = least
    return misfits


def _minimize_in_bracket(
    misfit: Callable[[float], float], low: float, centre: float, high: float
) -> tuple[float, float]:
    """Return a local minimizer of `misfit` in [low, high] and its value, by interval halving from `centre`.

    Only comparisons are used, so the misfit may be infinite in a part of the bracket.
    """
    least = misfit(centre)
    for _ in range(_BRACKET_STEPS):
        below, above = (low + centre) / 2, (centre + high) / 2
        if (value := misfit(below)) < least:
            centre, high, least = below, centre, value
        elif (value := misfit(above)) < least:
            low, centre, least = centre, above, value
        else:
            low, high = below, above
    return centre, least
