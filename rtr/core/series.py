"""How far each value of a series lies from what its neighbours predict. No model is involved."""

from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, Mask

#: The median size of unit normal noise.
MEDIAN_SIZE = 0.6745
#: Keeps the fit defined where neighbours share a position.
_RIDGE = 1e-10


class Stencil(NamedTuple):
    """A polynomial of this `degree`, fitted to so many `neighbours`."""

    degree: int
    neighbours: int


#: The first follows sharp bends. The wider ones carry less noise, most of all at the ends.
CUBIC, PARABOLA, LEVEL = Stencil(3, 6), Stencil(2, 14), Stencil(0, 12)


class Surprise(NamedTuple):
    """`gap` is each value less its prediction. `scaled` is that in units in which noise keeps its size."""

    gap: Array
    scaled: Array


def surprise(axis: Array, values: Array, sigma: Array, kept: Mask, stencil: Stencil) -> Surprise:
    """Predict each value from the nearest others that are `kept`, and compare in units of `sigma`."""
    pool = np.flatnonzero(kept)
    count = min(stencil.neighbours, len(pool) - 1)
    before = np.searchsorted(pool, np.arange(len(kept)))
    first = np.clip(before - count // 2, 0, len(pool) - kept - count)
    ranks = first[:, None] + np.arange(count)
    near = pool[ranks + (kept[:, None] & (ranks >= before[:, None]))]

    offsets = axis[near] - axis[:, None]
    offsets /= np.maximum(np.abs(offsets).max(axis=1, keepdims=True), np.finfo(float).tiny)
    terms = min(stencil.degree + 1, count)
    design = np.vander(offsets.ravel(), terms, increasing=True).reshape(*near.shape, terms)
    normal = design.transpose(0, 2, 1) @ design + _RIDGE * np.diag(np.arange(terms) > 0)
    weights = (design @ np.linalg.solve(normal, np.eye(terms)[None, :, :1]))[..., 0]
    gap = np.sum(weights * (values[:, None] - values[near]), axis=1)
    spread = sigma * np.sqrt(1 + np.sum((weights * sigma[near] / sigma[:, None]) ** 2, axis=1))
    return Surprise(gap, gap / spread)


def even_axis(t: Array) -> Array:
    """t or its logarithm, whichever is spaced more evenly."""
    if t[0] <= 0 or t[-1] == t[0]:
        return t
    return min(t, np.log(t), key=lambda axis: rms(np.diff(axis)) / (np.ptp(axis) or 1.0))


def rms(values: Array) -> float:
    size = float(np.abs(values).max(initial=0.0))
    return size * float(np.sqrt(np.mean((values / size) ** 2))) if 0 < size < np.inf else size


def typical(values: Array) -> float:
    """The standard deviation of noise about zero, whatever a few wild values do."""
    return float(np.median(np.abs(values))) / MEDIAN_SIZE


def running_rms(values: Array, window: int) -> Array:
    """By direct sums: a running sum would lose small values that follow large ones."""
    half = min(window // 2, len(values) - 1)
    sums = np.convolve(np.pad(values**2, half, mode="reflect"), np.ones(2 * half + 1), mode="valid")
    return np.sqrt(sums / (2 * half + 1))


def resolution(y: Array) -> float:
    """The step of counts or of coarsely rounded readings, and otherwise 0."""
    levels = np.unique(y)
    return float(np.diff(levels).min()) if 1 < len(levels) < 0.75 * len(y) else 0.0


def zigzag(surprises: Array) -> float:
    """How often they change sign: about 0.75 for noise, and near 0 for a smooth curve."""
    return float(np.mean(np.sign(surprises[1:]) * np.sign(surprises[:-1]) < 0))


def is_noisier(surprises: Array, level: float) -> bool:
    """Whether they are those of noise, and of noise above `level`."""
    return zigzag(surprises) > 0.5 and typical(surprises) > level


def correlation(values: Array) -> float:
    """Of neighbours, about zero."""
    scaled = values / (rms(values) or 1.0)
    return float(scaled[1:] @ scaled[:-1]) / len(values)
