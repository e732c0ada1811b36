"""One normal prior, and its posterior under linear data and bounds."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg.lapack import dgeqrf, dpotrf, dtrtrs

from rtr.core.arrays import Array
from rtr.methods.bayes.nodes import Linear
from rtr.space.box import Box

#: Up to this ‖B‖², rounding in BᵀB is negligible beside the identity.
_SAFE_TO_SQUARE = 1e11
#: Bounds that cannot be met within this many standard deviations count as not met at all.
_OUT_OF_REACH = 1e5


class Prior(NamedTuple):
    """c = mean + Φξ, with ξ standard normal. Φ is the `root` of the covariance.

    If Φ ends with the ramps of jumps, `sharpening` is what turns those columns into true steps.
    """

    mean: Array
    root: Array
    sharpening: Array | None = None

    def at(self, weights: Array) -> Array:
        return self.mean + self.root @ weights


class Ranking(NamedTuple):
    """A family's priors by number, with the log of weight times evidence for each, under one linear model.

    `top` is the best prior's number, and `best_fit` its log evidence, which a nonlinear fit replaces.
    """

    scores: Array
    top: int
    best_fit: float
    prior: Callable[[int], Prior]
    words: str
    #: The draws allow for this many times the noise.
    caution: float = 1.0

    @property
    def best(self) -> Prior:
        return self.prior(self.top)

    @property
    def log_evidence(self) -> float:
        return float(self.scores.max() + np.log(np.exp(self.scores - self.scores.max()).sum()))


class Family(Protocol):
    def rank(self, linear: Linear) -> Ranking: ...


class Posterior:
    """With B = AΦ and e = z − A·mean, ξ is normal with precision I + BᵀB = RᵀR.

    Its mean minimizes f = ‖Bξ − e‖² + ‖ξ‖² + rest, and the log evidence is −½ min f − log det R.
    """

    def __init__(self, prior: Prior, linear: Linear) -> None:
        self.prior = prior
        response, surprise = linear.matrix @ prior.root, linear.data - linear.matrix @ prior.mean
        count = response.shape[1]
        if np.vdot(response, response) < _SAFE_TO_SQUARE:
            self._factor = dpotrf(response.T @ response + np.eye(count))[0]
            rotated = dtrtrs(self._factor, response.T @ surprise, trans=1)[0]
        else:
            triangle = dgeqrf(np.vstack([np.column_stack([response, surprise]), np.eye(count, count + 1)]))[0]
            triangle = np.triu(triangle[:count]) * np.sign(triangle.diagonal()[:count, np.newaxis])
            self._factor, rotated = triangle[:, :-1], triangle[:, -1]
        self.weights = dtrtrs(self._factor, rotated)[0]
        self.mean = prior.at(self.weights)
        left = response @ self.weights - surprise
        self.cost = float(left.dot(left) + self.weights.dot(self.weights)) + linear.rest
        self.log_determinant = float(np.log(self._factor.diagonal()).sum())

    @cached_property
    def root(self) -> Array:
        """L = ΦR⁻¹, so that c = mean + Lη with η standard normal."""
        return dtrtrs(self._factor, self.prior.root.T, trans=1)[0].T

    def mode(self, box: Box | None) -> tuple[Array, float]:
        """The ξ that minimizes f within the bounds, and that f."""
        if box is None or box.holds(self.mean):
            return self.weights, self.cost
        move = shortest_move(self.root, self.mean, box)
        return self.weights + dtrtrs(self._factor, move)[0], self.cost + float(move.dot(move))


def shortest_move(root: Array, values: Array, box: Box) -> Array:
    """The shortest η that brings values + Lη within the bounds.

    This is Lawson and Hanson's problem of least distance, whose dual is non-negative least squares.
    """
    from scipy.optimize import nnls

    deviations = np.sqrt(np.einsum("ij,ij->i", root, root))
    gaps = np.concatenate([box.lower - values, values - box.upper]) / np.tile(deviations, 2)
    watched = np.flatnonzero(np.isfinite(gaps))
    if not (gaps[watched] > 0).any():
        return np.zeros(root.shape[1])
    nodes, signs = watched % values.size, np.where(watched < values.size, 1.0, -1.0)
    worst = gaps[watched].max()
    system = np.vstack([root[nodes].T * (signs / deviations[nodes]), gaps[watched] / worst])
    unit = np.zeros(len(system))
    unit[-1] = 1
    try:
        forces, distance = nnls(system, unit, maxiter=30 * watched.size)
    except RuntimeError:
        distance = 0
    if distance * _OUT_OF_REACH < 1:
        return np.zeros(root.shape[1])
    return system[:-1] @ forces * (worst / distance**2)


def left_spectrum(matrix: Array, gain: float) -> tuple[Array, Array]:
    """The left singular vectors and squared singular values, exact enough beside 1 after a `gain`."""
    if len(matrix) <= matrix.shape[1] and gain**2 * np.vdot(matrix, matrix) < 100 * _SAFE_TO_SQUARE:
        squares, vectors = np.linalg.eigh(matrix @ matrix.T)
        return vectors, np.maximum(squares, 0)
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=False)
    return vectors, values**2
