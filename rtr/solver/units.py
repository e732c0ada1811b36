"""The unit that the residual is measured in."""

import math

import numpy as np

from rtr.core.objective import Objective


def noise_unit(objective: Objective) -> float:
    """The σ that the residual has been divided by, if it is the same for all points; else 1."""
    data = objective._data
    ones = np.full((math.prod(data.shape), 1), 1 + 1j if data.is_complex else 1.0)
    weights = data.rows(ones)
    return 1 / float(weights[0, 0]) if (weights == weights[0]).all() else 1.0
