"""Where an impedance arc would meet the real axis, beyond the highest frequency that was measured.

To a distribution, all that relaxes faster than that looks like a series resistance. A depressed arc has
much there, and only its shape tells how much.
"""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.points import Points

#: The arc is fitted to the widest of these ranges below the highest frequency that it explains.
_DECADES = (3.0, 2.0, 1.5, 1.0)
_LEAST_FREQUENCIES = 8
#: log₁₀ of ωτ at the highest frequency, and the exponent of the arc, which is 1 for a semicircle.
_LOWER, _UPPER = (-1.0, 0.3), (6.0, 1.0)


class Intercept(NamedTuple):
    resistance: float
    deviation: float


def intercept(points: Points) -> Intercept | None:
    """From Z′ and −Z″ with their σ. None unless one arc explains the highest frequencies."""
    for decades in _DECADES:
        top = points.take(points.t >= points.t[-1] / 10**decades)
        if len(top.t) >= _LEAST_FREQUENCIES and (found := _fitted(top)):
            return found
    return None


def _fitted(points: Points) -> Intercept | None:
    from scipy.optimize import least_squares

    assert points.sigma is not None
    sigma, frequency = points.sigma.ravel(), 1j * points.t / points.t[-1]
    target = points.y.ravel() / sigma

    def linear_fit(shape: Array) -> tuple[Array, Array]:
        """Of a resistance, the arc, an inductance, and a capacitance that stands for any slower arcs."""
        arc = 1 / (10 ** (-shape[0] * shape[1]) + frequency ** shape[1])
        elements = np.column_stack([np.ones_like(arc), arc, frequency, 1 / frequency])
        design = np.vstack([elements.real, -elements.imag]) / sigma[:, None]
        return design, np.linalg.lstsq(design, target)[0]

    def residual(shape: Array) -> Array:
        return np.matmul(*linear_fit(shape)) - target

    starts = [np.array([time, exponent]) for time in np.arange(-0.5, 5, 0.5) for exponent in (0.6, 0.9)]
    start = min(starts, key=lambda shape: float(np.linalg.norm(residual(shape))))
    best = least_squares(residual, start, bounds=(_LOWER, _UPPER), max_nfev=50)
    design, sizes = linear_fit(best.x)
    freedom = len(target) - len(sizes) - len(start)
    if 2 * best.cost > freedom + 3 * math.sqrt(2 * freedom) or sizes[1] <= 0:
        return None
    slopes = [(linear_fit(best.x - step)[0] - design) @ sizes for step in 1e-6 * np.eye(2)]
    others = np.column_stack([design[:, 1:], *slopes])
    others /= np.linalg.norm(others, axis=0)
    distinct = design[:, 0] - others @ np.linalg.lstsq(others, design[:, 0])[0]
    return Intercept(max(float(sizes[0]), 0.0), 1 / float(np.linalg.norm(distinct)))
