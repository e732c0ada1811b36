"""The family of smooth priors: a level, plus a Gaussian process of any roughness, length and amplitude."""

import math

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods.bayes.gaussian import Prior, Ranking, left_spectrum
from rtr.methods.bayes.nodes import Linear, Nodes
from rtr.methods.bayes.priors.covariances import CORRELATIONS, Index, covariance_root, explore
from rtr.space.box import Box

_LENGTHS = 0.05 * 2.0 ** np.arange(6)
#: In heights of the first solution.
_AMPLITUDES = 10 ** np.arange(-2, 1.3, 0.25)
_SLOPE = 3.0
#: The prior weights of the level alone and of a slope; the processes share the rest.
_PLAIN_WEIGHT = 0.1
#: A start that is not constant may be a good guess. Each prior comes again around it, with this weight.
_GUESS_WEIGHT = 0.5
#: An image has no family for edges and kinks, and the smoother kinds' bands are too narrow for those. So each
#: kind needs this lead in log evidence.
_IMAGE_DOUBTS = np.array([0.0, 0.0, 4.0, 12.0])


class Level:
    """The data with the unknown level of x, normal with deviation S, integrated out.

    With u = A·1·S, the noise has the covariance I + uuᵀ, and `whiten` applies its inverse root.
    """

    def __init__(self, nodes: Nodes, linear: Linear) -> None:
        response = linear.matrix.sum(axis=1) * nodes.size
        stretch = math.hypot(1, norm2(response))
        self._direction = response / math.sqrt(stretch * (stretch + 1))
        self.matrix = self.whiten(linear.matrix)
        self.data = self.whiten(linear.data)
        self.log_evidence = -linear.rest / 2 - math.log(stretch)

    def whiten(self, array: Array) -> Array:
        return array - np.multiply.outer(self._direction, self._direction @ array)


def with_level(nodes: Nodes, mean: Array, *columns: Array) -> Prior:
    return Prior(mean, np.column_stack([np.full(mean.size, nodes.size), *columns]))


def centred(columns: Array) -> Array:
    return columns - columns.mean(axis=0)


def slopes(nodes: Nodes) -> Array:
    """One column for each axis, which rises by 1 along it."""
    return centred(np.column_stack([grid.ravel() for grid in np.meshgrid(*nodes.axes, indexing="ij")]))


class Smooth:
    """With Φ = aΦ₁ and AΦ₁ = UΣVᵀ, the log evidence is −½ Σ [log(1 + a²σᵢ²) + (uᵢᵀe)²/(1 + a²σᵢ²)].

    So one decomposition serves all amplitudes a.
    """

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        level = np.full(nodes.first.size, nodes.first.mean())
        self._means, weights = [level], np.ones(1)
        if np.ptp(nodes.start) > 0:
            self._means.append(level + centred(nodes.start))
            weights = np.array([1, _GUESS_WEIGHT])
        self._log_weights = np.log(weights / weights.sum())
        self._starts: list[Index] = [(1, 2), (3, 1)]
        self._kinds, self._doubts = len(CORRELATIONS), np.zeros(len(CORRELATIONS))
        if len(nodes.axes) > 1:
            self._doubts = _IMAGE_DOUBTS
            if nodes.box and _touches(nodes.box, nodes.first):
                # An image that meets a bound has a kink there, which the smoother kinds cannot follow.
                self._starts, self._kinds = [(1, 2)], 2

    def rank(self, linear: Linear) -> Ranking:
        nodes, level = self._nodes, Level(self._nodes, linear)
        surprises = level.data[:, np.newaxis] - level.matrix @ np.transpose(self._means)
        shape = (self._kinds, _LENGTHS.size)
        share = (1 - 2 * _PLAIN_WEIGHT) / (math.prod(shape) * _AMPLITUDES.size)
        entries: list[tuple[Index | None, float, int]] = []
        fits, log_weights = [], []

        def weigh(index: Index | None, amplitudes: Array, weight: float) -> float:
            nodes.check_time()
            fit = _log_evidences(level.matrix @ self._root(index), amplitudes * nodes.height, surprises)
            entries.extend((index, a, mean) for a in amplitudes for mean in range(len(self._means)))
            fits.append(fit.ravel() + level.log_evidence)
            log_weights.append(np.tile(self._log_weights, amplitudes.size) + math.log(weight))
            return float(fit.max()) + math.log(weight)

        weigh(None, np.array([0, _SLOPE]), _PLAIN_WEIGHT)
        shares = share * np.exp(-self._doubts)
        found = explore(lambda index: weigh(index, _AMPLITUDES, shares[index[0]]), shape, self._starts)
        self._starts = [max(found, key=found.__getitem__)]
        fit = np.concatenate(fits)
        scores = fit + np.concatenate(log_weights)

        def prior(number: int) -> Prior:
            index, amplitude, mean = entries[number]
            return with_level(nodes, self._means[mean], amplitude * nodes.height * self._root(index))

        top = int(np.argmax(scores))
        return Ranking(scores, top, fit[top], prior, _words(entries, scores))

    def _root(self, index: Index | None) -> Array:
        if index is None:
            return slopes(self._nodes)
        return centred(covariance_root(self._nodes.axes, index[0], _LENGTHS[index[1]]))


def _touches(box: Box, values: Array) -> bool:
    return bool(((values == box.lower) | (values == box.upper)).any())


def _log_evidences(response: Array, amplitudes: Array, surprises: Array) -> Array:
    """One row for each amplitude, one column for each column of `surprises`."""
    vectors, squares = left_spectrum(response, amplitudes.max())
    along = vectors.T @ surprises
    outside = np.square(surprises - vectors @ along).sum(axis=0)
    variances = 1 + np.outer(amplitudes**2, squares)
    return -(np.log(variances).sum(axis=1, keepdims=True) + (1 / variances) @ along**2 + outside) / 2


def _words(entries: list[tuple[Index | None, float, int]], scores: Array) -> str:
    shares = np.exp(scores - scores.max())
    lengths = np.array([math.nan if index is None else _LENGTHS[index[1]] for index, _, _ in entries])
    curved = np.isfinite(lengths)
    if shares[curved].sum() > (1 - 2 * _PLAIN_WEIGHT) * shares.sum():
        length = math.exp(np.average(np.log(lengths[curved]), weights=shares[curved]))
        return f"smooth, on a scale of about {length:.1g}"
    _, slope, guess = entries[np.argmax(shares * ~curved)]
    plain = "a constant slope" if slope else "a constant"
    return f"the start plus {plain}" if guess else plain
