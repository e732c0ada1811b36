"""The check for a grid that is too coarse for a typed kernel, by integrating the solution more finely."""

import numpy as np

from rtr.core.series import rms
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import Residuals
from rtr.models.base.rounding import number

#: The quadrature error, relative to the rms of the data, from which a coarse grid gets a warning.
_WARNING_ERROR = 0.005
#: The quadrature error, relative to the rms of the data, from which a coarse grid is fatal.
_FATAL_ERROR = 0.02
#: A quadrature error below this fraction of the noise is ignored. It is less than 1 because an estimated σ
#: includes the quadrature error.
_NEGLIGIBLE_ERROR = 1 / 3
#: The grid resolves the kernel if F responds to an alternating change (+, −, +, …) of x by less than this
#: fraction of its response to a uniform change.
_RESOLVED_RESPONSE = 0.003
#: A relative quadrature error is blamed on oscillation of x, not on a coarse grid, if it exceeds this many
#: times ‖J·(1, −1, 1, …)‖/‖J·(1, 1, 1, …)‖. That ratio, for the Jacobian J, is small if the grid resolves the
#: kernel.
_MAX_ERROR_PER_RESPONSE = 20.0
#: If the grid resolves the kernel, a relative quadrature error above this shows that x oscillates wildly.
_OSCILLATION_ERROR = 0.1
#: x is suspected of oscillating, and is checked with a finer quadrature, if smoothing it over one cell
#: changes the fit by this fraction of the data's rms.
_SMOOTHING_EFFECT = 0.01
#: The finite-difference step, relative to max |x|, with which F's response to a change of x is measured.
_DIFFERENCE_STEP = 1e-4


def coarse_grid(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report that a finer quadrature changes the fit: a warning from 0.5% of the data, and fatal from 2%.

    If the grid does resolve the kernel, a change of 10% is reported as a wildly oscillating x instead. A
    distribution is exempt from that, since its peaks may well be one cell wide.
    """
    if evidence.refined_fit is None:
        return None
    if evidence.is_past_deadline:
        fact = "There was no time left to check that there are enough grid points for the kernel."
        return Finding("Not checked", fact, "Fewer grid points (--n) are faster.")
    response = _alternating_response(evidence)
    is_distribution = evidence.density is not None
    # The finer quadrature is costly, so it is skipped if neither the kernel nor x can cause an error.
    if response < _RESOLVED_RESPONSE and (is_distribution or not _may_oscillate(evidence)):
        return None
    error = rms((evidence.refined_fit() - evidence.fit) / evidence.sigma)
    if error < _NEGLIGIBLE_ERROR * min(residuals.size, 1.0):
        return None
    relative_error = error / (rms(residuals.y / residuals.sigma) or 1.0)
    change = (
        f"moves the fit by {number(100 * relative_error)}%"
        if relative_error < 1
        else "gives quite another fit"
    )

    is_kernel_resolved = response < max(_RESOLVED_RESPONSE, relative_error / _MAX_ERROR_PER_RESPONSE)
    if is_kernel_resolved:
        if is_distribution or relative_error < _OSCILLATION_ERROR:
            return None
        fact = f"The solution swings wildly from point to point: integrating it more finely {change}."
        advice = (
            "It follows noise, or something that the model lacks. State a larger noise level (--sigma), "
            "or limit its values (--lower, --upper)."
        )
        return Finding("Wild solution", fact, advice, fatal=True)
    if relative_error < _WARNING_ERROR:
        return None
    return Finding(
        "Grid too coarse",
        f"The grid does not resolve the kernel: integrating more finely {change}.",
        f"Use more than {len(evidence.result.x)} grid points (--n). If the kernel is singular, have it "
        "integrated over cells (--singular).",
        fatal=not relative_error < _FATAL_ERROR,
    )


def _may_oscillate(evidence: Evidence) -> bool:
    """Whether smoothing x with the weights (¼, ½, ¼) changes the fit by over 1% of the data's rms."""
    smoothed = np.convolve(np.pad(evidence.result.x, 1, mode="reflect"), [0.25, 0.5, 0.25], mode="valid")
    return rms(evidence.case.forward(smoothed) - evidence.fit) > _SMOOTHING_EFFECT * rms(evidence.case.y)


def _alternating_response(evidence: Evidence) -> float:
    """Return ‖J·(1, −1, 1, …)‖/‖J·(1, 1, 1, …)‖ for the Jacobian J weighted by 1/σ, by finite differences.

    The ratio is near 0 if the kernel varies little from one grid point to the next.
    """
    x, forward, fit = evidence.result.x, evidence.case.forward, evidence.fit
    if evidence.density is not None:
        # J is taken at a constant x: for a kernel in exp(x), a narrow peak would mimic a narrow kernel.
        x = np.full_like(x, x[np.argmax(evidence.density)])
        fit = forward(x)
    step = _DIFFERENCE_STEP * (np.abs(x).max() or 1.0)
    alternating = forward(x + step * (-1) ** np.arange(len(x))) - fit
    uniform = forward(x + step) - fit
    return float(np.divide(rms(alternating / evidence.sigma), rms(uniform / evidence.sigma)))
