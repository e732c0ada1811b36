"""The method "bayes": run Adaptive RTR, check that averaging over priors applies, and then average."""

import math
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.artr import AdaptiveTrustRegion
from rtr.methods.bayes.averaging import DRAWS
from rtr.methods.bayes.estimate import summarize_posterior
from rtr.methods.bayes.nodal_problem import MAX_NODES, NodalProblem
from rtr.methods.bayes.selection import select_families, select_norm_family
from rtr.objective.residual import Objective
from rtr.result import Result, Status
from rtr.space.lattice import Lattice
from rtr.space.norms import Metric
from rtr.space.unknown import Unknown
from rtr.subproblem.memory import OutOfTimeError
from rtr.subproblem.model import LinearModel
from rtr.subproblem.step import Step

#: The minimum number of values along each axis for x to be treated as a sampled function.
_MIN_POINTS = 8
#: The maximum number of entries in the dense Jacobian, and in the array of posterior draws, to limit memory.
_MAX_ENTRIES = 20_000_000
#: The maximum number of unknowns for which a norm matrix serves as the prior. Its inverse is stored dense.
_MAX_FOR_NORM_PRIOR = 1024
#: The largest ratio of the mean square difference of neighbours to the variance at which x counts as a
#: sampled function. The ratio is near 0 for a function, and near 2 for values in a random order.
_MAX_VON_NEUMANN_RATIO = 1.4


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

    #: The norm in which the steps were measured. It is known from the first step on.
    _metric = Metric()

    def propose(self, model: LinearModel) -> Step:
        self._metric = model.metric
        return super().propose(model)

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
        axes, x0, metric = _checked_axes(self.parameters.unknown), self.parameters.x0, self._metric
        pilot = objective.at(result.x)
        sigma = delta / math.sqrt(pilot.residual.size)
        max_nodes = x0.size if metric.is_callers_matrix else MAX_NODES[len(axes)]
        problem = NodalProblem(objective, axes, x0, pilot, sigma, deadline, max_nodes)
        if max(pilot.residual.size * problem.pilot.size, DRAWS * pilot.x.size) > _MAX_ENTRIES:
            raise NotApplicableError("the problem is too large")
        _check_norm(metric, (pilot.x - x0).reshape([axis.size for axis in axes]))
        if not problem.x_scale:
            raise NotApplicableError("x is zero, which gives the priors no scale")
        if metric.is_callers_matrix:
            selection = select_norm_family(problem, pilot, metric)
        else:
            selection = select_families(problem, pilot)
        summary = summarize_posterior(problem, selection, pilot, max(result.tau * delta, pilot.norm))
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


def _checked_axes(unknown: Unknown) -> tuple[Array, ...]:
    """Return the axes of x that have more than one point. Raise `NotApplicableError` if they do not suit."""
    domain = unknown.fields[0].domain
    if len(unknown.fields) > 1 or not isinstance(domain, Lattice) or domain.inside is not None:
        raise NotApplicableError("the priors are for one curve or one full image")
    axes = tuple(axis for axis in domain.axes if axis.size > 1)
    if not axes or min(axis.size for axis in axes) < _MIN_POINTS:
        raise NotApplicableError(f"the priors take at least {_MIN_POINTS} values along each axis of x")
    if len(axes) not in MAX_NODES:
        raise NotApplicableError("x has more than two axes")
    return axes


def _check_norm(metric: Metric, change: Array) -> None:
    """Raise `NotApplicableError` if no priors suit the norm, in which Adaptive RTR moved x by `change`.

    A matrix is itself the prior. All other priors take x to be a sampled function, as the Sobolev norms do.
    The Euclidean and the L² norm leave that open. They do not smooth, so `change` shows whether it is so.
    """
    if metric.is_callers_matrix:
        if change.size > _MAX_FOR_NORM_PRIOR:
            raise NotApplicableError(
                f"a norm matrix can be the prior of at most {_MAX_FOR_NORM_PRIOR} unknowns"
            )
    elif not metric.is_smoothing and _is_unordered(change):
        raise NotApplicableError(
            "neighbouring values of x are unrelated, and the priors are for curves and images. "
            "To state a prior, give its inverse covariance matrix as the norm"
        )


def _is_unordered(values: Array) -> bool:
    """Whether the order of the values looks arbitrary: along no axis do neighbours resemble each other.

    The measure is the rank version of von Neumann's ratio (Bartels, 1982), which a few outliers do not sway.
    """
    from scipy.stats import rankdata

    ranks = rankdata(values).reshape(values.shape)
    mean_square = min(np.square(np.diff(ranks, axis=axis)).mean() for axis in range(ranks.ndim))
    return bool(mean_square > _MAX_VON_NEUMANN_RATIO * ranks.var())
