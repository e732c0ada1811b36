"""Where an impedance arc would meet the real axis, beyond the highest frequency that was measured.

In a distribution of relaxation times, all that relaxes faster than that frequency looks like a series
resistance. A depressed arc has much of its resistance there, and only its shape tells how much. So the
highest frequencies are fitted by the circuit Z = R + Rₐ/(1 + (iωτ)^α) + iωL + 1/(iωC). R is the intercept,
the second term is the arc (Cole and Cole, 1941), and C stands for any slower arcs.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.points import Points

#: The ranges, in decades below the highest frequency, on which the circuit is tried in turn until it fits.
_DECADES = (3.0, 2.0, 1.5, 1.0)
#: The fewest frequencies to which the circuit is fitted.
_MIN_FREQUENCIES = 8
#: Lower bounds on the arc's shape parameters: log₁₀ ωτ at the highest frequency, and the exponent α.
_LOWER = (-1.0, 0.3)
#: Upper bounds on the arc's shape parameters: log₁₀ ωτ at the highest frequency, and the exponent α.
_UPPER = (6.0, 1.0)
#: Pairs (log₁₀ ωτ at the highest frequency, α), of which the best-fitting one starts the nonlinear fit.
_STARTS = np.array(list(product(np.arange(-0.5, 5, 0.5), (0.6, 0.9))))
#: The largest number of residual evaluations in the nonlinear fit of the arc's shape.
_MAX_EVALUATIONS = 50
#: The circuit is rejected if its χ² exceeds the expected value by this many standard deviations.
_MAX_EXCESS = 3
#: The finite-difference step in the arc's two shape parameters.
_DIFFERENCE_STEP = 1e-6


class ArcIntercept(NamedTuple):
    """The `resistance` at which the fastest arc meets the real axis, and its standard `deviation`."""

    resistance: float
    deviation: float


def arc_intercept(points: Points) -> ArcIntercept | None:
    """Return the high-frequency intercept of Z′ and −Z″, or None if no single arc fits there within σ."""
    for decades in _DECADES:
        highest = points.take(points.t >= points.t[-1] / 10**decades)
        if len(highest.t) >= _MIN_FREQUENCIES and (intercept := _fit_circuit(highest)):
            return intercept
    return None


def _fit_circuit(points: Points) -> ArcIntercept | None:
    """Return the intercept R of the circuit fitted to all `points`, or None if the circuit does not fit."""
    from scipy.optimize import least_squares  # Imported on first use, to keep `import rtr` quick.

    assert points.sigma is not None
    sigma = points.sigma.ravel()
    target = points.y.ravel() / sigma
    i_omega = 1j * points.t / points.t[-1]

    def linear_fit(shape: Array) -> tuple[Array, Array]:
        """Return the weighted design matrix and the least-squares coefficients of the circuit's four terms.

        `shape` fixes the arc's nonlinear parameters: log₁₀ ωτ at the highest frequency, and α.
        """
        log_time, exponent = shape
        arc = 1 / (10 ** (-log_time * exponent) + i_omega**exponent)
        terms = np.column_stack([np.ones_like(arc), arc, i_omega, 1 / i_omega])
        design = np.vstack([terms.real, -terms.imag]) / sigma[:, None]
        return design, np.linalg.lstsq(design, target)[0]

    def residual(shape: Array) -> Array:
        design, sizes = linear_fit(shape)
        return design @ sizes - target

    start = min(_STARTS, key=lambda shape: float(np.linalg.norm(residual(shape))))
    best = least_squares(residual, start, bounds=(_LOWER, _UPPER), max_nfev=_MAX_EVALUATIONS)
    design, sizes = linear_fit(best.x)
    resistance, arc_size = sizes[:2]
    chi_squared, freedom = 2 * best.cost, len(target) - len(sizes) - len(start)
    if chi_squared > freedom + _MAX_EXCESS * math.sqrt(2 * freedom) or arc_size <= 0:
        return None

    # R's standard deviation is 1/‖the part of its Jacobian column that the other columns cannot explain‖.
    shape_columns = [(linear_fit(best.x - step)[0] - design) @ sizes for step in _DIFFERENCE_STEP * np.eye(2)]
    others = np.column_stack([design[:, 1:], *shape_columns])
    others /= np.linalg.norm(others, axis=0)
    unexplained = design[:, 0] - others @ np.linalg.lstsq(others, design[:, 0])[0]
    return ArcIntercept(max(float(resistance), 0.0), 1 / float(np.linalg.norm(unexplained)))
