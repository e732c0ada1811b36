"""Fit a family to the nonlinear problem: rank its priors, follow the best to its mode, linearize again."""

import math
import time
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.core.objective import Point
from rtr.methods.bayes.gaussian import Family, Posterior, Prior, Ranking
from rtr.methods.bayes.nodes import Linear, Nodes, NotFiniteError

_PASSES, _STEPS, _HALVINGS = 8, 12, 6
#: Changes of a log evidence below the first do not matter. A pass that loses more than the second is undone.
_SETTLED, _SETBACK = 0.2, 1.0


class Fit(NamedTuple):
    """A family's priors as ranked under `linear`. The best one's true mode is `shift` from its linear one."""

    ranking: Ranking
    linear: Linear
    shift: Array
    log_evidence: float


class Mode(NamedTuple):
    values: Array
    point: Point
    slope: Array
    linear: Linear
    log_evidence: float


def check_time(deadline: float) -> None:
    if time.monotonic() > deadline:
        raise TimeoutError


def fit_family(
    nodes: Nodes, family: Family, linear: Linear, deadline: float, secant: bool = False
) -> Fit | None:
    """None if F is not finite where the family's best prior leads."""
    fit = None
    for number in range(_PASSES):
        check_time(deadline)
        ranking = family.rank(linear)
        prior = ranking.prior(int(np.argmax(ranking.scores)))
        weights, cost = (posterior := Posterior(prior, linear)).mode(nodes.box)
        try:
            mode = _descend(nodes, prior, weights, deadline)
        except NotFiniteError:
            break
        evidence = ranking.log_evidence - ranking.best_fit + mode.log_evidence
        gain = evidence - fit.log_evidence if fit else math.inf
        if gain < -_SETBACK:
            break
        if not (secant and number == 0):
            fit = Fit(ranking, linear, mode.values - prior.at(weights), evidence)
            predicted = -cost / 2 - posterior.log_determinant
            if gain < _SETTLED or abs(mode.log_evidence - predicted) < _SETTLED:
                break
        linear = mode.linear
        if secant:
            halfway = nodes.at((mode.values + nodes.first) / 2)
            linear = nodes.linearize(mode.values, mode.point, nodes.slope(halfway))
    return fit


def _descend(nodes: Nodes, prior: Prior, weights: Array, deadline: float) -> Mode:
    """Minimize f = χ² + ‖ξ‖² by Gauss-Newton steps, and give Laplace's approximation of the evidence."""
    point = nodes.at(prior.at(weights))
    cost = nodes.misfit(point) + weights.dot(weights)
    if not math.isfinite(cost):
        raise NotFiniteError
    for _ in range(_STEPS):
        check_time(deadline)
        values, slope = prior.at(weights), nodes.slope(point)
        linear = nodes.linearize(values, point, slope)
        posterior = Posterior(prior, linear)
        mode = Mode(values, point, slope, linear, -cost / 2 - posterior.log_determinant)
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
