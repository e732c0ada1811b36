"""The variance σ² of each count y, and the norm δ of the noise once each count is divided by its σ."""

import math

import numpy as np

from rtr.core.arrays import Array


def first_variance(counts: Array) -> Array:
    """Return a variance to use before there is a fit: halfway between each count and the mean count."""
    return fitted_variance(counts, (counts + counts.mean()) / 2)


def fitted_variance(counts: Array, fit: Array) -> Array:
    """Return the variance that the expected counts `fit` imply: max(fit, min(1, mean count)).

    Without the lower limit, a single count in a bin that is fitted as empty would outweigh all the rest.
    """
    total = float(counts.sum()) or 1.0  # the variance must be positive even if nothing was counted
    return np.maximum(fit, min(1.0, total / counts.size))


def noise_level(counts: Array, variance: Array) -> float:
    """Return δ = √(Σ yᵢ/σᵢ²), the expected norm of the noise in the residual (F(x) − y)/σ.

    Each count is an unbiased estimate of its own variance, so this holds even where σ² is wrong. It is about
    √m for m well-filled bins, and less if many are empty.
    """
    return math.sqrt(max(float(np.sum(counts / variance)), 1.0))
