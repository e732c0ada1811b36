"""The families of priors in which x is a background plus a few features, either jumps or peaks.

The background is a constant, to which a linear trend and a smooth Gaussian process may be added. Each feature
has a normal height of either sign. One prior is a *set*: a row of integers with the index of the background,
followed by the indices of the features. Its evidence is the marginal likelihood of the data under it.
"""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.methods.bayes.gaussian import GaussianPosterior, GaussianPrior
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem
from rtr.methods.bayes.priors.beam_search import FeatureBeamSearch
from rtr.methods.bayes.priors.covariances import MATERN_52, covariance_root
from rtr.methods.bayes.priors.family import Description, ScoredPriors
from rtr.methods.bayes.priors.shapes import FeatureShapes
from rtr.methods.bayes.priors.trend import OffsetFreeModel, centred, linear_trends, prior_with_offset


class _Background(NamedTuple):
    """A prior for x apart from its features, with its prior probability.

    The amplitudes are the standard deviations of a linear trend and of a Gaussian process, as multiples of
    max − min of the solution by Adaptive RTR.
    """

    trend_amplitude: float
    process_amplitude: float
    probability: float


#: The possible backgrounds, simplest first: a constant, a linear trend, and ever larger Gaussian processes.
_BACKGROUNDS = (
    _Background(0.0, 0.0, probability=0.44),
    _Background(1.2, 0.0, probability=0.3),
    _Background(0.0, 0.01, probability=0.04),
    _Background(1.2, 0.04, probability=0.08),
    _Background(1.2, 0.12, probability=0.08),
    _Background(1.2, 0.35, probability=0.04),
    _Background(0.0, 1.0, probability=0.02),
)
#: The correlation length of the background's Matérn 5/2 process, as a fraction of the domain.
_PROCESS_LENGTH = 0.3
#: The number of leading eigenvectors kept of the background process's covariance. The others hold less than
#: a millionth of its variance.
_PROCESS_TERMS = 32
#: The prior odds that every jump lies midway between two grid nodes, against the jumps lying anywhere. They
#: do lie midway if x is constant on each grid cell, as for layers or pixels.
_ODDS_OF_MIDWAY = 0.1
#: The gain in log evidence that each further feature must bring to be mentioned in the text for the user.
_GAIN_TO_REPORT = 0.7
#: The text for the user omits a feature whose height is below this fraction of the largest feature's. The
#: possible places are discrete, and a tiny feature often only makes up for the rounded place of a large one.
_HEIGHT_TO_REPORT = 0.1
#: The words for 1 to 6 features, in the text for the user.
_NUMBER_WORDS = ("one", "two", "three", "four", "five", "six")


class _SetsOfOneSize(NamedTuple):
    """The best sets that have a given number of features, best first."""

    sets: Indices
    #: log(prior probability × evidence) for each set.
    scores: Array
    #: The log evidence of the best set, without its prior probability.
    best_log_evidence: float


class FeatureFamily:
    """The priors with k of the N features in a dictionary. A choice has the probability 2⁻ᵏ / C(N, k)."""

    def __init__(self, problem: NodalProblem, shapes: FeatureShapes) -> None:
        self._problem, self._shapes = problem, shapes
        (self._curve,) = problem.fields
        self._columns = problem.x_range * centred(shapes.columns)
        self._mean = np.full(problem.pilot.size, problem.pilot.mean())
        trend = linear_trends(self._curve)
        process = centred(covariance_root((problem.axis,), MATERN_52, _PROCESS_LENGTH)[:, -_PROCESS_TERMS:])
        self._background_roots = []
        for background in _BACKGROUNDS:
            root = background.trend_amplitude * trend
            if background.process_amplitude:
                root = np.hstack([root, background.process_amplitude * process])
            self._background_roots.append(problem.x_range * root)

    def score(self, linear: LinearizedMisfit) -> ScoredPriors:
        """Return the best priors with 1, 2, … features. The best of all has the most probable number."""
        sizes = self._search(linear)
        sets = [row for size in sizes for row in size.sets]
        totals = _total_scores(sizes)
        best = int(np.argmax(totals))
        reported = np.argmax(totals - _GAIN_TO_REPORT * np.arange(len(totals)))
        return ScoredPriors(
            scores=np.concatenate([size.scores for size in sizes]),
            prior=lambda index: self._prior(sets[index][0], sets[index][1:]),
            best_index=sum(len(size.sets) for size in sizes[:best]),
            best_log_evidence=sizes[best].best_log_evidence,
            description=self._describe(sizes[reported].sets[0], linear),
            has_jumps=self._shapes.jumps_per_cell > 0,
        )

    def _search(self, linear: LinearizedMisfit) -> list[_SetsOfOneSize]:
        """Return the best sets of 1, 2, … features, until two sizes in a row bring no gain in probability."""
        search = self._beam_search(OffsetFreeModel(self._curve, linear))
        sizes: list[_SetsOfOneSize] = []
        sets = None
        for count in range(1, self._shapes.max_count + 1):
            sets, scores = search.best_sets(sets)
            log_choice_probability = -math.log(2**count * math.comb(self._shapes.places.size, count))
            best_log_evidence = scores[0] - math.log(_BACKGROUNDS[sets[0, 0]].probability)
            scores = scores + log_choice_probability + self._log_midway_factors(sets[:, 1:])
            sizes.append(_SetsOfOneSize(sets, scores, best_log_evidence))
            best_count = 1 + np.argmax(_total_scores(sizes))
            if count >= best_count + 2:
                break
        return sizes

    def _log_midway_factors(self, features: Indices) -> Array:
        """Return the log of a factor on each set's prior probability, which favours jumps on cell boundaries.

        Each row of `features` has the k features of one set. With p possible places per cell, one set in pᵏ
        has all its jumps midway between two nodes. Those sets share the extra probability `_ODDS_OF_MIDWAY`,
        so their factor is 1 + odds·pᵏ. For all other sets, and for peaks, it is 1.
        """
        per_cell = self._shapes.jumps_per_cell
        if not per_cell:
            return np.zeros(len(features))
        all_midway = (features % per_cell == 0).all(axis=1)
        return all_midway * math.log1p(_ODDS_OF_MIDWAY * per_cell ** features.shape[1])

    def _beam_search(self, model: OffsetFreeModel) -> FeatureBeamSearch:
        """Return the search over sets. Each background is integrated out by whitening features and data."""
        columns = np.column_stack([model.matrix @ self._columns, model.data - model.matrix @ self._mean])
        whitened, base_scores = [], []
        for background, root in zip(_BACKGROUNDS, self._background_roots, strict=True):
            vectors, singular_values, _ = np.linalg.svd(model.matrix @ root, full_matrices=False)
            deviations = np.hypot(1, singular_values)
            whitened.append(columns - (vectors * (1 - 1 / deviations)) @ (vectors.T @ columns))
            log_determinant = np.log(deviations).sum()
            base_scores.append(math.log(background.probability) + model.shared_log_evidence - log_determinant)
        return FeatureBeamSearch(whitened, np.array(base_scores))

    def _prior(self, background: int, features: Indices) -> GaussianPrior:
        """Return the Gaussian prior with the given background and features. The heights come last in ξ."""
        problem = self._problem
        corrections = problem.x_range * self._shapes.corrections[:, features].reshape(self._mean.size, -1)
        return prior_with_offset(
            self._curve,
            self._mean,
            self._background_roots[background],
            corrections,
            self._columns[:, features],
        )

    def _describe(self, chosen: Indices, linear: LinearizedMisfit) -> str:
        """Return text such as "two jumps, near 0.31 and 0.60" for the set `chosen`.

        Features that overlap count as one, at their mean place, weighted by height.
        """
        background, features = chosen[0], chosen[1:]
        features = features[np.argsort(self._shapes.places[features])]
        posterior = GaussianPosterior(self._prior(background, features), linear)
        heights = np.abs(posterior.coefficients[-features.size :])
        large = ~(heights < _HEIGHT_TO_REPORT * heights.max())  # never empty, even with NaN
        features, heights = features[large], heights[large]
        places, widths = self._shapes.places[features], self._shapes.widths[features]
        separate = np.diff(places) > widths[1:] + widths[:-1]
        groups = np.split(np.arange(features.size), np.flatnonzero(separate) + 1)
        *others, last = (f"{np.average(places[group], weights=heights[group]):.2f}" for group in groups)
        count, noun = _NUMBER_WORDS[len(others)], self._shapes.noun + ("s" if others else "")
        listed = f"{', '.join(others)} and {last}" if others else last
        return Description(f"{count} {noun}, near {listed}", f"a {{x}} with {count} distinct {noun}")


def _total_scores(sizes: list[_SetsOfOneSize]) -> Array:
    """Return log Σ (prior probability × evidence) over the sets, for each number of features."""
    return np.array([np.logaddexp.reduce(size.scores) for size in sizes])
