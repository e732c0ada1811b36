"""Checks for data that no solution can explain: constant data, and data of a sign the model cannot give."""

import math

import numpy as np

from rtr.core.series import lag1_correlation, rms, robust_std
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import FATAL_MISFIT, STANDARD_ERRORS, Residuals
from rtr.inversion.verdict.wording import in_y
from rtr.models.base.rounding import number

#: With a given σ, data count as constant if their χ² about the mean exceeds its expected value by fewer than
#: this many standard deviations.
_CHI_SQUARED_DEVIATIONS = 2.0
#: With an estimated σ, data count as constant unless the fit's χ² is below that of their mean by this much,
#: plus 1 for each degree of freedom that the fit may have spent on noise.
_MIN_CHI_SQUARED_GAIN = 10
#: The most degrees of freedom that a regularized fit is assumed to spend on noise.
_MAX_FITTED_FREEDOM = 40
#: Data whose lag-1 autocorrelation exceeds this are never called constant, however few they are.
_MAX_CONSTANT_CORRELATION = 0.5
#: A wrong sign is reported only if at least this many data clearly have it.
_MIN_WRONG_COUNT = 3
#: A wrong sign is reported only if at least this fraction of the data clearly have it.
_MIN_WRONG_FRACTION = 0.05
#: A wrong sign is reported only if the rms of the wrong-signed part of y (such as min(y, 0)) exceeds this
#: fraction of the residuals' rms.
_MIN_MISFIT_FRACTION = 0.5
#: A wrong sign is reported only if the residuals' rms exceeds that of the noise in them by this factor.
_WRONG_SIGN_MISFIT = 2.0
#: The message says that "the data" have the wrong sign, rather than counting those that do, if the
#: wrong-signed part of y (such as min(y, 0)) has this many times the rms of the remaining part.
_DOMINANCE = 3.0


def constant_data(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report data that are constant, exactly or up to uncorrelated noise.

    The test is that χ² of the m data about their mean does not significantly exceed m, and that their lag-1
    autocorrelation is insignificant.
    """
    y, m = residuals.y, len(residuals.y)
    advice = "Check the choice of table and columns."
    if np.ptp(y) == 0:
        fact = f"The data are constant: every reading is {in_y(evidence, y[0], 6)}."
        return Finding("Constant data", fact, advice, fatal=True)
    if evidence.is_sigma_given:
        noise = 1.0
        allowed = _CHI_SQUARED_DEVIATIONS * math.sqrt(2 * m)
    else:
        noise = min(residuals.size, residuals.data_variation)
        allowed = _MIN_CHI_SQUARED_GAIN + min(m / 2, _MAX_FITTED_FREEDOM)
    chi_squared = m * np.square(np.divide(residuals.data_variation, noise))
    significant = min(STANDARD_ERRORS / math.sqrt(m), _MAX_CONSTANT_CORRELATION)
    if not chi_squared - m < allowed or lag1_correlation(y - y.mean()) > significant:
        return None
    fact = f"The data are constant but for their noise: {number(y.mean(), 3)} ± {in_y(evidence, y.std())}."
    return Finding("Constant data", fact, advice, fatal=True)


def wrong_sign(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report data that have a sign which the model cannot give, if they account for much of the misfit.

    At least 5% of the data must lie on that side of zero by over three times their point-to-point noise.
    """
    if not residuals.is_systematic_above(_WRONG_SIGN_MISFIT * residuals.ar1_rms):
        return None
    y, scatter = residuals.y / residuals.sigma, robust_std(residuals.data_scatter)
    if evidence.is_sigma_given:
        scatter = min(scatter, 1.0)
    for sign, found, possible in ((-1, "negative", "positive"), (1, "positive", "negative")):
        this_side, other_side = np.maximum(sign * y, 0), np.minimum(sign * y, 0)
        count = np.count_nonzero(this_side > STANDARD_ERRORS * scatter)
        is_common = count >= max(_MIN_WRONG_COUNT, _MIN_WRONG_FRACTION * len(y))
        explains_misfit = rms(this_side) > _MIN_MISFIT_FRACTION * residuals.size
        if not (is_common and explains_misfit) or _may_give_sign(evidence, residuals, sign):
            continue
        if rms(this_side) > _DOMINANCE * rms(other_side):
            subject = "The data"
            advice = "Change the sign of the data, or of the model."
        else:
            subject = f"{count:,} of the data"
            advice = "Subtract or fit a baseline, or choose a model that changes sign."
        fact = f"{subject} are {found}, and this model gives only {possible} values."
        return Finding(
            "Wrong sign", fact, advice, fatal=residuals.relative_size > FATAL_MISFIT, is_misfit=True
        )
    return None


def _may_give_sign(evidence: Evidence, residuals: Residuals, sign: int) -> bool:
    """Whether F gives any value of this `sign` for the solution x, or for the constants ±max |x|.

    The constants are clipped to the bounds. If there is no time to try them, the answer is True.
    """
    if (sign * residuals.fit > 0).any() or evidence.is_past_deadline:
        return True
    x = evidence.result.x
    size = np.abs(x).max() or 1.0
    constants = (evidence.case.box.clip(np.full_like(x, value)) for value in (size, -size))
    return any((sign * evidence.case.forward(constant) > 0).any() for constant in constants)
