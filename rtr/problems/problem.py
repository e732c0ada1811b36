"""A test problem whose true solutions are known."""

from dataclasses import dataclass

import numpy as np

from rtr.arrays import Array, Forward, Jacobian


@dataclass(frozen=True, eq=False)
class Problem:
    """F(x) = y with exact data `y` at `points`, and x sampled on `grid`."""

    name: str
    equation: str
    forward: Forward
    jacobian: Jacobian
    grid: Array
    points: Array
    y: Array
    solutions: tuple[Array, ...]
    starts: tuple[Array, ...]
    start_labels: tuple[str, ...]

    def nearest_solution(self, x: Array) -> Array:
        """The true solution that `x` approaches, which errors are measured against."""
        with np.errstate(over="ignore"):
            return min(self.solutions, key=lambda solution: float(np.linalg.norm(x - solution)))
