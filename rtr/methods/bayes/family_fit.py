"""Fit one family of priors to a nonlinear problem, by repeated linearization.

One *pass* scores all the family's priors by their evidence (marginal likelihood) under a linear model, and
then finds the nonlinear MAP estimate of the best prior. The next pass is linearized at that estimate. The
first linear model is taken at the pilot estimate, the smooth solution by Adaptive RTR, whose max − min is
called the range of x.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods.bayes.gaussian import GaussianPosterior
from rtr.methods.bayes.laplace import MapEstimate, find_map, improve_fit
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem, NotFiniteError
from rtr.methods.bayes.priors.family import PriorFamily, ScoredPriors

#: The maximum number of passes in one sequence of linearizations.
_MAX_PASSES = 5
#: The passes end once one raises the family's log evidence by less than this.
_MIN_GAIN = 0.2
#: Two passes whose log evidences differ by less than this count as equally good.
_TIE = 1.0
#: The passes end once the linear model predicts the best prior's nonlinear log evidence to within this.
_ACCURATE = 0.5
#: A fit with jumps is tried again from another linearization if its linear and nonlinear log evidences
#: differ by more than this.
_INACCURATE = 3.0
#: A jump is taken to be in the wrong place if the nonlinear log evidence is this far below the linear one.
_MISPLACED = 100.0
#: A family gets no further pass if its log evidence is this far below that of a competing family.
_FAR_BEHIND = 100.0
#: F is strongly nonlinear if a column of its Jacobian changes between two points by more than this multiple
#: of the column's smaller norm.
_STRONGLY_NONLINEAR = 3.0
#: The scale of a quadratic penalty on the distance from the MAP estimate, as a fraction of the range of x. It
#: is added to a linear model whose Jacobian is taken midway between the MAP and the pilot estimate. Such a
#: secant model fits the data at both ends, so without the penalty it could not tell them apart.
_MIDPOINT_RADIUS = 0.1
#: The linearization error assumed in the first search for jumps under a strongly nonlinear F, as a fraction
#: of the change in the data that a jump over the whole range of x could cause.
_LINEARIZATION_ERROR = 0.01
#: A node counts as next to a jump if the gradient of x around it exceeds this fraction of the largest.
_STEEP = 0.1


class FamilyFit(NamedTuple):
    """The result of one pass for one family of priors."""

    #: The family's priors, scored under the linear model `linear`.
    priors: ScoredPriors
    linear: LinearizedMisfit
    #: The MAP estimate of the family's best prior, for the nonlinear F.
    best_map: MapEstimate
    #: The best prior's nonlinear MAP estimate minus its linear one. It is added to every prior's posterior.
    shift: Array
    #: The best prior's log evidence under the linear model minus that under the nonlinear F.
    evidence_error: float
    #: The log evidence of the whole family, corrected for the nonlinearity of F.
    log_evidence: float

    def with_odds(self, odds: float) -> "FamilyFit":
        """Return this fit with its evidence multiplied by the family's prior odds."""
        return self._replace(log_evidence=self.log_evidence + math.log(odds))


def log_evidence_of(fit: FamilyFit | None) -> float:
    """Return the family's log evidence, or −∞ for a family that could not be fitted."""
    return fit.log_evidence if fit else -math.inf


def fit_family(
    problem: NodalProblem, family: PriorFamily, linear: LinearizedMisfit, rival: float = -math.inf
) -> FamilyFit | None:
    """Return the best of a few passes that start from `linear`, or None if F is not finite in the first.

    `rival` is the log evidence of a competing family. A family far behind it is not refined.
    """
    best = None
    with suppress(NotFiniteError):
        for _ in range(_MAX_PASSES):
            fit = _one_pass(problem, family, linear)
            gain = fit.log_evidence - log_evidence_of(best)
            if gain > -_TIE:  # in a tie, the later pass has the better linear model
                best = fit
            far_behind = rival - fit.log_evidence > _FAR_BEHIND
            if far_behind or gain < _MIN_GAIN or abs(fit.evidence_error) < _ACCURATE:
                break
            linear = fit.best_map.linear
    return best


def fit_jump_family(
    problem: NodalProblem, family: PriorFamily, linear: LinearizedMisfit, jacobian: Array
) -> FamilyFit | None:
    """Fit the priors with jumps, given the linear model and the Jacobian at the pilot estimate.

    An x with jumps lies far from the smooth pilot estimate. If F is too nonlinear over that distance for the
    ordinary passes, further passes take the Jacobian midway between the two, and the best fit is returned.
    """
    best = None
    with suppress(NotFiniteError):
        if not _is_strongly_nonlinear(problem, jacobian):
            best = fit_family(problem, family, linear)
            if best and abs(best.evidence_error) < _INACCURATE:
                return best
        midpoint_fit = _fit_with_midpoints(problem, family, _with_inflated_noise(problem, linear, jacobian))
        best = max(best, midpoint_fit, key=log_evidence_of)
        if midpoint_fit and abs(midpoint_fit.evidence_error) > _INACCURATE:
            refined = fit_family(problem, family, midpoint_fit.best_map.linear)
            best = max(best, refined, key=log_evidence_of)
    return best


def _one_pass(problem: NodalProblem, family: PriorFamily, linear: LinearizedMisfit) -> FamilyFit:
    """Score the family under `linear`, and find the nonlinear MAP estimate of its best prior.

    The nonlinearity of F is assumed to change the evidence of all the priors by the same factor.
    """
    priors = family.score(linear)
    prior = priors.best
    posterior = GaussianPosterior(prior, linear)
    coefficients, cost = posterior.mode(problem.box)
    best_map = find_map(problem, prior, linear, coefficients, cost)
    return FamilyFit(
        priors,
        linear,
        best_map,
        shift=best_map.values - prior.at(coefficients),
        evidence_error=posterior.log_evidence(cost) - best_map.log_evidence,
        log_evidence=priors.log_evidence - priors.best_log_evidence + best_map.log_evidence,
    )


def _fit_with_midpoints(
    problem: NodalProblem, family: PriorFamily, initial: LinearizedMisfit
) -> FamilyFit | None:
    """Return the best of a few passes with the Jacobian midway between the MAP and the pilot estimate.

    The Jacobian at the MAP estimate itself may have zero columns, as where x = 0 if F depends on x². A first
    pass under the model `initial` only provides the first MAP estimate.
    """
    best = None
    with suppress(NotFiniteError):
        fit = _one_pass(problem, family, initial)
        for _ in range(_MAX_PASSES):
            origin = _relocate_jumps(problem, fit) if fit.evidence_error > _MISPLACED else fit.best_map
            midpoint = problem.at((origin.values + problem.pilot) / 2)
            linear = problem.linearize(origin.values, origin.point, problem.jacobian(midpoint))
            previous = fit
            fit = _one_pass(problem, family, problem.damped(linear, _MIDPOINT_RADIUS))
            best = max(fit, best, key=log_evidence_of)
            if abs(fit.log_evidence - previous.log_evidence) < _TIE:
                break
    return best


def _is_strongly_nonlinear(problem: NodalProblem, jacobian: Array) -> bool:
    """Whether some column of the Jacobian at the pilot estimate differs greatly from that at a constant x."""
    at_constant = problem.jacobian(problem.at(np.full(problem.pilot.size, problem.pilot.mean())))
    smaller = np.minimum(np.linalg.norm(jacobian, axis=0), np.linalg.norm(at_constant, axis=0))
    change = np.linalg.norm(jacobian - at_constant, axis=0)
    return bool((change > _STRONGLY_NONLINEAR * smaller).any())


def _with_inflated_noise(
    problem: NodalProblem, linear: LinearizedMisfit, jacobian: Array
) -> LinearizedMisfit:
    """Return `linear` with the noise level raised, if need be, to the expected linearization error."""
    jump_response = problem.x_range * norm2(np.abs(jacobian).sum(axis=1)) / math.sqrt(len(jacobian))
    factor = max(1.0, _LINEARIZATION_ERROR * jump_response)
    return LinearizedMisfit(
        linear.matrix / factor, linear.data / factor, linear.constant / factor**2, linear.origin
    )


def _relocate_jumps(problem: NodalProblem, fit: FamilyFit) -> MapEstimate:
    """Refit the MAP estimate with the nodes next to each jump set free, which lets a misplaced jump move."""
    values, point = fit.best_map.values, fit.best_map.point
    steepness = np.convolve(np.abs(np.gradient(values)), np.ones(3), "same")
    free_nodes = np.diag(steepness)[:, steepness > _STEEP * steepness.max()]
    return improve_fit(problem, values, point, np.hstack([fit.priors.best.root, free_nodes]))
