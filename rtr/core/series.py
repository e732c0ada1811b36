"""Statistics of a series of values that need no model: its size, its noise, and how smooth it is.

The noise is estimated by comparing each value with its neighbours, either by finite differences or by a
leave-one-out prediction from a local polynomial. Both cancel a smooth signal and keep the noise.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.ndimage import convolve1d, median_filter

from rtr.core.arrays import Array, Indices, Mask
from rtr.core.watching import checkpoint

#: The median of |z| for a standard normal z. It turns a median absolute value into a standard deviation.
MEDIAN_ABS_NORMAL = 0.6745
#: Ridge on the non-constant terms of a local polynomial, which keeps it defined if positions repeat.
_RIDGE = 1e-10
#: Values count as quantized if fewer than this share of them are distinct.
_MAX_DISTINCT_SHARE = 0.75
#: Prediction errors count as noise if over this share of neighbouring pairs differ in sign.
_MIN_SIGN_CHANGE_RATE = 0.5
#: `local_scatter` takes the median over this many points on either side of each point.
_SCATTER_HALF_WIDTH = 15
#: The noise estimates of `local_scatter` are raised to at least their median divided by this.
_MAX_SCATTER_DIP = 5
#: The noise estimates of `local_scatter` are raised to at least this share of the range of the values.
_MIN_RELATIVE_SCATTER = 1e-6


class Stencil(NamedTuple):
    """A local polynomial fit: its `degree`, and the number of `neighbours` that it is fitted to."""

    degree: int
    neighbours: int


#: A local cubic through few neighbours, which follows a strongly curved signal.
CUBIC = Stencil(3, 6)
#: A local parabola through many neighbours, whose prediction is less noisy than a cubic's.
PARABOLA = Stencil(2, 14)
#: The mean of the neighbours: the least noisy prediction, for values without a trend such as residuals.
LOCAL_MEAN = Stencil(0, 12)


class PredictionErrors(NamedTuple):
    """How far the values of a series lie from their leave-one-out predictions."""

    #: Each value minus its prediction, in the unit of the values.
    gap: Array
    #: Each prediction error divided by the standard deviation that the values' stated noise implies for it.
    scaled: Array


def prediction_errors(
    axis: Array, values: Array, sigma: Array, kept: Mask, stencil: Stencil
) -> PredictionErrors:
    """Return the error of predicting each value by a polynomial fitted to its neighbours, without it.

    `axis` holds the positions and `sigma` the standard deviations of the values. Only the points marked in
    `kept` serve as neighbours, but all points are predicted.
    """
    checkpoint()
    neighbours = _nearest_kept(kept, stencil.neighbours)
    weights = _prediction_weights(axis[neighbours] - axis[:, None], stencil.degree)
    gap = np.sum(weights * (values[:, None] - values[neighbours]), axis=1)
    relative_variance = 1 + np.sum((weights * sigma[neighbours] / sigma[:, None]) ** 2, axis=1)
    return PredictionErrors(gap, gap / (sigma * np.sqrt(relative_variance)))


def _nearest_kept(kept: Mask, count: int) -> Indices:
    """Return a row for each point with the indices of up to `count` other kept points, centred on it."""
    candidates = np.flatnonzero(kept)
    count = min(count, len(candidates) - 1)
    kept_before = np.searchsorted(candidates, np.arange(len(kept)))
    first = np.clip(kept_before - count // 2, 0, len(candidates) - kept - count)
    ranks = first[:, None] + np.arange(count)
    skips_itself = kept[:, None] & (ranks >= kept_before[:, None])
    return candidates[ranks + skips_itself]


def _prediction_weights(offsets: Array, degree: int) -> Array:
    """Return weights w such that Σ wⱼvⱼ is the least-squares polynomial through (offsetⱼ, vⱼ), at offset 0.

    Each row of `offsets` is a fit of its own.
    """
    offsets = offsets / np.maximum(np.abs(offsets).max(axis=1, keepdims=True), np.finfo(float).tiny)
    terms = min(degree + 1, offsets.shape[1])
    design = np.vander(offsets.ravel(), terms, increasing=True).reshape(*offsets.shape, terms)
    normal = design.transpose(0, 2, 1) @ design + _RIDGE * np.diag(np.arange(terms) > 0)
    constant_term = np.eye(terms)[None, :, :1]
    return (design @ np.linalg.solve(normal, constant_term))[..., 0]


def is_noisier(errors: Array, level: float) -> bool:
    """Whether prediction `errors` alternate in sign as noise does, with a robust size above `level`."""
    return sign_change_rate(errors) > _MIN_SIGN_CHANGE_RATE and robust_std(errors) > level


def sign_change_rate(errors: Array) -> float:
    """Return the share of neighbouring prediction `errors` that differ in sign.

    White noise gives about 0.75, and a smooth curve nearly 0.
    """
    return float(np.mean(np.sign(errors[1:]) * np.sign(errors[:-1]) < 0))


def noise_from_differences(values: Array, order: int) -> float:
    """Estimate the standard deviation of white noise on smooth `values` from their differences of `order`.

    For order 1 and m values v, the estimate is ‖diff(v)‖/√(2(m − 1)). It is 0 if there are too few values.
    """
    return rms(_normalized_differences(values, order))


def local_scatter(y: Array) -> Array:
    """Estimate the standard deviation of the noise at each point, where that varies along the series.

    The estimate is a running median of the absolute third differences, so outliers do not affect it. It is
    positive unless y is constant.
    """
    sizes = np.pad(np.abs(_normalized_differences(y, 3)), (1, 2), mode="reflect")
    scatter = running_median(sizes, _SCATTER_HALF_WIDTH) / MEDIAN_ABS_NORMAL
    return np.maximum(scatter, max(np.median(scatter) / _MAX_SCATTER_DIP, _MIN_RELATIVE_SCATTER * np.ptp(y)))


def _normalized_differences(values: Array, order: int) -> Array:
    """Return the differences of order k divided by √C(2k, k), which keeps the variance of white noise."""
    return np.diff(values, order) / math.sqrt(math.comb(2 * order, order))


def lag1_correlation(values: Array) -> float:
    """Return the lag-1 autocorrelation Σvᵢvᵢ₊₁/Σvᵢ² of values v, taken about zero. It is 0 if all are 0."""
    size = rms(values)
    if size == 0:
        return 0.0
    scaled = values / size
    return float(scaled[1:] @ scaled[:-1]) / len(values)


def rms(values: Array) -> float:
    """Return the root mean square, without overflow. It is 0 for no values."""
    size = float(np.abs(values).max(initial=0.0))
    return size * float(np.sqrt(np.mean((values / size) ** 2))) if 0 < size < np.inf else size


def robust_std(values: Array) -> float:
    """Return median(|values|)/0.6745, a robust standard deviation of values with mean zero."""
    return float(np.median(np.abs(values))) / MEDIAN_ABS_NORMAL


def running_median(values: Array, half_width: int) -> Array:
    """Return the median of each value and `half_width` neighbours on either side, mirrored at the ends."""
    # Padded here, since ndimage's own mirroring is unreliable for a window longer than the series.
    padded = np.pad(values, half_width, mode="reflect")
    return median_filter(padded, 2 * half_width + 1)[half_width : half_width + len(values)]


def running_mean(values: Array, half_width: int) -> Array:
    """Return the mean of each value and `half_width` neighbours on either side, mirrored at the ends."""
    # Not `uniform_filter1d`, whose running sum would lose small values that follow large ones.
    width = 2 * half_width + 1
    return convolve1d(values, np.ones(width), output=float, mode="mirror") / width


def resolution(y: Array) -> float:
    """Return the quantization step of counts or coarsely rounded readings, or 0 if few values repeat."""
    levels = np.unique(y)
    return float(np.diff(levels).min()) if 1 < len(levels) < _MAX_DISTINCT_SHARE * len(y) else 0.0


def linear_or_log_axis(t: Array) -> Array:
    """Return the sorted positions t or their logarithms, whichever are spaced more evenly."""
    if t[0] <= 0 or t[-1] == t[0]:
        return t
    return min(t, np.log(t), key=lambda axis: rms(np.diff(axis)) / (np.ptp(axis) or 1.0))
