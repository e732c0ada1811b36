"""Fit a family to the nonlinear problem: rank its priors, follow the best to its mode, linearize again."""

import math
from typing import NamedTuple

from rtr.core.arrays import Array
from rtr.core.objective import Point
from rtr.methods.bayes.gaussian import Family, Posterior, Prior, Ranking
from rtr.methods.bayes.nodes import Linear, Nodes, NotFiniteError

_PASSES, _STEPS, _HALVINGS = 8, 12, 6
#: Changes of a log evidence below the first do not matter. A pass that loses more than the second is undone.
_SETTLED, _SETBACK = 0.2, 1.0
#: A linear model whose log evidence is off by less than this has ranked the priors well enough.
_WELL_PREDICTED = 0.5


class Fit(NamedTuple):
    """A family's priors as ranked under `linear`. The best one's true mode is `shift` from its linear one."""

    ranking: Ranking
    linear: Linear
    shift: Array
    log_evidence: float

    def with_odds(self, odds: float) -> "Fit":
        return self._replace(log_evidence=self.log_evidence + math.log(odds))


class Mode(NamedTuple):
    """The most probable c under one prior, the model linearized there, and the prior's evidence."""

    values: Array
    point: Point
    linear: Linear
    log_evidence: float


def fit_family(nodes: Nodes, family: Family, linear: Linear, abrupt: bool = False) -> Fit | None:
    """None if F is not finite where the family's best prior leads.

    An `abrupt` x lies far from the smooth first solution, and F may have no slope on one of its plateaus.
    So its first pass only finds a place to linearize, and later ones take the slope halfway there.
    """
    fit = None
    for number in range(_PASSES):
        ranking = family.rank(linear)
        prior = ranking.best
        posterior = Posterior(prior, linear)
        weights, cost = posterior.mode(nodes.box)
        try:
            mode = descend(nodes, prior, weights)
        except NotFiniteError:
            break
        evidence = ranking.log_evidence - ranking.best_fit + mode.log_evidence
        gain = evidence - fit.log_evidence if fit else math.inf
        if gain < -_SETBACK:
            break
        if number or not abrupt:
            fit = Fit(ranking, linear, mode.values - prior.at(weights), evidence)
            predicted = -cost / 2 - posterior.log_determinant
            if gain < _SETTLED or abs(mode.log_evidence - predicted) < _WELL_PREDICTED:
                break
        linear = mode.linear
        if abrupt:
            halfway = nodes.at((mode.values + nodes.first) / 2)
            linear = nodes.linearize(mode.values, mode.point, nodes.slope(halfway))
    return fit


def descend(nodes: Nodes, prior: Prior, weights: Array) -> Mode:
    """Minimize f = χ² + ‖ξ‖² by Gauss-Newton steps, and give Laplace's approximation of the evidence."""
    point = nodes.at(prior.at(weights))
    cost = nodes.misfit(point) + weights.dot(weights)
    for _ in range(_STEPS):
        values = prior.at(weights)
        linear = nodes.linearize(values, point, nodes.slope(point))
        posterior = Posterior(prior, linear)
        mode = Mode(values, point, linear, -cost / 2 - posterior.log_determinant)
        goal, promised = posterior.mode(nodes.box)
        if cost - promised < _SETTLED:
            break
        for halving in range(_HALVINGS):
            trial = weights + (goal - weights) / 2**halving
            point = nodes.at(prior.at(trial))
            if (trial_cost := nodes.misfit(point) + trial.dot(trial)) < cost:
                break
        else:
            break
        weights, cost = trial, trial_cost
    return mode
