"""The norm ‖p‖² = pᵀMp that steps are measured in, held as a banded factor M = RᵀR."""

import math
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import LinAlgError, cholesky_banded
from scipy.linalg.blas import dtbmv
from scipy.linalg.lapack import dtbtrs

from rtr.core import checks
from rtr.core.arrays import Array, Mask
from rtr.core.bands import MAX_BAND_ENTRIES, block_qr, upper_bands
from rtr.space.grid import cell_sizes, even_axis, is_even, sobolev_root, unit_axes
from rtr.space.grid import trapezoid_weights as trapezoid_weights

NORMS = {"euclidean": "Euclidean", "l2": "L²", "h1": "H¹", "h2": "H²"}
DEFAULT_LENGTH_SCALE = 0.15
_DERIVATIVE_ORDER = {"l2": 0, "h1": 1, "h2": 2}
#: Beyond this condition number of M, rounding swamps its ∫p² part, so M is not factored itself.
_CHOLESKY_CONDITION = 1e12
#: The band of an image is too wide for rotations. Raising M's diagonal by this share keeps it positive
#: definite in spite of rounding, and shows only where ℓ spans many hundreds of cells.
_DIAGONAL_LIFT = 1e-14


class Metric:
    """The Euclidean norm, and what every other norm offers: the change of variables z = Rp."""

    def forward(self, step: Array) -> Array:
        """Rp"""
        return step

    def back(self, z: Array) -> Array:
        """R⁻¹z"""
        return z

    def back_transposed(self, gradient: Array) -> Array:
        """R⁻ᵀg, for a vector or for each column of a matrix."""
        return gradient

    def apply(self, step: Array) -> Array:
        """Mp"""
        return step

    def restricted(self, free: Mask) -> "Metric":
        """The norm of steps that are zero outside `free`."""
        return self


class BandedMetric(Metric):
    """M in LAPACK's upper band storage. `root` is an L with LᵀL = M, for an ill-conditioned M."""

    def __init__(self, bands: Array, root: Any = None) -> None:
        self._bands = bands
        self.root = root
        self._width = len(bands) - 1

    @cached_property
    def factor(self) -> Array:
        if self.root is not None:
            return block_qr(self.root, self._width)
        return np.asfortranarray(cholesky_banded(self._bands, check_finite=False))

    def forward(self, step: Array) -> Array:
        return dtbmv(self._width, self.factor, step)

    def back(self, z: Array) -> Array:
        return dtbtrs(self.factor, z)[0]

    def back_transposed(self, gradient: Array) -> Array:
        return dtbtrs(self.factor, gradient, trans="T")[0]

    def apply(self, step: Array) -> Array:
        return dtbmv(self._width, self.factor, self.forward(step), trans=1)

    def restricted(self, free: Mask) -> Metric:
        kept = np.flatnonzero(free)
        width = min(self._width, kept.size - 1)
        bands = np.zeros((width + 1, kept.size))
        for k in range(width + 1):
            row = self._width - (kept[k:] - kept[: kept.size - k])
            bands[width - k, k:] = np.where(row >= 0, self._bands[np.maximum(row, 0), kept[k:]], 0.0)
        return BandedMetric(bands, None if self.root is None else self.root[:, kept])


class ImageMetric(Metric):
    """A sparse M for an x with several axes. Numbered by `ranks`, the unknowns give it a narrow band."""

    def __init__(self, matrix: Any, ranks: NDArray[np.intp]) -> None:
        self._matrix = matrix
        self._order = np.argsort(ranks)
        self._ranks = np.argsort(self._order)

    @cached_property
    def _factor(self) -> Array:
        bands = upper_bands(self._matrix[self._order][:, self._order])
        return cholesky_banded(bands, overwrite_ab=True, check_finite=False)

    def forward(self, step: Array) -> Array:
        return dtbmv(len(self._factor) - 1, self._factor, step[self._order])

    def back(self, z: Array) -> Array:
        return dtbtrs(self._factor, z)[0][self._ranks]

    def back_transposed(self, gradient: Array) -> Array:
        return dtbtrs(self._factor, gradient[self._order], trans="T")[0]

    def apply(self, step: Array) -> Array:
        return self._matrix @ step

    def restricted(self, free: Mask) -> Metric:
        return self if free.all() else ImageMetric(self._matrix[free][:, free], self._ranks[free])


def make_metric(
    norm: Any, shape_or_n: int | tuple[int, ...], length_scale: float, grid: Any = None
) -> Metric:
    """The norm of the flattened steps of an x of this shape or size, with its values at `grid`."""
    shape = shape_or_n if isinstance(shape_or_n, tuple) else (shape_or_n,)
    if not isinstance(norm, str):
        return matrix_metric("norm", norm, math.prod(shape), "; for the norm ‖Lp‖, pass L.T @ L")
    if checks.choice("norm", norm, NORMS) == "euclidean":
        return Metric()
    axes = tuple(axis for axis in unit_axes(shape, grid) if axis.size > 1) or (np.zeros(1),)
    order = _DERIVATIVE_ORDER[norm]
    if order == 0:
        volumes = reduce(np.multiply.outer, map(cell_sizes, axes))
        return BandedMetric(volumes.reshape(1, -1))
    if len(axes) > 1:
        return _on_image(axes, order, length_scale)
    if is_even(axes[0]):
        return _on_even_line(axes[0].size, order, length_scale)
    return _on_line(axes[0], order, length_scale)


@lru_cache(maxsize=8)
def _on_even_line(n: int, order: int, length: float) -> Metric:
    return _on_line(even_axis(n), order, length)


def _on_line(axis: Array, order: int, length: float) -> Metric:
    if axis.size <= order:
        return BandedMetric(cell_sizes(axis)[np.newaxis])
    root = sobolev_root((axis,), order, length)
    condition = (2 * length / np.diff(axis).min()) ** (2 * order)
    return BandedMetric(upper_bands(root.T @ root), None if condition < _CHOLESKY_CONDITION else root)


def _on_image(axes: tuple[Array, ...], order: int, length: float) -> Metric:
    shape = tuple(axis.size for axis in axes)
    n = math.prod(shape)
    if (order * n // max(shape) + 1) * n > MAX_BAND_ENTRIES:
        raise ValueError(
            f"x0 of shape {shape} is too large for the norm h{order}, whose factor would take over 800 MB; "
            'use a coarser grid, or norm="l2"'
        )
    root = sobolev_root(axes, order, length)
    matrix = root.T @ root
    matrix = sparse.csr_array(matrix + sparse.diags_array(_DIAGONAL_LIFT * matrix.diagonal()))
    longest_first = np.argsort([-size for size in shape], kind="stable")
    return ImageMetric(matrix, np.argsort(np.arange(n).reshape(shape).transpose(longest_first), axis=None))


def matrix_metric(name: str, matrix: Any, n: int, hint: str = "") -> Metric:
    """For a caller's symmetric positive definite matrix, dense or sparse."""
    matrix = checks.matrix(name, matrix)
    if matrix.shape != (n, n):
        raise ValueError(f"{name} must be a name or a matrix of shape {(n, n)}, not {matrix.shape}{hint}")
    matrix = sparse.csr_array(matrix)
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"the {name} matrix must be finite")
    if abs(matrix - matrix.T).max() > 1e-10 * abs(matrix).max():
        raise ValueError(f"the {name} matrix must be symmetric{hint}")
    metric = BandedMetric(upper_bands(matrix))
    try:
        _ = metric.factor
    except LinAlgError:
        raise ValueError(f"the {name} matrix must be positive definite") from None
    return metric
