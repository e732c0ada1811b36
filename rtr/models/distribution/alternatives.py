"""Likelihood-ratio tests on the shape of a distribution x(s), by non-negative least-squares (NNLS) fits.

The data rule out a class of distributions if confining x to that class raises χ² significantly. A class is
given by a matrix of "shapes": it holds all non-negative combinations of the matrix's columns. Unit spikes in
a range of s give any x on that range, steps give a monotonic x, and ramps give a convex x.
"""

import math
from functools import cache, cached_property

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.models.base.model import Interval, Model, cell_edges
from rtr.models.base.report import Solution, solution_of
from rtr.models.distribution.nnls import NnlsFit, compressed, linearized, solve_nnls

#: An unconstrained fit may place x up to this many decades of s beyond the measured range.
_ROOM = 2.0
#: The distances from the measured range, in decades of s, of the grid points beyond it.
_DISTANCES = np.array(
    [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.65, 0.8, 1, 1.25, 1.5, 1.9, 2.5, 3, 4, 6, 8, 10, 12]
)
#: The rise in χ² at the ends of a 90% profile-likelihood interval.
_ALLOWED_RISE = 2.7
#: The search for the largest amount that the data allow goes down to this share of its upper limit.
_SEARCH_RANGE = 1e-8
#: That search ends once the natural logarithm of the amount is known to within this.
_SEARCH_TOLERANCE = 0.02


class Alternatives:
    """NNLS fits of a `model` under constraints on the shape of x, linearized at its unconstrained `fit`.

    The grid is that of the `fit`, continued coarsely to far beyond the `measured` range of s. The `window` is
    the range that the data need. A shape is given as the amount ∫ x d log₁₀s in each grid cell.
    """

    def __init__(self, model: Model, fit: NnlsFit, measured: Interval, window: Interval) -> None:
        self.measured = low, high = measured
        outside = np.concatenate([low / 10 ** _DISTANCES[::-1], [low, high], high * 10**_DISTANCES])
        below, above = outside[outside < fit.grid[0]], outside[outside > fit.grid[-1]]
        self.grid = np.concatenate([below, fit.grid, above])
        self._widths = np.diff(cell_edges(np.log10(self.grid)))
        self._room = (self.grid >= low / 10**_ROOM) & (self.grid <= high * 10**_ROOM)
        self.in_window = self._inside(window)
        points, weights = fit.points, fit.points.weights.ravel() / fit.noise
        self._operator = model.operator(points.t, self.grid, points.y, points.weights)
        amounts = np.pad(fit.x * np.diff(cell_edges(np.log10(fit.grid))), (len(below), len(above)))
        #: The total ∫ x d log₁₀s of the unconstrained fit.
        self.total = float(amounts.sum())
        jacobian, unknowns = linearized(self._operator, amounts / self._widths, weights)
        matrix, self._target = compressed(jacobian, fit.residual / fit.noise + jacobian @ unknowns)
        self._in_amounts, self._in_scalars = (
            matrix[:, : len(amounts)] / self._widths,
            matrix[:, len(amounts) :],
        )

    def spikes(self, allowed: Mask) -> Array:
        """Return a unit spike, as a column, for each `allowed` grid point within `_ROOM` of the data."""
        return np.eye(len(self.grid))[:, allowed & self._room]

    def monotonic(self, span: Interval, *, rising: bool) -> Array:
        """Return shapes for an x that only rises, or only falls, within `span`, and is free elsewhere."""
        offsets = self._offsets(span)
        return self._across(span, np.heaviside(offsets if rising else -offsets, 1.0))

    def convex(self, span: Interval) -> Array:
        """Return shapes for an x that is convex within `span`, and is free elsewhere.

        x does not rise toward an end of `span` that is 0 or infinite.
        """
        offsets = self._offsets(span)
        falling, rising = np.maximum(-offsets, 0), np.maximum(offsets, 0)
        return self._across(span, np.hstack([falling * (span[0] > 0), rising * (span[1] < math.inf)]))

    def power_law(self, decades: Array, exponent: float) -> Array:
        """Return the shape x ∝ 10^(−exponent·d) at the grid points whose d = `decades` is not negative."""
        amounts = np.where(decades >= 0, self._widths * 10 ** (-exponent * np.abs(decades)), 0.0)
        return amounts / amounts.sum()

    def loss(self, shapes: Array) -> float:
        """Return how much χ² rises if x must be a non-negative combination of the columns of `shapes`."""
        return self._fit(shapes)[1] - self._least_chi_squared

    def best(self, shapes: Array) -> Solution:
        """Return the non-negative combination of the columns of `shapes` that fits best."""
        return self._solution(shapes @ self._fit(shapes)[0])

    def with_most(self, shape: Array, limit: float, shapes: Array) -> Solution:
        """Return the best fit a·`shape` + `shapes`·c, with c ≥ 0, for the largest a that the data allow.

        That a is the upper end of its 90% profile-likelihood interval, but at most `limit`.
        """
        from scipy.optimize import brentq  # Imported on first use, to keep `import rtr` quick.

        sizes, least = self._fit(np.column_stack([shapes, shape]))

        @cache
        def excess(log_amount: float) -> float:
            rise = self._fit(shapes, math.exp(log_amount) * shape)[1] - least
            return math.log(max(rise, 0.0) + 1) - math.log(_ALLOWED_RISE + 1)

        low, high = np.log([np.clip(sizes[-1], _SEARCH_RANGE * limit, limit), limit])
        if excess(high) > 0:
            high = brentq(excess, low, high, xtol=_SEARCH_TOLERANCE) if excess(low) < 0 else low
        added = math.exp(high) * shape
        return self._solution(added + shapes @ self._fit(shapes, added)[0])

    @cached_property
    def _least_chi_squared(self) -> float:
        return self._fit(self.spikes(self._room))[1]

    def _inside(self, span: Interval) -> Mask:
        return (self.grid >= span[0]) & (self.grid <= span[1]) & self._room

    def _offsets(self, span: Interval) -> Array:
        """Return log₁₀(s/s′), with a row for each grid point s and a column for each one s′ within `span`."""
        return np.log10(self.grid[:, None] / self.grid[self._inside(span)])

    def _across(self, span: Interval, densities: Array) -> Array:
        """Return the shapes of the columns of `densities` within `span`, and spikes outside it."""
        inside = self._inside(span)
        return np.hstack([self.spikes(~inside), densities * (inside * self._widths)[:, None]])

    def _fit(self, shapes: Array, added: Array | None = None) -> tuple[Array, float]:
        """Return the best coefficients of `shapes`, beside a fixed shape `added`, and χ² up to a constant."""
        matrix = np.hstack([self._in_amounts @ shapes, self._in_scalars])
        target = self._target if added is None else self._target - self._in_amounts @ added
        sizes = solve_nnls(matrix, target)
        return sizes[: shapes.shape[1]], float(np.sum((target - matrix @ sizes) ** 2))

    def _solution(self, amounts: Array) -> Solution:
        return solution_of(self._operator, self.grid, amounts / self._widths)
