"""A beam search for the sets of features with the highest evidence."""

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.nodes import Integers

#: Sets kept of each size, and how many of them get one more feature.
_KEPT, _GROWN = 200, 24
#: Only a set that is within this log evidence of the best, or better than its neighbours, is kept.
_CLOSE = 8.0
#: Pairs are also sought from this many first features on the two plainest backgrounds: two jumps that
#: together make a narrow box are both poor alone.
_FIRST_FEATURES = 24
#: Rounds of moving the features of the best few sets.
_ROUNDS, _MOVED = 3, 3
_SHIFTS = (-2, -1, 1, 2)


class FeatureSearch:
    """A set is a row of integers: the number of its background, then those of its features in rising order.

    For each background, `columns` holds the whitened response dⱼ of each feature, then the whitened data e.
    `bases` is each background's log weight and log evidence, but for −½‖e‖². With C = I + Σ ddᵀ over a
    set, adding the feature d raises the log evidence by ½ [q²/(1 + p) − log(1 + p)], where p = dᵀC⁻¹d and
    q = dᵀC⁻¹e.
    """

    def __init__(self, columns: list[Array], bases: Array) -> None:
        self._columns, self._bases = columns, bases
        self._count = columns[0].shape[1] - 1
        self._squares = np.array([np.einsum("ij,ij->j", matrix, matrix) for matrix in columns])
        self._products = np.array([matrix[:, -1] @ matrix for matrix in columns])
        self._gram = np.empty((len(columns), self._count, self._count + 1))
        self._known = np.zeros((len(columns), self._count), dtype=bool)

    def best_sets(self, smaller: Integers | None) -> tuple[Integers, Array]:
        """The best sets with one feature more than the `smaller` ones, best first, and their log evidence."""
        if smaller is None:
            return self._distinct(*self._grow(np.arange(self._bases.size).reshape(-1, 1)))
        parents = smaller[:_GROWN]
        if smaller.shape[1] == 2:
            sites = np.linspace(0, self._count - 1, _FIRST_FEATURES + 2).astype(int)[1:-1]
            parents = np.vstack(
                [parents, np.column_stack([np.repeat([0, 1], sites.size), np.tile(sites, 2)])]
            )
        sets, scores = self._distinct(*self._grow(parents))
        for _ in range(_ROUNDS):
            best = scores[0]
            moved, values = self._grow(self._all_but_one(sets[:_MOVED]))
            sets, scores = self._distinct(np.vstack([sets, moved]), np.concatenate([scores, values]))
            if scores[0] < best + 0.1:
                break
        return sets, scores

    def _all_but_one(self, sets: Integers) -> Integers:
        """Each set less each of its features. The best also comes on each background, and shifted."""
        size = sets.shape[1]
        shifted = sets[0] + np.multiply.outer(_SHIFTS, np.eye(size, dtype=int)[1:]).reshape(-1, size)
        elsewhere = np.tile(sets[0], (self._bases.size, 1))
        elsewhere[:, 0] = np.arange(self._bases.size)
        sets = np.vstack([sets, shifted, elsewhere])
        rising = (sets[:, 2:] > sets[:, 1:-1]).all(axis=1)
        sets = sets[rising & (sets[:, 1] >= 0) & (sets[:, -1] < self._count)]
        others = [[column for column in range(size) if column != dropped] for dropped in range(1, size)]
        parents = sets[:, others].reshape(-1, size - 1)
        return parents[np.unique(self._keys(parents), return_index=True)[1]]

    def _grow(self, parents: Integers) -> tuple[Integers, Array]:
        """The best sets of a parent and one more feature."""
        scores = self._scores(parents)
        notable = scores > scores.max() - _CLOSE
        notable[:, 1:-1] |= (scores[:, 1:-1] > scores[:, :-2]) & (scores[:, 1:-1] > scores[:, 2:])
        best, flat = np.flatnonzero(notable), scores.ravel()
        if best.size > _KEPT:
            best = best[np.argpartition(flat[best], -_KEPT)[-_KEPT:]]
        sets = np.column_stack([parents[best // self._count], best % self._count])
        sets[:, 1:].sort(axis=1)
        return sets, flat[best]

    def _scores(self, parents: Integers) -> Array:
        """The log evidence of each parent with each further feature. Steps of Cholesky's method apply C⁻¹."""
        self._fill_gram(parents)
        backgrounds, rows = parents[:, 0], np.arange(len(parents))
        squares, products = self._squares[backgrounds], self._products[backgrounds]
        bases = self._bases[backgrounds]
        done: list[Array] = []
        for sites in parents.T[1:]:
            row = self._gram[backgrounds, sites]
            for earlier in done:
                row -= earlier * earlier[rows, sites, np.newaxis]
            pivots = np.sqrt(1 + np.maximum(row[rows, sites], 0))
            row *= 1 / pivots[:, np.newaxis]
            squares -= row * row
            products -= row * row[:, -1:]
            bases = bases - np.log(pivots)
            done.append(row)
        variances = 1 + np.abs(squares[:, :-1])
        scores = (products[:, :-1] ** 2 / variances - np.log(variances)) / 2
        scores += (bases - products[:, -1] / 2)[:, np.newaxis]
        scores[rows[:, np.newaxis], parents[:, 1:]] = -np.inf
        return scores

    def _fill_gram(self, sets: Integers) -> None:
        """Compute the rows dᵢᵀdⱼ that these sets need. The search asks for few of them."""
        missing = np.zeros_like(self._known)
        missing[sets[:, :1], sets[:, 1:]] = True
        missing &= ~self._known
        self._known |= missing
        for background in np.flatnonzero(missing.any(axis=1)):
            matrix, sites = self._columns[background], np.flatnonzero(missing[background])
            self._gram[background, sites] = matrix[:, sites].T @ matrix

    def _distinct(self, sets: Integers, scores: Array) -> tuple[Integers, Array]:
        first = np.unique(self._keys(sets), return_index=True)[1]
        order = first[np.argsort(-scores[first], kind="stable")[:_KEPT]]
        return sets[order], scores[order]

    def _keys(self, sets: Integers) -> Integers:
        return sets @ self._count ** np.arange(sets.shape[1] - 1, -1, -1, dtype=np.int64)
