"""From the solver's `Result` to an `Inversion`: the fit, the sensitivity, the verdict and the intervals.

The "verdict" is the outcome of the checks of whether the solution can be trusted.
"""

import math
from collections.abc import Callable
from functools import cache, partial

import numpy as np

from rtr.core.arrays import EPSILON, Array
from rtr.core.watching import OutOfTimeError, without_overtime
from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.intervals.estimates import Estimates, estimate
from rtr.inversion.result import Inversion
from rtr.inversion.verdict import Evidence, Verdict, judge
from rtr.inversion.verdict.remarks import favoured_shape
from rtr.models.base.model import cell_edges
from rtr.models.base.report import solution_of
from rtr.models.base.response import VarProOperator
from rtr.models.typed.kernel import KernelModel
from rtr.result import Result

#: The data say little about x where their sensitivity to it is below this fraction of the maximum.
_WEAK_SENSITIVITY = 0.05
#: The size of a bump in x that the data should detect: its height relative to max |x|, and its width relative
#: to the domain. Where the bump would change the data by one σ, their sensitivity to x is never called weak.
_PERTURBATION_SIZE = 0.1
#: The methods that seldom stall. A poor fit by one of them is attributed to the model, not to the method.
_ROBUST_METHODS = ("artr", "bayes")
#: The method with which the verdict solves again, to tell a stalled method from a wrong model.
_REFERENCE_METHOD = "artr"
#: The verdict if a request's time limit ends the checks.
_UNCHECKED = Verdict(
    converged=False,
    label="Out of time",
    sentence="Time ran out before the answer could be checked, so it cannot be trusted. "
    "Allow more time, or choose fewer grid points (--n), data points or methods.",
)
#: The note if a request's time limit ends the computation of the summary values.
_NO_NUMBERS = "There was no time left to compute the summary values and peaks."


def appraise(case: MeasuredCase, result: Result, deadline: float = math.inf) -> Inversion:
    """Return the `Inversion` for a finished solve of `case`.

    `deadline` is a value of `time.monotonic()`. Checks and intervals that are not done by then are skipped.
    """
    data, fit = case.data, case.forward(result.x)
    sigma = _noise_level(case, result)
    sensitivity, weak_below = _sensitivity(case, result.x, sigma)
    evidence = _evidence(case, result, fit, sigma, deadline)
    solution = solution_of(case.operator, case.grid, result.x)
    try:
        with without_overtime():
            judgement = judge(evidence)
    except OutOfTimeError:
        judgement = _UNCHECKED
    shape = favoured_shape(evidence) if judgement.converged else []
    estimates: Callable[[], Estimates] = cache(partial(estimate, case, result, fit, sigma, deadline))
    try:
        if deadline < math.inf:
            # Under a time limit, the intervals cannot wait until they are asked for.
            estimates()
        remarks = tuple(case.model.report(case.grid, result.x).notes(solution))
    except OutOfTimeError:
        estimates, remarks = partial(Estimates, {}, {}, ()), (_NO_NUMBERS,)
    return Inversion(
        grid=case.grid,
        x=result.x,
        start=case.x0,
        t=case.points,
        y=case.y,
        fit=fit,
        sigma=sigma,
        sigma_estimated=case.sigma is None or data.estimated,
        residuals=(case.y - fit) / sigma,
        sensitivity=sensitivity,
        weak_below=weak_below,
        estimates=estimates,
        judgement=judgement,
        notes=data.notes + case.model.notes + judgement.warnings + (*shape, *remarks),
        result=result,
        get_case=lambda: case,
    )


def _noise_level(case: MeasuredCase, result: Result) -> Array:
    """Return σ for each of the m data: that of the case, or else δ/√m from the solver's estimate δ."""
    if case.data.sigma is not None:
        return case.data.sigma.flatten()
    # For exact data the estimate may be 0. Rounding error then sets the scale of the residuals.
    rounding = EPSILON * float(np.abs(case.y).max()) or 1.0
    return np.full(len(case.y), max(result.delta / math.sqrt(len(case.y)), rounding))


def _evidence(case: MeasuredCase, result: Result, fit: Array, sigma: Array, deadline: float) -> Evidence:
    """Collect the input of the verdict's checks, with callbacks for the computations that are costly."""
    data, model, x = case.data, case.model, result.x
    density, refined_fit = model.density(x), None
    if isinstance(model, KernelModel):
        # An x that is bounded below by 0 is a distribution itself.
        if density is None and not case.box.lower.any():
            density = x

        def refined_fit() -> Array:
            integral = model.finer(data.t, case.grid, x)
            return case.operator.respond(integral) if isinstance(case.operator, VarProOperator) else integral

    def reference_solve() -> Result:
        return case.solve_by(_REFERENCE_METHOD, deadline)

    def solve_other(other: MeasuredCase, method: str) -> Evidence:
        found = other.solve_by(method, deadline)
        return _evidence(other, found, other.forward(found.x), _noise_level(other, found), deadline)

    return Evidence(
        case=case,
        result=result,
        fit=fit,
        sigma=sigma,
        density=density,
        refined_fit=refined_fit,
        reference_solve=None if result.method in _ROBUST_METHODS else reference_solve,
        solve_other=solve_other,
        deadline=deadline,
    )


def _sensitivity(case: MeasuredCase, x: Array, sigma: Array) -> tuple[Array, float]:
    """Return the sensitivity of the data to x at each grid point, and the level below which it is weak.

    The sensitivity is the norm of that point's column of J/σ, divided by the width of its grid cell. Both
    results are relative to the largest sensitivity.
    """
    axis = np.log10(case.grid) if case.model.log_s else case.grid
    with np.errstate(all="ignore"):
        jacobian = case.operator.jacobian(x)
        # Scaled in place to entries of at most 1: J may be large, and its squares must not overflow.
        jacobian *= (sigma.min() / sigma)[:, None]
        np.nan_to_num(jacobian, copy=False, posinf=0.0, neginf=0.0)
        scale = max(jacobian.max(), -jacobian.min()) or 1.0
        jacobian /= scale
        column_norms = np.sqrt(np.einsum("ij,ij->j", jacobian, jacobian))
        sensitivity = column_norms / np.diff(cell_edges(axis))
        area = _PERTURBATION_SIZE * np.abs(x).max() * _PERTURBATION_SIZE * np.ptp(axis)
        detectable = sigma.min() / (area * scale * sensitivity.max())
    return sensitivity / (sensitivity.max() or 1.0), float(np.fmin(_WEAK_SENSITIVITY, detectable))
