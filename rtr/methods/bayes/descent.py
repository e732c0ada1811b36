"""The most probable x under one prior, for a nonlinear F."""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.gaussian import Posterior, Prior, left_spectrum
from rtr.methods.bayes.nodes import Linear, Nodes
from rtr.objective.residual import Point

_STEPS = 8
#: How far a step may go, in heights of the first solution, from no damping to the strongest.
_REACHES = (math.inf, *(0.1 * 3.0 ** -np.arange(8)))
#: The descent ends when f can fall by less than the first, or a step gains under this share of that.
_SETTLED, _STUCK = 0.2, 0.1
#: True steps may raise χ² by this much. To keep to that, nodes move by one of these shares of the height.
_SLACK, _LEEWAYS = 10.0, np.geomspace(1e-7, 0.3, 150)


class Trial(NamedTuple):
    """c with its residual, and the `cost` f = χ² + ‖ξ‖²."""

    values: Array
    point: Point
    cost: float


class Mode(NamedTuple):
    """The minimum of f, the model linearized there, and Laplace's approximation of the log evidence."""

    values: Array
    point: Point
    linear: Linear
    log_evidence: float


def find_mode(nodes: Nodes, prior: Prior, linear: Linear, weights: Array, promised: float) -> Mode:
    """Descend from the linear solution or, if F curves too much for that, from a damped one."""
    best = _attempt(nodes, prior, weights)
    for reach in _REACHES[2::2]:
        if best.cost < 2 * promised:
            break
        nearer = _attempt(nodes, prior, _damped(nodes, prior, linear, reach))
        best = nearer if nearer.cost < best.cost else best
    return _descend(nodes, prior, best, _STUCK)


def refit(nodes: Nodes, values: Array, point: Point, freedom: Array) -> Mode:
    """Fit the data better, with a prior that is centred on `values` and has the root `freedom`."""
    return _descend(nodes, Prior(values, freedom), Trial(values, point, nodes.misfit(point)), 0.0)


def nearest_fit(nodes: Nodes, wanted: Array, rival: Point, limit: float) -> tuple[Array, Point] | None:
    """The values nearest to those `wanted` that fit nearly as well as the `rival`, and within the limit.

    F sums over the nodes, so it puts every true step midway between two of them. Precise data show that
    to be wrong. The least change that mends it is a faint ripple, far smaller than the ramp's error.
    """
    most = min(nodes.misfit(rival) + _SLACK, nodes.misfit(rival._replace(norm=limit)))
    values, point = wanted, nodes.at(wanted)
    goal = most - (most - nodes.misfit(rival)) / 5
    for _ in range(_STEPS):
        if nodes.misfit(point) <= most or point.norm == math.inf:
            break
        linear = nodes.linearize(values, point, nodes.slope(point))
        vectors, squares = left_spectrum(linear.matrix, _LEEWAYS[-1] * nodes.height)
        along = vectors.T @ (linear.data - linear.matrix @ wanted)
        leeways = _LEEWAYS * nodes.height
        misfits = np.square(along / (1 + np.outer(leeways**2, squares))).sum(axis=1) + linear.rest
        prior = Prior(wanted, leeways[np.argmax(misfits <= max(goal, misfits[-1]))] * np.eye(wanted.size))
        values = prior.at(Posterior(prior, linear).mode(nodes.box)[0])
        point = nodes.at(values)
    return (values, point) if nodes.misfit(point) <= most else None


def _descend(nodes: Nodes, prior: Prior, trial: Trial, stuck: float) -> Mode:
    """Levenberg-Marquardt steps, until one gains at most the share `stuck` of what was promised."""
    damping = 0
    for step in range(_STEPS + 1):
        linear = nodes.linearize(trial.values, trial.point, nodes.slope(trial.point))
        posterior = Posterior(prior, linear)
        goal, promised = posterior.mode(nodes.box)
        if trial.cost - promised < _SETTLED or step == _STEPS:
            break
        better = trial
        while damping < len(_REACHES) and not better.cost < trial.cost:
            weights = _damped(nodes, prior, linear, _REACHES[damping]) if damping else goal
            better = _attempt(nodes, prior, weights)
            damping += 1
        if not better.cost < trial.cost - stuck * (trial.cost - promised):
            break
        trial, damping = better, max(damping - 2, 0)
    return Mode(trial.values, trial.point, linear, -trial.cost / 2 - posterior.log_determinant)


def _attempt(nodes: Nodes, prior: Prior, weights: Array) -> Trial:
    values = prior.at(weights)
    point = nodes.at(values)
    return Trial(values, point, nodes.misfit(point) + float(weights.dot(weights)))


def _damped(nodes: Nodes, prior: Prior, linear: Linear, reach: float) -> Array:
    return Posterior(prior, linear.tethered(reach * nodes.height)).mode(nodes.box)[0]
