"""Random solutions that fit the data about as well as the one found. Their spread gives the intervals.

For a distribution they are non-negative least-squares (NNLS) fits to data with fresh noise: a parametric
bootstrap. For other models they are posterior samples of the method "bayes". A model's "scalars" are the
parameters that are fitted along with x, such as a baseline.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.inversion.case.measured import MeasuredCase
from rtr.models.base.operators import AffineOperator, Operator, tangent
from rtr.models.base.report import Solution, solution_of
from rtr.models.base.response import MAX_SCALARS, VarProOperator
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.nnls import NnlsFit, averaged, variance_inflation
from rtr.result import Result

#: The number of bootstrap fits from which the intervals of a distribution are computed.
_BOOTSTRAP_SAMPLES = 200
#: The finite-difference step that linearizes the fitted scalars in x, as a fraction of the way from the
#: solution to a posterior sample.
_DIFFERENCE_STEP = 0.01


def sample_solutions(
    case: MeasuredCase, result: Result, fit: Array, sigma: Array, deadline: float
) -> Iterator[Solution]:
    """Yield random solutions that are consistent with the data, by the method that suits the model.

    The seed is fixed, so intervals are reproducible. Correlated residuals increase the noise that is assumed.
    """
    random = np.random.default_rng(0)
    if isinstance(case.model, Distribution):
        yield from _bootstrap_distribution(case, case.model, fit, random)
        return
    noise = float(sigma.min()) * math.sqrt(variance_inflation((case.y - fit) / sigma))
    if isinstance(case.operator, VarProOperator) and case.model.density(result.x) is not None:
        yield from _bootstrap_log_density(case, case.operator, result.x, noise, random)
    else:
        posterior = result if result.draws is not None else case.solve_by("bayes", deadline)
        yield from _posterior_samples(case, posterior, noise, random)


def _posterior_samples(
    case: MeasuredCase, posterior: Result, noise: float, random: np.random.Generator
) -> Iterator[Solution]:
    """Yield the posterior samples of a "bayes" result, each with the scalars that go with it.

    The samples come from the model linearized at the solution, and need not fit the data under the nonlinear
    model. So the scalars are linearized in x too. `noise` is the standard deviation of the weighted data
    noise, which adds a random error to the scalars.
    """
    if posterior.draws is None:
        return
    operator, x = case.operator, posterior.x
    if isinstance(operator, VarProOperator):
        operator = _with_integral(case, operator, tangent(operator.integral, x))
    at_solution = solution_of(operator, case.grid, x).scalars
    step = _DIFFERENCE_STEP
    for sample in posterior.draws:
        nearby = _with_random_scalars(operator, case.grid, x + step * (sample - x), step * noise, random)
        scalars = {name: value + (nearby.scalars[name] - value) / step for name, value in at_solution.items()}
        yield Solution(case.grid, sample, scalars)


def _bootstrap_distribution(
    case: MeasuredCase, model: Distribution, fit: Array, random: np.random.Generator
) -> Iterator[Solution]:
    """Yield NNLS fits to simulated data: fresh noise added alternately to y and to the regularized `fit`.

    NNLS assumes nothing about the shape of x, so the intervals hold for a single spike as for a broad
    distribution. Samples around y alone would all share the spurious spikes that fit the noise in y.
    """
    points = case.data
    nnls = model.nnls_fit(points)
    noise = np.full(_BOOTSTRAP_SAMPLES, nnls.noise)
    if points.estimated:
        # An estimated σ is uncertain itself: its square has a scaled inverse χ² distribution.
        noise *= np.sqrt(nnls.freedom / random.chisquare(nnls.freedom, _BOOTSTRAP_SAMPLES))
    regularized = averaged(replace(points, y=fit.reshape(points.y.shape)))
    samples = nnls.refits([nnls.points.y.ravel(), regularized.y.ravel()], noise, random)
    for x, level in zip(samples, noise, strict=True):
        yield _with_random_scalars(nnls.operator, nnls.grid, x, level, random)


def _bootstrap_log_density(
    case: MeasuredCase, operator: VarProOperator, x: Array, noise: float, random: np.random.Generator
) -> Iterator[Solution]:
    """Yield NNLS fits to data with fresh noise, for a typed kernel of the form k(t, s)·exp(x).

    The unknowns are factors c(s) ≥ 0 on the density exp(x). ∫ k·c·exp(x) ds is linear in c, and its matrix is
    a multiple of the Jacobian in x. The samples hold c in place of x, so only their scalars are meaningful.
    """
    integral = operator.integral.forward(x)
    matrix, factors = operator.integral.jacobian(x), np.ones_like(x)
    # Scale the matrix so that c = 1 gives the integral, also for a density such as 10^x or exp(−x).
    matrix *= np.linalg.norm(integral) / np.linalg.norm(matrix @ factors)
    matrix *= np.sign(integral @ matrix @ factors)
    if not np.isfinite(matrix).all():
        return
    linear = _with_integral(case, operator, AffineOperator(matrix))
    fit = linear.forward(factors)
    residual = case.data.weights.ravel() * (case.y - fit)
    nnls = NnlsFit(case.data, linear, case.grid, factors, residual, len(x))
    for sample in nnls.refits([case.y, fit], np.full(_BOOTSTRAP_SAMPLES, noise), random):
        yield _with_random_scalars(linear, case.grid, sample, noise, random)


def _with_integral(case: MeasuredCase, operator: VarProOperator, integral: Operator) -> VarProOperator:
    """Return a copy of `operator`, which is F(x) = g(I(x), scalars), with I replaced by `integral`."""
    return VarProOperator(integral, operator.response, case.data.t, case.y, case.data.weights)


def _with_random_scalars(
    operator: Operator, grid: Array, x: Array, noise: float, random: np.random.Generator
) -> Solution:
    """Return x with scalars drawn around their best fit, as data noise of size `noise` would scatter them."""
    return solution_of(operator, grid, x, noise * random.standard_normal(MAX_SCALARS))
