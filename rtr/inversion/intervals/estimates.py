"""The numbers that an inversion reports, each with a 90% interval from other solutions that fit as well."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.inversion.case.measured import MeasuredCase
from rtr.models.base.operators import Linear, Operator, tangent
from rtr.models.base.report import Quantity, Solution, solution_of
from rtr.models.base.response import MAX_SCALARS, Responding
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.nnls import Rough, averaged, redundancy
from rtr.result import Result

_DRAWS, _FEWEST_DRAWS = 200, 20
_LEVEL = 0.9
_STEP = 0.01


class Peak(NamedTuple):
    """Where a peak of a distribution lies (its log mean), and its `share` of the total in percent."""

    position: Quantity
    share: Quantity


@dataclass(frozen=True)
class Estimates:
    summary: dict[str, Quantity]
    parameters: dict[str, Quantity]
    peaks: tuple[Peak, ...]


@np.errstate(all="ignore")
def estimate(case: MeasuredCase, result: Result, fit: Array, sigma: Array, deadline: float) -> Estimates:
    """A quantity that the solution leaves undefined, as the mean of nothing, is left out."""
    found = solution_of(case.operator, case.grid, result.x)
    reporter = case.model.report(case.grid, result.x)
    others: list[Solution] = []
    if reporter.summary(found) or reporter.parameters(found):
        draws = _other_solutions(case, result, fit, sigma, deadline)
        while time.monotonic() < deadline and (other := next(draws, None)):
            others.append(other)

    def read(quantities: Callable[[Solution], list[Quantity]]) -> list[Quantity]:
        values = np.array([[one.value for one in quantities(other)] for other in others])
        best = quantities(reporter.completed(found))
        return [_with_interval(one, values[:, k] if others else ()) for k, one in enumerate(best)]

    summary, parameters, peaks = read(reporter.summary), read(reporter.parameters), read(reporter.peaks)
    return Estimates(
        summary={one.name: one for one in summary if math.isfinite(one.value)},
        parameters={one.name: one for one in parameters if math.isfinite(one.value)},
        peaks=tuple(map(Peak, peaks[::2], peaks[1::2])),
    )


def _with_interval(quantity: Quantity, others: Sequence[float] | Array) -> Quantity:
    """As far on either side of the value as it takes to hold 90% of the others; by ratio if positive.

    A bound on x pushes the value and the others to one side of the truth, so their own middle misses it.
    """
    value, sound = float(quantity.value), np.array(others)[np.isfinite(others)]
    if len(sound) < _FEWEST_DRAWS:
        return quantity._replace(value=value)
    if value > 0 and sound.min() > 0:
        ratio = float(np.exp(np.quantile(np.abs(np.log(sound / value)), _LEVEL)))
        lower, upper = value / ratio, value * ratio
    else:
        reach = float(np.quantile(np.abs(sound - value), _LEVEL))
        lower, upper = value - reach, value + reach
    lower = max(lower, 0.0) if value >= 0 and sound.min() >= 0 else lower
    return quantity._replace(
        value=value, lower=lower, upper=min(upper, 100) if quantity.unit == "%" else upper
    )


def _other_solutions(
    case: MeasuredCase, result: Result, fit: Array, sigma: Array, deadline: float
) -> Iterator[Solution]:
    random = np.random.default_rng(0)
    if isinstance(case.model, Distribution):
        yield from _refits(case, case.model, fit, random)
        return
    level = float(sigma.min()) * math.sqrt(redundancy((case.y - fit) / sigma))
    if isinstance(case.operator, Responding) and case.model.density(result.x) is not None:
        yield from _refits_of_density(case, case.operator, result.x, level, random)
        return
    if result.draws is None:
        seconds = None if math.isinf(deadline) else max(deadline - time.monotonic(), 0.0)
        result = case.solve("bayes", max_time=seconds, keep_iterates=False)
    if result.draws is None:
        return
    operator = case.operator
    if isinstance(operator, Responding):
        # The draws fit the data only as linearized: far from x, a nonlinear kernel gives anything.
        integral = tangent(operator.integral, result.x)
        operator = Responding(integral, operator.response, case.data.t, case.y, case.data.weights)
    centre = solution_of(operator, case.grid, result.x).scalars
    for x in result.draws:
        # The response must be linearized too, so the scalars follow from a small step toward the draw.
        near = _with_scalars(operator, case.grid, result.x + _STEP * (x - result.x), _STEP * level, random)
        scalars = {name: value + (near.scalars[name] - value) / _STEP for name, value in centre.items()}
        yield Solution(case.grid, x, scalars)


def _refits(
    case: MeasuredCase, model: Distribution, fit: Array, random: np.random.Generator
) -> Iterator[Solution]:
    """The closest non-negative fits to the data plus noise, and to the smooth fit plus noise.

    They assume nothing about the shape of x, so the intervals hold for one sharp time as for a broad
    distribution. Those around the smooth fit make up for the spikes that the actual noise happens to favour.
    """
    points = case.data
    rough = model.rough(points)
    assert rough.points.sigma is not None
    level = float(rough.points.sigma.min())
    scatter = math.sqrt(rough.misfit / rough.freedom) / level
    noise = np.full(_DRAWS, level * max(scatter, 1.0) * math.sqrt(redundancy(rough.residual)))
    if points.estimated:
        noise *= np.sqrt(rough.freedom / random.chisquare(rough.freedom, _DRAWS))
    smooth = averaged(replace(points, y=fit.reshape(points.y.shape)))
    for x, size in zip(
        rough.refits([rough.points.y.ravel(), smooth.y.ravel()], noise, random), noise, strict=True
    ):
        yield _with_scalars(rough.operator, rough.grid, x, size, random)


def _refits_of_density(
    case: MeasuredCase, operator: Responding, x: Array, level: float, random: np.random.Generator
) -> Iterator[Solution]:
    """The same for a kernel in exp(x), which is linear in non-negative factors on that density."""
    matrix, factors = operator.integral.jacobian(x), np.ones_like(x)
    matrix *= np.linalg.norm(operator.integral.forward(x)) / np.linalg.norm(matrix @ factors)
    matrix *= np.sign(operator.integral.forward(x) @ matrix @ factors)
    if not np.isfinite(matrix).all():
        return
    linear = Responding(Linear(matrix), operator.response, case.data.t, case.y, case.data.weights)
    fit = linear.forward(factors)
    rough = Rough(case.data, linear, case.grid, factors, case.data.weights.ravel() * (case.y - fit), len(x))
    for other in rough.refits([case.y, fit], np.full(_DRAWS, level), random):
        yield _with_scalars(linear, case.grid, other, level, random)


def _with_scalars(
    operator: Operator, grid: Array, x: Array, level: float, random: np.random.Generator
) -> Solution:
    """Even for a known x, noise leaves the scalars uncertain."""
    return solution_of(operator, grid, x, level * random.standard_normal(MAX_SCALARS))
