"""The numbers that are read off a solution."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from rtr.core.arrays import Array
from rtr.models.base.operators import Operator
from rtr.models.base.response import Responding, Response


class Quantity(NamedTuple):
    """A number with its unit, and its 90% interval where there is one."""

    name: str
    label: str
    value: float
    unit: str = ""
    lower: float | None = None
    upper: float | None = None

    @property
    def text(self) -> str:
        """As in "40.1 ms (39.2 to 41.3)"."""
        interval = "no interval" if self.lower is None else f"{self.lower:.4g} to {self.upper:.4g}"
        return f"{self.value:.4g} {self.unit}".strip() + f" ({interval})"


class Solution(NamedTuple):
    """An x on its grid, with the fitted scalars by name."""

    grid: Array
    x: Array
    scalars: Mapping[str, float]


def solution_of(operator: Operator, grid: Array, x: Array, noise: Array | None = None) -> Solution:
    """x with its best scalars, or with those for data moved by this weighted `noise` in each direction."""
    if not isinstance(operator, Responding):
        return Solution(grid, x, {})
    values, spread = operator.scalars(x)
    if noise is not None:
        values = values + spread @ noise[: spread.shape[1]]
    return Solution(grid, x, dict(zip(operator.response.names, values.tolist(), strict=True)))


@dataclass(frozen=True)
class Reporter:
    """Reads the same quantities, in the same order, off any solution. Their spread gives the intervals."""

    response: Response | None

    def completed(self, found: Solution) -> Solution:
        """The solution with what the model infers beyond the data. Intervals reach back to those without."""
        return found

    def summary(self, found: Solution) -> list[Quantity]:
        return []

    def parameters(self, found: Solution) -> list[Quantity]:
        scalars = self.response.scalars if self.response else ()
        return [Quantity(one.name, one.label, found.scalars[one.name], one.unit) for one in scalars]

    def peaks(self, found: Solution) -> list[Quantity]:
        """The position and the share of each peak, in turn."""
        return []

    def notes(self, found: Solution) -> list[str]:
        return []
