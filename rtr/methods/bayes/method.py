"""Adaptive RTR, then an average over priors that are weighted by their evidence."""

import math
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.core.objective import Objective, Point
from rtr.methods.artr import AdaptiveTrustRegion
from rtr.methods.bayes.average import average
from rtr.methods.bayes.jumps import Jumps
from rtr.methods.bayes.nodes import MOST_NODES, Linear, Nodes
from rtr.methods.bayes.passes import Fit, fit_family
from rtr.methods.bayes.smooth import Smooth
from rtr.result import Result, Status

#: With fewer values along an axis, x is not a sampled function.
_LEAST_POINTS = 8
#: The most numbers in the Jacobian on the nodes, and in the draws.
_MOST_ENTRIES = 40_000_000
_DRAWS = 200
#: Before the data are seen, jumps are this much less likely than none.
_LOG_ODDS_OF_JUMPS = -math.log(3)


class NotApplicableError(Exception):
    """Why there is no band."""


class Bayes(AdaptiveTrustRegion):
    label = "Bayes"
    description = (
        "Adaptive RTR, then smooth priors and priors with jumps weighed by the data; gives a 90% band"
    )

    def conclude(self, result: Result, objective: Objective, deadline: float) -> Result:
        try:
            result = self._averaged(result, objective, deadline)
        except NotApplicableError as reason:
            result = _without_band(result, str(reason))
        except TimeoutError:
            result = _without_band(result, "the time ran out")
        except (ArithmeticError, np.linalg.LinAlgError):
            result = _without_band(result, "F or its Jacobian is not finite near the solution")
        return replace(result, nfev=objective.nfev, njev=objective.njev)

    def _averaged(self, result: Result, objective: Objective, deadline: float) -> Result:
        axes = tuple(axis for axis in self.parameters.axes if axis.size > 1)
        level = _noise_level(result)
        _check_grid(axes)
        first = objective.at(result.x)
        nodes = Nodes(objective, axes, self.parameters.x0, first.x, level / math.sqrt(first.residual.size))
        if max(first.residual.size * nodes.first.size, _DRAWS * first.x.size) > _MOST_ENTRIES:
            raise NotApplicableError("the problem is too large")
        if not nodes.size:
            raise NotApplicableError("x is zero, which gives the priors no scale")
        fits = _fit_families(nodes, first, deadline)
        mean, lower, upper, draws = map(nodes.expand, average(nodes, fits, deadline))
        point = _fitting(objective, mean, first, max(result.tau * level, first.norm))
        favoured = max(fits, key=lambda fit: fit.log_evidence).ranking.words
        return replace(
            result,
            x=point.x,
            residual_norm=point.norm,
            message=f"{result.message} The data favour: {favoured}.",
            lower=np.minimum(lower, point.x),
            upper=np.maximum(upper, point.x),
            favoured=favoured,
            draws=draws,
        )


def _without_band(result: Result, reason: str) -> Result:
    note = f"This is the result of Adaptive RTR, without a band, because {reason}."
    return replace(result, message=f"{result.message} {note}")


def _noise_level(result: Result) -> float:
    if result.status is Status.NOISE_FLOOR and result.delta_estimate:
        return result.delta_estimate
    if result.status in (Status.SMALL_RESIDUAL, Status.SMALL_GRADIENT) or not result.delta:
        raise NotApplicableError("the data are exact")
    if result.status is Status.START_FITS:
        raise NotApplicableError("the data add nothing to the start")
    if not result.converged:
        raise NotApplicableError("the data were not fitted")
    return result.delta


def _check_grid(axes: tuple[Array, ...]) -> None:
    if not axes or min(axis.size for axis in axes) < _LEAST_POINTS:
        raise NotApplicableError(f"the priors take at least {_LEAST_POINTS} values along each axis of x")
    if len(axes) not in MOST_NODES:
        raise NotApplicableError("x has more than two axes")


def _fit_families(nodes: Nodes, first: Point, deadline: float) -> list[Fit]:
    slope = nodes.slope(first)
    linear = nodes.linearize(nodes.first, first, slope)
    fits = [fit_family(nodes, Smooth(nodes), linear, deadline)]
    if len(nodes.axes) == 1:
        blur = max(1.0, 0.01 * nodes.height * math.sqrt(np.square(np.abs(slope).sum(axis=1)).mean()))
        blurred = Linear(linear.matrix / blur, linear.data / blur, linear.rest / blur**2)
        if fit := fit_family(nodes, Jumps(nodes), blurred, deadline, secant=True):
            fits.append(fit._replace(log_evidence=fit.log_evidence + _LOG_ODDS_OF_JUMPS))
    if not any(fits):
        raise NotApplicableError("F is not finite where the priors lead")
    return [fit for fit in fits if fit]


def _fitting(objective: Objective, mean: Array, first: Point, limit: float) -> Point:
    """The average, moved towards the first solution as far as it takes to meet the discrepancy principle."""
    for share in (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75):
        x = mean + share * (first.x - mean)
        point = objective.at(objective.box.clip(x) if objective.box else x)
        if point.norm <= limit:
            return point
    return first
