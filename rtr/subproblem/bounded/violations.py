"""Choose which violated bounds the dual solver adds: those where the violation has a local maximum.

A step is a flat vector, and its grid is not known here. The neighbours of an entry are therefore read off
the matrix M of the norm ‖p‖² = pᵀMp, whose derivative terms couple adjacent grid points.
"""

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.space.norms import Metric

#: A norm counts as a smoothing norm if the off-diagonal magnitudes in a column of M sum to more than this
#: fraction of the diagonal entry.
_MIN_COUPLING = 0.95
#: Two unknowns are neighbours if their entry of M exceeds this fraction of the column's largest
#: off-diagonal entry, in magnitude.
_NEIGHBOUR_COUPLING = 0.1
#: The most index offsets at which an entry is compared with its neighbours.
_MAX_OFFSETS = 12
#: The most violated bounds that are added to the working set in one iteration.
_MAX_NEW_CONSTRAINTS = 64


def neighbour_offsets(metric: Metric, n: int) -> Indices:
    """Return the index distances from an entry of the flat x to its neighbours, from M's middle column.

    For example, H¹ on an image of width w gives 1 and w. The result is empty unless the norm is a smoothing
    one, which couples neighbours strongly.
    """
    middle = n // 2
    unit_vector = np.zeros(n)
    unit_vector[middle] = 1
    column = np.abs(metric.apply(unit_vector))
    diagonal = column[middle]
    column[middle] = 0
    if not column.sum() > _MIN_COUPLING * diagonal:
        return np.zeros(0, np.intp)
    neighbours = np.flatnonzero(column > _NEIGHBOUR_COUPLING * column.max())
    return np.unique(np.abs(neighbours - middle))[:_MAX_OFFSETS]


def worst_violations(violation: Array, offsets: Indices, threshold: float) -> Indices:
    """Return the indices at which `violation` has a local maximum above `threshold`, largest first.

    Each entry is compared with those at the index distances `offsets`. If there are too many maxima, the
    ones returned are spread over the whole grid.
    """
    is_maximum = violation > threshold
    for offset in offsets:
        is_maximum[offset:] &= violation[offset:] >= violation[:-offset]
        is_maximum[:-offset] &= violation[:-offset] > violation[offset:]
    maxima = np.flatnonzero(is_maximum)
    if maxima.size > _MAX_NEW_CONSTRAINTS:
        groups = np.array_split(maxima, _MAX_NEW_CONSTRAINTS)
        maxima = np.array([group[violation[group].argmax()] for group in groups])
    return maxima[(-violation[maxima]).argsort()]
