"""From the first solution to the average over priors: which families compete, and what they give."""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.bayes.average import Average, average
from rtr.methods.bayes.descent import Mode, nearest_fit, refit
from rtr.methods.bayes.nodes import Nodes, NotFiniteError
from rtr.methods.bayes.passes import Fit, evidence_of, fit_family, fit_jumps
from rtr.methods.bayes.priors.features import Features
from rtr.methods.bayes.priors.nonnegative import Resting, find_floor
from rtr.methods.bayes.priors.shapes import jumps, peaks
from rtr.methods.bayes.priors.smooth import Smooth
from rtr.objective.residual import Point

#: The prior odds against the smooth family.
_ODDS_OF_JUMPS, _ODDS_OF_PEAKS = 0.6, 1 / 3
#: A distribution that rests on a bound has jumps far more rarely, and so has one that only comes near it.
_ODDS_OF_RESTING_JUMPS, _ODDS_OF_LOW_JUMPS = 0.02, 0.15
#: The lead in log evidence that it takes to claim jumps in words.
_CLEAR_LEAD = math.log(2)
#: The band's width in standard deviations.
_BAND_WIDTH = 3.3
#: The mean goes at most this share of the way to the first solution.
_HEDGE = 0.6
#: An average whose residual is this many times the limit owes too much to the linear model.
_FAR_MISS = 10.0
#: To fit the data, the average may move by these multiples of the posterior's spread, in turn.
_LEEWAYS = (0.3, 1, 3)
#: If it misses the limit by under this factor, it goes these shares of the way to the first solution.
_NEAR_MISS, _SHARES = 1.5, (0, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9)


class Estimate(NamedTuple):
    point: Point
    lower: Array
    upper: Array
    draws: Array
    favoured: str


def estimate(nodes: Nodes, first: Point, limit: float) -> Estimate | None:
    """The average, with a residual norm of at most `limit`. None if no prior comes that close."""
    fits, resting = _fit_families(nodes, first)
    mixture = average(nodes, fits)
    fitting = _fitting(nodes, mixture, max(fits, key=evidence_of).mode, first, limit)
    if fitting is None:
        return None
    values, point = fitting
    draws = mixture.draws + (values - mixture.mean)
    below, above = mixture.below, mixture.above
    if resting:
        draws = resting.floor.centre(mixture.draws, values)
        unseen = resting.floor.sign * resting.unseen_rise(values)
        below, above = np.hypot(below, np.minimum(unseen, 0)), np.hypot(above, np.maximum(unseen, 0))
    if mixture.sharpening.any():
        values, point = nearest_fit(nodes, values + mixture.sharpening, point, limit) or fitting
    # What looks like a step may also be a steep ramp.
    centres = np.array([values, mixture.mean, mixture.mean + mixture.sharpening])
    lower, upper = centres.min(axis=0) - below, centres.max(axis=0) + above
    margin = np.abs(nodes.detail)  # no prior has weighed it
    band = np.minimum(nodes.expand(lower, -margin), point.x), np.maximum(nodes.expand(upper, margin), point.x)
    return Estimate(point, *band, nodes.expand(draws), _favoured(fits))


def _favoured(fits: list[Fit]) -> str:
    """The best family's words. A jump is a strong claim, and is made only with a clear lead."""
    claims = {fit.ranking.words: fit.log_evidence for fit in fits}
    return max(claims, key=lambda words: claims[words] - (_CLEAR_LEAD if "jump" in words else 0))


def _fit_families(nodes: Nodes, first: Point) -> tuple[list[Fit], Resting | None]:
    """The families that apply, and the family of an x that rests on a bound, if the data favour that."""
    slope = nodes.slope(first)
    linear = nodes.linearize(nodes.first, first, slope)
    if len(nodes.axes) > 1:
        return _found(fit_family(nodes, Smooth(nodes), linear)), None
    steps = fit_jumps(nodes, Features(nodes, jumps(*nodes.axes)), linear, slope)
    smooth = fit_family(nodes, Smooth(nodes), linear, evidence_of(steps))
    floor = find_floor(nodes)
    family = Resting(nodes, floor) if floor else None
    resting = fit_family(nodes, family, linear) if family else None
    rests = evidence_of(resting) > evidence_of(smooth)
    odds = _ODDS_OF_LOW_JUMPS if floor else _ODDS_OF_JUMPS
    steps = steps and steps.with_odds(_ODDS_OF_RESTING_JUMPS if rests else odds)
    if rests and evidence_of(resting) > evidence_of(steps):
        # The free level of the other families would put mass where the data say nothing.
        return _found(resting), family
    bumps = fit_family(
        nodes, Features(nodes, peaks(*nodes.axes)), linear, max(map(evidence_of, (smooth, steps)))
    )
    return _found(smooth, steps, resting, bumps and bumps.with_odds(_ODDS_OF_PEAKS)), None


def _found(*fits: Fit | None) -> list[Fit]:
    if found := [fit for fit in fits if fit and math.isfinite(fit.log_evidence)]:
        return found
    raise NotFiniteError


def _hedged(mixture: Average, first: Array) -> Array:
    """The mean, moved towards a first solution that lies inside the posterior's spread.

    The data cannot tell the two apart then, and going between them cuts the worst losses.
    """
    gap = first - mixture.mean
    variance = np.square((mixture.below + mixture.above) / _BAND_WIDTH).sum()
    share = _HEDGE * min(1.0, variance / gap.dot(gap)) ** 2
    reach = np.where(gap < 0, mixture.below, mixture.above)
    return mixture.mean + share * reach * np.tanh(gap / reach)


def _fitting(
    nodes: Nodes, mixture: Average, best: Mode, first: Point, limit: float
) -> tuple[Array, Point] | None:
    """The average, moved as far as it takes to fit the data.

    For a nonlinear F, an average of solutions that fit need not fit itself. A move within the posterior's
    spread mends a small miss, and the mode of the `best` prior replaces an average that is far off. The
    noise may also exceed the limit by chance, and then only the first solution is known to meet it.
    """
    values = _hedged(mixture, nodes.first)
    point = nodes.at(values)
    if point.norm > _FAR_MISS * limit:
        values, point = best.values, best.point
    spread = (mixture.draws - values).T / math.sqrt(len(mixture.draws))
    for leeway in _LEEWAYS:
        if point.norm <= limit:
            return values, point
        values, point, *_ = refit(nodes, values, point, leeway * spread)
    if point.norm > _NEAR_MISS * limit:
        return None
    for share in _SHARES:
        blend = values + share * (nodes.first - values)
        if (point := nodes.at(blend)).norm <= limit:
            return blend, point
    return nodes.first, first
