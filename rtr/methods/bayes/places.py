"""The evidence of k jumps as an integral over their places, which the search's list only samples.

With precise data, the list's sites are too far apart to hit the summit. With vague data, the summit is
wider than any list. So Gauss-Newton steps climb to it on each background, and importance sampling from
Laplace's approximation takes the integral over an ellipsoid around it. The list stands for the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtr.core.arrays import Array
from rtr.methods.bayes.nodes import Integers

#: The climb ends after so many steps, or when no promising summit gains this much log evidence.
_STEPS, _SETTLED = 6, 0.1
#: A summit is promising within this log evidence of the best.
_CLOSE = 8.0
#: No place is taken to be less certain than this share of the domain. It also damps the steps.
_VAGUEST = 0.08
_SAMPLES = 128
#: The samples spread this much wider than Laplace's approximation.
_WIDER = 1.15


class Sets(NamedTuple):
    """Sets of features of one size. A site between two whole numbers lies between those of the list.

    `fits` holds the log of the background's weight times the evidence, and `scores` adds the log of the
    number of sets that each stands for.
    """

    backgrounds: Integers
    sites: Array
    fits: Array
    scores: Array

    def where(self, chosen: NDArray[np.bool_]) -> "Sets":
        return Sets._make(field[chosen] for field in self)


def joined(*parts: Sets) -> Sets:
    return Sets._make(np.concatenate(fields) for fields in zip(*parts, strict=True))


class Places:
    """`columns` and `bases` are those of `FeatureSearch`. A jump's response is linear between two sites."""

    def __init__(self, columns: list[Array], bases: Array) -> None:
        self._responses = np.array([matrix[:, :-1].T for matrix in columns])
        self._data, self._bases = np.array([matrix[:, -1] for matrix in columns]), bases
        self._last = self._responses.shape[1] - 1

    def integrate(self, listed: Sets, guess: Array) -> Sets:
        """The summits, samples around them, and the `listed` sets beyond. `guess` is one more start."""
        size, every = guess.size, np.arange(self._bases.size)
        leaders = np.unique(listed.backgrounds, return_index=True)[1]
        backgrounds = np.concatenate([listed.backgrounds[leaders], every, every])
        starts = np.vstack([listed.sites[leaders], np.repeat([listed.sites[0], guess], every.size, axis=0)])
        sites, fits, precisions = self._climb(backgrounds, starts)
        order = np.argsort(-fits, kind="stable")
        summits = order[np.unique(backgrounds[order], return_index=True)[1]]
        sites, fits = sites[summits], fits[summits]
        values, vectors = np.linalg.eigh(precisions[summits])
        deviations = _WIDER / np.sqrt(np.maximum(values, (_VAGUEST * self._last) ** -2))
        # The symmetric root does not depend on the signs that LAPACK gives the eigenvectors.
        roots = (vectors * deviations[:, np.newaxis]) @ vectors.transpose(0, 2, 1)
        volumes = np.log(math.sqrt(2 * math.pi) * deviations).sum(axis=1)
        shares = np.exp((fits + volumes - np.max(fits + volumes)) / 2)
        counts = (_SAMPLES * shares / shares.sum()).astype(int)

        owners, edge = np.repeat(every, counts), size + 3 * math.sqrt(2 * size)
        normals = np.random.default_rng(0).standard_normal((owners.size, size))
        samples, squares = sites[owners] + _apply(roots[owners], normals), np.square(normals).sum(axis=1)
        kept = (np.diff(samples, prepend=0, append=self._last) > 0).all(axis=1) & (squares < edge)
        owners, samples = owners[kept], samples[kept]
        sampled = self._fit(owners, samples)[0]
        weights = volumes[owners] + squares[kept] / 2 - np.log(counts[owners])

        offsets = _apply(np.linalg.inv(roots)[listed.backgrounds], listed.sites - sites[listed.backgrounds])
        beyond = (np.square(offsets).sum(axis=1) >= edge) | (counts[listed.backgrounds] == 0)
        return joined(
            # The summits weigh next to nothing. They are there to be fitted and named.
            Sets(every, sites, fits, fits + np.minimum(volumes, 0) - math.log(_SAMPLES)),
            Sets(owners, samples, sampled, sampled + weights),
            listed.where(beyond),
        )

    def _climb(self, backgrounds: Integers, sites: Array) -> tuple[Array, Array, Array]:
        """From all starts at once: the sites reached, their fits and their precisions."""
        fits, moves, precisions = self._newton(backgrounds, sites)
        for _ in range(_STEPS):
            gains = np.vecdot(moves, _apply(precisions, moves)) / 2
            if not ((gains > _SETTLED) & (fits + 2 * gains > fits.max() - _CLOSE / 2)).any():
                break
            trials = np.sort(np.clip(sites + moves, 0, self._last), axis=1)
            new_fits, new_moves, new_precisions = self._newton(backgrounds, trials)
            better = new_fits > fits
            moves /= 4
            sites[better], fits[better] = trials[better], new_fits[better]
            moves[better], precisions[better] = new_moves[better], new_precisions[better]
        return sites, fits, precisions

    def _newton(self, backgrounds: Integers, sites: Array) -> tuple[Array, Array, Array]:
        """Each set's fit, and the Gauss-Newton step and precision of its sites, with the heights free."""
        fits, responses, slopes, gram, heights, left = self._fit(backgrounds, sites)
        slopes *= heights[:, :, np.newaxis]
        mixed = responses @ slopes.mT
        absorbed = np.asarray(np.linalg.solve(gram, mixed).mT, dtype=float)
        slopes -= absorbed @ responses
        precisions = slopes @ slopes.mT + absorbed @ absorbed.mT
        precisions += np.eye(sites.shape[1]) / (_VAGUEST * self._last) ** 2
        gradients = _apply(slopes, left) + _apply(absorbed, heights)
        return fits, _solve(precisions, gradients), precisions

    def _fit(self, backgrounds: Integers, sites: Array) -> tuple[Array, ...]:
        """Each set's fit, then its responses D, their slopes by the sites, I + DDᵀ, heights and residual."""
        below, rows = np.minimum(sites.astype(int), self._last - 1), backgrounds[:, np.newaxis]
        responses, data = self._responses[rows, below], self._data[backgrounds]
        slopes = self._responses[rows, below + 1] - responses
        responses += (sites - below)[:, :, np.newaxis] * slopes
        gram = responses @ responses.mT + np.eye(sites.shape[1])
        heights = _solve(gram, _apply(responses, data))
        left = data - _apply(responses.mT, heights)
        costs = np.vecdot(left, left) + np.vecdot(heights, heights) + np.linalg.slogdet(gram)[1]
        return self._bases[backgrounds] - costs / 2, responses, slopes, gram, heights, left


def _apply(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[:, :, np.newaxis])[:, :, 0]


def _solve(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.linalg.solve(matrices, vectors[:, :, np.newaxis])[:, :, 0], dtype=float)
