"""From the averaged posterior to the result: an x that fits the data, its credible band, and draws.

The pilot estimate is the solution by Adaptive RTR. The residual limit is the largest residual norm that the
result may have, as a rule τδ of the discrepancy principle.
"""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.averaging import PosteriorMixture, average_posteriors
from rtr.methods.bayes.family_fit import log_evidence_of
from rtr.methods.bayes.laplace import MapEstimate, improve_fit
from rtr.methods.bayes.nodal_problem import NodalProblem
from rtr.methods.bayes.selection import FamilySelection
from rtr.methods.bayes.sharpening import refit_sharpened
from rtr.objective.residual import Point

#: The width of the central 90% interval of a normal distribution, in standard deviations.
_BAND_WIDTH = 3.3
#: The largest fraction of the way by which the posterior mean is shrunk towards the pilot estimate.
_MAX_SHRINKAGE = 0.6
#: If the posterior mean's residual norm exceeds this multiple of the residual limit, the best prior's MAP
#: estimate replaces the mean.
_FAR_ABOVE_LIMIT = 10.0
#: The sizes of the corrections that are tried in turn to make the posterior mean fit the data, as multiples
#: of the posterior's standard deviation.
_CORRECTION_SIZES = (0.3, 1, 3)
#: If the corrected mean's residual norm still exceeds this multiple of the residual limit, no prior fits the
#: data. Below that, the mean is blended with the pilot estimate.
_NEAR_LIMIT = 1.5
#: The weights of the pilot estimate that are tried in turn, in a blend with the posterior mean, until the
#: blend meets the residual limit.
_BLEND_WEIGHTS = (0, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9)


class PosteriorSummary(NamedTuple):
    """The final x with its residual, its 90% band, posterior draws, and the favoured kind of x in words."""

    point: Point
    lower: Array
    upper: Array
    draws: Array
    favoured: str


def summarize_posterior(
    problem: NodalProblem, selection: FamilySelection, pilot: Point, limit: float
) -> PosteriorSummary | None:
    """Average over the selected priors, and return the result on the full grid.

    Its x has a residual norm of at most `limit`. If no prior comes that close to the data, return None.
    """
    fits, favoured, nonnegative = selection
    mixture = average_posteriors(problem, fits)
    solution = _fitting_mean(problem, mixture, max(fits, key=log_evidence_of).best_map, pilot, limit)
    if solution is None:
        return None
    values, point = solution
    below, above = mixture.below, mixture.above
    if nonnegative:
        draws = nonnegative.baseline.rescale_draws(mixture.draws, values)
        hidden = nonnegative.baseline.sign * nonnegative.hidden_height(values)
        below, above = np.hypot(below, np.minimum(hidden, 0)), np.hypot(above, np.maximum(hidden, 0))
    else:
        draws = mixture.draws + (values - mixture.mean)
    if mixture.sharpening.any():
        values, point = refit_sharpened(problem, values + mixture.sharpening, point, limit) or solution
    # The band covers the cell averages too, because an apparent jump may be a steep ramp.
    centres = np.array([values, mixture.mean, mixture.mean + mixture.sharpening])
    margin = np.abs(problem.detail)  # no prior covers the detail between the nodes, so all of it is uncertain
    lower = problem.expand(centres.min(axis=0) - below, -margin)
    upper = problem.expand(centres.max(axis=0) + above, margin)
    return PosteriorSummary(
        point, np.minimum(lower, point.x), np.maximum(upper, point.x), problem.expand(draws), favoured
    )


def _fitting_mean(
    problem: NodalProblem, mixture: PosteriorMixture, best_map: MapEstimate, pilot: Point, limit: float
) -> tuple[Array, Point] | None:
    """Return the posterior mean, moved until its residual norm is at most `limit`, or None if that fails.

    For a nonlinear F, an average of solutions that fit the data need not fit them itself. A small excess is
    removed by a correction within the posterior's spread. The noise may also exceed the limit by chance, and
    then only the pilot estimate is known to meet the limit.
    """
    values = _shrunk_mean(problem, mixture)
    point = problem.at(values)
    if point.norm > _FAR_ABOVE_LIMIT * limit:
        values, point = best_map.values, best_map.point
    covariance_root = (mixture.draws - values).T / math.sqrt(len(mixture.draws))
    for size in _CORRECTION_SIZES:
        if point.norm <= limit:
            return values, point
        corrected = improve_fit(problem, values, point, size * covariance_root)
        values, point = corrected.values, corrected.point
    if point.norm > _NEAR_LIMIT * limit:
        return None
    for weight in _BLEND_WEIGHTS:
        blend = values + weight * (problem.pilot - values)
        point = problem.at(blend)
        if point.norm <= limit:
            return blend, point
    return problem.pilot, pilot


def _shrunk_mean(problem: NodalProblem, mixture: PosteriorMixture) -> Array:
    """Return the posterior mean, moved towards the pilot estimate if that is within the posterior's spread.

    The data cannot tell the two apart then, and a compromise reduces the worst errors. The move fades for a
    distant pilot estimate, and stays inside the credible band at every node.
    """
    gap = problem.pilot - mixture.mean
    units = problem.for_each_node([field.x_range / problem.x_range for field in problem.fields])
    total_variance = np.square((mixture.below + mixture.above) / units / _BAND_WIDTH).sum()
    shrinkage = _MAX_SHRINKAGE * min(1.0, total_variance / (gap / units).dot(gap / units)) ** 2
    room = np.where(gap < 0, mixture.below, mixture.above)
    return mixture.mean + shrinkage * room * np.tanh(gap / room)
