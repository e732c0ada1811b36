"""The closest non-negative fit, without any smoothing.

Its x is a few spikes and is never shown. But no distribution fits better, so it tells how large the noise
is and what the data call for, and repeating it with fresh noise tells how far they fix a mean or a total.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rtr.core.arrays import EPSILON, Array
from rtr.models.base.model import Model
from rtr.models.base.operators import Operator
from rtr.models.base.points import Points
from rtr.models.base.report import Solution, solution_of

_MOST_NODES = 400
#: Of more points than this, neighbours whose t differs by less than this share are averaged.
_MANY_POINTS, _BIN_WIDTH = 600, 0.005
_MOST_CORRELATION = 0.95
_PASSES, _SETTLED = 12, 1e-3
#: A gain in χ² that noise alone gives to one more unknown about once in 400 times.
SIGNIFICANT = 9.0


@dataclass(frozen=True, eq=False)
class Rough:
    """`residual` is y − F(x) times the weights of `points`, which are averaged if they were many."""

    points: Points
    operator: Operator
    grid: Array
    x: Array
    residual: Array
    unknowns: int

    @property
    def misfit(self) -> float:
        return float(self.residual @ self.residual)

    @property
    def chi_squared(self) -> float:
        return self.misfit / (1.0 if self.points.sigma is None else float(self.points.sigma.min()) ** 2)

    @property
    def freedom(self) -> int:
        return max(self.residual.size - self.unknowns, 1)

    @property
    def solution(self) -> Solution:
        return solution_of(self.operator, self.grid, self.x)

    def residuals_of(self, model: Model, points: Points) -> Array:
        """(y − F(x))/σ at all `points`, not averaged."""
        assert points.sigma is not None
        fit = model.operator(points.t, self.grid, points.y, points.weights).forward(self.x)
        return (points.y.ravel() - fit) / points.sigma.ravel()

    def gain_over(self, other: "Rough") -> float:
        """How much lower χ² is than in the `other` fit of the same points, for the noise that is left."""
        rounding = (1e-5 * self.points.weighted_range) ** 2 or 1.0
        return (other.misfit - self.misfit) / max(min(self.misfit, other.misfit) / self.freedom, rounding)

    def refits(self, centres: list[Array], noise: Array, random: np.random.Generator) -> Iterator[Array]:
        """For each level of weighted `noise`, the fit to one of the `centres` (as y) plus such noise."""
        weights = self.points.weights.ravel()
        jacobian = self.operator.jacobian(self.x) * weights[:, None]
        basis, triangle = np.linalg.qr(jacobian)
        fit = self.operator.forward(self.x)
        targets = [basis.T @ (weights * (y - fit)) + triangle @ self.x for y in centres]
        for index, level in enumerate(noise):
            target = targets[index % len(targets)]
            yield _non_negative(triangle, target + level * random.standard_normal(len(target)))


def rough_fit(model: Model, points: Points, grid: Array) -> Rough:
    """Gauss-Newton steps, of which a linear model needs one. A very fine `grid` is thinned."""
    points = averaged(points)
    grid = np.geomspace(grid[0], grid[-1], min(len(grid), _MOST_NODES))
    y, weights = points.y.ravel(), points.weights.ravel()
    operator = model.operator(points.t, grid, y, weights)
    is_linear = model.response is None or "I" not in model.response.slopes["I"][0].variables
    x = np.full(len(grid), 0.0 if is_linear else math.sqrt(np.ptp(y)) / np.ptp(np.log10(grid)))
    residual = weights * (y - operator.forward(x))
    for _ in range(1 if is_linear else _PASSES):
        jacobian = operator.jacobian(x) * weights[:, None]
        triangle = np.asarray(np.linalg.qr(np.column_stack([jacobian, residual + jacobian @ x]), mode="r"))
        before, x = residual @ residual, _non_negative(triangle[:, :-1], triangle[:, -1])
        residual = weights * (y - operator.forward(x))
        if abs(before - residual @ residual) < _SETTLED * before:
            break
    scalars = len(model.response.scalars) if model.response else 0
    return Rough(points, operator, grid, x, residual, int(np.count_nonzero(x)) + scalars)


def redundancy(residual: Array) -> float:
    """How many of these residuals it takes to say as much as one that is independent of its neighbours."""
    size = float(residual @ residual)
    correlation = (
        min(max(float(residual[1:] @ residual[:-1]) / size, 0.0), _MOST_CORRELATION) if size else 0.0
    )
    return (1 + correlation) / (1 - correlation)


def averaged(points: Points) -> Points:
    """Fewer points that say the same about any smooth function of log t."""
    if len(points.t) <= _MANY_POINTS:
        return points
    with np.errstate(divide="ignore"):
        _, first, group = np.unique(
            np.floor(np.log(points.t) / _BIN_WIDTH), return_index=True, return_inverse=True
        )
    shares = points.weights**2
    totals = np.array([np.bincount(group, row) for row in shares])
    y = np.array([np.bincount(group, row) for row in shares * points.y]) / totals
    t = np.bincount(group, shares[0] * points.t) / totals[0]
    least = 1.0 if points.sigma is None else points.sigma.min()
    return replace(points, t=t, y=y, sigma=least / np.sqrt(totals), lines=points.lines[first])


def _non_negative(matrix: Array, target: Array) -> Array:
    from scipy.optimize import nnls

    size, reach = np.abs(matrix).max(axis=0), np.abs(target).max() or 1.0
    size[size < 1e-150] = math.inf
    # A trace of damping keeps columns apart that agree to rounding, on which the search would circle.
    damped = np.vstack([matrix / size, math.sqrt(EPSILON) * np.eye(matrix.shape[1])])
    x, _ = nnls(damped, np.append(target / reach, np.zeros(matrix.shape[1])), maxiter=100 * len(damped))
    return x * (reach / size)
