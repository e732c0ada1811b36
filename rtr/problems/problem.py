"""A problem to run methods on: built in, typed or a user's own."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.cases.case import Labels
from rtr.core.arrays import Array, Forward


@dataclass(frozen=True, eq=False)
class Problem:
    """F(x) = y with data `y` at `points`, and x sampled on `grid`.

    `y` is exact, and noise is added to it, unless it is `measured`. `delta` is the noise level to begin
    with. Measured data may have a `sigma` instead, or neither, to have their noise estimated.
    `solutions` is empty if none is known.
    """

    name: str
    equation: str
    forward: Forward
    #: A function of x, or None for differences.
    jacobian: Any
    #: The positions of a 1-D x, or a tuple of those along each axis of an image.
    grid: Any
    points: Array
    y: Array
    solutions: tuple[Array, ...]
    starts: tuple[Array, ...]
    start_labels: tuple[str, ...]
    measured: bool = False
    delta: float | None = None
    sigma: Array | None = None
    bounds: tuple[Any, Any] | None = None
    labels: Labels = Labels()
    #: What each start is, in words. Without them, `start_labels` serve.
    start_titles: tuple[str, ...] = ()

    def nearest_solution(self, x: Array) -> Array:
        """The true solution that `x` approaches, which errors are measured against."""
        if not self.solutions:
            raise ValueError(f"{self.name} has no known true solution")
        with np.errstate(over="ignore"):
            return min(self.solutions, key=lambda solution: float(np.linalg.norm(x - solution)))
