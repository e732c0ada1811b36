"""A linear problem: undoing the Gaussian blur of an instrument, such as a spectrometer.

    ∫₀¹ exp(−(t − s)²/w²) x(s) ds = y(t),  0 ≤ t ≤ 1

Both t and s take equally spaced values, and the integral is the trapezoid rule.
"""

import numpy as np

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem
from rtr.space.grid import trapezoid_weights

#: w: the distance in s at which the blur's kernel has fallen to 1/e.
_BLUR_WIDTH = 0.08


def blur_matrix(m: int, n: int) -> Array:
    """Return the m × n matrix of the Gaussian blur, from x at n points of [0, 1] to y at m points."""
    t, s = np.linspace(0, 1, m)[:, np.newaxis], np.linspace(0, 1, n)
    return np.exp(-(((t - s) / _BLUR_WIDTH) ** 2)) * trapezoid_weights(n)


def problem(n: int) -> Problem:
    """Return the problem on n points. The true x is two Gaussian lines, and the start is x = 0."""
    s = np.linspace(0, 1, n)
    return make_problem(
        blur_matrix(n, n),
        np.zeros(n),
        solution=np.exp(-(((s - 0.4) / 0.06) ** 2)) + 0.7 * np.exp(-(((s - 0.56) / 0.06) ** 2)),
        delta=1e-3,
        grid=s,
        points=s,
        name="Deconvolution",
        description=f"∫₀¹ exp(−(t − s)²/{_BLUR_WIDTH}²) x(s) ds = y(t). Two spectral lines, blurred into one",
    )
