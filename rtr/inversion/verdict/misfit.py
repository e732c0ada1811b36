"""The check for systematic misfit: residuals that form smooth waves, larger than their noise can explain.

The data's "variation" is their rms about their mean.
"""

import numpy as np

from rtr.core.arrays import Array
from rtr.core.series import local_scatter, rms
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import FATAL_MISFIT, MIN_POINTS_FOR_NOISE, MISFIT_FACTOR, Residuals
from rtr.inversion.verdict.wording import in_y
from rtr.models.base.rounding import number

#: Systematic residuals get a warning if their rms exceeds τ times that of their noise by this factor.
#: (The discrepancy principle itself leaves residuals of τ times the noise.)
_WARNING_FACTOR = 1.3
#: Residuals whose rms exceeds their point-to-point scatter by this factor are too smooth to be noise.
_MAX_NOISE_SMOOTHNESS = 8.0
#: Systematic residuals above this fraction of the data's variation are fatal, even if they could be
#: correlated noise.
LARGE_MISFIT = 0.12
#: No noise, correlated or not, gives a residual of this many times its rms.
_MAX_NOISE_EXCURSION = 5.0


def systematic_misfit(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report autocorrelated residuals that are larger than the noise in them.

    An estimate of σ absorbs whatever the model cannot fit, so reaching it does not prove a good fit. The
    finding is fatal if the residuals are 2.5 times their noise and over 2.5% of the data's variation, or if
    they are over 12% of it. It is never fatal if the solver reached a σ that the user gave.
    """
    noise = residuals.ar1_rms
    scatter = max(rms(residuals.residual_scatter), rms(residuals.rounding / residuals.sigma))
    exceeds = residuals.is_systematic_above
    above_stop = exceeds(_WARNING_FACTOR * evidence.result.tau * noise)
    above_scatter = exceeds(MISFIT_FACTOR * scatter)
    cannot_be_noise = exceeds(min(MISFIT_FACTOR * noise, _MAX_NOISE_SMOOTHNESS * scatter))
    is_large = (above_stop or above_scatter) and residuals.relative_size > LARGE_MISFIT
    is_serious = is_large or (cannot_be_noise and residuals.relative_size > FATAL_MISFIT)

    level = f"{in_y(evidence, rms(residuals.y - residuals.fit))} (rms)"
    if is_serious and not (evidence.is_sigma_given and evidence.result.converged):
        fact = f"The model does not explain the data: they depart from the fit in waves of {level}"
        if evidence.is_sigma_given:
            fact = f"Does not fit to the stated noise. {fact}."
        else:
            fact += ", too smooth to be noise."
        advice = "Check that this is the right model for the measurement, and the choice of columns."
        if evidence.case.given_model.domain is not None:
            advice += f" Check the range of the {evidence.words.x} (--domain) and its unit too."
        return Finding("Poor fit", fact, advice, fatal=True, is_misfit=True)
    if not (is_serious or above_stop):
        return None
    if evidence.is_sigma_given:
        advice = "Unless the noise is correlated, the stated noise is too high: lower it, or leave it out."
    else:
        advice = "The model misses something small, or the noise is correlated."
    percent = number(100 * residuals.relative_size)
    fact = f"The data depart from the fit in waves of {level}, {percent}% of their variation."
    return Finding("Systematic residuals", fact, advice, is_misfit=True)


def has_large_excursion(evidence: Evidence, residuals: Residuals) -> bool:
    """Whether some residual is over 2.5% of the data's variation, and too large to be noise."""
    largest = float(np.abs(residuals.scaled).max())
    is_beyond_noise = largest > _MAX_NOISE_EXCURSION * residuals.ar1_rms or is_absorbed_by_sigma(evidence)
    return is_beyond_noise and largest > FATAL_MISFIT * residuals.data_variation


def is_absorbed_by_sigma(evidence: Evidence) -> bool:
    """Whether the σ that the model estimated may hide a misfit, by exceeding the noise where the fit is poor.

    That is so if the residuals, each divided by their scatter nearby, have an rms of over 2.5.
    """
    if not evidence.case.data.estimated or len(evidence.case.data.t) < MIN_POINTS_FOR_NOISE:
        return False
    return rms(relative_to_scatter(evidence)) > MISFIT_FACTOR


def relative_to_scatter(evidence: Evidence) -> Array:
    """Return the residuals in units of their own scatter nearby, with a row for each data column."""
    residuals = (evidence.case.y - evidence.fit).reshape(len(evidence.parts), -1)
    return np.array([row / local_scatter(row) for row in residuals])
