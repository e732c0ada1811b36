"""Integral equations at any size, for timing. F and J are cheap, so the solver's own work dominates."""

from functools import partial

import numpy as np

from benchmarks.cases import SHAPES, Case, all_combinations
from benchmarks.operators import Pointwise, hammerstein

#: The nonlinearity φ of a Hammerstein operator F(x) = Aφ(x), and its derivative φ′.
_Nonlinearity = tuple[Pointwise, Pointwise]

_EXPONENTIAL: _Nonlinearity = (np.exp, np.exp)
_SQUARE: _Nonlinearity = (np.square, lambda x: 2 * x)
_SATURATING: _Nonlinearity = (np.arctan, lambda x: 1 / (1 + x * x))


def kernel_cases(n: int) -> list[Case]:
    """Return cases for six kernels on n × n points, with the tuning set's solutions and noise levels."""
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
    builders = {name: partial(hammerstein, kernel / n, *phi) for name, (kernel, phi) in kernels.items()}
    return list(all_combinations(dict(builders), SHAPES, (1e-2, 1e-3)))
