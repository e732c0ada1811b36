"""Where a step oversteps the bounds most, on whatever grid the norm implies."""

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.space.norms import Metric

#: A norm is smooth if M ties an unknown to the others by this share of its own weight. A neighbour
#: has the next share of the tightest tie.
_TIGHTLY_TIED, _NEIGHBOUR, _MOST_NEIGHBOURS = 0.95, 0.1, 12
_MOST_PEAKS = 64


def tied_neighbours(metric: Metric, n: int) -> Indices:
    """The distances, in the flat x, to the values that the norm ties one most tightly to.

    There are none unless the norm is smooth.
    """
    spike = np.zeros(n)
    spike[n // 2] = 1
    column = np.abs(metric.apply(spike))
    own, column[n // 2] = column[n // 2], 0
    if not column.sum() > _TIGHTLY_TIED * own:
        return np.zeros(0, np.intp)
    return np.unique(np.abs((column > _NEIGHBOUR * column.max()).nonzero()[0] - n // 2))[:_MOST_NEIGHBOURS]


def peaks_of(excess: Array, neighbours: Indices, least: float) -> Indices:
    """The local maxima above `least`, highest first, and of very many an even sample."""
    is_peak = excess > least
    for offset in neighbours:
        is_peak[offset:] &= excess[offset:] >= excess[:-offset]
        is_peak[:-offset] &= excess[:-offset] > excess[offset:]
    peaks = is_peak.nonzero()[0]
    if peaks.size > _MOST_PEAKS:
        peaks = np.array([part[excess[part].argmax()] for part in np.array_split(peaks, _MOST_PEAKS)])
    return peaks[(-excess[peaks]).argsort()]
