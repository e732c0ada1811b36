"""The MAP estimate under one Gaussian prior for a nonlinear F, and the Laplace approximation of the evidence.

The prior on the nodal values is c = mean + Φξ with ξ ~ N(0, I). The maximum a posteriori (MAP) estimate
minimizes the cost f = χ² + ‖ξ‖², where χ² is the data misfit. The Levenberg-Marquardt method finds it.
The range of x is max − min of the solution by Adaptive RTR.
"""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import GaussianPosterior, GaussianPrior
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem
from rtr.objective.residual import Point

#: The maximum number of Levenberg-Marquardt steps towards one MAP estimate.
_MAX_STEPS = 8
#: The radii R of the Levenberg-Marquardt penalty (rms(step) / R)² that is added to the cost f, as fractions
#: of the range of x. They run from no damping to the strongest.
_DAMPING_RADII = (math.inf, *(0.1 * 3.0 ** -np.arange(8)))
#: The iteration has converged when the linear model predicts a decrease of the cost f below this number.
_CONVERGED = 0.2
#: The search for a MAP estimate gives up if a step achieves at most this fraction of the decrease of f that
#: the undamped linear model predicts.
_MIN_GAIN_RATIO = 0.1
#: A starting point is good enough if its true cost f is below this multiple of the linear model's minimum.
_GOOD_START = 2


class MapEstimate(NamedTuple):
    """The maximum a posteriori estimate under one prior, for the nonlinear F."""

    #: The nodal values c of the estimate.
    values: Array
    #: The estimate on the full grid, with its residual.
    point: Point
    #: The data misfit, linearized at the estimate.
    linear: LinearizedMisfit
    #: The Laplace approximation of the prior's log evidence (log marginal likelihood).
    log_evidence: float


class _Candidate(NamedTuple):
    """Nodal values c at which F has been evaluated, with the residual and the cost f there."""

    values: Array
    point: Point
    cost: float


def find_map(
    problem: NodalProblem, prior: GaussianPrior, linear: LinearizedMisfit, start: Array, linear_cost: float
) -> MapEstimate:
    """Return the MAP estimate, given the minimizer ξ = `start` and the minimum of f under the model `linear`.

    If F is too nonlinear for `start` to fit the data, the iteration begins at a damped linear solution.
    """
    best = _evaluate(problem, prior, start)
    for radius in _DAMPING_RADII[2::2]:
        if best.cost < _GOOD_START * linear_cost:
            break
        damped = _evaluate(problem, prior, _damped_solution(problem, prior, linear, radius))
        if damped.cost < best.cost:
            best = damped
    return _levenberg_marquardt(problem, prior, best, _MIN_GAIN_RATIO)


def improve_fit(problem: NodalProblem, values: Array, point: Point, root: Array) -> MapEstimate:
    """Move `values` to fit the data better: return the MAP estimate under the prior N(values, root·rootᵀ)."""
    start = _Candidate(values, point, problem.misfit(point))
    return _levenberg_marquardt(problem, GaussianPrior(values, root), start, min_gain_ratio=0.0)


def _levenberg_marquardt(
    problem: NodalProblem, prior: GaussianPrior, current: _Candidate, min_gain_ratio: float
) -> MapEstimate:
    """Minimize f from `current`. Stop early if actual over predicted decrease is at most `min_gain_ratio`."""
    damping = 0
    for step in range(_MAX_STEPS + 1):
        linear = problem.linearize(current.values, current.point, problem.jacobian(current.point))
        posterior = GaussianPosterior(prior, linear)
        coefficients, predicted_cost = posterior.mode(problem.box)
        predicted_decrease = current.cost - predicted_cost
        if predicted_decrease < _CONVERGED or step == _MAX_STEPS:
            break
        trial = current
        while damping < len(_DAMPING_RADII) and not trial.cost < current.cost:
            if damping:
                coefficients = _damped_solution(problem, prior, linear, _DAMPING_RADII[damping])
            trial = _evaluate(problem, prior, coefficients)
            damping += 1
        if not trial.cost < current.cost - min_gain_ratio * predicted_decrease:
            break
        current = trial
        damping = max(damping - 2, 0)  # one level below the level that succeeded
    return MapEstimate(current.values, current.point, linear, posterior.log_evidence(current.cost))


def _evaluate(problem: NodalProblem, prior: GaussianPrior, coefficients: Array) -> _Candidate:
    """Evaluate F and the cost f at the coefficients ξ."""
    values = prior.at(coefficients)
    point = problem.at(values)
    return _Candidate(values, point, problem.misfit(point) + float(coefficients.dot(coefficients)))


def _damped_solution(
    problem: NodalProblem, prior: GaussianPrior, linear: LinearizedMisfit, radius: float
) -> Array:
    """Return the ξ that minimizes the linearized f plus a penalty on steps beyond `radius` × range of x."""
    return GaussianPosterior(prior, problem.damped(linear, radius)).mode(problem.box)[0]
