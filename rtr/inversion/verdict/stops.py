"""Why a solve stopped, for someone who knows the data and not the method."""

import numpy as np

from rtr.core.series import rms, zigzag
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import MISFIT, Residuals
from rtr.methods import METHODS
from rtr.result import Result, Status

#: Shares of the data's variation. A smooth misfit below the first is a good fit of data without noise. The
#: second holds for a run that was cut short, and below the third even a scatter is only rounding.
_TINY, _TINY_AT_LIMIT, _ROUNDING = 5e-3, 2e-4, 1e-5
#: A run has come to rest if the later half of at least so many steps took less than this off the residual.
_MANY_STEPS, _NO_GAIN = 40, 0.01
#: Nobody knows σ to better than this share.
_ROUGH_SIGMA = 0.1
_MUCH_BETTER = 1.5

_CUT_SHORT = {
    Status.MAX_ITER: ("The iteration limit was reached", "Raise the limit, or choose a faster method."),
    Status.MAX_TIME: ("Time ran out", "Allow more time, or choose a smaller n or fewer methods."),
    Status.CALLBACK: ("The run was stopped on request", "Let it run on."),
    Status.INTERRUPTED: ("The run was interrupted", "Run it again."),
}


def is_noise_free(evidence: Evidence, residuals: Residuals) -> bool:
    result = evidence.result
    if evidence.is_sigma_given:
        return False
    if result.status is Status.SMALL_RESIDUAL or residuals.share < _ROUNDING:
        return True
    is_smooth = residuals.size > MISFIT * rms(residuals.rough) or zigzag(residuals.own_rough) < 0.25
    return is_smooth and residuals.share < (_TINY_AT_LIMIT if result.status in _CUT_SHORT else _TINY)


def has_arrived(evidence: Evidence) -> bool:
    """A floor above an estimated σ only corrects the estimate. A few points may exceed a true σ by chance."""
    if evidence.result.status is not Status.NOISE_FLOOR:
        return evidence.result.converged
    leeway = max(_ROUGH_SIGMA, 3 / np.sqrt(2 * len(evidence.fit)))
    return not evidence.is_sigma_given or _misfit(evidence) < 1 + leeway


def was_under_way(result: Result) -> bool:
    """Whether a run diverged, or a limit ended it while it gained. Its residuals then say nothing."""
    norms = result.residual_norms
    is_at_rest = len(norms) > _MANY_STEPS and norms[-1] > (1 - _NO_GAIN) * norms[len(norms) // 2]
    return _has_diverged(result) or (result.status in _CUT_SHORT and not is_at_rest)


def _has_diverged(result: Result) -> bool:
    return not result.converged and not result.residual_norms[-1] <= 2 * result.residual_norms.min()


def shortfall(evidence: Evidence) -> Finding:
    """Why a run that has not arrived ended."""
    result = evidence.result
    state = f"after {_steps(result)}: {_scatter(evidence)}."
    if _has_diverged(result):
        return Finding("Diverged", f"The method diverged {state}", "Choose another method.", grave=True)
    if result.status in _CUT_SHORT:
        fact, advice = _CUT_SHORT[result.status]
        if not was_under_way(result):
            advice = "The fit had stopped improving, so check σ, the model and the bounds too."
        return Finding(result.status.label, f"{fact} {state}", advice, grave=True)
    if result.status is Status.NOISE_FLOOR:
        fact = f"The given σ is too low. What is left looks like noise {state}"
        advice = "Raise σ, or leave it out to have it estimated."
        return Finding("σ is too low", fact, advice, grave=True, symptom=True)
    advice = "No step improves the fit. Check the model, the domain, the bounds and σ."
    if result.status is Status.BAD_JACOBIAN:
        advice = "The kernel has no finite slope at this x. Bounds can keep x away from it."
    return Finding(
        result.status.label, f"Does not fit to the noise {state}", advice, grave=True, symptom=True
    )


def outdone(evidence: Evidence) -> Finding | None:
    """A poor fit says nothing about the model if another method fits the same data much better."""
    if evidence.rival is None or evidence.is_late:
        return None
    rival = evidence.rival()
    misfit = rms((evidence.case.y - evidence.case.forward(rival.x)) / evidence.sigma)
    if not (rival.converged and _MUCH_BETTER * misfit < _misfit(evidence)):
        return None
    fact = f"The method stopped short after {_steps(evidence.result)}: {_scatter(evidence)}."
    advice = f"Choose {METHODS[rival.method].label}, which gets them down to {misfit:.3g} σ."
    return Finding("Stopped short", fact, advice, grave=True)


def success(evidence: Evidence) -> tuple[str, str]:
    """The label and the sentence of a run that has arrived."""
    result = evidence.result
    if result.status is Status.START_FITS:
        reason = "At this noise level the data ask for no more detail."
        return result.status.label, f"The start already fits: {_scatter(evidence)}. {reason}"
    return (
        Status.DISCREPANCY.label,
        f"Fits the data to the noise after {_steps(result)}: {_scatter(evidence)}.",
    )


def close_fit(evidence: Evidence, residuals: Residuals) -> tuple[str, str]:
    """The label and the sentence for data without noise."""
    share = rms(residuals.y - residuals.fit) / rms(residuals.y)
    closely = "exactly" if share < 1e-12 else f"to {100 * share:.1g}% of their size"
    return (
        "Fits closely",
        f"Fits the data {closely} after {_steps(evidence.result)}: they show next to no noise.",
    )


def _steps(result: Result) -> str:
    return "1 step" if result.iterations == 1 else f"{result.iterations} steps"


def _misfit(evidence: Evidence) -> float:
    return rms((evidence.case.y - evidence.fit) / evidence.sigma)


def _scatter(evidence: Evidence) -> str:
    sigma = evidence.sigma
    source, equals = ("given", "=") if evidence.is_sigma_given else ("estimated", "≈")
    value = f" {equals} {sigma[0]:.3g}" if np.ptp(sigma) == 0 else " of each point"
    return f"the residuals are {_misfit(evidence):.3g} σ (rms), with the {source} σ{value}"
