"""Tests whether sweeps are repeats of one measurement: whether they differ by noise alone.

The difference d of two repeats, at their m positions, is noise with mean zero. Its local standard deviation s
is estimated from its second differences, which a smooth d hardly affects. The test statistic is the largest
|Σ d/s|/√w over all windows of w neighbouring points, for w = m, m/2, m/4, …: a scan for any stretch on which
d is biased. The test assumes white noise, so repeats with correlated noise may fail it.
"""

import math
from collections.abc import Sequence

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.core.series import linear_or_log_axis, running_mean

#: The fewest points of a sweep that can be compared with another.
MIN_SWEEP_POINTS = 5
#: The noise of a difference is averaged over this many times √m points on either side of each of m points.
_NOISE_HALF_WIDTH = 2
#: The critical value of the statistic for a single window. To allow for multiple testing, 2 ln n is added to
#: its square, where n is the number of points in all comparisons.
_MAX_BIAS = 4.0
#: With fewer points than this, a difference in shape cannot be told from noise by its smoothness.
_MIN_POINTS_FOR_NOISE = 12
#: Such short sweeps are repeats only if they differ by at most this fraction of the signal's range.
_MAX_SHORT_DIFFERENCE = 0.1


def are_repeats(t: Array, signals: Sequence[Array], sweeps: Sequence[Indices]) -> bool:
    """Whether each of the `signals` agrees within its noise between the longest sweep and every other.

    `sweeps` has the rows of each. One that was aborted too early to be compared is passed over.
    """
    longest = max(sweeps, key=len)
    others = [rows for rows in reversed(sweeps) if rows is not longest and len(rows) >= MIN_SWEEP_POINTS]
    limit = math.sqrt(_MAX_BIAS**2 + 2 * math.log(max(sum(map(len, others)) * len(signals), 1)))
    return all(
        _agree(_curve(t[longest], y[longest]), _curve(t[rows], y[rows]), limit)
        for rows in others
        for y in signals
    )


def _curve(t: Array, y: Array) -> tuple[Array, Array]:
    """Return the distinct positions in increasing order, and the mean of the finite readings at each."""
    finite = np.isfinite(t) & np.isfinite(y)
    positions, index = np.unique(t[finite], return_inverse=True)
    return positions, np.bincount(index, y[finite]) / np.bincount(index)


def _agree(first: tuple[Array, Array], second: tuple[Array, Array], limit: float) -> bool:
    """Whether two curves (t, y) differ by noise alone: whether the test statistic is at most `limit`.

    The first curve is interpolated at the positions of the second, and the error of that interpolation is not
    counted as a difference.
    """
    from scipy.interpolate import CubicSpline  # Imported on first use, since it is slow to import.

    (grid, reference), (t, y) = first, second
    if len(grid) < MIN_SWEEP_POINTS:
        return len(t) < MIN_SWEEP_POINTS
    inside = (grid[0] <= t) & (t <= grid[-1])
    t, y, axis = t[inside], y[inside], linear_or_log_axis(grid)
    if len(t) < MIN_SWEEP_POINTS - 2:
        return False
    at, scale = t if axis is grid else np.log(t), np.abs(reference).max() or 1.0
    try:
        cubic = scale * CubicSpline(axis, reference / scale)(at)
    except ValueError:  # the positions or values are at the limits of floating point
        return False
    # Linear interpolation is the less accurate, so the gap between the two bounds the spline's error.
    error = np.abs(cubic - np.interp(at, axis, reference)) / scale + np.finfo(np.float32).eps
    difference = (y - cubic) / scale
    excess = np.sign(difference) * np.maximum(np.abs(difference) - error, 0)
    is_large = np.abs(excess).max() > _MAX_SHORT_DIFFERENCE * np.ptp(reference / scale)
    if len(grid) < _MIN_POINTS_FOR_NOISE and is_large:
        return False
    return _largest_bias(excess / _local_noise(difference)) <= limit


def _local_noise(values: Array) -> Array:
    """Return the local standard deviation of white noise in `values`, from their second differences.

    It is never zero, so that one can divide by it.
    """
    variances = np.pad(np.diff(values, 2) ** 2 / 6, 1, mode="edge")
    half_width = min(round(_NOISE_HALF_WIDTH * math.sqrt(len(values))), len(values) - 1)
    return np.sqrt(running_mean(variances, half_width)) + np.finfo(float).eps


def _largest_bias(z: Array) -> float:
    """Return the largest |Σz|/√w over windows of w neighbours, for w = m, m/2, m/4, … down to 2."""
    sums = np.concatenate([[0], np.cumsum(z)])
    widths = [len(z) >> k for k in range(len(z).bit_length() - 1)]
    return max(float(np.abs(sums[w:] - sums[:-w]).max()) / math.sqrt(w) for w in widths)
