"""The tensor grid on which the unknown x is sampled: its positions, quadrature weights and derivatives.

An `axis` is the array of positions along one dimension of x, scaled to run from 0 to 1.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core import checks
from rtr.core.arrays import Array

#: The type of a grid: the positions of a curve, those along each axis of an image, or a mesh's coordinates.
Grid = Array | tuple[Array, ...]
#: An axis counts as evenly spaced if no position deviates by more than this fraction of the spacing.
_EVEN_TOLERANCE = 1e-6


def checked_grid(grid: Any, shape: tuple[int, ...], name: str = "grid", start: str = "x0") -> Grid:
    """Return a validated copy of the caller's `grid` for a start of this shape. Errors use the two names."""
    is_nested = isinstance(grid, tuple | list) and not any(np.isscalar(entry) for entry in grid)
    has_row_per_axis = isinstance(grid, np.ndarray) and grid.ndim == 2 and len(shape) > 1
    given = list(grid) if is_nested or has_row_per_axis else [grid]
    if len(given) != len(shape):
        mesh = ", or be an array with a row of coordinates for each node" if len(shape) == 1 else ""
        raise ValueError(f"{name} must hold the positions along each axis of {start}, of shape {shape}{mesh}")
    names = [name] if len(shape) == 1 else [f"{name}[{axis}]" for axis in range(len(shape))]
    axes = tuple(_checked_positions(*each, start) for each in zip(names, given, shape, strict=True))
    return axes[0] if len(axes) == 1 else axes


def _checked_positions(name: str, value: Any, size: int, start: str) -> Array:
    """Return `value` as a vector of `size` finite and strictly monotonic positions."""
    positions = checks.finite_vector(name, value)
    if positions.size != size:
        raise ValueError(
            f"{name} has {positions.size} positions, but {start} has {size} values along that axis"
        )
    gaps = np.diff(positions)
    if not ((gaps > 0).all() or (gaps < 0).all()):
        raise ValueError(f"{name} must rise or fall throughout, with no position twice")
    return positions


def unit_axes(shape: tuple[int, ...], grid: Grid | None = None) -> tuple[Array, ...]:
    """Return the positions along each dimension, scaled to [0, 1]. With no grid they are evenly spaced."""
    if grid is None:
        return tuple(map(even_axis, shape or (1,)))
    return tuple(map(_unit_axis, grid if isinstance(grid, tuple) else [grid]))


def _unit_axis(positions: Array) -> Array:
    """Return the positions scaled to [0, 1]. Those evenly spaced up to rounding become exactly so."""
    even = even_axis(positions.size)
    if positions.size == 1:
        return even
    scaled = (positions - positions[0]) / (positions[-1] - positions[0])
    return even if np.abs(scaled - even).max() * positions.size <= _EVEN_TOLERANCE else scaled


@lru_cache(maxsize=8)
def even_axis(size: int) -> Array:
    """Return `size` evenly spaced positions on [0, 1], as a cached read-only array."""
    axis = np.linspace(0, 1, size)
    axis.flags.writeable = False
    return axis


def is_even(axis: Array) -> bool:
    even = even_axis(axis.size)
    return axis is even or np.array_equal(axis, even)


def cell_sizes(axis: Array) -> Array:
    """Return the weights of the trapezoid rule on `axis`, in units of the mean spacing."""
    if axis.size == 1:
        return np.ones(1)
    if is_even(axis):
        return trapezoid_weights(axis.size) * (axis.size - 1)
    halves = np.diff(axis) * (axis.size - 1) / 2
    return np.append(halves, 0) + np.append(0, halves)


def trapezoid_weights(n: int) -> Array:
    """Return the weights of the trapezoid rule for n evenly spaced points on [0, 1]."""
    weights = np.full(n, 1 / max(n - 1, 1))
    if n > 1:
        weights[[0, -1]] /= 2
    return weights


def derivative(axis: Array, order: int, length: float) -> Any:
    """Return the sparse D for which ‖Dp‖² discretizes ∫ (ℓᵏp⁽ᵏ⁾)², with k = `order` and ℓ = `length`.

    Its rows are divided differences times the square roots of their quadrature weights.
    """
    n = axis.size
    if order == 0:
        return sparse.diags_array(np.sqrt(cell_sizes(axis)))
    positions = np.arange(n) if is_even(axis) else axis * (n - 1)
    matrix = sparse.eye_array(n, format="csr")
    for k in range(1, order + 1):
        spans = (positions[k:] - positions[:-k]) / k
        matrix = sparse.diags_array(1 / spans) @ (matrix[1:] - matrix[:-1])
    return sparse.diags_array(np.sqrt(spans) * (length * (n - 1)) ** order) @ matrix
