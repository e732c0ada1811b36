"""Fit a family to the nonlinear problem: rank its priors, follow the best to its mode, linearize again."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods.bayes.descent import Mode, find_mode, refit
from rtr.methods.bayes.gaussian import Family, Posterior, Ranking
from rtr.methods.bayes.nodes import Linear, Nodes, NotFiniteError

_PASSES = 5
#: All in log evidence. A pass that gains less than the first is the last. A linear model that is off by
#: less than the second has ranked the priors well enough, and by more than the third has misplaced a jump.
_SETTLED, _WELL_PREDICTED, _MISPLACED = 0.2, 0.5, 100.0
#: If the passes for jumps are still off by this much in the end, the other kind of slope is tried.
_DOUBTFUL = 3.0
#: A family that is this far behind after a pass gets no other, nor one that at its pace would end this far.
_HOPELESS, _OUT_OF_SIGHT = 100.0, 15.0
#: F curves strongly if its slope changes by this many times its size.
_WILD = 3.0
#: The halfway slope lets the first solution pass too, so the ranking then prefers what lies this near.
_REACH = 0.1
#: The first search for jumps then allows for an error of the linear model: this share of a jump's response.
_LINEAR_ERROR = 0.01


class Fit(NamedTuple):
    """A family's priors as ranked under `linear`, and the true `mode` of the best.

    That lies `shift` from its linear mode, and its log evidence is `shortfall` below the linear one.
    """

    ranking: Ranking
    linear: Linear
    mode: Mode
    shift: Array
    shortfall: float
    log_evidence: float

    def with_odds(self, odds: float) -> "Fit":
        return self._replace(log_evidence=self.log_evidence + math.log(odds))


def evidence_of(fit: Fit | None) -> float:
    return fit.log_evidence if fit else -math.inf


def fit_family(nodes: Nodes, family: Family, linear: Linear, rival: float = -math.inf) -> Fit | None:
    """The best of a few passes, or of one if that leaves it far behind the log evidence of a `rival`.

    None if F is not finite where the family's best prior leads.
    """
    best = None
    with suppress(NotFiniteError):
        for _ in range(_PASSES):
            fit = _follow(nodes, family.rank(linear), linear)
            gain = fit.log_evidence - evidence_of(best)
            best = fit if gain > -2 * _WELL_PREDICTED else best
            hopeless = rival - fit.log_evidence > min(_HOPELESS, _OUT_OF_SIGHT + _PASSES * gain)
            if hopeless or gain < _SETTLED or abs(fit.shortfall) < _WELL_PREDICTED:
                break
            linear = fit.mode.linear
    return best


def fit_jumps(nodes: Nodes, family: Family, linear: Linear, slope: Array) -> Fit | None:
    """An x with jumps lies far from the smooth first solution, which matters where F curves."""
    best = None
    with suppress(NotFiniteError):
        if not _curves_strongly(nodes, slope):
            best = fit_family(nodes, family, linear)
            if best and abs(best.shortfall) < _DOUBTFUL:
                return best
        distant = _fit_from_afar(nodes, family, _blurred(nodes, linear, slope))
        best = max(best, distant, key=evidence_of)
        if distant and abs(distant.shortfall) > _DOUBTFUL:
            best = max(best, fit_family(nodes, family, distant.mode.linear), key=evidence_of)
    return best


def _fit_from_afar(nodes: Nodes, family: Family, blurred: Linear) -> Fit | None:
    """The first pass allows for more noise, and only finds a place to linearize.

    F may have no slope on a plateau, so each later pass takes the slope halfway to the first solution.
    """
    best = None
    with suppress(NotFiniteError):
        fit = _follow(nodes, family.rank(blurred), blurred)
        for _ in range(_PASSES):
            mode = _slide(nodes, fit) if fit.shortfall > _MISPLACED else fit.mode
            halfway = nodes.at((mode.values + nodes.first) / 2)
            linear = nodes.linearize(mode.values, mode.point, nodes.slope(halfway))
            linear = linear.tethered(_REACH * nodes.height)
            last, fit = fit, _follow(nodes, family.rank(linear), linear)
            best = max(fit, best or fit, key=lambda one: one.log_evidence - abs(one.shortfall) / 2)
            if abs(fit.log_evidence - last.log_evidence) < 2 * _WELL_PREDICTED:
                break
    return best


def _curves_strongly(nodes: Nodes, slope: Array) -> bool:
    """Whether the slope at some node is quite another for a flat x than for the first solution."""
    flat = nodes.slope(nodes.at(np.full(nodes.first.size, nodes.first.mean())))
    here, there, change = (np.linalg.norm(matrix, axis=0) for matrix in (slope, flat, slope - flat))
    return bool((change > _WILD * np.minimum(here, there)).any())


def _blurred(nodes: Nodes, linear: Linear, slope: Array) -> Linear:
    response = nodes.height * norm2(np.abs(slope).sum(axis=1)) / math.sqrt(len(slope))
    noise = max(1.0, _LINEAR_ERROR * response)
    return Linear(linear.matrix / noise, linear.data / noise, linear.rest / noise**2, linear.origin)


def _follow(nodes: Nodes, ranking: Ranking, linear: Linear) -> Fit:
    """The family's linear evidence, corrected by what the nonlinear fit does to that of its best prior."""
    prior = ranking.best
    posterior = Posterior(prior, linear)
    weights, cost = posterior.mode(nodes.box)
    mode = find_mode(nodes, prior, linear, weights, cost)
    shortfall = -cost / 2 - posterior.log_determinant - mode.log_evidence
    evidence = ranking.log_evidence - ranking.best_fit + mode.log_evidence
    return Fit(ranking, linear, mode, mode.values - prior.at(weights), shortfall, evidence)


def _slide(nodes: Nodes, fit: Fit) -> Mode:
    """Fit the data with the nodes around each jump set free, which lets a misplaced jump move."""
    steepness = np.convolve(np.abs(np.gradient(fit.mode.values)), np.ones(3), "same")
    free = np.diag(steepness)[:, steepness > steepness.max() / 10]
    return refit(nodes, fit.mode.values, fit.mode.point, np.hstack([fit.ranking.best.root, free]))
