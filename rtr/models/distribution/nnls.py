"""The non-negative least-squares (NNLS) fit of a distribution x: min ‖(y − F(x))/σ‖ subject to x ≥ 0.

It is not regularized, so its x is a few spikes, and is never shown. But no distribution fits better. So its
residual measures the noise, comparing two such fits tests whether the data require a feature of the model,
and repeating it with fresh noise tells how well the data determine a mean or a total.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rtr.core.arrays import EPSILON, Array
from rtr.core.series import lag1_correlation
from rtr.core.watching import checkpoint
from rtr.models.base.model import Model
from rtr.models.base.operators import Operator, row_blocks
from rtr.models.base.points import Points
from rtr.models.base.report import Solution, solution_of
from rtr.models.base.response import VarProOperator

#: The drop in χ² between two fits that counts as significant. It is a 3σ test: an unneeded extra parameter
#: lowers χ² this much with probability 0.27%.
SIGNIFICANT = 9.0
#: A lower threshold on the drop in χ², for a feature that is plausible beforehand.
WEAKLY_SIGNIFICANT = SIGNIFICANT / 2
#: The largest number of grid points in an NNLS fit.
_MAX_GRID_POINTS = 400
#: Data with more points than this are averaged in bins before an NNLS fit, for speed.
_MAX_UNBINNED = 600
#: The width in ln t of the bins in which a long record is averaged.
_BIN_WIDTH = 0.005
#: The cap on the residuals' lag-1 correlation ρ in (1 + ρ)/(1 − ρ), the factor by which the noise variance is
#: inflated to allow for correlation.
_MAX_CORRELATION = 0.95
#: The largest number of Gauss-Newton steps in the NNLS fit of a nonlinear model.
_MAX_STEPS = 12
#: Gauss-Newton ends once a step changes the sum of squared residuals by less than this share.
_TOLERANCE = 1e-3
#: When fits are compared, the noise is taken to be at least this share of the data's range.
_MIN_RELATIVE_NOISE = 1e-5
#: A matrix column with no entry above this counts as zero, since scaling it to size 1 could overflow x.
_NEGLIGIBLE_COLUMN = 1e-150


@dataclass(frozen=True, eq=False)
class NnlsFit:
    """The result of a non-negative least-squares fit."""

    #: The data that were fitted, which for a long record are averages over bins.
    points: Points
    operator: Operator
    grid: Array
    x: Array
    #: The weighted residual, (y − F(x))·min(σ)/σ.
    residual: Array
    #: The number of fitted parameters: the non-zero entries of x, and scalars such as a baseline.
    unknowns: int

    @property
    def misfit(self) -> float:
        """The sum of the squared weighted residuals."""
        return float(self.residual @ self.residual)

    @property
    def chi_squared(self) -> float:
        """χ² = Σ((y − F(x))/σ)², with σ = 1 if the noise is unknown."""
        return self.misfit / (1.0 if self.points.sigma is None else float(self.points.sigma.min()) ** 2)

    @property
    def freedom(self) -> int:
        """The degrees of freedom: the number of data minus that of fitted parameters, and at least 1."""
        return max(self.residual.size - self.unknowns, 1)

    @property
    def noise(self) -> float:
        """The standard deviation of the weighted noise: as stated, or as the residual shows if that is more.

        It is raised to allow for correlation between neighbouring residuals.
        """
        stated = 0.0 if self.points.sigma is None else float(self.points.sigma.min())
        return max(stated, math.sqrt(self.misfit / self.freedom)) * math.sqrt(
            variance_inflation(self.residual)
        )

    @property
    def solution(self) -> Solution:
        return solution_of(self.operator, self.grid, self.x)

    def residuals_of(self, model: Model, points: Points) -> Array:
        """Return (y − F(x))/σ for this fit's x at each of `points`, without averaging them in bins."""
        assert points.sigma is not None
        integral = np.empty(points.y.shape)
        for rows in row_blocks(len(points.t), len(self.grid), _MAX_UNBINNED * _MAX_GRID_POINTS):
            block = model.discretize(points.t[rows], self.grid)
            integral[:, rows] = block.forward(self.x).reshape(len(integral), -1)
        fit = integral.ravel()
        if model.response:
            fit = VarProOperator(self.operator, model.response, points.t, points.y, points.weights).respond(
                fit
            )
        return (points.y.ravel() - fit) / points.sigma.ravel()

    def gain_over(self, other: "NnlsFit") -> float:
        """Return how much lower χ² is in this fit than in the `other` fit of the same points.

        The noise variance in χ² is estimated from the residual of the better of the two fits.
        """
        variance = min(self.misfit, other.misfit) / self.freedom
        least_variance = (_MIN_RELATIVE_NOISE * self.points.weighted_range) ** 2 or 1.0
        return (other.misfit - self.misfit) / max(variance, least_variance)

    def refits(self, centres: list[Array], noise: Array, random: np.random.Generator) -> Iterator[Array]:
        """Yield NNLS solutions x for simulated data (a parametric bootstrap), with F linearized at this fit.

        Sample i fits the data vector `centres[i % len(centres)]` plus Gaussian noise, whose standard
        deviation after weighting is `noise[i]`. There are len(`noise`) samples.
        """
        weights = self.points.weights.ravel()
        jacobian, unknowns = linearized(self.operator, self.x, weights)
        basis, triangle = np.linalg.qr(jacobian)
        fit = self.operator.forward(self.x)
        targets = [basis.T @ (weights * (y - fit)) + triangle @ unknowns for y in centres]
        for index, level in enumerate(noise):
            target = targets[index % len(targets)]
            yield solve_nnls(triangle, target + level * random.standard_normal(len(target)))[: len(self.x)]


def fit_nnls(model: Model, points: Points, window: tuple[float, float], n: int) -> NnlsFit:
    """Return the NNLS fit of `model` on up to n logarithmically spaced grid points that span `window`.

    A model that is nonlinear in x is fitted by Gauss-Newton steps, each of which is an NNLS problem.
    """
    points = averaged(points)
    grid = np.geomspace(*window, min(n, _MAX_GRID_POINTS))
    y, weights = points.y.ravel(), points.weights.ravel()
    operator = model.operator(points.t, grid, y, weights)
    is_linear = model.response is None or model.response.is_linear_in_integral
    # The nonlinear start is a constant whose integral, squared, is the range of the data.
    x = np.full(len(grid), 0.0 if is_linear else math.sqrt(np.ptp(y)) / np.ptp(np.log10(grid)))
    residual = weights * (y - operator.forward(x))
    for _ in range(1 if is_linear else _MAX_STEPS):
        previous_misfit = residual @ residual
        jacobian, unknowns = linearized(operator, x, weights)
        x = solve_nnls(*compressed(jacobian, residual + jacobian @ unknowns))[: len(x)]
        residual = weights * (y - operator.forward(x))
        if abs(previous_misfit - residual @ residual) < _TOLERANCE * previous_misfit:
            break
    scalars = len(model.response.scalars) if model.response else 0
    return NnlsFit(points, operator, grid, x, residual, int(np.count_nonzero(x)) + scalars)


def linearized(operator: Operator, x: Array, weights: Array) -> tuple[Array, Array]:
    """Return the weighted Jacobian at x in all non-negative unknowns, and their values.

    The unknowns are x, followed by p − lower for each scalar parameter p that has a lower bound.
    """
    jacobian, unknowns = (
        operator.jacobian_with_bounded(x)
        if isinstance(operator, VarProOperator)
        else (operator.jacobian(x), x)
    )
    return jacobian * weights[:, None], unknowns


def compressed(matrix: Array, target: Array) -> tuple[Array, Array]:
    """Return the same least-squares problem in at most n + 1 rows: the R factor of [matrix, target]."""
    triangle = np.asarray(np.linalg.qr(np.column_stack([matrix, target]), mode="r"))
    return triangle[:, :-1], triangle[:, -1]


def variance_inflation(residual: Array) -> float:
    """Return (1 + ρ)/(1 − ρ) for the residuals' lag-1 correlation ρ, or 1 if ρ is negative.

    For AR(1) noise, this is the factor by which correlation inflates the variance of a mean.
    """
    correlation = min(max(lag1_correlation(residual), 0.0), _MAX_CORRELATION)
    return (1 + correlation) / (1 - correlation)


def averaged(points: Points) -> Points:
    """Return a long record as weighted means over narrow bins in log t, with the σ of those means.

    A short record is returned unchanged.
    """
    if len(points.t) <= _MAX_UNBINNED:
        return points
    with np.errstate(divide="ignore"):
        bins = np.floor(np.log(points.t) / _BIN_WIDTH)
    _, first_in_bin, bin_of_point = np.unique(bins, return_index=True, return_inverse=True)
    precisions = points.weights**2
    totals = np.array([np.bincount(bin_of_point, row) for row in precisions])
    y = np.array([np.bincount(bin_of_point, row) for row in precisions * points.y]) / totals
    t = np.bincount(bin_of_point, precisions[0] * points.t) / totals[0]
    least_sigma = 1.0 if points.sigma is None else points.sigma.min()
    return replace(points, t=t, y=y, sigma=least_sigma / np.sqrt(totals), lines=points.lines[first_in_bin])


def solve_nnls(matrix: Array, target: Array) -> Array:
    """Return the x ≥ 0 that minimizes ‖matrix·x − target‖, by SciPy's solver on a rescaled problem."""
    from scipy.optimize import nnls  # Imported on first use, to keep `import rtr` quick.

    checkpoint()
    n = matrix.shape[1]
    column_sizes, target_size = np.abs(matrix).max(axis=0), np.abs(target).max() or 1.0
    column_sizes[column_sizes < _NEGLIGIBLE_COLUMN] = math.inf
    # A tiny ridge separates columns that agree to rounding, on which the active-set method would cycle.
    damped = np.vstack([matrix / column_sizes, math.sqrt(EPSILON) * np.eye(n)])
    x, _ = nnls(damped, np.append(target / target_size, np.zeros(n)), maxiter=100 * len(damped))
    return x * (target_size / column_sizes)
