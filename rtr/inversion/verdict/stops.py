"""Checks of why the solver stopped, and the sentences that report it to a user who knows only the data.

The data's "variation" is their rms about their mean. A solver stops at a "noise floor" if its residual
is still above the level that σ implies, but already looks like noise.
"""

import math

from rtr.cases.diagnostics import has_diverged
from rtr.core.arrays import Array
from rtr.core.series import rms, sign_change_rate
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.misfit import systematic_misfit
from rtr.inversion.verdict.residuals import MISFIT_FACTOR, NEGLIGIBLE_SCATTER, STANDARD_ERRORS, Residuals
from rtr.inversion.verdict.wording import in_y
from rtr.methods import METHODS
from rtr.models.base.rounding import number
from rtr.result import Result, Status
from rtr.solver.counts.record import comparable_norms

#: Data without noise count as fitted if the residuals' rms is below this fraction of the data's variation.
_NOISE_FREE_TOLERANCE = 5e-3
#: If the solve was cut short, as by a time limit, data without noise count as fitted only if the residuals'
#: rms is below this fraction of the data's variation.
_NOISE_FREE_TOLERANCE_AT_LIMIT = 2e-4
#: Data count as smooth, and so as possibly free of noise, if the errors of predicting them from their
#: neighbours change sign at under this fraction of the points. For white noise the fraction is about 0.75.
_SMOOTH_SIGN_CHANGE_RATE = 0.25
#: A fit is reported as exact if the residuals' rms is below this fraction of the data's rms.
_EXACT_FIT = 1e-12
#: A solve can count as stagnated only after this many steps.
_STAGNATION_STEPS = 40
#: A solve has stagnated if the later half of its steps reduced the residual norm by less than this fraction.
_STAGNATION_GAIN = 0.01
#: A solve that stops at a noise floor still counts as converged if the residuals' rms exceeds the user's σ by
#: up to this fraction. With few data the margin is wider.
_SIGMA_UNCERTAINTY = 0.1
#: A poor fit is attributed to the method if a reference method's residuals are smaller by this factor.
_BETTER_FIT_FACTOR = 1.5

#: The statuses that mean that a limit or the user ended the solve, each with its explanation and advice.
_CUT_SHORT = {
    Status.MAX_ITER: ("The iteration limit was reached", "Raise it (--max-iter), or choose a faster method."),
    Status.MAX_TIME: ("Time ran out", "Allow more time, or choose fewer grid points (--n) or fewer methods."),
    Status.CALLBACK: ("The run was stopped on request", "Let it run on."),
    Status.INTERRUPTED: ("The run was interrupted", "Run it again."),
}


def unfinished_solve(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report a failed solve that diverged, or that a limit ended while the residual was still falling."""
    if has_failed(evidence, residuals) and is_unfinished(evidence.result):
        return _describe_failure(evidence)
    return None


def missed_noise_level(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report a solve that stopped above the noise level, unless a fatal systematic misfit says so already."""
    misfit = systematic_misfit(evidence, residuals)
    if not has_failed(evidence, residuals) or (misfit and misfit.fatal):
        return None
    return _describe_failure(evidence)


def stalled_method(evidence: Evidence) -> Finding | None:
    """Report that the method is to blame for a poor fit: a reference method fits 1.5 times better in rms."""
    if evidence.reference_solve is None or evidence.is_past_deadline:
        return None
    reference = evidence.reference_solve()
    misfit = _misfit(evidence, evidence.case.forward(reference.x))
    if not (reference.converged and _BETTER_FIT_FACTOR * misfit < _misfit(evidence, evidence.fit)):
        return None
    fact = f"The method stopped short after {_steps_and_misfit(evidence)}."
    advice = f"Choose {METHODS[reference.method].label}, which gets that down to {misfit:.2f} times."
    return Finding("Stopped short", fact, advice, fatal=True)


def is_noise_free(evidence: Evidence, residuals: Residuals) -> bool:
    """Whether no σ was given, the data show next to no noise, and the fit is within 0.5% of their variation.

    Such data have no noise level that the solver could reach, so its status does not count.
    """
    status = evidence.result.status
    if evidence.is_sigma_given:
        return False
    if status is Status.SMALL_RESIDUAL or residuals.relative_size < NEGLIGIBLE_SCATTER:
        return True
    are_residuals_smooth = residuals.size > MISFIT_FACTOR * rms(residuals.residual_scatter)
    are_data_smooth = sign_change_rate(residuals.data_scatter) < _SMOOTH_SIGN_CHANGE_RATE
    tolerance = _NOISE_FREE_TOLERANCE_AT_LIMIT if status in _CUT_SHORT else _NOISE_FREE_TOLERANCE
    return (are_residuals_smooth or are_data_smooth) and residuals.relative_size < tolerance


def reached_noise_level(evidence: Evidence) -> bool:
    """Whether the solver converged, or stopped at a noise floor that is compatible with σ.

    A noise floor above an estimated σ only corrects the estimate. A given σ may be exceeded by 10%, or by
    three standard errors of the rms of m residuals, 3/√(2m), if that is more.
    """
    if evidence.result.status is not Status.NOISE_FLOOR:
        return evidence.result.converged
    margin = max(_SIGMA_UNCERTAINTY, STANDARD_ERRORS / math.sqrt(2 * len(evidence.fit)))
    # Empty bins have less noise than their σ says, which the solver's δ for counts allows for.
    expected = evidence.result.delta / math.sqrt(len(evidence.fit)) if evidence.case.counts else 1.0
    return not evidence.is_sigma_given or _misfit(evidence, evidence.fit) < (1 + margin) * expected


def has_failed(evidence: Evidence, residuals: Residuals) -> bool:
    """Whether the solve neither reached the noise level nor closely fitted data without noise."""
    return not (reached_noise_level(evidence) or is_noise_free(evidence, residuals))


def is_unfinished(result: Result) -> bool:
    """Whether the solve diverged, or a limit ended it while the residual norm was still falling.

    The residuals of such a solve say nothing about the model or the noise.
    """
    norms = comparable_norms(result)
    halfway = norms[len(norms) // 2]
    has_stagnated = len(norms) > _STAGNATION_STEPS and norms[-1] > (1 - _STAGNATION_GAIN) * halfway
    return has_diverged(result) or (result.status in _CUT_SHORT and not has_stagnated)


def describe_success(evidence: Evidence, residuals: Residuals) -> tuple[str, str]:
    """Return the verdict's label and sentence for an inversion without a fatal finding."""
    result = evidence.result
    if is_noise_free(evidence, residuals):
        error = rms(residuals.y - residuals.fit) / rms(residuals.y)
        closely = "exactly" if error < _EXACT_FIT else f"to {number(100 * error, 1)}% of their size"
        return "Fits closely", f"Fits the data {closely} after {_steps(result)}: they show next to no noise."
    if result.status is Status.START_FITS:
        reason = "At this noise level the data ask for no more detail."
        return result.status.label, f"The start already fits: {_misfit_text(evidence)}. {reason}"
    return Status.DISCREPANCY.label, f"Fits the data to the noise after {_steps_and_misfit(evidence)}."


def _describe_failure(evidence: Evidence) -> Finding:
    """Return the fatal finding that explains the solver's status, for a solve that missed the noise level."""
    result, status = evidence.result, evidence.result.status
    label = status.label
    if has_diverged(result):
        label, fact, advice = "Diverged", "The method diverged", "Choose another method."
    elif status in _CUT_SHORT:
        fact, advice = _CUT_SHORT[status]
        if not is_unfinished(result):
            advice = "The fit had stopped improving, so check the noise level and the model too."
    elif status is Status.NOISE_FLOOR:
        label = "Stated noise too low"
        fact = "The stated noise is too low. What is left looks like noise"
        advice = "Raise it (--sigma, --percent), or leave it out to have it estimated."
        if evidence.case.counts:
            fact = "The data scatter more than counts do. What is left looks like noise"
            advice = "Give the raw counts, with no gain or background taken off, or add noise (--sigma)."
    elif status is Status.UNSTABLE:
        label = "Wild solution"
        fact = f"Only a wildly oscillating {evidence.words.x} would fit to the noise, so the fit ends"
        advice = "Look for a hum or a drift in the data, and check the model."
    elif status is Status.BAD_JACOBIAN:
        fact = "Does not fit to the noise"
        advice = "The kernel has no finite derivative at this solution. Limit its values (--lower, --upper)."
    else:
        fact = "Does not fit to the noise"
        advice = (
            "No step improves the fit. Check the model, the noise level and the bounds (--lower, --upper)."
        )
    return Finding(label, f"{fact} after {_steps_and_misfit(evidence)}.", advice, fatal=True, is_misfit=True)


def _misfit(evidence: Evidence, fit: Array) -> float:
    """Return the rms of (y − `fit`)/σ over all data, including any outliers."""
    return rms((evidence.case.y - fit) / evidence.sigma)


def _steps(result: Result) -> str:
    return "1 step" if result.iterations == 1 else f"{result.iterations} steps"


def _steps_and_misfit(evidence: Evidence) -> str:
    return f"{_steps(evidence.result)}: {_misfit_text(evidence)}"


def _misfit_text(evidence: Evidence) -> str:
    """Return a clause such as "the misfit is 1.02 times the stated noise of 0.2 mGal"."""
    sigma = evidence.sigma
    times = f"the misfit is {_misfit(evidence, evidence.fit):.2f} times"
    if evidence.case.counts:
        return f"{times} the noise of counting"
    low, high = number(sigma.min()), number(sigma.max())
    size = in_y(evidence, sigma.max()) if low == high else f"{low} to {in_y(evidence, sigma.max())}"
    return f"{times} the {'stated' if evidence.is_sigma_given else 'estimated'} noise of {size}"
