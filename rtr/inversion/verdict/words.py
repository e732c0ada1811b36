"""Why a solve stopped, for someone who knows the data and not the method."""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.result import Result, Status

#: Neighbouring residuals of pure noise correlate by about 1/√m. Both thresholds must be passed.
_PATTERN_CORRELATION, _PATTERN_DEVIATIONS = 0.3, 3.0
#: The median distance between two draws of unit normal noise, and the rms over that which counts as waves.
_MEDIAN_GAP, _WAVES = 0.954, 2.5

_ADVICE = {
    Status.MAX_ITER: "The iteration limit came first. Raise it, or check the model, the domain and σ.",
    Status.MAX_TIME: "Time ran out, so this is how far it got. A smaller n is faster.",
    Status.STALLED: "No step improves the fit. Check the model, the domain, the bounds and σ.",
    Status.STATIONARY: "No step improves the fit. Check the model, the domain, the bounds and σ.",
    Status.BAD_JACOBIAN: "The kernel has no finite slope at this x. Bounds can keep x away from it.",
}


def is_doubtful(result: Result, residuals: Array, is_estimated: bool) -> bool:
    """Whether σ was estimated from residuals that run in waves well above their scatter from point to point.

    An estimate of σ takes whatever the model cannot fit for noise, so it then says nothing about the fit.
    """
    if not is_estimated or result.status is Status.SMALL_RESIDUAL:
        return False
    scatter = float(np.median(np.abs(np.diff(residuals)))) / _MEDIAN_GAP
    return bool(pattern_note(residuals)) and _rms(residuals) > _WAVES * scatter


def _rms(residuals: Array) -> float:
    return math.hypot(*residuals) / math.sqrt(len(residuals))


def verdict(result: Result, sigma: Array, residuals: Array, is_estimated: bool) -> str:
    """`residuals` are in units of `sigma`."""
    steps = f"{result.iterations} step{'s' * (result.iterations != 1)}"
    misfit = _rms(residuals)
    typical = float(np.median(sigma))
    source = f"estimated σ ≈ {typical:.3g}" if is_estimated else f"given σ = {typical:.3g}"
    scatter = (
        f"the residuals are {misfit:.3g} σ (rms), with the {source if np.ptp(sigma) == 0 else 'given σ'}"
    )
    if is_doubtful(result, residuals, is_estimated):
        return (
            f"The model does not explain the data: after {steps} the residuals run in waves, so the {source} "
            "measures misfit rather than noise. Check the model, the domain and the units of t."
        )
    match result.status:
        case Status.DISCREPANCY:
            return f"Fits the data to the noise after {steps}: {scatter}. Going on would fit the noise too."
        case Status.START_FITS:
            return f"The start already fits: {scatter}. At this noise level the data ask for no more detail."
        case Status.SMALL_RESIDUAL:
            return f"Fits the data exactly after {steps}: they show no noise."
        case Status.NOISE_FLOOR:
            return (
                f"Stopped after {steps}, because what is left looks like noise: {scatter}. "
                "σ seems too low; raise it, or leave it out to have it estimated."
            )
    ending = "Stopped short" if is_estimated else "Does not fit to the noise"
    return f"{ending} after {steps}: {scatter}. {_ADVICE.get(result.status, result.message)}"


def pattern_note(residuals: Array) -> tuple[str, ...]:
    """A warning if the residuals, in order of position, run in waves instead of scattering."""
    size = np.abs(residuals).max()
    if size == 0:
        return ()
    scaled = residuals / size
    correlation = float(scaled[1:] @ scaled[:-1] / (scaled @ scaled))
    if correlation < max(_PATTERN_CORRELATION, _PATTERN_DEVIATIONS / math.sqrt(len(scaled))):
        return ()
    return (
        f"Neighbouring residuals are alike (correlation {correlation:.2f}): either the fit misses "
        "something in the data, or the noise is not independent from point to point.",
    )
