"""A beam search for the sets of jumps with the highest evidence."""

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.nodes import Integers

#: Sets kept of each size, and how many of them get one more jump.
_KEPT, _GROWN = 400, 32
#: Pairs are sought from about this many first jumps on each background: two jumps that together make a
#: narrow box are both poor alone.
_FIRST_JUMPS = 24
#: Rounds of moving the jumps of the best few sets.
_ROUNDS, _MOVED = 5, 6
_SHIFTS = (-2, -1, 1, 2)


class JumpSearch:
    """A set is a row of integers: the number of its background, then its sites in rising order.

    For each background, `columns` holds the whitened response dⱼ of each step, and the whitened data e last.
    `bases` is each background's log weight and log evidence, but for −½‖e‖². With C = I + Σ ddᵀ over a
    set, adding the step d raises the log evidence by ½ [q²/(1 + p) − log(1 + p)], where p = dᵀC⁻¹d and
    q = dᵀC⁻¹e.
    """

    def __init__(self, columns: Array, bases: Array) -> None:
        self._gram = columns.transpose(0, 2, 1) @ columns
        self._squares = np.einsum("bii->bi", self._gram).copy()
        self._bases = bases
        self._count = columns.shape[2] - 1

    def best_sets(self, smaller: Integers | None) -> tuple[Integers, Array]:
        """The best sets with one jump more than the `smaller` ones, best first, and their log evidences."""
        backgrounds = np.arange(self._bases.size)
        if smaller is None:
            return self._distinct(*self._grow(backgrounds[:, np.newaxis]))
        parents = smaller[:_GROWN]
        if smaller.shape[1] == 2:
            sites = np.linspace(0, self._count - 1, _FIRST_JUMPS + 2).astype(int)[1:-1]
            spread = np.column_stack([np.repeat(backgrounds, sites.size), np.tile(sites, backgrounds.size)])
            parents = np.vstack([parents, spread])
        sets, scores = self._distinct(*self._grow(parents))
        for _ in range(_ROUNDS):
            best = scores[0]
            moved, values = self._grow(self._all_but_one(sets[:_MOVED]))
            sets, scores = self._distinct(np.vstack([sets, moved]), np.concatenate([scores, values]))
            if scores[0] < best + 0.1:
                break
        return sets, scores

    def _all_but_one(self, sets: Integers) -> Integers:
        """Each set less each of its jumps. The best also comes on each background, and shifted."""
        size = sets.shape[1]
        shifted = sets[0] + np.multiply.outer(_SHIFTS, np.eye(size, dtype=int)[1:]).reshape(-1, size)
        elsewhere = np.tile(sets[0], (self._bases.size, 1))
        elsewhere[:, 0] = np.arange(self._bases.size)
        sets = np.vstack([sets, shifted, elsewhere])
        sets = sets[(np.diff(sets[:, 1:], prepend=-1, append=self._count) > 0).all(axis=1)]
        others = [[column for column in range(size) if column != dropped] for dropped in range(1, size)]
        parents = sets[:, others].reshape(-1, size - 1)
        return parents[np.unique(self._keys(parents), return_index=True)[1]]

    def _grow(self, parents: Integers) -> tuple[Integers, Array]:
        """The best sets of a parent and one more jump. Steps of Cholesky's method apply C⁻¹."""
        backgrounds, rows = parents[:, 0], np.arange(len(parents))
        squares, products = self._squares[backgrounds], self._gram[backgrounds, -1]
        bases = self._bases[backgrounds]
        done: list[Array] = []
        for sites in parents.T[1:]:
            row = self._gram[backgrounds, sites]
            for earlier in done:
                row -= earlier * earlier[rows, sites, np.newaxis]
            pivots = np.sqrt(1 + np.maximum(row[rows, sites], 0))
            row /= pivots[:, np.newaxis]
            squares -= row * row
            products -= row * row[:, -1:]
            bases = bases - np.log(pivots)
            done.append(row)
        variances = 1 + np.maximum(squares[:, :-1], 0)
        scores = (products[:, :-1] ** 2 / variances - np.log(variances)) / 2
        scores += (bases - products[:, -1] / 2)[:, np.newaxis]
        scores[rows[:, np.newaxis], parents[:, 1:]] = -np.inf
        flat = scores.ravel()
        best = np.argpartition(flat, -_KEPT)[-_KEPT:] if flat.size > _KEPT else np.arange(flat.size)
        best = best[np.isfinite(flat[best])]
        sets = np.column_stack([parents[best // self._count], best % self._count])
        sets[:, 1:].sort(axis=1)
        return sets, flat[best]

    def _distinct(self, sets: Integers, scores: Array) -> tuple[Integers, Array]:
        first = np.unique(self._keys(sets), return_index=True)[1]
        order = first[np.argsort(-scores[first], kind="stable")[:_KEPT]]
        return sets[order], scores[order]

    def _keys(self, sets: Integers) -> Integers:
        return sets @ self._count ** np.arange(sets.shape[1] - 1, -1, -1, dtype=np.int64)
