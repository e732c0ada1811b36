"""From the first solution to the average over priors: which families compete, and what they give."""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.core.objective import Point
from rtr.methods.bayes.average import Average, average
from rtr.methods.bayes.features import Features, jumps, peaks
from rtr.methods.bayes.gaussian import Prior
from rtr.methods.bayes.nodes import Linear, Nodes, NotFiniteError
from rtr.methods.bayes.passes import Fit, descend, fit_family
from rtr.methods.bayes.resting import Floor, Resting, find_floor
from rtr.methods.bayes.smooth import Smooth

#: The prior odds against the smooth family. A distribution on its bound has jumps far more rarely.
_ODDS_OF_JUMPS, _ODDS_OF_PEAKS, _ODDS_OF_RESTING_JUMPS = 1 / 2, 1 / 3, 1 / 50
#: The first search for jumps allows for an error of the linear model: this share of a jump's response.
_LINEAR_ERROR = 0.01
#: 90% of a normal distribution lies within this many deviations of its mean.
_DEVIATIONS = 1.645
#: To fit the data, the average may move by these multiples of the posterior's spread, in turn.
_LEEWAYS = (0.3, 1, 3, 10, 30)


class Estimate(NamedTuple):
    point: Point
    lower: Array
    upper: Array
    draws: Array
    favoured: str


def estimate(nodes: Nodes, first: Point, limit: float) -> Estimate | None:
    """The average, with a residual norm of at most `limit`. None if no prior comes that close."""
    fits, floor = _fit_families(nodes, first)
    mixture = average(nodes, fits)
    fitting = _fitting(nodes, mixture, limit)
    if fitting is None:
        return None
    values, point = fitting
    half = _DEVIATIONS * np.hypot(mixture.deviation, values - mixture.mean)
    draws = floor.centre(mixture.draws, values) if floor else mixture.draws + (values - mixture.mean)
    favoured = max(fits, key=_evidence).ranking.words
    return Estimate(
        point, nodes.expand(values - half), nodes.expand(values + half), nodes.expand(draws), favoured
    )


def _evidence(fit: Fit | None) -> float:
    return fit.log_evidence if fit else -math.inf


def _fit_families(nodes: Nodes, first: Point) -> tuple[list[Fit], Floor | None]:
    """The families that apply, and the bound that x rests on, if the data favour that."""
    slope = nodes.slope(first)
    linear = nodes.linearize(nodes.first, first, slope)
    smooth = fit_family(nodes, Smooth(nodes), linear)
    rivals, floor = [(smooth, 1.0)], None
    if len(nodes.axes) == 1:
        steps = fit_family(nodes, Features(nodes, jumps(*nodes.axes)), _blurred(nodes, linear, slope), True)
        floor = find_floor(nodes)
        resting = fit_family(nodes, Resting(nodes, floor), linear) if floor else None
        if _evidence(resting) > _evidence(smooth):
            rivals = [(resting, 1.0), (steps, _ODDS_OF_RESTING_JUMPS)]
        else:
            bumps = fit_family(nodes, Features(nodes, peaks(*nodes.axes)), linear)
            rivals += [(resting, 1.0), (steps, _ODDS_OF_JUMPS), (bumps, _ODDS_OF_PEAKS)]
            floor = None
    fits = [fit.with_odds(odds) for fit, odds in rivals if fit and math.isfinite(fit.log_evidence)]
    if not fits:
        raise NotFiniteError
    return fits, floor


def _blurred(nodes: Nodes, linear: Linear, slope: Array) -> Linear:
    response = nodes.height * norm2(np.abs(slope).sum(axis=1)) / math.sqrt(len(slope))
    noise = max(1.0, _LINEAR_ERROR * response)
    return Linear(linear.matrix / noise, linear.data / noise, linear.rest / noise**2)


def _fitting(nodes: Nodes, mixture: Average, limit: float) -> tuple[Array, Point] | None:
    """The average, moved within the posterior's spread as far as it takes to fit the data.

    For a nonlinear F, an average of solutions that fit need not fit itself.
    """
    values = mixture.mean
    point = nodes.at(values)
    spread = (mixture.draws - values).T / math.sqrt(len(mixture.draws))
    for leeway in _LEEWAYS:
        if point.norm <= limit:
            break
        values, point, *_ = descend(nodes, Prior(values, leeway * spread), np.zeros(spread.shape[1]))
    return (values, point) if point.norm <= limit else None
