"""Checks of the noise: whether it grows with y, is correlated, was fitted, or swamps the signal.

The "scatter" of a series is the error of predicting each value from its neighbours. It measures the noise,
and is hardly affected by a smooth signal or a smooth misfit.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from rtr.core.arrays import Indices
from rtr.core.series import is_noisier, local_scatter, rms, robust_std, running_median
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.misfit import LARGE_MISFIT, systematic_misfit
from rtr.inversion.verdict.residuals import (
    MIN_CORRELATION,
    MIN_POINTS_FOR_NOISE,
    NEGLIGIBLE_SCATTER,
    Residuals,
)
from rtr.inversion.verdict.wording import in_y
from rtr.models.base.rounding import number

#: Noise counts as growing with y if its scatter at large |y| exceeds that at small |y| by this factor.
_GROWTH_FACTOR = 2.0
#: The significance level of the F-test that compares the scatter at large and at small |y|.
_GROWTH_SIGNIFICANCE = 5e-4
#: The most neighbours on each side in the running median that smooths y, before the data are ranked by size.
_MAX_SMOOTHING_HALF_WIDTH = 15
#: Before the m data are ranked by size to test for growing noise, they are smoothed by a running median. Its
#: half-width is at most m divided by this.
_SMOOTHING_ONE_IN = 16
#: The test for growing noise measures the scatter in the third of the m data with the largest |y|. If that
#: shows nothing, it uses only the largest (m divided by this), since a fast decay has few large values.
_PEAK_ONE_IN = 20
#: The test for growing noise measures the scatter at large |y| on at least this many data, or on a third of
#: all data if that is fewer.
_MIN_PEAK_POINTS = 12
#: The scatter at large |y| is capped at this multiple of its robust estimate, so a few spikes do not count.
_ROBUST_CAP = 1.3
#: If σ was given for each point, growing noise is reported only if it exceeds that σ by this factor.
_GIVEN_SIGMA_MARGIN = 1.5
#: Growing noise is reported only if both |y| and the scatter, in the unit of y, grow by this factor.
_MIN_ABSOLUTE_GROWTH = 1.5
#: Noise that grows faster than |y| to this power is described as a percentage of y. Poisson noise has 0.5.
_PERCENT_EXPONENT = 0.7
#: Growing noise can be fatal if the scatter at large |y| exceeds that at small |y| by this factor.
_FATAL_GROWTH_FACTOR = 30
#: Growing noise can be fatal only if the third of the data with the smallest |y| holds a signal: its median
#: |y| must exceed its scatter by this factor.
_MIN_SIGNAL_TO_NOISE = 5
#: Noise is reported as correlated if its lag-1 correlation is this many standard errors (1/√m) above zero.
_CORRELATION_STANDARD_ERRORS = 4.5
#: The noise has been fitted if the scatter of the data exceeds the rms of the residuals by this factor.
_OVERFIT_FACTOR = 4
#: The noise swamps the signal if its rms exceeds this fraction of the range of the fit.
_MAX_NOISE_TO_RANGE = 0.4
#: Readings disagree if they scatter this many times more in order of position than in the order given.
_DISAGREEMENT_FACTOR = 4


class _Growth(NamedTuple):
    """The indices of the data with large |y|, and their scatter as a multiple of that at small |y|."""

    indices: Indices
    ratio: float


def growing_noise(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report noise that grows with |y|: it at least doubles from the smallest third of |y| to the largest.

    The finding is fatal if it grows over 30-fold and the fit misses the small values by over half their size.
    """
    m = len(residuals.y)
    if m < MIN_POINTS_FOR_NOISE:
        return None
    # Ranked by the raw readings, those that noise has raised would be among the largest.
    half_width = min(m // _SMOOTHING_ONE_IN, _MAX_SMOOTHING_HALF_WIDTH)
    magnitude = np.abs(running_median(residuals.y, half_width))
    order = np.argsort(np.abs(residuals.fit) + magnitude)
    low, top_third = order[: m // 3], order[-(m // 3) :]
    peak = order[-max(m // _PEAK_ONE_IN, min(_MIN_PEAK_POINTS, m // 3)) :]
    growth = _test_growth(evidence, residuals, low, (top_third, peak))
    if growth is None:
        return None

    scatter = residuals.residual_scatter * residuals.sigma
    low_noise, high_noise = (
        max(robust_std(scatter[group]), residuals.rounding) or rms(scatter[group])
        for group in (low, growth.indices)
    )
    low_y, high_y = np.median(magnitude[low]), np.median(magnitude[growth.indices])
    if not (high_y > _MIN_ABSOLUTE_GROWTH * low_y and high_noise > _MIN_ABSOLUTE_GROWTH * low_noise):
        return None
    if high_noise / low_noise > (high_y / max(low_y, low_noise)) ** _PERCENT_EXPONENT:
        percent = 100 * rms(scatter[top_third] / np.maximum(magnitude[top_third], high_noise))
        advice = f"State the noise as about {number(percent)}% of the signal (--percent {number(percent)})"
    else:
        advice = "State the noise as that of counts (--counts) or as a percentage of the signal (--percent)"

    low_misfit = np.median(np.abs(residuals.y - residuals.fit)[low])
    misses_small_values = low_y > _MIN_SIGNAL_TO_NOISE * low_noise and low_misfit > low_y / 2
    is_fatal = bool(misses_small_values and growth.ratio > _FATAL_GROWTH_FACTOR)
    fact = f"The noise grows with the signal, from {number(low_noise)} to {in_y(evidence, high_noise)}"
    fact += ", so one noise level for all misses the small values." if is_fatal else "."
    return Finding("Uneven noise", fact, f"{advice}, or give each point's uncertainty.", fatal=is_fatal)


def _test_growth(
    evidence: Evidence, residuals: Residuals, low: Indices, candidates: tuple[Indices, ...]
) -> _Growth | None:
    """Return the first index set in `candidates` whose scatter significantly exceeds that at `low`, if any.

    The scatter is in units of σ, and the test is a one-sided F-test of the ratio of variances.
    """
    of_residuals = residuals.residual_scatter
    of_data = residuals.data_scatter
    # Where the model can follow single points, the residuals understate the noise, but the data do not.
    low_level = max(
        rms(of_residuals[low]), rms(residuals.rounding / residuals.sigma[low]), robust_std(of_data[low])
    )
    has_pointwise_sigma = evidence.is_sigma_given and np.ptp(residuals.sigma) > 0
    for high in candidates:
        # An oscillating fit inflates the residuals' scatter, and a sharp signal the data's. Noise is in both.
        level = min(rms(of_residuals[high]), rms(of_data[high]), _ROBUST_CAP * robust_std(of_residuals[high]))
        ratio = level / (low_level or math.inf)
        # Neighbouring prediction errors share their noise, which halves the degrees of freedom.
        p_value = fdtrc(len(high) / 2, len(low) / 2, ratio * ratio)
        if ratio > _GROWTH_FACTOR and p_value < _GROWTH_SIGNIFICANCE:
            return None if has_pointwise_sigma and level < _GIVEN_SIGMA_MARGIN else _Growth(high, ratio)
    return None


def correlated_noise(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Warn if the m residuals have a lag-1 correlation of at least max(0.3, 4.5/√m).

    Nothing is reported if the check for systematic misfit already accounts for the correlation.
    """
    correlation = residuals.noise_correlation
    significant = max(MIN_CORRELATION, _CORRELATION_STANDARD_ERRORS / math.sqrt(len(residuals.y)))
    if not correlation >= significant or systematic_misfit(evidence, residuals):
        return None
    return Finding(
        "Correlated noise",
        f"Neighbouring points depart from the fit alike (correlation {correlation:.2f}): the noise is "
        "correlated, or the fit misses fine detail.",
        f"Small features of the {evidence.words.x} may then be noise. Trust those that a repeated "
        "measurement shows too.",
        is_misfit=True,
    )


def residuals_below_noise(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report a fit that interpolates the noise: the data scatter over four times as much as the residuals."""
    if len(residuals.y) < 2 * MIN_POINTS_FOR_NOISE:
        return None
    if not is_noisier(residuals.data_scatter, _OVERFIT_FACTOR * residuals.size):
        return None
    scatter = robust_std(residuals.data_scatter * residuals.sigma)
    if scatter < NEGLIGIBLE_SCATTER * np.ptp(residuals.y):
        return None
    return Finding(
        "Fits the noise",
        f"The fit follows the noise: the data scatter by about {in_y(evidence, scatter)}, and it runs "
        "through nearly every point.",
        f"State that noise level (--sigma {number(scatter)}).",
        fatal=True,
    )


def disagreeing_readings(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report a large estimated σ that is no noise, since the readings are smooth in the order given.

    The residuals must be over 12% of the data's variation, and the scatter four times larger when the
    readings are sorted by position. That happens if positions are wrong, or several measurements are pooled.
    """
    data, words = evidence.case.data, evidence.words
    is_large = residuals.relative_size > LARGE_MISFIT and len(data.t) >= MIN_POINTS_FOR_NOISE
    if evidence.is_sigma_given or not is_large:
        return None
    as_given, by_position = (
        rms(np.array([local_scatter(row) for row in y]))
        for y in (data.y[:, np.argsort(data.lines, kind="stable")], data.y)
    )
    if not by_position > _DISAGREEMENT_FACTOR * as_given:
        return None
    return Finding(
        "Readings disagree",
        f"Readings at neighbouring {words.t} disagree by {in_y(evidence, by_position)}, although from row to "
        f"row they scatter by only {in_y(evidence, as_given)}.",
        f"Check the column of {words.t}, and whether the rows hold several measurements.",
        fatal=True,
    )


def overwhelming_noise(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report an estimated σ so large that the fit explains little: the residuals are 40% of its range.

    Both are taken in units of σ, so that a few large and noisy values do not decide.
    """
    fit = evidence.fit.reshape(len(evidence.parts), -1)
    sigma = evidence.sigma.reshape(fit.shape)
    centred = fit - np.average(fit, axis=1, weights=(sigma.min() / sigma) ** 2, keepdims=True)
    fit_range = np.ptp(centred / sigma, axis=1).max()
    if evidence.is_sigma_given or not residuals.size > _MAX_NOISE_TO_RANGE * fit_range:
        return None
    return Finding(
        "Mostly noise",
        f"The fit explains little: it spans {in_y(evidence, np.ptp(fit, axis=1).max())}, and the data "
        f"scatter about it by {in_y(evidence, rms(residuals.y - residuals.fit))}.",
        "Check the choice of columns. If the noise is real, average repeated measurements.",
        fatal=True,
    )
