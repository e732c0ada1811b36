"""Simulated noise of a known norm."""

from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, norm2


def add_noise(y: Any, delta: float, seed: int | None = 0) -> Array:
    """Return y + e, with e a Gaussian random vector scaled to ‖e‖₂ = delta.

    The same seed gives the same direction of e for every delta. The paper says "variance δ", but its
    discrepancy principle needs ‖e‖ ≤ δ, and its tables are reproduced with this scaling.
    """
    exact = checks.finite_vector("y", y)
    size = checks.number("delta", delta, 0, or_equal=True)
    generator = np.random.default_rng(None if seed is None else checks.count("seed", seed, 0))
    noise = generator.standard_normal(exact.size)
    return exact + size / norm2(noise) * noise
