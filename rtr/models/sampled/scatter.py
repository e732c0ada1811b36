"""How much a series scatters from point to point, where that changes along it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtr.core.arrays import Array

#: The median size of the third difference of unit normal noise.
_MEDIAN_THIRD_DIFFERENCE = 0.6745 * 20**0.5


def running(statistic: Callable[..., Any], values: Array, reach: int = 10) -> Array:
    """The `statistic` of each value and its neighbours, `reach` on either side, mirrored at the ends."""
    return statistic(sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1), axis=1)


def local_scatter(y: Array) -> Array:
    """A robust σ for each point. It is nowhere below a fifth of its median, nor zero."""
    differences = np.pad(np.abs(np.diff(y, 3)), (1, 2), mode="reflect")
    scatter = running(np.median, differences, 15) / _MEDIAN_THIRD_DIFFERENCE
    return np.maximum(scatter, max(np.median(scatter) / 5, 1e-6 * np.ptp(y)))
