"""The method "bayes": run Adaptive RTR, check that averaging over priors applies, and then average."""

import math
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.artr import AdaptiveTrustRegion
from rtr.methods.bayes.averaging import DRAWS
from rtr.methods.bayes.estimate import summarize_posterior
from rtr.methods.bayes.nodal_problem import MAX_NODES, NodalProblem
from rtr.objective.residual import Objective
from rtr.result import Result, Status
from rtr.subproblem.memory import OutOfTimeError

#: The minimum number of values along each axis for x to be treated as a sampled function.
_MIN_POINTS = 8
#: The maximum number of entries in the dense Jacobian, and in the array of posterior draws, to limit memory.
_MAX_ENTRIES = 20_000_000


class NotApplicableError(Exception):
    """Averaging over priors does not apply to this run. The message is the reason, for the user."""


class Bayes(AdaptiveTrustRegion):
    """Adaptive RTR, followed by Bayesian model averaging, which gives a new x and a 90% credible band.

    The iterates and the history in the result stay those of Adaptive RTR.
    """

    label = "Bayes"
    description = (
        "Adaptive RTR, then smooth priors and priors with jumps, weighed by the data. Has a 90% band"
    )

    def conclude(self, result: Result, objective: Objective, deadline: float) -> Result:
        """Return the result of Adaptive RTR after averaging, or with a note on why it was not averaged."""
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
        """Return `result` with the averaged x, its band and its draws, or raise `NotApplicableError`."""
        delta = _noise_level(result)
        axes = _checked_axes(self.parameters.axes)
        pilot = objective.at(result.x)
        sigma = delta / math.sqrt(pilot.residual.size)
        problem = NodalProblem(objective, axes, self.parameters.x0, pilot, sigma, deadline)
        if max(pilot.residual.size * problem.pilot.size, DRAWS * pilot.x.size) > _MAX_ENTRIES:
            raise NotApplicableError("the problem is too large")
        if not problem.x_scale:
            raise NotApplicableError("x is zero, which gives the priors no scale")
        summary = summarize_posterior(problem, pilot, max(result.tau * delta, pilot.norm))
        if summary is None:
            raise NotApplicableError("none of the priors fits the data")
        return replace(
            result,
            x=summary.point.x,
            residual_norm=summary.point.norm,
            message=f"{result.message} The data favour: {summary.favoured}.",
            lower=summary.lower,
            upper=summary.upper,
            favoured=summary.favoured,
            draws=summary.draws,
        )


def _without_band(result: Result, reason: str) -> Result:
    note = f"This is the result of Adaptive RTR, without a band, because {reason}."
    return replace(result, message=f"{result.message} {note}")


def _noise_level(result: Result) -> float:
    """Return the noise level δ to which Adaptive RTR fitted the data, or raise `NotApplicableError`.

    If the stated δ proved too low, the estimated one is returned.
    """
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
    """Return the axes of x that have more than one point. Raise `NotApplicableError` if they do not suit."""
    axes = tuple(axis for axis in axes if axis.size > 1)
    if not axes or min(axis.size for axis in axes) < _MIN_POINTS:
        raise NotApplicableError(f"the priors take at least {_MIN_POINTS} values along each axis of x")
    if len(axes) not in MAX_NODES:
        raise NotApplicableError("x has more than two axes")
    return axes
