"""The stopping tests that do not involve the noise: a residual or a gradient as small as rounding error."""

import numpy as np

from rtr.core.arrays import EPSILON, norm2
from rtr.result import Status
from rtr.subproblem.model import LinearModel

#: A residual norm below this fraction of ‖y‖ is rounding error.
_NEGLIGIBLE_RESIDUAL = 1e-14
#: A possible reduction of the residual norm below this fraction of ‖y‖ is rounding error.
_NEGLIGIBLE_GAIN = 1e-12
#: The relative rounding error that each entry of x is assumed to have gathered.
_ROUNDING_OF_X = 4 * EPSILON


def is_negligible(residual_norm: float, data_norm: float) -> bool:
    """Whether the residual is no larger than the rounding error of data with the norm `data_norm`."""
    return residual_norm <= _NEGLIGIBLE_RESIDUAL * data_norm


def status_without_step(model: LinearModel, data_norm: float, is_exact: bool) -> Status:
    """Say why no step reduces the residual: it is zero, the gradient is zero, or the method has stalled.

    The gradient test is MINPACK's: the largest cosine between the residual and a column of the Jacobian,
    which does not depend on the units of x. A zero gradient is a success only for exact data.
    """
    point, columns = model.point, model.column_norms
    if not columns.any():
        return Status.STATIONARY
    if is_exact and point.norm <= _ROUNDING_OF_X * norm2(columns * point.x):
        return Status.SMALL_RESIDUAL
    nonzero = columns > 0
    cosine = float(np.max(np.abs(model.gradient[nonzero]) / columns[nonzero])) / point.norm
    possible_gain = cosine * cosine * point.norm
    # An unknown with a large offset cannot come closer to its best value than its last digit allows.
    is_within_last_digit = cosine * point.norm <= norm2(columns * np.spacing(point.x))
    if is_within_last_digit or possible_gain <= _NEGLIGIBLE_GAIN * max(data_norm, point.norm):
        return Status.SMALL_GRADIENT if is_exact else Status.STATIONARY
    return Status.STALLED
