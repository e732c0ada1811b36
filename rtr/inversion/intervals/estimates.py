"""The numbers that an inversion reports, each with a 90% interval from random solutions that also fit.

Where x goes on beyond the measured range, an interval is widened to allow for that, and may be one-sided.
"""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.core.watching import OutOfTimeError, without_overtime
from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.intervals.sampling import sample_solutions
from rtr.models.base.report import Quantity, Solution, solution_of
from rtr.result import Result

#: The fewest random solutions from which an interval is computed.
_MIN_SAMPLES = 20
#: The fraction of the random solutions that an interval contains.
_COVERAGE = 0.9
#: A quantity has no limit on one side if it changes by this factor from `OpenEnd.far` to `OpenEnd.farther`.
_UNLIMITED_FACTOR = 2.0


class Peak(NamedTuple):
    """A peak of a distribution: its `position` (the geometric mean), `share` in % and `amount` (its area)."""

    position: Quantity
    share: Quantity
    amount: Quantity


@dataclass(frozen=True)
class Estimates:
    """The reported numbers: the model's derived quantities, its fitted scalars, and the peaks of x."""

    summary: dict[str, Quantity]
    parameters: dict[str, Quantity]
    peaks: tuple[Peak, ...]


@np.errstate(all="ignore")
def estimate(case: MeasuredCase, result: Result, fit: Array, sigma: Array, deadline: float) -> Estimates:
    """Return the model's derived quantities, fitted scalars and peaks for `result`, with 90% intervals.

    Sampling ends at `deadline`, a value of `time.monotonic()`. A derived quantity or scalar that is not
    finite, such as the mean of a zero distribution, is omitted.
    """
    solution = solution_of(case.operator, case.grid, result.x)
    reporter = case.model.report(case.grid, result.x)
    samples: list[Solution] = []
    if reporter.summary(solution) or reporter.parameters(solution):
        draws = sample_solutions(case, result, fit, sigma, deadline)
        with suppress(OutOfTimeError), without_overtime():
            while time.monotonic() < deadline and (sample := next(draws, None)):
                samples.append(sample)

    tails, open_ends = (reporter.tails(), reporter.open_ends()) if samples else ([], [])

    def with_intervals(quantities: Callable[[Solution], list[Quantity]]) -> list[Quantity]:
        def values(solutions: Sequence[Solution]) -> Array:
            """Return a table with a row for each quantity and a column for each of the `solutions`."""
            table = [[one.value for one in quantities(each)] for each in solutions]
            return np.reshape(table, (len(solutions), len(found))).T

        found = quantities(solution)
        found = list(map(_with_interval, found, values(samples)))
        found = list(map(_widened, found, values(tails)))
        for end in open_ends:
            found = list(map(_opened, found, values(end)))
        return found

    summary, parameters, peaks = (
        with_intervals(reporter.summary),
        with_intervals(reporter.parameters),
        with_intervals(reporter.peaks),
    )
    return Estimates(
        summary={one.name: one for one in summary if math.isfinite(one.value)},
        parameters={one.name: one for one in parameters if math.isfinite(one.value)},
        peaks=tuple(map(Peak, peaks[::3], peaks[1::3], peaks[2::3])),
    )


def _with_interval(quantity: Quantity, samples: Array) -> Quantity:
    """Return `quantity` with the smallest interval centred on its value that contains 90% of `samples`.

    The interval is symmetric in the logarithm if all values are positive. The samples' own quantiles would
    miss the truth too often, because a bound on x biases the value and the samples to the same side.
    """
    value, finite = float(quantity.value), samples[np.isfinite(samples)]
    if len(finite) < _MIN_SAMPLES:
        return quantity._replace(value=value)
    if value > 0 and finite.min() > 0:
        ratio = float(np.exp(np.quantile(np.abs(np.log(finite / value)), _COVERAGE)))
        lower, upper = value / ratio, value * ratio
    else:
        half_width = float(np.quantile(np.abs(finite - value), _COVERAGE))
        lower, upper = value - half_width, value + half_width
    lower = max(lower, 0.0) if value >= 0 and finite.min() >= 0 else lower
    upper = min(upper, 100) if quantity.unit == "%" else upper
    return quantity._replace(value=value, lower=lower, upper=upper)


def _widened(quantity: Quantity, values: Sequence[float] | Array) -> Quantity:
    """Return `quantity` with its interval, if it has one, widened to include all `values` but NaN."""
    if quantity.lower is None or quantity.upper is None:
        return quantity
    held = [quantity.lower, quantity.upper, *values]
    return quantity._replace(lower=float(np.fmin.reduce(held)), upper=float(np.fmax.reduce(held)))


def _opened(quantity: Quantity, probes: Array) -> Quantity:
    """Return `quantity` with its interval widened for an unknown amount of x beyond the measured range.

    `probes` are the quantity's values for the three solutions of an `OpenEnd`. If the quantity keeps growing,
    or falling toward 0, as more x is placed further out, the interval becomes one-sided. The value is then
    that of the fit within the measured range, since any other would be an extrapolation.
    """
    confined, far, farther = probes
    if abs(farther) > _UNLIMITED_FACTOR * max(abs(far), abs(quantity.value)):
        limit = math.copysign(math.inf, farther)
    elif 0 <= _UNLIMITED_FACTOR * farther <= far:
        limit = 0.0
    else:
        return _widened(quantity, [far])
    value = float(confined) if math.isfinite(confined) else quantity.value
    return _widened(quantity._replace(value=value), [value, limit])
