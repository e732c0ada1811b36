"""The check for systematic misfit: residuals that form smooth waves, larger than their noise can explain.

The data's "variation" is their rms about their mean.
"""

from rtr.core.series import rms
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import FATAL_MISFIT, MISFIT_FACTOR, Residuals

#: Systematic residuals get a warning if their rms exceeds τ times that of their noise by this factor.
#: (The discrepancy principle itself leaves residuals of τ times the noise.)
_WARNING_FACTOR = 1.3
#: Residuals whose rms exceeds their point-to-point scatter by this factor are too smooth to be noise.
_MAX_NOISE_SMOOTHNESS = 8.0
#: Systematic residuals above this fraction of the data's variation are fatal, even if they could be
#: correlated noise.
_LARGE_MISFIT = 0.12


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
    is_large = (above_stop or above_scatter) and residuals.relative_size > _LARGE_MISFIT
    is_serious = is_large or (cannot_be_noise and residuals.relative_size > FATAL_MISFIT)

    level = f"{rms(residuals.y - residuals.fit):.2g} (rms)"
    if is_serious and not (evidence.is_sigma_given and evidence.result.converged):
        fact = f"The model does not explain the data: the residuals run in waves of {level}"
        if evidence.is_sigma_given:
            fact = f"Does not fit to the noise. {fact}."
        else:
            fact += ", so the estimated σ measures misfit rather than noise."
        advice = "Check the model, the domain and the units of t, or try a baseline or another method."
        return Finding("Poor fit", fact, advice, fatal=True)
    if not (is_serious or above_stop):
        return None
    if evidence.is_sigma_given:
        advice = (
            "Unless the noise is correlated, σ is too high: lower it, or leave it out to have it estimated."
        )
    else:
        advice = "The model misses something small, or the noise is correlated."
    percent = 100 * residuals.relative_size
    fact = f"The residuals run in waves of {level}, {percent:.2g}% of the data's variation."
    return Finding("Systematic residuals", fact, advice)
