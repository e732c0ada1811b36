"""The dictionaries of features from which a prior chooses a few: jumps, and Gaussian peaks.

Places and widths are fractions of the domain. Heights are multiples of the range of x.
The range of x is max − min of the solution by Adaptive RTR.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from rtr.core.arrays import Array

#: The approximate number of possible places for a jump in the domain. A coarse grid has several in each cell.
_JUMP_PLACES = 190
#: The maximum number of jumps in one prior.
_MAX_JUMPS = 6
#: The possible widths of a peak, as standard deviations of its Gaussian curve.
_PEAK_WIDTHS = 0.018 * 1.25 ** np.arange(9)
#: The distance between neighbouring possible places of a peak, as a multiple of the peak's width.
_PEAK_SPACING = 0.5
#: The prior standard deviation of a peak's height.
_PEAK_HEIGHT = 0.7
#: The maximum number of peaks in one prior.
_MAX_PEAKS = 4
#: The prior standard deviations of a peak's Gauss-Hermite terms of order 1 to 4, relative to that of its
#: height. These terms adjust the peak's place, width, skewness and tails.
_PEAK_CORRECTIONS = (0.1, 0.04, 0.012, 0.003)
#: The distance from a peak's centre, in widths, beyond which its tail is held constant to avoid underflow.
_PEAK_CUTOFF = 10


class FeatureShapes(NamedTuple):
    """A dictionary of candidate features of one kind, either jumps or peaks."""

    #: The name of one feature in messages: "jump" or "peak".
    noun: str
    #: The features' values at the nodes, one column for each feature, scaled to a typical height.
    columns: Array
    #: Small extra basis functions, indexed by (node, feature, term), that let a chosen feature change shape.
    corrections: Array
    #: The place of each feature's centre.
    places: Array
    #: The half-width of each feature.
    widths: Array
    #: The maximum number of features in one prior.
    max_count: int
    #: The number p of possible places for a jump per grid cell, or 0 in a dictionary of peaks. The jumps with
    #: the indices 0, p, 2p, … lie midway between two nodes.
    jumps_per_cell: int = 0


def jump_shapes(axis: Array) -> FeatureShapes:
    """Return unit steps at closely spaced places, averaged over the cell around each node of `axis`."""
    nodes, per_cell = np.arange(axis.size), max(round(_JUMP_PLACES / axis.size), 1)
    positions = 0.5 + np.arange(per_cell * (axis.size - 2) + 1) / per_cell  # in units of the node index
    columns = np.clip(nodes[:, np.newaxis] - positions + 0.5, 0, 1)
    places = np.interp(positions, nodes, axis)
    widths = np.interp(positions, nodes, np.gradient(axis)) / 2
    no_corrections = np.empty((*columns.shape, 0))
    return FeatureShapes("jump", columns, no_corrections, places, widths, _MAX_JUMPS, per_cell)


def peak_shapes(axis: Array) -> FeatureShapes:
    """Return Gaussian peaks of several widths at many places. Without them, a peak passes for two jumps."""
    by_width = [np.linspace(0, 1, round(1 / (_PEAK_SPACING * width))) for width in _PEAK_WIDTHS]
    places, widths = np.concatenate(by_width), np.repeat(_PEAK_WIDTHS, [row.size for row in by_width])
    u = np.clip((axis[:, np.newaxis] - places) / widths, -_PEAK_CUTOFF, _PEAK_CUTOFF)
    columns = _PEAK_HEIGHT * np.exp(-u * u / 2)
    hermite = hermevander(u, len(_PEAK_CORRECTIONS))[:, :, 1:]
    corrections = hermite * _PEAK_CORRECTIONS * columns[:, :, np.newaxis]
    return FeatureShapes("peak", columns, corrections, places, widths, _MAX_PEAKS)
