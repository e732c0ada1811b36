"""Integral equations at any size, for timing. F and J are so cheap that the solver's own work shows."""

from functools import partial

import numpy as np

from benchmarks.cases import SHAPES, Case, crossed
from benchmarks.operators import Pointwise, hammerstein

#: What the kernel is applied to, and its slope.
_Inner = tuple[Pointwise, Pointwise]

_EXPONENTIAL: _Inner = (np.exp, np.exp)
_SQUARE: _Inner = (np.square, lambda x: 2 * x)
_SATURATING: _Inner = (np.arctan, lambda x: 1 / (1 + x * x))


def kernel_cases(n: int) -> list[Case]:
    """Six kernels on n × n points, with the solutions and noise levels of the further set."""
    s = np.linspace(0, 1, n)
    t = s[:, np.newaxis]
    kernels = {
        "narrow blur": (np.exp(-(((t - s) / 0.05) ** 2)), _EXPONENTIAL),
        "shallow gravity": (0.1 / (0.01 + (t - s) ** 2) ** 1.5, _SQUARE),
        "Laplace": (np.exp(-(10 ** (3 * t - 2 * s - 0.5))), _SATURATING),
        "Green": (np.minimum(t, s) - t * s, _EXPONENTIAL),
        "Volterra": (s <= t, _SQUARE),
        "diffraction": (np.sinc(8 * (t - s)) ** 2, _SATURATING),
    }
    builders = {name: partial(hammerstein, kernel / n, *inner) for name, (kernel, inner) in kernels.items()}
    return list(crossed(dict(builders), SHAPES, (1e-2, 1e-3)))
