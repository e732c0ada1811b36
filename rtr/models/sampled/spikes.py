"""Spikes: isolated values of a series that a local polynomial through their neighbours does not predict.

The search has two stages. First all suspects are excluded together, so that they cannot mask each other.
Then each is readmitted if the remaining ("kept") values predict it to within the local noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import find_objects, label, maximum_filter1d
from scipy.special import stdtrit

from rtr.core.arrays import Array, Mask
from rtr.core.series import (
    MEDIAN_ABS_NORMAL,
    Stencil,
    prediction_errors,
    robust_std,
    running_mean,
    running_median,
)

#: The fewest points that must be kept, to judge the excluded ones by.
MIN_KEPT = 7
#: The intended probability that a search of pure Gaussian noise finds any spike.
_FALSE_ALARM_RATE = 0.002
#: A spike must lie at least this many local standard deviations from its prediction.
_MIN_DISTANCE = 5.0
#: A value is a suspect if it lies this many local standard deviations from its prediction.
_SUSPECT_DISTANCE = 3.5
#: A value is a suspect if it lies this many times the typical local step from the running median.
_SUSPECT_STEPS = 7.0
#: Of this many consecutive values, only the worst predicted one is excluded at a time, since a spike also
#: spoils its neighbours' predictions.
_SUSPECT_SPACING = 7
#: The largest number of rounds in which suspects are excluded.
_EXCLUSION_ROUNDS = 4
#: The largest number of rounds in which suspects are readmitted.
_READMISSION_ROUNDS = 8
#: The local noise is estimated over a window of 1/k of the series, for this k.
_WINDOWS_PER_SERIES = 25
#: The fewest points in the window over which the local noise is estimated.
_MIN_WINDOW = 21
#: The most points in the window over which the local noise is estimated.
_MAX_WINDOW = 201
#: The degrees of freedom that each point adds to a noise estimate. Prediction errors correlate, so it is < 1.
_FREEDOM_PER_POINT = 0.7
#: A suspect among this many first or last points may be part of a fast decay. It counts as a spike only if it
#: is far off compared with the differences between its neighbours.
_END_POINTS = 2
#: To tell a run of bad values from a real peak, its deviation is compared with the differences between this
#: many good points on either side.
_POINTS_BESIDE = 3


class Sampling(NamedTuple):
    """Where the values of a series were taken, and how noisy they are expected to be."""

    #: The positions of the values, as the abscissa of the local polynomial fits, such as t or log t.
    axis: Array
    #: The nominal standard deviation of each value.
    sigma: Array
    #: A lower bound on the estimate of the local noise at each value, in units of `sigma`.
    min_noise: Array


class Outliers(NamedTuple):
    """The bad readings of a series. Each array has an entry for every value of the series."""

    #: Whether each value is a bad reading.
    found: Mask
    #: Each value minus its prediction from the neighbouring good values.
    gap: Array
    #: The size of each value's prediction error, in standard deviations of the local noise.
    distance: Array


def find_spikes(sampling: Sampling, values: Array, known: Mask, stencil: Stencil) -> Outliers:
    """Return the spikes in `values`, judged by predictions with the local polynomial `stencil`.

    The `known` bad values are never used to predict, and are among those returned. The threshold is a
    Bonferroni-corrected quantile of Student's t, since the noise is estimated from a window of few points.
    """
    m = len(values)
    window = min(max(_MIN_WINDOW, m // _WINDOWS_PER_SERIES), _MAX_WINDOW)
    freedom = _FREEDOM_PER_POINT * min(window, m)
    threshold = max(_MIN_DISTANCE, -stdtrit(freedom, _FALSE_ALARM_RATE / (2 * m)))
    excluded = _exclude_suspects(sampling, values, known, stencil, window)
    for _ in range(_READMISSION_ROUNDS):
        gap, scaled = prediction_errors(sampling.axis, values, sampling.sigma, ~excluded, stencil)
        noise = np.maximum(_local_noise(scaled, ~excluded, window), sampling.min_noise)
        readmitted = excluded & ~known & ~(np.abs(scaled) > threshold * noise)
        if not readmitted.any():
            break
        excluded = excluded & ~readmitted
    return Outliers(excluded, gap, np.abs(gap) / (noise * sampling.sigma))


def abrupt_runs(marked: Mask, gap: Array, y: Array, min_jump: float, min_step: float = 0.0) -> Mask:
    """Return the mask `marked`, cleared where the values of y may be a real feature, such as a narrow peak.

    A fault sets in at once, and a feature gradually. `gap` is each value's deviation from the expected curve.
    A run of marked values stays marked only if min |gap| > `min_jump`·d. Here d is the largest difference
    between consecutive unmarked values beside the run, and at least `min_step`.

    A single marked value is tested only near an end of the series. Elsewhere it always stays marked.
    """
    abrupt, unmarked = marked.copy(), np.flatnonzero(~marked)
    for (run,) in find_objects(label(marked)[0]):
        is_near_end = run.start < _END_POINTS or run.stop > len(y) - _END_POINTS
        if run.stop - run.start > 1 or is_near_end:
            rank = int(np.searchsorted(unmarked, run.start))
            before = y[unmarked[max(rank - _POINTS_BESIDE, 0) : rank]]
            after = y[unmarked[rank : rank + _POINTS_BESIDE]]
            largest_step = np.abs(np.r_[np.diff(before), np.diff(after)]).max(initial=min_step)
            abrupt[run] = np.abs(gap[run]).min() > min_jump * largest_step
    return abrupt


def _exclude_suspects(sampling: Sampling, values: Array, known: Mask, stencil: Stencil, window: int) -> Mask:
    """Return a mask of the `known` bad values and of all that might be spikes, by a generous threshold."""
    excluded = _union_if_enough_remain(known, _far_from_running_median(values / sampling.sigma, window))
    for _ in range(_EXCLUSION_ROUNDS):
        errors = np.abs(prediction_errors(sampling.axis, values, sampling.sigma, ~excluded, stencil).scaled)
        errors[excluded] = 0
        robust_noise = running_median(errors[~excluded], window // 2) / MEDIAN_ABS_NORMAL
        noise = np.maximum(_interpolate_to_all(robust_noise, ~excluded), sampling.min_noise)
        is_local_worst = errors == maximum_filter1d(errors, _SUSPECT_SPACING)
        suspects = is_local_worst & (errors > _SUSPECT_DISTANCE * noise)
        # In a short series one spike inflates the noise estimate everywhere, so the worst is always tried.
        if not (excluded & ~known).any():
            suspects[np.argmax(errors)] = True
        if not suspects.any():
            break
        excluded = _union_if_enough_remain(excluded, suspects)
    return excluded


def _union_if_enough_remain(excluded: Mask, more: Mask) -> Mask:
    """Return `excluded | more`, or only `excluded` if the union would leave too few points, or under half."""
    both = excluded | more
    enough = max(MIN_KEPT, np.count_nonzero(~excluded) / 2)
    return both if np.count_nonzero(~both) >= enough else excluded


def _far_from_running_median(values: Array, window: int) -> Mask:
    """Return a mask of the values far from the running median, which finds several bad ones in a row too."""
    deviations = np.abs(values - running_median(values, min(window, len(values) // 2) // 2))
    typical_step = running_median(np.abs(np.gradient(values)), window // 2)
    return np.asarray(deviations > _SUSPECT_STEPS * typical_step)


def _local_noise(errors: Array, kept: Mask, window: int) -> Array:
    """Return the noise level at each point: the running rms of the prediction `errors` of the `kept` points.

    The level is at least half the largest error of the nearest kept points. That protects a real kink or
    step, which, unlike an excluded spike, causes large errors beside it. The level is also at least half the
    robust standard deviation of all kept errors.
    """
    kept_errors = errors[kept]
    local_rms = np.sqrt(running_mean(kept_errors**2, min(window // 2, len(kept_errors) - 1)))
    adjacent = maximum_filter1d(np.abs(kept_errors), 3)
    noise = _interpolate_to_all(np.maximum(local_rms, adjacent / 2), kept)
    return np.maximum(noise, robust_std(kept_errors) / 2)


def _interpolate_to_all(values: Array, kept: Mask) -> Array:
    """Return `values`, which belong to the `kept` points, interpolated linearly to every point."""
    return np.interp(np.arange(len(kept)), np.flatnonzero(kept), values)
