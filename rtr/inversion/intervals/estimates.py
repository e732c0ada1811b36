"""The numbers that an inversion reports, each with a 90% interval from random solutions that also fit."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.intervals.sampling import sample_solutions
from rtr.models.base.report import Quantity, Solution, solution_of
from rtr.result import Result

#: The fewest random solutions from which an interval is computed.
_MIN_SAMPLES = 20
#: The fraction of the random solutions that an interval contains.
_COVERAGE = 0.9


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
        while time.monotonic() < deadline and (sample := next(draws, None)):
            samples.append(sample)

    def with_intervals(quantities: Callable[[Solution], list[Quantity]]) -> list[Quantity]:
        values = np.array([[one.value for one in quantities(sample)] for sample in samples])
        best = quantities(reporter.completed(solution))
        return [_with_interval(one, values[:, k] if samples else ()) for k, one in enumerate(best)]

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


def _with_interval(quantity: Quantity, samples: Sequence[float] | Array) -> Quantity:
    """Return `quantity` with the smallest interval centred on its value that contains 90% of `samples`.

    The interval is symmetric in the logarithm if all values are positive. The samples' own quantiles would
    miss the truth too often, because a bound on x biases the value and the samples to the same side.
    """
    value, finite = float(quantity.value), np.array(samples)[np.isfinite(samples)]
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
