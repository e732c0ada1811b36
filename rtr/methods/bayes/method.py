"""Adaptive RTR, then an average over priors that are weighted by their evidence.

1. Adaptive RTR gives a first solution, which sets the priors' scales, and the noise level (`nodes.py`).
2. Every prior is normal, so under a linear model its posterior and its evidence, the probability that it
   gives to the data, have closed forms (`gaussian.py`).
3. The priors come in families: `smooth.py`, jumps and peaks in `features.py`, and `resting.py` for an x on
   a bound. Each family is linearized anew at its own best solution (`passes.py`, `descent.py`).
4. The posteriors are averaged by evidence (`average.py`). The band is the middle 90% of that mixture,
   cut at the bounds. The mean gets true steps for its jumps, and is made to fit the data (`estimate.py`).
"""

import math
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.artr import AdaptiveTrustRegion
from rtr.methods.bayes.average import DRAWS
from rtr.methods.bayes.estimate import estimate
from rtr.methods.bayes.nodes import MOST_NODES, Nodes, OutOfTimeError
from rtr.objective.residual import Objective
from rtr.result import Result, Status

#: With fewer values along an axis, x is not a sampled function.
_LEAST_POINTS = 8
#: The most numbers in the Jacobian on the nodes, and in the draws.
_MOST_ENTRIES = 20_000_000


class NotApplicableError(Exception):
    """Why there is no band."""


class Bayes(AdaptiveTrustRegion):
    """The loop's record stays that of Adaptive RTR. Only x, its residual and the counts are the stage's."""

    label = "Bayes"
    description = (
        "Adaptive RTR, then smooth priors and priors with jumps, weighed by the data. Has a 90% band"
    )

    def conclude(self, result: Result, objective: Objective, deadline: float) -> Result:
        try:
            result = self._averaged(result, objective, deadline)
        except NotApplicableError as reason:
            result = _without_band(result, str(reason))
        except OutOfTimeError:
            result = _without_band(result, "the time ran out")
        except (ArithmeticError, np.linalg.LinAlgError):
            result = _without_band(result, "F or its Jacobian is not finite where the priors lead")
        return replace(result, nfev=objective.nfev, njev=objective.njev)

    def _averaged(self, result: Result, objective: Objective, deadline: float) -> Result:
        level = _noise_level(result)
        axes = _checked_axes(self.parameters.axes)
        first = objective.at(result.x)
        noise = level / math.sqrt(first.residual.size)
        nodes = Nodes(objective, axes, self.parameters.x0, first, noise, deadline)
        if max(first.residual.size * nodes.first.size, DRAWS * first.x.size) > _MOST_ENTRIES:
            raise NotApplicableError("the problem is too large")
        if not nodes.size:
            raise NotApplicableError("x is zero, which gives the priors no scale")
        found = estimate(nodes, first, max(result.tau * level, first.norm))
        if found is None:
            raise NotApplicableError("none of the priors fits the data")
        return replace(
            result,
            x=found.point.x,
            residual_norm=found.point.norm,
            message=f"{result.message} The data favour: {found.favoured}.",
            lower=found.lower,
            upper=found.upper,
            favoured=found.favoured,
            draws=found.draws,
        )


def _without_band(result: Result, reason: str) -> Result:
    note = f"This is the result of Adaptive RTR, without a band, because {reason}."
    return replace(result, message=f"{result.message} {note}")


def _noise_level(result: Result) -> float:
    """The δ that the first solution fits. Where the stated one is too low, it is the estimated one."""
    if result.status is Status.NOISE_FLOOR and result.delta_estimate:
        return result.delta_estimate
    if result.status is Status.START_FITS:
        raise NotApplicableError("the data add nothing to the start")
    if not result.converged:
        raise NotApplicableError("the data were not fitted")
    if result.status is not Status.DISCREPANCY or not result.delta:
        raise NotApplicableError("the data are exact")
    return result.delta


def _checked_axes(axes: tuple[Array, ...]) -> tuple[Array, ...]:
    axes = tuple(axis for axis in axes if axis.size > 1)
    if not axes or min(axis.size for axis in axes) < _LEAST_POINTS:
        raise NotApplicableError(f"the priors take at least {_LEAST_POINTS} values along each axis of x")
    if len(axes) not in MOST_NODES:
        raise NotApplicableError("x has more than two axes")
    return axes
