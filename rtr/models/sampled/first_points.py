"""Points at the beginning of a recorded decay that do not belong to the decay.

There are two kinds: a rise before the decay starts, and "spoilt" first points, which the instrument has
distorted, as by ringing in NMR or afterpulsing in a photon detector. Spoilt points are found by comparing
non-negative least-squares (NNLS) fits of a distribution of decay times, with and without them.
"""

from dataclasses import replace

import numpy as np

from rtr.core.arrays import Mask
from rtr.core.series import local_scatter, running_median
from rtr.models.base.points import Points
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.nnls import SIGNIFICANT, WEAKLY_SIGNIFICANT

#: The peak is looked for in a running median over this many points on either side.
_SMOOTHING_HALF_WIDTH = 2
#: The fewest points that a rise before the decay must have.
_MIN_RISE_POINTS = 4
#: The rise to the peak, and the decay after it, must each exceed the noise by this factor.
_MIN_SIGNAL_TO_NOISE = 10.0
#: A rise before the decay is removed only if it starts near zero: it must climb by more than this share of
#: the signal's maximum.
_MIN_RISE_SHARE = 1 / 2
#: A rise is not removed if, after the maximum, the signal changes between two points by over this share of
#: the whole decay. So abrupt a drop suggests a run of wrong readings, not a real maximum.
_MAX_STEP_SHARE = 1 / 3
#: The level to which a signal decays is the median of its last 1/k of the points, for this k.
_TAIL_DIVISOR = 10

#: The penalty added to χ² for each first point left out, when the number of spoilt points is chosen.
_PENALTY_PER_POINT = 4.0
#: How many different numbers of spoilt first points are tried, at most. They are spaced geometrically.
_COUNTS_TRIED = 16
#: In the search for spoilt points, σ is taken to be at least this share of the signal's range, so that
#: distortions too small to matter are ignored.
_MIN_RELATIVE_NOISE = 5e-4
#: The percentiles of y between which the signal's range is measured, so that wild values do not set it.
_RANGE_PERCENTILES = (5, 95)
#: To test whether only the first point needs a very fast decay, the fit is repeated with the shortest allowed
#: decay time raised by this factor.
_VERY_FAST = 3


def without_rise(points: Points) -> Points:
    """Return the points from the signal's peak on, with t counted from there, if a clear rise precedes it.

    Loading a sample, or a pulse of light, puts such a rise from about zero before a decay.
    """
    y, m = points.y[0], len(points.t)
    smooth = running_median(y, _SMOOTHING_HALF_WIDTH)
    peak = int(np.argmax(np.abs(smooth)))
    if not _MIN_RISE_POINTS <= peak < m / 2:
        return points
    smooth = smooth * np.sign(smooth[peak])
    rise = smooth[peak] - smooth[0]
    fall = smooth[peak] - np.median(smooth[-m // _TAIL_DIVISOR :])
    is_above_noise = min(rise, fall) > _MIN_SIGNAL_TO_NOISE * local_scatter(y)[peak]
    starts_near_zero = rise > _MIN_RISE_SHARE * smooth[peak]
    falls_abruptly = np.abs(np.diff(smooth[peak:])).max() > _MAX_STEP_SHARE * fall
    if falls_abruptly or not (is_above_noise and starts_near_zero):
        return points
    # The median flattens the top, so the peak itself is the largest raw value near it.
    near_peak = np.arange(peak - _SMOOTHING_HALF_WIDTH, peak + _SMOOTHING_HALF_WIDTH + 1)
    origin = points.t[near_peak[np.argmax(np.abs(y[near_peak]))]]
    points = points.without(points.t < origin, "as the signal still rises")
    return replace(points, t=points.t - origin).noting(f"Times count from the peak, t = {origin:.10g}.")


def spoilt_first_points(
    model: Distribution, points: Points, max_count: int, *, check_fast_decay: bool = False
) -> Mask:
    """Return a mask of the leading points, at most `max_count`, that `model` cannot fit along with the rest.

    A first point that is only a little too high can be fitted, by a spurious and very fast decay. With
    `check_fast_decay`, the first point is marked too if no other point calls for such a decay.
    """
    count = _count_unfittable(model, points, max_count)
    if count == 0 and check_fast_decay and _only_first_point_needs_fast_decay(model, points):
        count = 1
    return np.arange(len(points.t)) < count


def _count_unfittable(model: Distribution, points: Points, max_count: int) -> int:
    """Return the number of leading points whose omission minimizes the NNLS fit's χ² plus a penalty."""
    signal_range = np.ptp(np.percentile(points.y, _RANGE_PERCENTILES))
    sigma = np.maximum(local_scatter(points.y[0]), _MIN_RELATIVE_NOISE * signal_range)
    if points.sigma is not None:
        sigma = np.maximum(sigma, points.sigma[0])
    weighted = replace(points, sigma=sigma[None])
    counts = np.unique(np.geomspace(1, max_count + 1, _COUNTS_TRIED).round()).astype(int) - 1
    fits = {int(count): model.nnls_fit(weighted.take(np.arange(count, len(points.t)))) for count in counts}
    # If even the fit without any suspect point has too large a χ², σ is too small, and χ² is scaled down.
    variance = max(fits[max_count].chi_squared / fits[max_count].freedom, 1.0)

    def penalized_chi_squared(count: int) -> float:
        return fits[count].chi_squared / variance + _PENALTY_PER_POINT * count + (SIGNIFICANT if count else 0)

    return min(fits, key=penalized_chi_squared)


def _only_first_point_needs_fast_decay(model: Distribution, points: Points) -> bool:
    """Whether the shortest decay times lower χ² significantly with the first point, but not without it."""
    fastest, slowest = model.window

    def gain_from_fast_decay(some: Points) -> float:
        return model.nnls_fit(some).gain_over(model.nnls_fit(some, (_VERY_FAST * fastest, slowest)))

    later = points.take(np.arange(1, len(points.t)))
    return gain_from_fast_decay(points) > SIGNIFICANT and gain_from_fast_decay(later) < WEAKLY_SIGNIFICANT
