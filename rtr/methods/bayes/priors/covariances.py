"""Stationary covariances of Gaussian processes on the nodes, and a search over a grid of hyperparameters."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache, reduce
from itertools import product

import numpy as np

from rtr.core.arrays import Array

#: The correlation functions of d = distance / correlation length, in order of increasing smoothness: Matérn
#: 1/2, 3/2 and 5/2, and the squared exponential. A "kernel" is an index into this tuple.
CORRELATIONS: tuple[Callable[[Array], Array], ...] = (
    lambda d: np.exp(-d),
    lambda d: (1 + math.sqrt(3) * d) * np.exp(-math.sqrt(3) * d),
    lambda d: (1 + math.sqrt(5) * d + 5 / 3 * d**2) * np.exp(-math.sqrt(5) * d),
    lambda d: np.exp(-(d**2) / 2),
)
#: The index of the Matérn 3/2 kernel in `CORRELATIONS`. Its sample paths are once differentiable.
MATERN_32 = 1
#: The index of the Matérn 5/2 kernel in `CORRELATIONS`. Its sample paths are twice differentiable.
MATERN_52 = 2
#: The index of the squared exponential kernel in `CORRELATIONS`. Its sample paths are analytic.
SQUARED_EXPONENTIAL = 3
#: Eigenvalues of a covariance matrix below this fraction of the largest are dropped as rounding error.
_NEGLIGIBLE = 1e-13

#: A point on a grid of hyperparameters: one index for each hyperparameter.
GridIndex = tuple[int, ...]


def covariance_root(axes: tuple[Array, ...], kernel: int, length: float) -> Array:
    """Return Φ such that ΦΦᵀ is the covariance at the nodes, for variance 1 and correlation length `length`.

    `kernel` is an index into `CORRELATIONS`. On two axes, the covariance is the product of those along each.
    """
    roots = [_axis_root(axis.tobytes(), kernel, length) for axis in axes]
    if len(roots) == 1:
        return roots[0]
    variances = np.kron(*(np.square(root).sum(axis=0) for root in roots))
    return np.kron(*roots).compress(variances > _NEGLIGIBLE * variances.max(), axis=1)


def scattered_root(points: Array, kernel: int, length: float) -> Array:
    """Return `covariance_root` for nodes that form no tensor grid. `points` has a row for each."""
    return _eigen_root(correlations(points, points, kernel, length))


def correlations(first: Array, second: Array, kernel: int, length: float = 1.0) -> Array:
    """Return the correlation of each row of coordinates in `first` with each in `second`.

    It is the product of the correlations along each axis. The arguments may be stacks of matrices.
    """
    distances = (
        np.abs(first[..., :, np.newaxis, axis] - second[..., np.newaxis, :, axis])
        for axis in range(first.shape[-1])
    )
    return reduce(np.multiply, (CORRELATIONS[kernel](distance / length) for distance in distances))


@lru_cache(maxsize=128)
def _axis_root(coordinates: bytes, kernel: int, length: float) -> Array:
    """Return the root of the covariance along one axis. The coordinates are bytes for the cache."""
    return scattered_root(np.frombuffer(coordinates)[:, np.newaxis], kernel, length)


def _eigen_root(covariance: Array) -> Array:
    """Return the eigenvectors of the covariance, each scaled by the root of its eigenvalue.

    The largest comes last, and the signs do not depend on LAPACK.
    """
    values, vectors = np.linalg.eigh(covariance)
    kept = values > _NEGLIGIBLE * values[-1]
    return vectors[:, kept] * np.copysign(np.sqrt(values[kept]), vectors[0, kept])


def best_first_search(
    score: Callable[[GridIndex], float], shape: GridIndex, starts: Iterable[GridIndex], margin: float
) -> dict[GridIndex, float]:
    """Search a grid of the given shape for high scores, and return the score of every point visited.

    From `starts`, the search visits the neighbours of each point whose score is within `margin` of the best
    so far. With a margin of 0 it is hill climbing.
    """
    scores = {index: score(index) for index in starts}
    waiting = set(scores)
    while waiting:
        centre = max(sorted(waiting), key=scores.__getitem__)
        waiting.remove(centre)
        if scores[centre] < max(scores.values()) - margin:
            break
        for axis, step in product(range(len(shape)), (-1, 1)):
            index = (*centre[:axis], centre[axis] + step, *centre[axis + 1 :])
            if 0 <= index[axis] < shape[axis] and index not in scores:
                scores[index] = score(index)
                waiting.add(index)
    return scores
