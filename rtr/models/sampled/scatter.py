"""A statistic of a series over a sliding window."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtr.core.arrays import Array


def running(statistic: Callable[..., Any], values: Array, reach: int) -> Array:
    """Return the `statistic` of each value and `reach` neighbours on either side, mirrored at the ends."""
    return statistic(sliding_window_view(np.pad(values, reach, mode="reflect"), 2 * reach + 1), axis=1)
