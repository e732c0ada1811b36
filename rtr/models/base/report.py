"""The quantities that are derived from a solution x and reported to the user, such as a mean or a total.

The regularized x gives each quantity its value, and random solutions that also fit the data give its
interval. A model's "response" maps its integral I to the data, as b + I² does, and may have scalar
parameters ("scalars") such as b.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.operators import Operator
from rtr.models.base.response import Response, VarProOperator
from rtr.models.base.rounding import rounded, rounded_limit, rounded_together


class Quantity(NamedTuple):
    """A reported number, with its unit and, if known, the ends of its 90% interval.

    `name` is its key in Python and JSON, and `label` is what the user reads. An end is infinite where the
    data set no limit.
    """

    name: str
    label: str
    value: float
    unit: str = ""
    lower: float | None = None
    upper: float | None = None

    @property
    def text(self) -> str:
        """The quantity for display, as in "40 ms (38 to 42)" or "at least 0.03 ohm".

        It has only the digits that its interval supports, and no value if the data limit it on one side
        only. A lower end of exactly 0 is no limit by the data, but the bound of a non-negative quantity.
        """
        return f"{self.brief} ({self.interval_text})" if self.interval_text else self.brief

    @property
    def brief(self) -> str:
        """The `text` without its interval: "40 ms" or "at least 0.03 ohm"."""
        if self.lower is None or self.upper is None:
            return self._with_unit(rounded(self.value))
        if math.isinf(self.lower) and math.isinf(self.upper):
            return "not determined by the data"
        if math.isinf(self.upper):
            return f"at least {self._with_unit(rounded_limit(self.lower, math.floor))}"
        if math.isinf(self.lower) or self.lower == 0 < self.upper:
            return f"at most {self._with_unit(rounded_limit(self.upper, math.ceil))}"
        return self._with_unit(rounded_together(self.value, self.lower, self.upper)[0])

    @property
    def interval_text(self) -> str:
        """The rest of the `text`: "38 to 42" or "no interval", and "" if the text is only a limit."""
        if self.lower is None or self.upper is None:
            return "no interval"
        if math.isinf(self.lower) or math.isinf(self.upper) or self.lower == 0 < self.upper:
            return ""
        return " to ".join(rounded_together(self.value, self.lower, self.upper)[1:])

    def _with_unit(self, number: str) -> str:
        return f"{number} {self.unit}".strip()


class Solution(NamedTuple):
    """An x on its grid, with the fitted scalar parameters of the model's response, such as a baseline."""

    grid: Array
    x: Array
    scalars: Mapping[str, float]


class OpenEnd(NamedTuple):
    """Three solutions that show how a quantity depends on x beyond an open end of the measured range.

    An end is "open" if the data require some x beyond it, but cannot tell how much.
    """

    #: The best fit with no x beyond that end. It does not fit the data to their noise.
    confined: Solution
    #: A fit with a spike far beyond that end, as large as the data allow.
    far: Solution
    #: A fit with a spike twice as many decades beyond that end, which may be larger still.
    farther: Solution


def solution_of(operator: Operator, grid: Array, x: Array, noise: Array | None = None) -> Solution:
    """Return x together with the response's scalar parameters that fit the data best for it.

    If `noise` is given, the scalars get the random error that noise in the data would cause. It holds
    independent samples of the weighted data noise, at least one for each scalar.
    """
    if not isinstance(operator, VarProOperator):
        return Solution(grid, x, {})
    values, error_map = operator.scalars(x)
    if noise is not None:
        values = np.maximum(values + error_map @ noise[: error_map.shape[1]], operator.lower)
    return Solution(grid, x, dict(zip(operator.response.names, values.tolist(), strict=True)))


@dataclass(frozen=True)
class Reporter:
    """Derives a model's reported quantities from a solution. Models subclass it to add their own.

    Every solution yields the same quantities in the same order, so that their spread over many plausible
    solutions gives their intervals.
    """

    response: Response | None

    def summary(self, solution: Solution) -> list[Quantity]:
        """Return the model's headline quantities, such as the total and the mean of a distribution."""
        return []

    def parameters(self, solution: Solution) -> list[Quantity]:
        """Return the scalar parameters that were fitted along with x, such as a baseline."""
        scalars = self.response.scalars if self.response else ()
        return [Quantity(one.name, one.label, solution.scalars[one.name], one.unit) for one in scalars]

    def peaks(self, solution: Solution) -> list[Quantity]:
        """Return three quantities for each peak of x, in one flat list: its position, share and amount."""
        return []

    def tails(self) -> list[Solution]:
        """Return the fits with the smallest and largest tail of x, for each end at which x is fading out."""
        return []

    def open_ends(self) -> list[OpenEnd]:
        """Return an `OpenEnd` for each end of the measured range beyond which x may be arbitrarily large."""
        return []

    def notes(self, solution: Solution) -> list[str]:
        """Return remarks for the user on how to read this solution."""
        return []
