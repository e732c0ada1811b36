"""Values of a series that their neighbours do not predict.

Suspects are set aside together, so that they cannot hide each other, and then let back in if the rest
predict them.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.special import stdtrit

from rtr.core.arrays import Array, Mask
from rtr.core.series import MEDIAN_SIZE, Stencil, running_rms, surprise, typical

#: The chance that one search of normal noise finds anything, and the least distance in σ that counts.
_FALSE_ALARM, _LEAST_DISTANCE = 0.002, 5.0
_SUSPECT, _ROUNDS, LEAST_KEPT = 3.5, 4, 7


class Series(NamedTuple):
    """One part of the data. No scatter counts as less than `floor`, in units of `sigma`."""

    axis: Array
    sigma: Array
    floor: Array


class Outliers(NamedTuple):
    """`gap` is how far each datum lies from its sound neighbours, and `distance` is that over their noise."""

    found: Mask
    gap: Array
    distance: Array


def search(series: Series, values: Array, known: Mask, stencil: Stencil) -> Outliers:
    """The `known` ones stay aside, and are among those found."""
    m = len(values)
    window = min(max(21, m // 25), 201)
    limit = max(_LEAST_DISTANCE, -stdtrit(0.7 * min(window, m), _FALSE_ALARM / (2 * m)))
    aside = _with(known, _bursts(values / series.sigma, window))
    for _ in range(_ROUNDS):
        scaled = np.abs(surprise(series.axis, values, series.sigma, ~aside, stencil).scaled)
        scaled[aside] = 0
        level = np.maximum(_running_typical(scaled, ~aside, window), series.floor)
        worst = (scaled > _SUSPECT * level) & (scaled == maximum_filter1d(scaled, 7))
        # In a short series one spike raises every level, so its worst value is always suspect.
        worst[np.argmax(scaled)] |= not (aside & ~known).any()
        if not worst.any():
            break
        aside = _with(aside, worst)
    for _ in range(2 * _ROUNDS):
        gap, scaled = surprise(series.axis, values, series.sigma, ~aside, stencil)
        level = np.maximum(_level(scaled, ~aside, window), series.floor)
        cleared = aside & ~known & ~(np.abs(scaled) > limit * level)
        if not cleared.any():
            break
        aside = aside & ~cleared
    return Outliers(aside, gap, np.abs(gap) / (level * series.sigma))


def _with(aside: Mask, more: Mask) -> Mask:
    """Both, as long as enough is left to judge them by."""
    both = aside | more
    return both if np.count_nonzero(~both) >= max(LEAST_KEPT, np.count_nonzero(~aside) / 2) else aside


def _bursts(values: Array, window: int) -> Mask:
    """Far from a running median, which a few wrong values in a row do not move."""
    off = np.abs(values - median_filter(values, min(window, len(values) // 2) | 1, mode="mirror"))
    steps = np.abs(np.gradient(values))
    return np.asarray(off > 2 * _SUSPECT * median_filter(steps, window | 1, mode="mirror"))


def _running_typical(sizes: Array, kept: Mask, window: int) -> Array:
    return _spread(median_filter(sizes[kept], window | 1, mode="mirror") / MEDIAN_SIZE, kept)


def _level(scaled: Array, kept: Mask, window: int) -> Array:
    """The noise around each value. A kink or a step also surprises the values beside it; a spike does not."""
    sound = scaled[kept]
    beside = maximum_filter1d(np.abs(sound), 3) / 2
    return np.maximum(
        _spread(np.maximum(running_rms(sound, min(window // 2, len(sound) - 1)), beside), kept),
        typical(sound) / 2,
    )


def _spread(values: Array, kept: Mask) -> Array:
    return np.interp(np.arange(len(kept)), np.flatnonzero(kept), values)
