"""Make noise of a known size, and estimate the size of unknown noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from rtr import checks
from rtr.arrays import Array, norm2
from rtr.subproblem.model import LinearModel

#: With fewer points, what a fit leaves over gives the noise to no better than a factor of two.
MIN_POINTS = 16
#: A direction counts as signal if its squared coefficient is this many times the noise variance.
_SIGNAL_PENALTY = 4.0
_KRYLOV_DIRECTIONS = 25


def add_noise(y: Any, delta: float, seed: int | None = 0) -> Array:
    """y + e, with e a normal vector scaled to ‖e‖₂ = delta. The same seed gives the same direction."""
    exact = checks.finite_vector("y", y)
    size = checks.number("delta", delta, 0, or_equal=True)
    generator = np.random.default_rng(None if seed is None else checks.count("seed", seed, 0))
    noise = generator.standard_normal(exact.size)
    return exact + size / norm2(noise) * noise


class NoiseEstimate(NamedTuple):
    """`level` estimates δ. `floor` is the residual norm left once the signal's directions are fitted."""

    level: float
    floor: float
    reliable: bool


def estimate_noise(model: LinearModel) -> NoiseEstimate:
    """Project the residual off J's leading left singular vectors and scale the rest by its freedom."""
    m = model.point.residual.size
    spectrum = model.spectrum(_KRYLOV_DIRECTIONS)
    squares = np.append(spectrum.coefficients**2, spectrum.outside**2)
    most = 2 * m // 3
    tails = np.cumsum(squares[::-1])[::-1][: most + 1]
    freedom = m - np.arange(tails.size)
    criterion = m * np.log(tails / freedom) + (_SIGNAL_PENALTY - 1) * np.arange(tails.size)
    k = int(np.argmin(criterion))
    return NoiseEstimate(math.sqrt(tails[k] * m / freedom[k]), math.sqrt(tails[k]), k < most)
