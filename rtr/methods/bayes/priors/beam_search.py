"""A beam search for the combinations of features (jumps or peaks) that explain the data best.

A *set* is a row of integers: the index of a background, followed by indices of features in increasing order.
Its *score* is the log of the background's prior probability times the set's marginal likelihood. The
background is the smooth part of x, to which the features are added.

The data e and the response d of each feature are whitened, so that a set predicts e ~ N(0, C) with
C = I + Σ ddᵀ over its features. Adding a feature d then raises the score by ½ [q²/(1 + p) − log(1 + p)],
where p = dᵀC⁻¹d and q = dᵀC⁻¹e.
"""

import numpy as np

from rtr.core.arrays import Array, Indices

#: The maximum number of sets kept for each number of features.
_MAX_KEPT = 200
#: The beam width: how many of the best sets are extended by one more feature.
_BEAM_WIDTH = 24
#: An extended set is kept only if its score is within this of the best, or is a local maximum with respect
#: to the index of the added feature.
_SCORE_MARGIN = 8.0
#: The number of evenly spaced single features that are also extended to pairs, whatever their own score. The
#: two jumps of a narrow box both score poorly alone.
_PAIR_SEEDS = 24
#: The indices of the two simplest backgrounds, a constant and a linear trend. On these, the search for pairs
#: also starts from evenly spaced single features.
_SEED_BACKGROUNDS = (0, 1)
#: The maximum number of rounds of local search, in which one feature of a set is exchanged for another.
_EXCHANGE_ROUNDS = 3
#: The number of best sets whose features are exchanged in one round of local search.
_EXCHANGED_SETS = 3
#: The local search ends when a round raises the best score by less than this.
_MIN_GAIN = 0.1
#: The offsets by which the local search moves one feature of the best set to a nearby index in the list of
#: features, while it exchanges another feature of that set.
_SHIFTS = (-2, -1, 1, 2)


class FeatureBeamSearch:
    """The search under one linear model.

    `columns` has one matrix for each background: the response d of each feature, and last the data e.
    `base_scores` has each background's score without any feature, leaving out the term −½‖e‖².
    """

    def __init__(self, columns: list[Array], base_scores: Array) -> None:
        self._columns, self._base_scores = columns, base_scores
        self._feature_count = columns[0].shape[1] - 1
        self._squared_norms = np.array([np.einsum("ij,ij->j", matrix, matrix) for matrix in columns])
        self._data_products = np.array([matrix[:, -1] @ matrix for matrix in columns])
        self._gram = np.empty((len(columns), self._feature_count, self._feature_count + 1))
        self._has_gram_row = np.zeros((len(columns), self._feature_count), dtype=bool)

    def best_sets(self, smaller: Indices | None) -> tuple[Indices, Array]:
        """Return the best sets that have one feature more than the sets `smaller`, and their scores.

        Both lists of sets are ordered best first. For `smaller` = None, the sets have one feature.
        """
        if smaller is None:
            backgrounds_alone = np.arange(self._base_scores.size).reshape(-1, 1)
            return self._best_distinct(*self._extend(backgrounds_alone))
        parents = smaller[:_BEAM_WIDTH]
        if smaller[0, 1:].size == 1:
            features = np.linspace(0, self._feature_count - 1, _PAIR_SEEDS + 2).astype(int)[1:-1]
            seeds = [(background, feature) for background in _SEED_BACKGROUNDS for feature in features]
            parents = np.vstack([parents, seeds])
        sets, scores = self._best_distinct(*self._extend(parents))
        for _ in range(_EXCHANGE_ROUNDS):
            previous_best = scores[0]
            new_sets, new_scores = self._extend(self._with_one_removed(sets[:_EXCHANGED_SETS]))
            sets, scores = self._best_distinct(np.vstack([sets, new_sets]), np.append(scores, new_scores))
            if scores[0] < previous_best + _MIN_GAIN:
                break
        return sets, scores

    def _with_one_removed(self, sets: Indices) -> Indices:
        """Return all distinct sets that result from removing one feature from one of `sets`.

        Variants of the first set are included: with one feature shifted, and on each other background.
        """
        width = sets.shape[1]
        shifted = sets[0] + np.multiply.outer(_SHIFTS, np.eye(width, dtype=int)[1:]).reshape(-1, width)
        on_each_background = np.tile(sets[0], (self._base_scores.size, 1))
        on_each_background[:, 0] = np.arange(self._base_scores.size)
        sets = np.vstack([sets, shifted, on_each_background])
        increasing = (sets[:, 2:] > sets[:, 1:-1]).all(axis=1)
        sets = sets[increasing & (sets[:, 1] >= 0) & (sets[:, -1] < self._feature_count)]
        remaining = [[column for column in range(width) if column != removed] for removed in range(1, width)]
        parents = sets[:, remaining].reshape(-1, width - 1)
        return parents[self._distinct_rows(parents)]

    def _extend(self, parents: Indices) -> tuple[Indices, Array]:
        """Return the best sets that consist of one of `parents` and one more feature, and their scores."""
        scores = self._extension_scores(parents)
        promising = scores > scores.max() - _SCORE_MARGIN
        promising[:, 1:-1] |= (scores[:, 1:-1] > scores[:, :-2]) & (scores[:, 1:-1] > scores[:, 2:])
        kept, flat_scores = np.flatnonzero(promising), scores.ravel()
        if kept.size > _MAX_KEPT:
            kept = kept[np.argpartition(flat_scores[kept], -_MAX_KEPT)[-_MAX_KEPT:]]
        parent, feature = np.divmod(kept, self._feature_count)
        sets = np.column_stack([parents[parent], feature])
        sets[:, 1:].sort(axis=1)
        return sets, flat_scores[kept]

    def _extension_scores(self, parents: Indices) -> Array:
        """Return the score of each parent set (rows) with each further feature (columns).

        One step of Cholesky's method for each of the parent's features updates p and q of all the others.
        """
        self._fill_gram(parents)
        backgrounds, rows = parents[:, 0], np.arange(len(parents))
        p, q = self._squared_norms[backgrounds], self._data_products[backgrounds]
        base_scores = self._base_scores[backgrounds]
        factor_rows: list[Array] = []
        for features in parents.T[1:]:
            row = self._gram[backgrounds, features]
            for earlier in factor_rows:
                row -= earlier * earlier[rows, features, np.newaxis]
            pivots = np.sqrt(1 + np.maximum(row[rows, features], 0))
            row *= 1 / pivots[:, np.newaxis]
            p -= row * row
            q -= row * row[:, -1:]
            base_scores = base_scores - np.log(pivots)
            factor_rows.append(row)
        parent_scores = base_scores - q[:, -1] / 2  # the last column of q is eᵀC⁻¹e
        variances = 1 + np.abs(p[:, :-1])
        scores = (q[:, :-1] ** 2 / variances - np.log(variances)) / 2
        scores += parent_scores[:, np.newaxis]
        scores[rows[:, np.newaxis], parents[:, 1:]] = -np.inf
        return scores

    def _fill_gram(self, sets: Indices) -> None:
        """Compute the missing rows of the Gram matrix dᵢᵀdⱼ for the features i in `sets`. Few are needed."""
        missing = np.zeros_like(self._has_gram_row)
        missing[sets[:, :1], sets[:, 1:]] = True
        missing &= ~self._has_gram_row
        self._has_gram_row |= missing
        for background in np.flatnonzero(missing.any(axis=1)):
            matrix, features = self._columns[background], np.flatnonzero(missing[background])
            self._gram[background, features] = matrix[:, features].T @ matrix

    def _best_distinct(self, sets: Indices, scores: Array) -> tuple[Indices, Array]:
        """Return the highest-scoring sets and their scores, best first and without duplicates."""
        distinct = self._distinct_rows(sets)
        order = distinct[np.argsort(-scores[distinct], kind="stable")[:_MAX_KEPT]]
        return sets[order], scores[order]

    def _distinct_rows(self, sets: Indices) -> Indices:
        """Return the row number of the first occurrence of each set. Sets are compared as integer keys."""
        keys = sets @ self._feature_count ** np.arange(sets.shape[1] - 1, -1, -1, dtype=np.int64)
        return np.unique(keys, return_index=True)[1]
