"""Coefficient identification: the rate x(s) at which a rod loses heat to its sides, from its temperature u.

    −u″ + 10 x(s) u = 10 on (0, 1),  u(0) = 1,  u(1) = 2

u″ is the central second difference on n equally spaced interior points, where x and the data u are sampled.
"""

import numpy as np
from scipy.linalg import toeplitz

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem


class Rod:
    """The forward operator from the coefficient x to the temperature u at n points, and its Jacobian."""

    def __init__(self, n: int) -> None:
        self._stiffness = toeplitz(np.append([2.0, -1.0], np.zeros(n - 2))) * (n + 1) ** 2
        self._load = np.full(n, 10.0)
        self._load[[0, -1]] += np.array([1, 2]) * (n + 1) ** 2  # the boundary values of u

    def forward(self, x: Array) -> Array:
        return np.linalg.solve(self._stiffness + np.diag(10 * x), self._load)

    def jacobian(self, x: Array) -> Array:
        return np.linalg.solve(self._stiffness + np.diag(10 * x), np.diag(-10 * self.forward(x)))


def problem(n: int) -> Problem:
    """Return the problem on n points. The true x is 1 plus a Gaussian peak, and the start is x = 1."""
    rod, s = Rod(n), np.arange(1, n + 1) / (n + 1)
    return make_problem(
        rod.forward,
        np.ones(n),
        solution=1 + 2 * np.exp(-(((s - 0.4) / 0.14) ** 2)),
        jacobian=rod.jacobian,
        delta=1e-2,
        grid=s,
        points=s,
        name="Reaction coefficient",
        description="−u″ + 10 x(s) u = 10, u(0) = 1, u(1) = 2. Where a rod loses heat, from its temperature",
        labels={"y": "u(t)"},
    )
