"""Findings in the residuals: noise that is not as assumed, and misfit that passes for noise."""

import math

import numpy as np
from scipy.special import fdtrc

from rtr.core.series import is_noisier, rms, typical
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import LEAST_POINTS, MATERIAL, MISFIT, Residuals
from rtr.models.sampled.scatter import running

#: Noise grows with y if it is this many times larger at the largest values, with so small a chance of luck.
_GROWTH, _CHANCE = 2.0, 5e-4
#: Noise that goes as a higher power of y than this is a percentage, and below it that of counts.
_PERCENT_POWER = 0.7
#: Waves above this share of the data's variation spoil the answer even if they could be correlated noise.
_LARGE = 0.12
#: Waves are worth a word from this many times what the method's stop allows. No noise is so smooth that it
#: is the next number of times its own roughness.
_ALLOWANCE, _SMOOTH = 1.3, 8.0
_CORRELATED, _DEVIATIONS = 0.3, 4.5
_NEIGHBOURS = 15


def growing_noise(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Compare the scatter of the largest values with that of the smallest third."""
    m, rough = len(residuals.y), residuals.rough
    if m < LEAST_POINTS:
        return None
    # Ranked by the readings themselves, those that noise has raised would be among the largest.
    size = np.abs(running(np.median, residuals.y, min(m // 16, _NEIGHBOURS)))
    order = np.argsort(np.abs(residuals.fit) + size)
    low = order[: m // 3]
    # Where a model resolves single points, as over a shallow basin, the residuals understate the noise.
    least = max(
        rms(rough[low]), rms(residuals.rounding / residuals.sigma[low]), typical(residuals.own_rough[low])
    )
    for high in (order[-(m // 3) :], order[-max(m // 20, min(12, m // 3)) :]):
        # A fit that is rough itself, or a few large values, must not pass for noise.
        level = min(rms(rough[high]), rms(residuals.own_rough[high]), 1.3 * typical(rough[high]))
        ratio = level / (least or math.inf)
        # Neighbouring values of `rough` share their noise, which halves their number.
        if ratio > _GROWTH and fdtrc(len(high) / 2, len(low) / 2, ratio * ratio) < _CHANCE:
            break
    else:
        return None
    if evidence.is_sigma_given and np.ptp(residuals.sigma) > 0 and level < 1.5:
        return None
    scatter = rough * residuals.sigma
    small, large = (
        max(typical(scatter[group]), residuals.rounding) or rms(scatter[group]) for group in (low, high)
    )
    faint, strong = np.median(size[low]), np.median(size[high])
    if not (strong > 1.5 * faint and large > 1.5 * small):
        return None
    if large / small > (strong / max(faint, small)) ** _PERCENT_POWER:
        upper = order[-(m // 3) :]
        percent = 100 * rms(scatter[upper] / np.maximum(size[upper], large))
        advice = f"State the noise as a percentage of y (about {percent:.2g}%)"
    else:
        advice = "State the noise as that of counts or as a percentage of y"
    misfit = np.median(np.abs(residuals.y - residuals.fit)[low])
    is_tail_lost = faint > 5 * small and misfit > faint / 2 and ratio > 30
    fact = f"The noise grows with y, from {small:.2g} to {large:.2g}"
    fact += ", so one σ for all misses the small values." if is_tail_lost else "."
    return Finding("Uneven noise", fact, f"{advice}, or give a σ for each point.", grave=bool(is_tail_lost))


def correlated_noise(evidence: Evidence, residuals: Residuals) -> Finding | None:
    if residuals.memory < max(_CORRELATED, _DEVIATIONS / math.sqrt(len(residuals.y))):
        return None
    # A method that stops at τ times the noise leaves that much smooth misfit.
    if residuals.size < max(evidence.result.tau * rms(residuals.rough), residuals.least):
        return None
    return Finding(
        "Correlated noise",
        f"Neighbouring residuals are alike (correlation {residuals.memory:.2f}): the noise is correlated, "
        "or the fit misses fine detail.",
        "Error bars are then too narrow, and features of x may be noise. A larger σ gives a safer x.",
    )


def waves(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """An estimate of σ takes whatever the model cannot fit for noise, so reaching it proves nothing."""
    scatter = max(rms(residuals.rough), residuals.least)
    is_wavy = residuals.exceeds(_ALLOWANCE * evidence.result.tau * residuals.noise)
    is_misfit = (
        residuals.exceeds(min(MISFIT * residuals.noise, _SMOOTH * scatter)) and residuals.share > MATERIAL
    )
    is_large = (is_wavy or residuals.exceeds(MISFIT * scatter)) and residuals.share > _LARGE
    level = f"{rms(residuals.y - residuals.fit):.2g} (rms)"
    if (is_misfit or is_large) and not (evidence.is_sigma_given and evidence.result.converged):
        fact = f"The model does not explain the data: the residuals run in waves of {level}"
        if evidence.is_sigma_given:
            fact = f"Does not fit to the noise. {fact}."
        else:
            fact += ", so the estimated σ measures misfit rather than noise."
        return Finding(
            "Poor fit",
            fact,
            "Check the model, the domain and the units of t, or try a baseline or another method.",
            grave=True,
        )
    if not (is_misfit or is_large or is_wavy):
        return None
    advice = "The model misses something small, or the noise is correlated."
    if evidence.is_sigma_given:
        advice = (
            "Unless the noise is correlated, σ is too high: lower it, or leave it out to have it estimated."
        )
    fact = f"The residuals run in waves of {level}, {100 * residuals.share:.2g}% of the data's variation."
    return Finding("Waves", fact, advice)


def fitted_noise(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Data that zigzag far more than the residuals do have had their noise fitted."""
    own = residuals.own_rough
    if len(own) < 2 * LEAST_POINTS or not is_noisier(own, 4 * residuals.size):
        return None
    scatter = typical(own * residuals.sigma)
    if scatter < 1e-5 * np.ptp(residuals.y):
        return None
    return Finding(
        "Fits the noise",
        f"The fit follows the noise: the data scatter by about {scatter:.2g}, the residuals by far less.",
        "State a σ of that size.",
        grave=True,
    )
