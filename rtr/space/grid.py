"""Where the values of x lie, and its derivatives there as sparse matrices."""

import math
from functools import lru_cache, reduce
from itertools import product
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core import checks
from rtr.core.arrays import Array

#: The positions of a 1-D x, or those along each axis of x.
Grid = Array | tuple[Array, ...]
#: Positions within this share of a spacing of an even grid are that grid, rounded.
_EVEN = 1e-6


def checked_grid(grid: Any, shape: tuple[int, ...]) -> Grid:
    """A copy of the caller's positions: an array for a 1-D x, else a tuple of arrays."""
    nested = isinstance(grid, tuple | list) and not any(np.isscalar(entry) for entry in grid)
    given = (
        list(grid)
        if nested or (isinstance(grid, np.ndarray) and grid.ndim == 2 and len(shape) > 1)
        else [grid]
    )
    if len(given) != len(shape):
        raise ValueError(f"grid must hold the positions along each axis of x0, which has shape {shape}")
    names = ["grid"] if len(shape) == 1 else [f"grid[{axis}]" for axis in range(len(shape))]
    axes = tuple(map(_checked_positions, names, given, shape))
    return axes[0] if len(axes) == 1 else axes


def _checked_positions(name: str, value: Any, size: int) -> Array:
    positions = checks.finite_vector(name, value)
    if positions.size != size:
        raise ValueError(f"{name} has {positions.size} positions, but x0 has {size} values along that axis")
    gaps = np.diff(positions)
    if not ((gaps > 0).all() or (gaps < 0).all()):
        raise ValueError(f"{name} must rise or fall throughout, with no position twice")
    return positions


def unit_axes(shape: tuple[int, ...], grid: Any = None) -> tuple[Array, ...]:
    """The positions along each axis, scaled to run from 0 to 1. Without a grid they are even."""
    if grid is None:
        return tuple(map(even_axis, shape or (1,)))
    checked = checked_grid(grid, shape)
    return tuple(map(_unit_axis, checked if isinstance(checked, tuple) else [checked]))


def _unit_axis(positions: Array) -> Array:
    even = even_axis(positions.size)
    if positions.size == 1:
        return even
    scaled = (positions - positions[0]) / (positions[-1] - positions[0])
    return even if np.abs(scaled - even).max() * positions.size <= _EVEN else scaled


@lru_cache(maxsize=8)
def even_axis(size: int) -> Array:
    axis = np.linspace(0, 1, size)
    axis.flags.writeable = False
    return axis


def is_even(axis: Array) -> bool:
    even = even_axis(axis.size)
    return axis is even or np.array_equal(axis, even)


def sobolev_root(axes: tuple[Array, ...], order: int, length: float) -> Any:
    """A sparse L with ‖Lp‖² = ∫ p² + ℓ²ᵏ ‖∇ᵏp‖², for k = `order` and no condition at the edges.

    ∇ᵏ has the mixed derivatives too, so that no direction is preferred. ℓ is the share `length` of each
    axis. The mean cell is the unit of volume: a smooth step is then about as long as in the Euclidean
    norm, for which the paper chose its first radii.
    """
    blocks = []
    for orders in product(*(range(min(order + 1, axis.size)) for axis in axes)):
        if sum(orders) in (0, order):
            repeats = math.factorial(sum(orders)) / math.prod(map(math.factorial, orders))
            factors = [_derivative(axis, k, length) for axis, k in zip(axes, orders, strict=True)]
            blocks.append(math.sqrt(repeats) * reduce(lambda a, b: sparse.kron(a, b, "csr"), factors))
    return sparse.vstack(blocks).tocsr()


def cell_sizes(axis: Array) -> Array:
    """The trapezoid rule's weights, with the mean spacing as the unit."""
    if axis.size == 1:
        return np.ones(1)
    if is_even(axis):
        return trapezoid_weights(axis.size) * (axis.size - 1)
    halves = np.diff(axis) * (axis.size - 1) / 2
    return np.append(halves, 0) + np.append(0, halves)


def trapezoid_weights(n: int) -> Array:
    """Quadrature weights of n evenly spaced points on [0, 1]."""
    weights = np.full(n, 1 / max(n - 1, 1))
    if n > 1:
        weights[[0, -1]] /= 2
    return weights


def _derivative(axis: Array, order: int, length: float) -> Any:
    """ℓᵏ times the k-th divided differences, each weighted by the root of the length that it stands for."""
    n = axis.size
    if order == 0:
        return sparse.diags_array(np.sqrt(cell_sizes(axis)))
    positions = np.arange(n) if is_even(axis) else axis * (n - 1)
    matrix = sparse.eye_array(n, format="csr")
    for k in range(1, order + 1):
        spans = (positions[k:] - positions[:-k]) / k
        matrix = sparse.diags_array(1 / spans) @ (matrix[1:] - matrix[:-1])
    return sparse.diags_array(np.sqrt(spans) * (length * (n - 1)) ** order) @ matrix
