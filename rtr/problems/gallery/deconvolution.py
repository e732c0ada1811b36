"""A linear problem: undoing the blur of an instrument, such as a spectrometer's."""

import numpy as np

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem
from rtr.space.norms import trapezoid_weights


def blur(m: int, n: int) -> Array:
    """The matrix of a Gaussian blur from n points of [0, 1] to m."""
    t, s = np.linspace(0, 1, m)[:, np.newaxis], np.linspace(0, 1, n)
    return np.exp(-(((t - s) / 0.08) ** 2)) * trapezoid_weights(n)


def problem(n: int) -> Problem:
    s = np.linspace(0, 1, n)
    return make_problem(
        blur(n, n),
        np.zeros(n),
        solution=np.exp(-(((s - 0.4) / 0.06) ** 2)) + 0.7 * np.exp(-(((s - 0.56) / 0.06) ** 2)),
        delta=1e-3,
        grid=s,
        points=s,
        name="Deconvolution",
        description="∫₀¹ exp(−(t − s)²/0.08²) x(s) ds = y(t). Two spectral lines, blurred into one",
    )
