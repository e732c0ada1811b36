"""Tests of a finished solve: whether the iteration diverged, and whether the solution oscillates."""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.result import Result

#: A failed solve has diverged if its last residual norm exceeds its smallest one by this factor.
_DIVERGENCE_FACTOR = 2.0
#: An oscillating solution has at least this many more local extrema than the start and the true solution.
_EXTRA_EXTREMA = 6
#: An oscillating solution's total variation exceeds that of the start and the true solution by this factor.
_VARIATION_FACTOR = 2.0
#: If the true solution is unknown, an oscillating x has a total variation of at least this many times
#: max(x) − min(x).
_MIN_VARIATION_PER_RANGE = 7.0


class _Oscillation(NamedTuple):
    """The number of local extrema of x, and its total variation Σ|xᵢ₊₁ − xᵢ|."""

    extrema: float
    total_variation: float


def has_diverged(result: Result) -> bool:
    """Whether the solve failed and ended with a residual norm that is NaN or over twice its smallest."""
    norms = result.residual_norms
    return not result.converged and not norms[-1] <= _DIVERGENCE_FACTOR * norms.min()


def oscillates(x: Array, start: Array, truth: Array | None) -> bool:
    """Whether x has at least six more extrema than `start` and `truth`, and twice their total variation.

    Such oscillations are the mark of amplified noise. The residual need not show it: an unregularized method
    can produce them and still stop above the noise level.
    """
    found = _oscillation(x)
    if truth is None and found.total_variation < _MIN_VARIATION_PER_RANGE * np.ptp(x):
        return False
    references = [_oscillation(other) for other in (start, truth) if other is not None]
    return all(
        found.extrema >= reference.extrema + _EXTRA_EXTREMA
        and found.total_variation > _VARIATION_FACTOR * reference.total_variation
        for reference in references
    )


def interior(x: Array) -> Array:
    """Return x without its first and last entry along each axis."""
    return x[(slice(1, -1),) * x.ndim]


def _oscillation(x: Array) -> _Oscillation:
    """Return the number of extrema and the total variation of x's interior; for an image, per row."""
    differences = np.diff(interior(x))
    rows = max(math.prod(differences.shape[:-1]), 1)
    extrema = np.count_nonzero(np.diff(np.sign(differences)))
    return _Oscillation(extrema / rows, float(np.abs(differences).sum()) / rows)
