"""The smooth family of priors: x is a constant, a linear trend, or a constant plus a Gaussian process.

The processes differ in kernel (Matérn or squared exponential), correlation length and amplitude. A prior's
evidence is the marginal likelihood of the data under it.
Here x is one field, whose regions are independent but share these hyperparameters. The range of x is
max − min of the solution by Adaptive RTR.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import GaussianPrior, log_evidences_by_amplitude
from rtr.methods.bayes.nodal_field import NodalField
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem
from rtr.methods.bayes.priors.covariances import (
    CORRELATIONS,
    MATERN_32,
    SQUARED_EXPONENTIAL,
    GridIndex,
    best_first_search,
)
from rtr.methods.bayes.priors.family import Description, ScoredPriors
from rtr.methods.bayes.priors.trend import OffsetFreeModel, centred, linear_trends, prior_with_offset

#: The correlation lengths of the Gaussian processes, as fractions of the domain.
_LENGTHS = 0.05 * 2.0 ** np.arange(6)
#: The standard deviations of the Gaussian processes, as multiples of the range of x.
_AMPLITUDES = 10 ** np.arange(-2, 1.3, 0.25)
#: The standard deviation of a linear trend's rise across the domain, as a multiple of the range of x.
_TREND_AMPLITUDE = 3.0
#: The prior probability of a constant x, and also that of a linear x.
_TREND_PROBABILITY = 0.1
#: The prior probability of all the Gaussian processes together.
_PROCESS_PROBABILITY = 1 - 2 * _TREND_PROBABILITY
#: The prior odds that the prior mean has the shape of the caller's starting guess, against a constant mean.
_ODDS_OF_START = 0.5
#: The penalty in log evidence on each kernel, from Matérn 1/2 to the squared exponential, if the smooth
#: family is the only one. No other then models edges or kinks, where smooth kernels give too narrow a band.
_SOLE_FAMILY_PENALTIES = np.array([0.0, 0.0, 4.0, 12.0])
#: The points (kernel, index of the correlation length) at which the first search for the best process starts.
_SEARCH_STARTS = ((MATERN_32, 2), (SQUARED_EXPONENTIAL, 1))
#: The search over kernels and lengths continues around every process within this log evidence of the best.
_SEARCH_MARGIN = 4.0


class _Hyperparameters(NamedTuple):
    """What identifies one prior of the smooth family."""

    #: The Gaussian process as (kernel, index of the correlation length), or None for a linear trend.
    process: GridIndex | None
    #: The standard deviation of the process or trend, as a multiple of the range of x.
    amplitude: float
    #: Which prior mean is used: 0 for a constant, 1 for the shape of the caller's starting guess.
    mean: int


class SmoothFamily:
    """The priors c = mean + offset + aΦξ with ξ ~ N(0, I): a Gaussian process or trend of amplitude a."""

    def __init__(self, problem: NodalProblem, field: NodalField) -> None:
        self._problem, self._field = problem, field
        self._root = cache(partial(_root, field))
        constant = field.region_means(field.pilot)
        self._means, odds = [constant], np.ones(1)
        if any(np.ptp(field.start[region]) > 0 for region in field.slices):
            self._means.append(constant + (field.start - field.region_means(field.start)))
            odds = np.array([1, _ODDS_OF_START])
        self._log_mean_probabilities = np.log(odds / odds.sum())
        self._kernel_count, self._penalties = len(CORRELATIONS), np.zeros(len(CORRELATIONS))
        if not problem.is_curve:
            self._penalties = _SOLE_FAMILY_PENALTIES
            if problem.touches_bound(field):  # x has a kink there, which the smoother kernels cannot follow
                self._kernel_count = MATERN_32 + 1
        self._starts: list[GridIndex] = [start for start in _SEARCH_STARTS if start[0] < self._kernel_count]

    def typical_prior(self) -> GaussianPrior:
        """Return a prior to assume before any is scored: the first process, with the range as amplitude."""
        root = self._field.x_range * self._root(_SEARCH_STARTS[0])
        return prior_with_offset(self._field, self._means[0], root)

    def score(self, linear: LinearizedMisfit) -> ScoredPriors:
        """Search over kernels and correlation lengths, and score every amplitude and mean of each."""
        field, model = self._field, OffsetFreeModel(self._field, linear)
        innovations = model.data[:, np.newaxis] - model.matrix @ np.transpose(self._means)
        visited: list[_Hyperparameters] = []
        log_evidences: list[float] = []
        log_probabilities: list[float] = []

        def visit(process: GridIndex | None, amplitudes: Array, probability: float) -> float:
            """Record the priors of one process or trend, each with `probability`. Return the best score."""
            self._problem.check_time()
            response = model.matrix @ self._root(process)
            table = log_evidences_by_amplitude(response, amplitudes * field.x_range, innovations)
            for row, mean in np.ndindex(table.shape):
                visited.append(_Hyperparameters(process, float(amplitudes[row]), mean))
            log_evidences.extend(table.ravel() + model.shared_log_evidence)
            log_probability = math.log(probability)
            log_probabilities.extend(np.tile(self._log_mean_probabilities, amplitudes.size) + log_probability)
            return float(table.max()) + log_probability

        def prior(index: int) -> GaussianPrior:
            process, amplitude, mean = visited[index]
            root = amplitude * field.x_range * self._root(process)
            return prior_with_offset(field, self._means[mean], root)

        visit(None, np.array([0, _TREND_AMPLITUDE]), _TREND_PROBABILITY)
        shape = (self._kernel_count, _LENGTHS.size)
        by_kernel = _PROCESS_PROBABILITY / (math.prod(shape) * _AMPLITUDES.size) * np.exp(-self._penalties)
        found = best_first_search(
            lambda process: visit(process, _AMPLITUDES, by_kernel[process[0]]),
            shape,
            self._starts,
            _SEARCH_MARGIN,
        )
        self._starts = [max(found, key=found.__getitem__)]
        scores = np.add(log_evidences, log_probabilities)
        best = int(np.argmax(scores))
        return ScoredPriors(scores, prior, best, log_evidences[best], _describe(field, visited, scores))


def _root(field: NodalField, process: GridIndex | None) -> Array:
    """Return the covariance root Φ of a Gaussian process of amplitude 1, or of a trend for None.

    It has mean 0 in each region, and so is 0 for a plain number.
    """
    if process is None:
        return linear_trends(field)
    kernel, length = process
    return field.independent(lambda region: centred(region.covariance_root(kernel, _LENGTHS[length])))


def _describe(field: NodalField, visited: list[_Hyperparameters], scores: Array) -> str:
    """Return words for the user on the favoured x: smooth with its correlation length, constant or linear.

    x is called smooth if the Gaussian processes are more probable given the data than they were a priori.
    """
    weights = np.exp(scores - scores.max())
    is_process = np.array([one.process is not None for one in visited])
    if weights[is_process].sum() > _PROCESS_PROBABILITY * weights.sum():
        lengths = [_LENGTHS[one.process[1]] for one in visited if one.process is not None]
        length = math.exp(np.average(np.log(lengths), weights=weights[is_process]))
        one_digit = float(f"{length:.1g}")
        text = f"smooth, with a correlation length of about {one_digit:.0%} of the domain"
        return Description(text, "a smooth {x}")
    best = visited[np.argmax(weights * ~is_process)]
    trend = "a constant slope" if best.amplitude else "a constant"
    if field.is_log and (best.amplitude or best.mean):
        trend += " on a logarithmic scale"
    elif len(field.regions) > 1:
        trend += " in each region"
    return f"the start plus {trend}" if best.mean else trend
