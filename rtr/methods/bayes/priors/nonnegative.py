"""The family of priors for a distribution: an x that lies on a bound, usually 0, except for smooth peaks.

That bound is the *baseline*, and the *height* of x is its distance from the baseline. A prior is
x = baseline + a·w·g, restricted to the bounds, for an amplitude a, a Gaussian process g and an *envelope* w.
The envelope is small where the data are insensitive to x, and where the previous solution was small. Solving
and updating w in turn, as in iteratively reweighted least squares, leaves mass only where the data need it.

The *blindness* of the data at a node runs from 0, where they would clearly show mass, to 1, where they would
not. Lengths are fractions of the domain.
"""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.methods.bayes.gaussian import GaussianPosterior, GaussianPrior
from rtr.methods.bayes.nodal_problem import LinearizedMisfit, NodalProblem
from rtr.methods.bayes.priors.covariances import (
    MATERN_32,
    MATERN_52,
    SQUARED_EXPONENTIAL,
    GridIndex,
    best_first_search,
    covariance_root,
)
from rtr.methods.bayes.priors.family import Description, ScoredPriors

#: A bound can be the baseline if the smallest distance of the solution by Adaptive RTR from that bound is
#: below this fraction of the largest.
_NEAR_BOUND = 0.25

#: The covariance kernels that the Gaussian process g may have.
_KERNELS = (MATERN_32, MATERN_52, SQUARED_EXPONENTIAL)
#: The correlation lengths that the Gaussian process g may have.
_LENGTHS = 0.025 * 2.0 ** np.arange(6)
#: Features are described as narrow if their correlation length is below this fraction of the domain.
_NARROW_LENGTH = 0.05
#: The possible amplitudes a: the prior standard deviation of x as a multiple of the envelope.
_AMPLITUDES = 2.0 ** np.arange(-3, 3)
#: The indices of the kernel, correlation length and amplitude at which the search for the best prior starts.
_SEARCH_START = (1, 1, 3)
#: The final search over hyperparameters continues around every prior within this log evidence of the best.
_SEARCH_MARGIN = 2.0
#: How far the prior mean lies on the infeasible side of the baseline, in prior standard deviations. This
#: makes x reach the baseline at an angle and stay there, instead of approaching it slowly.
_MEAN_OFFSET = 0.5

#: The number of times that the envelope is updated from a new solution.
_ENVELOPE_UPDATES = 3
#: The standard deviation of the Gaussian filter that smooths a solution's height to make the envelope.
_ENVELOPE_SMOOTHING = 0.02
#: The envelope is proportional to the previous solution's smoothed height raised to this power.
_ENVELOPE_POWER = 0.75
#: The envelope's value where the previous solution is on the baseline, as a fraction of its largest value.
_MIN_ENVELOPE = 0.01
#: The lower limit on the factor that shrinks the envelope where the data are blind. It keeps the prior
#: variances positive.
_MIN_VISIBILITY = 1e-6
#: The factor on the noise level in the posterior draws. The envelope was fitted to the same noisy data, so
#: the plain posterior would be too narrow.
_NOISE_INFLATION = 2.0

#: A node counts as on the baseline if its height is below this fraction of the largest height.
_ON_BASELINE = 0.02
#: The fraction of the nodes that must be on the baseline for the family's evidence to go unpenalized.
_ENOUGH_ON_BASELINE = 0.25
#: The penalty on the family's log evidence if no node is on the baseline. The envelope then merely copies a
#: solution that was fitted to the same data, so the evidence would be too high.
_MAX_PENALTY = 15.0

#: The signal at which a node's blindness is ½. The signal is the change in the data, in noise standard
#: deviations, that the whole mass of x would cause at that node.
_VISIBLE_SIGNAL = 100.0
#: The upper limit on the signal at which a node's blindness is ½, as a fraction of the largest signal of any
#: node. It keeps very noisy data from counting as blind everywhere.
_VISIBLE_FRACTION = 0.1
#: Neighbouring nodes whose blindness exceeds this value form a blind interval.
_SLIGHTLY_BLIND = 0.03
#: A blind interval is ignored if the length over which its blindness exceeds ½ is below this value.
_MIN_BLIND_LENGTH = 0.05
#: The blindness from which a node has full weight in estimating the height of x at the edge of an interval
#: where the data are blind. A node with less blindness has a proportionally smaller weight.
_CLEARLY_BLIND = 0.3
#: In an interval where the data are blind, the credible band reaches this multiple of the height that x has
#: at the interval's edge.
_HIDDEN_HEIGHT = 1.5


class BaselineBound(NamedTuple):
    """The baseline: its `values` at the nodes, and `sign` = 1 for a lower bound or −1 for an upper bound."""

    values: Array
    sign: float

    def height(self, values: Array) -> Array:
        """Return the distance of `values` from the baseline, or 0 where they violate that bound."""
        return np.maximum(self.sign * (values - self.values), 0)

    def rescale_draws(self, draws: Array, mean: Array) -> Array:
        """Return the posterior draws with their heights scaled at each node, so that their mean is `mean`.

        Projecting a draw onto the bounds only ever adds mass. Without this correction, the credible intervals
        of integrals of x would lie above the true values.
        """
        heights = self.height(draws)
        average = heights.mean(axis=0)
        factors = np.divide(self.height(mean), average, out=np.zeros_like(mean), where=average > 0)
        return self.values + self.sign * factors * heights


def find_baseline(problem: NodalProblem) -> BaselineBound | None:
    """Return the bound that the solution by Adaptive RTR comes close to, or None. Of two, the nearer one."""
    if problem.box is None:
        return None
    candidates, axis = [], problem.axis
    for bound, sign in ((problem.box.lower, 1.0), (problem.box.upper, -1.0)):
        finite = np.isfinite(bound)
        if finite.mean() > 0.5:
            baseline = BaselineBound(np.interp(axis, axis[finite], bound[finite]), sign)
            height = baseline.height(problem.pilot)
            if height.min() < _NEAR_BOUND * height.max():
                candidates.append(baseline)
    return min(candidates, key=lambda baseline: baseline.height(problem.pilot).mean(), default=None)


class NonNegativeFamily:
    """The priors x = baseline + a·w·g, over kernels, correlation lengths and amplitudes, for one envelope w.

    A prior's evidence is the Laplace approximation at its posterior mode within the bounds.
    """

    def __init__(self, problem: NodalProblem, baseline: BaselineBound) -> None:
        self._problem, self.baseline = problem, baseline
        self._axis = problem.axis
        #: The height above the baseline of the latest solution, at first the solution by Adaptive RTR.
        self._height = baseline.height(problem.pilot)
        # The Jacobian is taken off the baseline, where it might vanish, as for an F of x².
        constant = baseline.values + baseline.sign * self._height.mean()
        jacobian = problem.jacobian(problem.at(constant))
        #: The change in the data, in noise standard deviations, that a unit mass at each node causes.
        self._sensitivity = np.linalg.norm(jacobian, axis=0) / np.gradient(self._axis)
        if not self._sensitivity.any():
            self._sensitivity[:] = 1
        #: The factor of the envelope that follows the latest solution, with a maximum of about 1.
        self._profile = np.ones(self._axis.size)
        self._has_envelope = False
        self._start: GridIndex = _SEARCH_START

    def score(self, linear: LinearizedMisfit) -> ScoredPriors:
        """Search over the hyperparameters, and return the priors. The first call also fits the envelope."""
        if not self._has_envelope:
            for _ in range(_ENVELOPE_UPDATES):
                prior = self._search(linear, mean_offset=0.0, margin=0.0).best
                coefficients, _cost = GaussianPosterior(prior, linear).mode(self._problem.box)
                self._update_envelope(prior.at(coefficients))
            self._has_envelope = True
        return self._search(linear, _MEAN_OFFSET, _SEARCH_MARGIN)

    def hidden_height(self, values: Array) -> Array:
        """Return the height that x could have at each node unnoticed by the data, for the solution `values`.

        The envelope keeps x near the baseline in blind intervals, so this height is added to the band.
        """
        blindness, height = self._blindness(), self.baseline.height(values)
        entry_heights = np.zeros(height.size)
        for interval in _intervals(blindness > _SLIGHTLY_BLIND):
            weights = np.minimum(blindness[interval] / _CLEARLY_BLIND, 1)
            entry_heights[interval] = np.max(height[interval] * weights)
        return _HIDDEN_HEIGHT * entry_heights * (blindness - _SLIGHTLY_BLIND)

    def _update_envelope(self, solution: Array) -> None:
        """Make the envelope follow the smoothed height of `solution`, unless that is zero everywhere."""
        height = self.baseline.height(solution)
        if height.any():
            weights = np.exp(-0.5 * ((self._axis[:, np.newaxis] - self._axis) / _ENVELOPE_SMOOTHING) ** 2)
            smoothed = weights @ height / weights.sum(axis=1)
            self._height = height
            self._profile = np.hypot((smoothed / smoothed.max()) ** _ENVELOPE_POWER, _MIN_ENVELOPE)

    def _blindness(self) -> Array:
        """Return each node's blindness t²/(s² + t²).

        s is the change in the data that the whole mass of x would cause at the node, and t is a threshold.
        Short blind intervals, such as the axis in an Abel inversion, are ignored: smoothness fills them in.
        """
        signal = self._sensitivity * np.trapezoid(self._height, self._axis)
        threshold = min(_VISIBLE_SIGNAL, _VISIBLE_FRACTION * signal.max())
        blindness = 1 - (signal / np.hypot(signal, threshold)) ** 2
        for interval in _intervals(blindness > _SLIGHTLY_BLIND):
            blind_length = np.gradient(self._axis)[interval] @ (blindness[interval] > 0.5)
            if blind_length < _MIN_BLIND_LENGTH:
                blindness[interval] = _SLIGHTLY_BLIND
        return blindness

    def _search(self, linear: LinearizedMisfit, mean_offset: float, margin: float) -> ScoredPriors:
        """Score the priors within about `margin` in log evidence of the best, for the current envelope.

        Their mean lies `mean_offset` prior standard deviations on the infeasible side of the baseline.
        """
        problem, baseline = self._problem, self.baseline
        envelope = self._height.max() * self._profile * np.maximum(1 - self._blindness(), _MIN_VISIBILITY)

        def prior(index: GridIndex) -> GaussianPrior:
            kernel, length, amplitude = index
            root = covariance_root((self._axis,), _KERNELS[kernel], _LENGTHS[length])
            deviation = _AMPLITUDES[amplitude] * envelope
            mean = baseline.values - mean_offset * baseline.sign * deviation
            return GaussianPrior(mean, deviation[:, np.newaxis] * root)

        def log_evidence(index: GridIndex) -> float:
            problem.check_time()
            posterior = GaussianPosterior(prior(index), linear)
            _, cost = posterior.mode(problem.box)
            return posterior.log_evidence(cost)

        shape = (len(_KERNELS), _LENGTHS.size, _AMPLITUDES.size)
        found = best_first_search(log_evidence, shape, [self._start], margin)
        visited, log_evidences = list(found), np.array(list(found.values()))
        best = int(np.argmax(log_evidences))
        self._start = visited[best]
        on_baseline = np.mean(self._height < _ON_BASELINE * self._height.max())
        penalty = _MAX_PENALTY * max(1 - on_baseline / _ENOUGH_ON_BASELINE, 0)
        features = "peaks above the lower bound" if baseline.sign > 0 else "dips below the upper bound"
        is_narrow = _LENGTHS[visited[best][1]] < _NARROW_LENGTH
        plain = "a {x} with narrow features" if is_narrow else "a smooth {x}"
        return ScoredPriors(
            scores=log_evidences - math.log(math.prod(shape)) - penalty,
            prior=lambda index: prior(visited[index]),
            best_index=best,
            best_log_evidence=log_evidences[best],
            description=Description(f"one or more smooth {features}", plain),
            noise_inflation=_NOISE_INFLATION,
        )


def _intervals(mask: Mask) -> list[slice]:
    """Return a slice for each run of consecutive True entries."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(first, end) for first, end in edges.reshape(-1, 2)]
