"""Whether a curve or an image x oscillates far more than another one: the mark of amplified noise.

x may have NaN outside its domain. `Unknown.images` gives any field in this form.
"""

from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array

#: An oscillating x has at least this many more local extrema than the x that it is compared with.
_EXTRA_EXTREMA = 6
#: x counts as oscillating only if its total variation (for an image, that of its slopes) exceeds this
#: multiple of that of the x it is compared with.
_VARIATION_FACTOR = 2.0
#: An x that swings repeatedly has a total variation of at least this many times max(x) − min(x).
_VARIATION_PER_RANGE = 7.0


class _Oscillation(NamedTuple):
    """How much the interior of x oscillates. For an image, the figures of a mean row and column are added."""

    #: The number of local extrema.
    extrema: float
    #: The total variation Σ|xᵢ₊₁ − xᵢ|.
    total_variation: float
    #: The total variation of the differences xᵢ₊₁ − xᵢ.
    slope_variation: float


def oscillates_more(x: Array, reference: Array) -> bool:
    """Whether x has at least six more extrema than `reference`, and twice its total variation.

    For an image, the total variation of the slopes is compared instead. Noise there is often a speckle near
    the sensors, which adds little to the total variation of a whole row.
    """
    found, usual = _measure(x), _measure(reference)
    if found.extrema < usual.extrema + _EXTRA_EXTREMA:
        return False
    if x.ndim > 1:
        return found.slope_variation > _VARIATION_FACTOR * usual.slope_variation
    return found.total_variation > _VARIATION_FACTOR * usual.total_variation


def swings_repeatedly(x: Array) -> bool:
    """Whether x crosses its whole range about seven times or more; for an image, in a row plus a column."""
    spread = np.ptp(x[np.isfinite(x)]) if np.isfinite(x).any() else 0.0
    return bool(_measure(x).total_variation >= _VARIATION_PER_RANGE * spread > 0)


def _measure(x: Array) -> _Oscillation:
    inner, sums = interior(x), np.zeros(3)
    for axis in range(x.ndim):
        slopes = np.diff(np.moveaxis(inner, axis, -1))
        extrema = np.count_nonzero(np.abs(np.diff(np.sign(slopes))) > 0)
        lines = max(np.count_nonzero(np.isfinite(slopes).any(axis=-1)), 1)
        sums += np.array([extrema, np.nansum(np.abs(slopes)), np.nansum(np.abs(np.diff(slopes)))]) / lines
    return _Oscillation(*sums.tolist())


def interior(x: Array) -> Array:
    """Return x without its first and last entry along each axis."""
    return x[(slice(1, -1),) * x.ndim]
