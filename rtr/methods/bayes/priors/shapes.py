"""The jumps and peaks that a prior may hold."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from rtr.core.arrays import Array

#: About this many sites for a jump, so that it can lie between two nodes.
_JUMP_SITES, _MOST_JUMPS = 190, 6
#: A node within this share of a cell from a jump may lie on either side, whatever the data say: the model's
#: sum over the nodes does not place a jump more exactly.
_EITHER_SIDE = 0.1
#: Jumps within this many cells are neighbours.
_NEIGHBOURS = 2.0
#: The standard deviations of peaks, and the distance between their places in those.
_PEAK_WIDTHS, _PEAK_SPACING = 0.018 * 1.25 ** np.arange(9), 0.5
_PEAK_HEIGHT, _MOST_PEAKS = 0.7, 4
#: The deviations of a peak's Hermite terms, which change its place, width, skew and tails.
_PEAK_TWEAKS = (0.1, 0.04, 0.012, 0.003)


class Shapes(NamedTuple):
    """The features to choose from: for each site a column of its typical size, its place and its width.

    `tweaks` holds a few more columns for each, which let a chosen feature differ a little from the list's.
    Features that `slide` may lie between two sites.
    """

    noun: str
    columns: Array
    tweaks: Array
    places: Array
    widths: Array
    most: int
    slide: bool = False


def jumps(axis: Array) -> Shapes:
    """To the model, a jump is a ramp one cell wide: each node holds the share of its cell past the jump."""
    cells, per_cell = np.arange(axis.size), max(round(_JUMP_SITES / axis.size), 1)
    sites = 0.5 + np.arange(per_cell * (axis.size - 2) + 1) / per_cell
    columns = np.clip(cells[:, np.newaxis] - sites + 0.5, 0, 1)
    places, widths = np.interp(sites, cells, axis), np.interp(sites, cells, np.gradient(axis)) / 2
    return Shapes("jump", columns, np.empty((*columns.shape, 0)), places, widths, _MOST_JUMPS, slide=True)


def sharpening(ramps: Array) -> Array:
    """What turns these ramps into the values that their jumps have at the nodes themselves.

    Neighbours are left alone: they stand for one feature, and the data tell only their sum.
    """
    gaps = np.abs(np.diff(ramps.sum(axis=0), prepend=np.inf, append=np.inf))
    alone = np.minimum(gaps[:-1], gaps[1:]) > _NEIGHBOURS
    return alone * (np.clip(0.5 + (ramps - 0.5) / (2 * _EITHER_SIDE), 0, 1) - ramps)


def peaks(axis: Array) -> Shapes:
    """Bell curves. Without them, a narrow peak passes for two jumps."""
    rows = [np.linspace(0, 1, round(1 / (_PEAK_SPACING * width))) for width in _PEAK_WIDTHS]
    places, widths = np.concatenate(rows), np.repeat(_PEAK_WIDTHS, [row.size for row in rows])
    u = np.clip((axis[:, np.newaxis] - places) / widths, -10, 10)
    columns = _PEAK_HEIGHT * np.exp(-u * u / 2)
    tweaks = hermevander(u, len(_PEAK_TWEAKS))[:, :, 1:] * _PEAK_TWEAKS * columns[:, :, np.newaxis]
    return Shapes("peak", columns, tweaks, places, widths, _MOST_PEAKS)


def blend(table: Array, sites: Array) -> Array:
    """Interpolate along the last axis of a table with one entry for each site."""
    below = np.minimum(sites.astype(int), table.shape[-1] - 2)
    share = sites - below
    return (1 - share) * table[..., below] + share * table[..., below + 1]
