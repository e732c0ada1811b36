"""Autoconvolution, which arises in spectroscopy and in measuring short laser pulses.

    ∫ x(t − s) x(s) ds = y(t),  0 ≤ t ≤ 2,  with x = 0 outside [0, 1]

x is sampled at the midpoints of n equal cells. The midpoint rule gives y at t = 1/n, 2/n, …, (2n − 1)/n.
"""

import numpy as np
from scipy.linalg import toeplitz

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem


def forward(x: Array) -> Array:
    return np.convolve(x, x) / x.size


def jacobian(x: Array) -> Array:
    """Return the (2n − 1) × n matrix of the derivative p ↦ 2(x ∗ p)/n, where ∗ is discrete convolution."""
    padding = np.zeros(x.size - 1)
    return 2 / x.size * toeplitz(np.append(x, padding), np.append(x[0], padding))


def problem(n: int) -> Problem:
    """Return the problem on n cells. The true x is 1 plus two Gaussian peaks, and the start is x = 1."""
    s = (np.arange(n) + 0.5) / n
    return make_problem(
        forward,
        np.ones(n),
        solution=1 + np.exp(-(((s - 0.35) / 0.13) ** 2)) + 0.5 * np.exp(-(((s - 0.72) / 0.1) ** 2)),
        jacobian=jacobian,
        delta=5e-2,
        grid=s,
        points=np.arange(1, 2 * n) / n,
        name="Autoconvolution",
        description="∫ x(t − s) x(s) ds = y(t). A laser pulse, from its overlap with itself",
    )
