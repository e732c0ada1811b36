"""Statistics of the residuals r = (y − F(x))/σ, which tell noise from systematic misfit.

The noise is measured in two ways that a smooth misfit hardly affects. The "scatter" of a series is the error
of predicting each value from its neighbours, scaled so that white noise keeps its size. Correlated noise is
measured by fitting a first-order autoregressive process, AR(1), to all but the lowest frequencies of r.

The data's "variation" is their rms about their mean.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.fft import dct

from rtr.core.arrays import Array, Mask
from rtr.core.series import (
    CUBIC,
    lag1_correlation,
    linear_or_log_axis,
    prediction_errors,
    resolution,
    rms,
    robust_std,
)
from rtr.inversion.verdict.evidence import Evidence

#: The fewest data points from which the checks draw conclusions about the kind of noise.
MIN_POINTS_FOR_NOISE = 16
#: Residuals count as a misfit if their rms exceeds that of the noise in them by this factor.
MISFIT_FACTOR = 2.5
#: A misfit makes the solution untrustworthy if its rms exceeds this fraction of the data's variation.
FATAL_MISFIT = 0.025
#: Scatter below this fraction of the data's variation is taken for rounding error rather than noise.
NEGLIGIBLE_SCATTER = 1e-5
#: The smallest lag-1 autocorrelation of the residuals that counts as correlation, however many there are.
MIN_CORRELATION = 0.3
#: A statistic counts as significant if it lies this many standard errors from its value for white noise.
STANDARD_ERRORS = 3.0
#: The most low-frequency cosine coefficients that the AR(1) fit ignores: early stopping leaves misfit there.
_MAX_IGNORED_FREQUENCIES = 24
#: The AR(1) fit ignores the lowest frequencies of the m residuals, but no more than m divided by this.
_IGNORED_ONE_IN = 6
#: Before the AR(1) fit, residuals are clipped at this many robust standard deviations.
_CLIP_LEVEL = 4.0
#: The lag-1 correlations that the AR(1) fit tries.
_CANDIDATE_CORRELATIONS = np.linspace(0, 0.97, 50)
#: Correlated residuals can count as noise only if the series spans this many correlation lengths.
_MIN_CORRELATION_LENGTHS = 15


@dataclass(frozen=True, eq=False, kw_only=True)
class Residuals:
    """The data `y`, their `fit` and their `sigma`, all without outliers, and statistics of the residuals."""

    y: Array
    fit: Array
    sigma: Array
    #: The residuals in units of σ: (y − fit)/σ.
    scaled: Array
    #: The error of predicting each residual from its neighbours, in units of σ.
    residual_scatter: Array
    #: The error of predicting each datum from its neighbours, in units of σ. The fit plays no part in it.
    data_scatter: Array
    #: The data's variation: the rms of y about its weighted mean, in units of σ.
    data_variation: float
    #: The lag-1 correlation of the AR(1) noise fitted to the residuals, but at most that of the residuals.
    noise_correlation: float
    #: The rms of the AR(1) noise fitted to the residuals, in units of σ, but at least the rounding error.
    ar1_rms: float
    #: The standard deviation of the error from rounding y to its last digit, in the unit of y.
    rounding: float

    @property
    def size(self) -> float:
        """The rms of the residuals, in units of σ."""
        return rms(self.scaled)

    @property
    def relative_size(self) -> float:
        """The rms of the residuals, as a fraction of the rms of the data about their mean."""
        return self.size / self.data_variation if self.data_variation else math.inf

    def is_systematic_above(self, level: float) -> bool:
        """Whether the residuals' rms exceeds `level` (in σ), and their lag-1 correlation is significant."""
        significant = max(MIN_CORRELATION, STANDARD_ERRORS / math.sqrt(len(self.y)))
        return self.size > level and lag1_correlation(self.scaled) > significant


def analyse_residuals(evidence: Evidence, kept: Mask) -> Residuals:
    """Return the statistics of the residuals at the data points marked in `kept`."""
    # Readings at one position arrive sorted by value, which would look like correlation. Shuffle them.
    m = len(kept)
    column = np.arange(m) // evidence.parts[0].stop
    order = np.lexsort((np.random.default_rng(0).random(m), evidence.case.points, column))
    y, fit, sigma, kept = evidence.case.y[order], evidence.fit[order], evidence.sigma[order], kept[order]

    def scatter(values: Array) -> Array:
        errors = [
            prediction_errors(
                linear_or_log_axis(evidence.case.points[part]), values[part], sigma[part], kept[part], CUBIC
            ).scaled
            for part in evidence.parts
        ]
        return np.concatenate(errors)[kept]

    residual_scatter, data_scatter = scatter(y - fit), scatter(y)
    y, fit, sigma = y[kept], fit[kept], sigma[kept]
    scaled = (y - fit) / sigma
    mean = np.average(y, weights=(sigma.min() / sigma) ** 2)
    ar1_correlation, ar1_rms = _fit_ar1(scaled)
    rounding = resolution(y) / math.sqrt(12)
    return Residuals(
        y=y,
        fit=fit,
        sigma=sigma,
        scaled=scaled,
        residual_scatter=residual_scatter,
        data_scatter=data_scatter,
        data_variation=rms((y - mean) / sigma),
        noise_correlation=min(ar1_correlation, lag1_correlation(scaled)),
        ar1_rms=max(ar1_rms, rms(rounding / sigma)),
        rounding=rounding,
    )


def _fit_ar1(residuals: Array) -> tuple[float, float]:
    """Return the lag-1 correlation ρ and the rms of the AR(1) noise that best explains the residuals.

    ρ maximizes Whittle's likelihood for the cosine coefficients, without those of the lowest frequencies.
    The spectrum of unit AR(1) noise at the frequency ω is (1 − ρ²)/(1 − 2ρ cos ω + ρ²).
    """
    m, size = len(residuals), rms(residuals)
    if m < MIN_POINTS_FOR_NOISE or size == 0:
        return 0.0, size
    ignored = min(m // _IGNORED_ONE_IN, _MAX_IGNORED_FREQUENCIES)
    # Unclipped, a short stretch of large misfit would spread over all frequencies.
    limit = _CLIP_LEVEL * robust_std(residuals) or size
    power = dct(np.clip(residuals, -limit, limit) / size, norm="ortho")[ignored:] ** 2
    cosines = np.cos(np.pi * np.arange(ignored, m) / m)

    def inverse_spectrum(rho: float) -> Array:
        return (1 - 2 * rho * cosines + rho**2) / (1 - rho**2)

    def negative_log_likelihood(rho: float) -> float:
        weights = inverse_spectrum(rho)
        return float(np.log(np.mean(power * weights)) - np.mean(np.log(weights)))

    rho = float(min(_CANDIDATE_CORRELATIONS, key=negative_log_likelihood))
    # The correlation length is 1/(1 − ρ) points.
    credible_rho = min(rho, max(1 - _MIN_CORRELATION_LENGTHS / m, 0.0))
    return rho, size * math.sqrt(np.mean(power * inverse_spectrum(credible_rho)))
