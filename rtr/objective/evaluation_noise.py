"""Detect evaluation noise: the erratic error of F itself, which short finite differences amplify.

An adaptive integrator, an inner iteration, single precision and rounded output all cause it. It is estimated
from a table of differences of the residual r along a line, as in Moré and Wild, "Estimating computational
noise" (2011). The k-th differences of a smooth function fall quickly with k. Those of noise of size ε have
the size ε·√C(2k, k).
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.space.box import Box

#: The distance between the points on the line, as a fraction of each unknown's scale.
_SPACING = 1e-3
#: The most evaluations on the line, which is also the highest order of the differences.
_MAX_ORDER = 6
#: A Jacobian is accurate enough if its relative error along the line is below this.
_TOLERANCE = 1e-3
#: Differences show noise if the estimates of ε from the three highest orders agree within this factor.
_AGREEMENT = 4.0


class EvaluationNoise(NamedTuple):
    """The size of the evaluation noise in the residual."""

    #: The norm ε of the noise.
    norm: float
    #: ε divided by the change in the residual that moving each unknown by its own scale would cause.
    relative: float


def harmful_noise(
    residual_at: Callable[[Array], Array],
    x: Array,
    residual: Array,
    jacobian: Array,
    scales: Array,
    box: Box | None,
    relative_step: float,
) -> EvaluationNoise | None:
    """Return the noise near x, if it is enough to spoil differences with this `relative_step`; else None.

    `jacobian` comes from such differences, and `scales` has a typical magnitude for each unknown. The test
    evaluates r at evenly spaced points on a line from x. It ends as soon as their differences agree with the
    Jacobian, which for a smooth F takes one or two evaluations.
    """
    step = _step_along_line(x, scales, box)
    claimed = jacobian @ step
    values, measured = [residual], np.zeros(residual.size)
    for order in range(1, _MAX_ORDER + 1):
        values.append(residual_at(x + order * step))
        if not np.isfinite(values[-1]).all():
            return None
        # Newton's series for the derivative: Δ − Δ²/2 + Δ³/3 − …
        measured -= (-1) ** order * np.diff(values, order, axis=0)[0] / order
        if norm2(measured - claimed) < _TOLERANCE * norm2(claimed):
            return None
    levels = [_noise_level(values, order) for order in range(_MAX_ORDER - 2, _MAX_ORDER + 1)]
    noise, change = max(levels), norm2(values[-1] - residual) / (_MAX_ORDER * _SPACING)
    if noise > _AGREEMENT * min(levels) or noise <= _TOLERANCE * relative_step * change:
        return None
    return EvaluationNoise(noise, noise / max(change, noise))


def _step_along_line(x: Array, scales: Array, box: Box | None) -> Array:
    """Return the step from one point to the next. Its signs are random, unless a bound is in the way."""
    rng = np.random.default_rng(0)
    step = _SPACING * scales * rng.uniform(0.5, 1, x.size) * rng.choice([-1, 1], x.size)
    if box is not None:
        reach = _MAX_ORDER + 1
        step = np.where(box.clip(x + reach * step) == x + reach * step, step, -step)
        step = np.clip(step, (box.lower - x) / reach, (box.upper - x) / reach)
    return (x + step) - x  # exactly representable, so that the points are evenly spaced


def _noise_level(values: list[Array], order: int) -> float:
    """Return the ε that the differences of this order would show if they were pure noise."""
    differences = np.diff(values, order, axis=0)
    return norm2(differences.ravel()) / math.sqrt(len(differences) * math.comb(2 * order, order))
