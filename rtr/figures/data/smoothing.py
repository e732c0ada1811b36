"""A smooth curve through the values of a distribution on an even grid, for drawing its narrow peaks."""

import numpy as np

from rtr.core.arrays import Array

#: The number of straight pieces with which each cell of the grid is drawn.
_PIECES = 6
#: A cubic between two non-negative values stays non-negative if the slope at each, per cell, is at most this
#: multiple of the value (Dougherty, Edelman and Hyman, 1989).
_MAX_RELATIVE_SLOPE = 3


def finer_grid(grid: Array, *, is_log: bool) -> Array:
    """Return the positions of the values of `smoothed`, for a grid that is even in s or in log s."""
    return (np.geomspace if is_log else np.linspace)(grid[0], grid[-1], _PIECES * (len(grid) - 1) + 1)


def smoothed(values: Array) -> Array:
    """Return the cubic Hermite interpolant of non-negative `values`, at the points of `finer_grid`.

    Its slopes are central differences, limited so that it is nowhere negative. Its area is that of the
    polygon through the values, since a slope adds as much to one cell as it takes from the next.
    """
    limit = _MAX_RELATIVE_SLOPE * values
    slopes = np.gradient(values).clip(-limit, limit)
    u = np.arange(_PIECES)[:, np.newaxis] / _PIECES
    from_left = (1 - u) ** 2 * ((1 + 2 * u) * values[:-1] + u * slopes[:-1])
    from_right = u**2 * ((3 - 2 * u) * values[1:] - (1 - u) * slopes[1:])
    return np.append((from_left + from_right).T, values[-1])
