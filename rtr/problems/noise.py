"""Simulated noise of a known norm."""

from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, norm2


def add_noise(y: Any, delta: float, seed: int | None = 0) -> Array:
    """y + e, with e a normal vector scaled to ‖e‖₂ = delta. The same seed gives the same direction."""
    exact = checks.finite_vector("y", y)
    size = checks.number("delta", delta, 0, or_equal=True)
    generator = np.random.default_rng(None if seed is None else checks.count("seed", seed, 0))
    noise = generator.standard_normal(exact.size)
    return exact + size / norm2(noise) * noise
