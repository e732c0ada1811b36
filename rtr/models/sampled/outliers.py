"""All bad readings in a series y: codes for missing values, padding with zeros, and spikes.

A reading is judged by its neighbours, and not by its distance from a fit in units of σ, since bad readings
may have distorted both the fit and an estimated σ.
"""

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.core.series import (
    CUBIC,
    LOCAL_MEAN,
    PARABOLA,
    is_noisier,
    linear_or_log_axis,
    prediction_errors,
    resolution,
    robust_std,
)
from rtr.models.sampled.padding import find_missing_codes, find_padding
from rtr.models.sampled.spikes import MIN_KEPT, Outliers, Sampling, abrupt_runs, find_spikes

#: If the user gave σ, the local noise is taken to be at least this share of it.
_MIN_SHARE_OF_SIGMA = 0.8
#: If σ was not given, the local noise is taken to be at least this share of the data's range.
_MIN_SHARE_OF_RANGE = 1e-5
#: The quantiles of y between which the data's range is measured, so that spikes do not set it.
_RANGE_QUANTILES = (0.1, 0.9)
#: If σ was not given, the local noise is at least this share of the typical |y|, to allow for rounding.
_ROUNDING = 1e-12
#: Consecutive suspect values of y count as bad readings only if they are off by this many times the
#: differences between the neighbouring good values.
_MIN_JUMP = 8.0
#: Consecutive suspect residuals y − fit count as bad readings only if they are off by this many times the
#: differences between the neighbouring good residuals.
_MIN_RESIDUAL_JUMP = 3.0
#: A spike found in the residuals must also stand out of the data, by this many local standard deviations.
_MIN_DISTANCE_IN_DATA = 3.0
#: Residuals are not searched for spikes if they are this many times smaller than the data's point-to-point
#: scatter, since the fit has then absorbed the noise.
_OVERFIT_FACTOR = 3


def find_bad_readings(t: Array, y: Array, sigma: Array, fit: Array | None, is_sigma_given: bool) -> Outliers:
    """Return the bad readings among the values y at the sorted positions t.

    Where the signal curves sharply, a spike shows only in the residuals y − `fit`, so those are searched too.
    `fit` is None if there is no finished fit. `is_sigma_given` is false if `sigma` is only an estimate.
    """
    found = find_missing_codes(y) | find_padding(y, 0.0, _MIN_JUMP)
    distance = np.where(found, np.inf, 0.0)
    if np.count_nonzero(~found) <= MIN_KEPT:
        return Outliers(found, y - np.median(y[~found]), distance)
    min_noise = np.full(len(y), _MIN_SHARE_OF_SIGMA) if is_sigma_given else _least_scatter(y, ~found) / sigma
    sampling = Sampling(linear_or_log_axis(t), sigma, min_noise)
    gap, scaled_errors = prediction_errors(sampling.axis, y, sigma, ~found, CUBIC)

    searches = [(y, PARABOLA), (y, CUBIC)]
    if fit is not None and not is_noisier(scaled_errors, _OVERFIT_FACTOR * robust_std((y - fit) / sigma)):
        searches += [(y - fit, LOCAL_MEAN), (y - fit, CUBIC)]
    for values, stencil in searches:
        spikes = find_spikes(sampling, values, found, stencil)
        new = spikes.found & ~found
        if new.any():
            new &= _confirmed(spikes, sampling, y, values, in_residuals=values is not y)
            gap, distance = np.where(new, spikes.gap, gap), np.where(new, spikes.distance, distance)
            found = found | new
    return Outliers(found, gap, distance)


def _least_scatter(y: Array, kept: Mask) -> float:
    """Return a lower bound on the noise in y, from its quantization step and the size of the `kept` values.

    Counts and coarsely rounded readings scatter by one step, even where most of them are equal.
    """
    data_range = np.ptp(np.quantile(y[kept], _RANGE_QUANTILES))
    return max(resolution(y), _MIN_SHARE_OF_RANGE * data_range, _ROUNDING * robust_std(y[kept]))


def _confirmed(spikes: Outliers, sampling: Sampling, y: Array, values: Array, *, in_residuals: bool) -> Mask:
    """Return a mask of the `spikes`, found in `values` (y or its residuals), that are faults of the data y.

    A poor fit, or a local polynomial of too low a degree, can also produce a spike. So y must deviate from a
    cubic through its neighbours by over half the spike, with the same sign, and must do so abruptly.
    """
    in_data = prediction_errors(sampling.axis, y, sampling.sigma, ~spikes.found, CUBIC)
    size = np.abs(spikes.gap)
    confirmed = in_data.gap * np.sign(spikes.gap) > size / 2
    confirmed &= abrupt_runs(
        spikes.found, spikes.gap, values, _MIN_RESIDUAL_JUMP if in_residuals else _MIN_JUMP
    )
    if in_residuals:
        confirmed &= size > sampling.sigma
        # The local noise is size/distance. Both sides are multiplied by the distance, which may be 0.
        confirmed &= np.abs(in_data.scaled * sampling.sigma) * spikes.distance > _MIN_DISTANCE_IN_DATA * size
    return confirmed
