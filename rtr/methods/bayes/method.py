"""The method "bayes": run Adaptive RTR, check that averaging over priors applies, and then average."""

import math
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.core.watching import OutOfTimeError
from rtr.methods.artr import AdaptiveTrustRegion
from rtr.methods.bayes.averaging import DRAWS
from rtr.methods.bayes.estimate import summarize_posterior
from rtr.methods.bayes.nodal_field import NodalField
from rtr.methods.bayes.nodal_problem import NodalProblem
from rtr.methods.bayes.regions import (
    MAX_CURVE_NODES,
    MAX_NODES,
    MIN_POINTS,
    connected_regions,
    dimension_of,
    unrelated_values,
)
from rtr.methods.bayes.selection import select_families, select_norm_family
from rtr.objective.residual import Objective
from rtr.result import Result, Status
from rtr.space.field import Field
from rtr.space.norms import Metric
from rtr.space.unknown import Unknown
from rtr.subproblem.model import LinearModel
from rtr.subproblem.step import Step

#: The maximum number of axes of a field. With more, the nodes would be too far apart.
_MAX_DIMENSION = 3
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
        unknown, metric = self.parameters.unknown, self._metric
        _check_fields(unknown)
        if DRAWS * unknown.size > _MAX_ENTRIES:
            raise NotApplicableError("the problem is too large")
        _check_norm(metric, unknown, result.x - self.parameters.x0)
        pilot = objective.at(result.x)
        fields = self._nodal_fields(pilot.x, objective.variables.magnitudes(pilot.x))
        problem = NodalProblem(objective, fields, pilot, delta / math.sqrt(pilot.residual.size), deadline)
        if pilot.residual.size * problem.pilot.size > _MAX_ENTRIES:
            raise NotApplicableError("the problem is too large")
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

    def _nodal_fields(self, pilot: Array, magnitudes: Array) -> list[NodalField]:
        """Return each field on its nodes. Those with several axes share `MAX_NODES` equally."""
        unknown, x0 = self.parameters.unknown, self.parameters.x0
        dimensions = [*map(dimension_of, unknown.fields)]
        share = MAX_NODES // max(sum(dimension > 1 for dimension in dimensions), 1)
        # The solver has scaled the fields so that equal changes have about equal effects on the data.
        total_change = norm2(pilot - x0) if len(dimensions) > 1 else 0.0
        fields = []
        for field, part, lengths, dimension in zip(
            unknown.fields, unknown.slices, self.parameters.lengths, dimensions, strict=True
        ):
            if self._metric.is_callers_matrix or not dimension:
                regions = unrelated_values(field.size)
            else:
                regions = connected_regions(field, lengths, share if dimension > 1 else MAX_CURVE_NODES)
            if len(regions) > MAX_NODES:
                raise NotApplicableError(f"{field.label('x')} falls into over {MAX_NODES} separate regions")
            fields.append(NodalField(field, regions, x0[part], pilot[part], magnitudes[part], total_change))
        return fields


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


def _check_fields(unknown: Unknown) -> None:
    """Raise `NotApplicableError` unless each field is a sampled function, or is one of several and tiny."""
    for field in unknown.fields:
        if field.size < MIN_POINTS and len(unknown.fields) > 1:
            continue
        name, sizes = field.label("x"), [size for size in field.shape if size > 1]
        if min([field.size, *sizes]) < MIN_POINTS:
            raise NotApplicableError(
                f"the priors take at least {MIN_POINTS} values along each axis of {name}"
            )
        if dimension_of(field) > _MAX_DIMENSION:
            raise NotApplicableError(f"{name} has more than {_MAX_DIMENSION} axes")


def _check_norm(metric: Metric, unknown: Unknown, change: Array) -> None:
    """Raise `NotApplicableError` if no priors suit the norm. `change` is Adaptive RTR's x minus the start.

    A norm matrix defines the prior itself. All other priors assume that x is a sampled function, which a
    caller who chose a Sobolev norm has confirmed. The Euclidean and the L² norm do not smooth, so with them
    the assumption can be tested: neighbouring entries of `change` must resemble each other.
    """
    if metric.is_callers_matrix:
        if change.size > _MAX_FOR_NORM_PRIOR:
            raise NotApplicableError(
                f"a norm matrix can be the prior of at most {_MAX_FOR_NORM_PRIOR} unknowns"
            )
    elif not metric.is_smoothing:
        for field, values in unknown.split(change):
            if dimension_of(field) and _is_unordered(field, values):
                raise NotApplicableError(
                    f"neighbouring values of {field.label('x')} are unrelated, and the priors are for "
                    "functions. For a mesh, give its nodes' coordinates as grid=. "
                    "To state another prior, give its inverse covariance matrix as the norm"
                )


def _is_unordered(field: Field, values: Array) -> bool:
    """Whether the order of the values looks arbitrary: along no axis do neighbours resemble each other.

    The measure is the rank version of von Neumann's ratio (Bartels, 1982), which a few outliers do not sway.
    """
    from scipy.stats import rankdata

    ranks = rankdata(values)
    image = field.domain.as_image(ranks)
    differences = (np.diff(image, axis=axis) for axis in range(image.ndim))
    mean_squares = [np.nanmean(np.square(along)) for along in differences if np.isfinite(along).any()]
    return bool(min(mean_squares, default=0.0) > _MAX_VON_NEUMANN_RATIO * ranks.var())
