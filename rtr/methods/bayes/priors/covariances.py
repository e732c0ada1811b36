"""Stationary covariances on the nodes, and a search among them."""

import math
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import product

import numpy as np

from rtr.core.arrays import Array

#: From rough to smooth, by distance over length: Matérn 1/2, 3/2 and 5/2, and the squared exponential.
CORRELATIONS: tuple[Callable[[Array], Array], ...] = (
    lambda d: np.exp(-d),
    lambda d: (1 + math.sqrt(3) * d) * np.exp(-math.sqrt(3) * d),
    lambda d: (1 + math.sqrt(5) * d + 5 / 3 * d**2) * np.exp(-math.sqrt(5) * d),
    lambda d: np.exp(-(d**2) / 2),
)
#: Eigenvalues below this share of the largest are rounding.
_NEGLIGIBLE = 1e-13
#: The search goes on around each point whose log evidence is within this of the best.
_PROMISING = 4.0

Index = tuple[int, ...]


def covariance_root(axes: tuple[Array, ...], kind: int, length: float) -> Array:
    """Φ with ΦΦᵀ the covariance. On two axes it is the product of the covariances along each."""
    roots = [_root(axis.tobytes(), kind, length) for axis in axes]
    if len(roots) == 1:
        return roots[0]
    variances = np.kron(*(np.square(root).sum(axis=0) for root in roots))
    return np.kron(*roots).compress(variances > _NEGLIGIBLE * variances.max(), axis=1)


@lru_cache(maxsize=128)
def _root(positions: bytes, kind: int, length: float) -> Array:
    """The scaled eigenvectors, the largest last, with signs that do not depend on LAPACK."""
    axis = np.frombuffer(positions)
    values, vectors = np.linalg.eigh(CORRELATIONS[kind](np.abs(axis[:, np.newaxis] - axis) / length))
    kept = values > _NEGLIGIBLE * values[-1]
    return vectors[:, kept] * np.copysign(np.sqrt(values[kept]), vectors[0, kept])


def explore(
    score: Callable[[Index], float], shape: Index, starts: Iterable[Index], within: float = _PROMISING
) -> dict[Index, float]:
    """The scores around a grid's summits: climb from the starts, then spread `within` reach of the best."""
    scores = {index: score(index) for index in starts}
    waiting = set(scores)
    while waiting:
        centre = max(sorted(waiting), key=scores.__getitem__)
        waiting.remove(centre)
        if scores[centre] < max(scores.values()) - within:
            break
        for axis, step in product(range(len(shape)), (-1, 1)):
            index = (*centre[:axis], centre[axis] + step, *centre[axis + 1 :])
            if 0 <= index[axis] < shape[axis] and index not in scores:
                scores[index] = score(index)
                waiting.add(index)
    return scores
