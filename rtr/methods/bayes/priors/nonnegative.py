"""The family of priors for an x that rests on a bound and rises from it in places, like a distribution."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import Posterior, Prior, Ranking
from rtr.methods.bayes.nodes import Linear, Nodes
from rtr.methods.bayes.priors.covariances import Index, covariance_root, explore

#: x may rest on a bound if the first solution comes this close to it, as a share of its greatest distance.
_NEAR = 0.25
#: Of the `CORRELATIONS`, all but the roughest.
_KINDS = (1, 2, 3)
_LENGTHS = 0.025 * 2.0 ** np.arange(6)
#: In units of the envelope.
_AMPLITUDES = 2.0 ** np.arange(-3, 3)
#: The envelope follows the last solution, blurred over this distance, to this power, down to this share.
_BLUR, _POWER, _LEAST_SHARE = 0.02, 0.75, 0.01
_ROUNDS = 3
#: These rounds only climb to the best prior. The last search goes on within this log evidence of it.
_WITHIN = 2.0
#: The data see a place if all of x, moved there, would show by this many σ, or by this share of the most.
_SEEN, _SEEN_SHARE = 100.0, 0.1
#: A stretch where the data are blind by over this much is bridged if under this share of x is mostly unseen.
_DIM, _BRIDGED = 0.03, 0.05
#: Where they are blind, x may go on at this many times the height at which they lost sight of it.
_GOING_ON = 1.5
#: A node is at rest below this share of the greatest rise. Where less than the next share of the nodes is,
#: the envelope only copies the solution, and up to so much log evidence is taken off for that foresight.
_AT_REST, _MOSTLY, _FORESIGHT = 0.02, 0.25, 15.0
#: The envelope has already seen the noise, so the draws allow for this many times as much.
_CAUTION = 2.0
#: g's mean lies this many deviations beyond the bound, so that x meets it at an angle.
_SINK = 0.5


class Floor(NamedTuple):
    """The bound that x rests on. `sign` is 1 for the lower and −1 for the upper."""

    values: Array
    sign: float

    def rise(self, values: Array) -> Array:
        return np.maximum(self.sign * (values - self.values), 0)

    def centre(self, draws: Array, mean: Array) -> Array:
        """Scale the draws' rise at each node, so that their mean is `mean`.

        A draw that is pushed off a bound gains mass and never loses any. Left so, the intervals of sums
        over x would lie above their true values.
        """
        rises = self.rise(draws)
        average = rises.mean(axis=0)
        factors = np.divide(self.rise(mean), average, out=np.zeros_like(mean), where=average > 0)
        return self.values + self.sign * factors * rises


def find_floor(nodes: Nodes) -> Floor | None:
    """The bound that most of the first solution is near to, if it is near to one at all."""
    if nodes.box is None:
        return None
    floors, axis = {}, nodes.axes[0]
    for bound, sign in ((nodes.box.lower, 1.0), (nodes.box.upper, -1.0)):
        finite = np.isfinite(bound)
        if finite.mean() > 0.5:
            floor = Floor(np.interp(axis, axis[finite], bound[finite]), sign)
            rise = floor.rise(nodes.first)
            if rise.min() < _NEAR * rise.max():
                floors[rise.mean()] = floor
    return floors[min(floors)] if floors else None


def _stretches(chosen: NDArray[np.bool_]) -> list[slice]:
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return [slice(first, last) for first, last in edges.reshape(-1, 2)]


class Resting:
    """c = floor + a·w·g, cut at the bounds, for a Gaussian process g, an amplitude a and an envelope w.

    w is small where the data cannot see x, and where the last solution was small. A few rounds of solving
    and drawing w anew leave mass only where the data ask for it. A prior's score is Laplace's
    approximation of its evidence, taken at its mode within the bounds.
    """

    def __init__(self, nodes: Nodes, floor: Floor) -> None:
        self._nodes, self.floor = nodes, floor
        self._rise = floor.rise(nodes.first)
        # F may have no slope on the bound itself, as where it depends on x².
        flat = floor.values + floor.sign * self._rise.mean()
        self._sensitivity = np.linalg.norm(nodes.slope(nodes.at(flat)), axis=0) / np.gradient(nodes.axes[0])
        if not self._sensitivity.any():
            self._sensitivity[:] = 1
        self._outline = np.ones(flat.size)
        self._rounds = _ROUNDS
        self._start: Index = (1, 1, 3)

    def rank(self, linear: Linear) -> Ranking:
        for _ in range(self._rounds):
            prior = self._rank(linear, sink=0.0, within=0.0).best
            self._follow(prior.at(Posterior(prior, linear).mode(self._nodes.box)[0]))
        self._rounds = 0
        return self._rank(linear, _SINK, _WITHIN)

    def _follow(self, solution: Array) -> None:
        rise, axis = self.floor.rise(solution), self._nodes.axes[0]
        if rise.any():
            blur = np.exp(-0.5 * ((axis[:, np.newaxis] - axis) / _BLUR) ** 2)
            blurred = blur @ rise / blur.sum(axis=1)
            self._rise, self._outline = rise, np.hypot((blurred / blurred.max()) ** _POWER, _LEAST_SHARE)

    def unseen_rise(self, values: Array) -> Array:
        """How far x may rise where the prior holds it down only because the data are blind there."""
        blindness, rise = self._blindness(), self.floor.rise(values)
        heights = np.zeros(rise.size)
        for stretch in _stretches(blindness > _DIM):
            heights[stretch] = np.max(rise[stretch] * np.minimum(blindness[stretch] / (10 * _DIM), 1))
        return _GOING_ON * heights * (blindness - _DIM)

    def _blindness(self) -> Array:
        """From 0 to 1. A narrow blind spot, like the axis in a side view, is known from its neighbours."""
        axis = self._nodes.axes[0]
        signal = self._sensitivity * np.trapezoid(self._rise, axis)
        blindness = 1 - (signal / np.hypot(signal, min(_SEEN, _SEEN_SHARE * signal.max()))) ** 2
        for stretch in _stretches(blindness > _DIM):
            if np.gradient(axis)[stretch] @ (blindness[stretch] > 0.5) < _BRIDGED:
                blindness[stretch] = _DIM
        return blindness

    def _envelope(self) -> Array:
        return self._rise.max() * self._outline * np.maximum(1 - self._blindness(), 1e-6)

    def _rank(self, linear: Linear, sink: float, within: float) -> Ranking:
        nodes, envelope = self._nodes, self._envelope()

        def prior(index: Index) -> Prior:
            root = covariance_root(nodes.axes, _KINDS[index[0]], _LENGTHS[index[1]])
            size = _AMPLITUDES[index[2]] * envelope
            return Prior(self.floor.values - sink * self.floor.sign * size, size[:, np.newaxis] * root)

        def score(index: Index) -> float:
            nodes.check_time()
            posterior = Posterior(prior(index), linear)
            return -posterior.mode(nodes.box)[1] / 2 - posterior.log_determinant

        shape = (len(_KINDS), _LENGTHS.size, _AMPLITUDES.size)
        found = explore(score, shape, [self._start], within)
        indices, fits = list(found), np.array(list(found.values()))
        self._start = indices[np.argmax(fits)]
        side = "lower" if self.floor.sign > 0 else "upper"
        words = (
            f"smooth, on a scale of about {_LENGTHS[self._start[1]]:.1g}, where it leaves the {side} bound"
        )
        resting = np.mean(self._rise < _AT_REST * self._rise.max())
        scores = fits - math.log(math.prod(shape)) - _FORESIGHT * max(1 - resting / _MOSTLY, 0)
        top = int(np.argmax(fits))
        return Ranking(scores, top, fits[top], lambda number: prior(indices[number]), words, _CAUTION)
