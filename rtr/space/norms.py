"""The norm ‖p‖² = pᵀMp in which a step p of the unknown x is measured.

M is symmetric positive definite and is used through a banded triangular factor R with M = RᵀR. In the
variable z = Rp the norm is Euclidean. The Sobolev norms H¹ and H² are ∫ p² + ℓ²ᵏ‖∇ᵏp‖² for k = 1 and 2,
with a length scale ℓ.
"""

import math
from functools import cached_property, lru_cache, reduce
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cholesky_banded
from scipy.linalg.blas import dtbmv
from scipy.linalg.lapack import dtbtrs

from rtr.core import checks
from rtr.core.arrays import EPSILON, Array, Indices, Mask
from rtr.core.bands import MAX_BAND_ENTRIES, block_qr, upper_bands
from rtr.space.grid import cell_sizes, even_axis, is_even, sobolev_root, unit_axes

#: The norms that a caller can choose by name, each with its label for display.
NORMS = {"euclidean": "Euclidean", "l2": "L²", "h1": "H¹", "h2": "H²"}
#: The default length scale ℓ of the Sobolev norms, as a fraction of the domain's extent.
DEFAULT_LENGTH_SCALE = 0.15
#: The order k of the derivative in each named norm.
_DERIVATIVE_ORDER = {"l2": 0, "h1": 1, "h2": 2}
#: The largest condition number of M at which R is computed by Cholesky. Beyond it, rounding in M swamps
#: the ∫ p² term, so R is computed by QR from the difference operators.
_MAX_CHOLESKY_CONDITION = 1e12
#: The relative amount by which M's diagonal is raised for an x with several axes, whose band is too wide
#: for QR. It keeps M positive definite despite rounding, and matters only if ℓ spans hundreds of cells.
_DIAGONAL_SHIFT = 1e-14
#: A caller's matrix counts as symmetric if |M − Mᵀ| is at most this fraction of its largest entry.
_SYMMETRY_TOLERANCE = 1e-10
#: The weight that a semidefinite M gets on its null space, as a fraction of its smallest positive eigenvalue.
_NULL_SPACE_WEIGHT = 0.1
#: Eigenvalues of M up to this fraction of its largest entry count as rounding error.
_EIGENVALUE_ROUNDING = 1e-12
#: How many of a semidefinite M's lowest eigenvalues are computed in search of a positive one.
_EIGENVALUES_SEARCHED = 16


class Metric:
    """The Euclidean norm (M = R = I), and the base class of the other norms."""

    #: Whether the caller gave M as a matrix, instead of choosing a norm by name.
    is_callers_matrix = False
    #: Whether the norm penalizes differences between entries of x, as a Sobolev norm does.
    is_smoothing = False

    def forward(self, step: Array) -> Array:
        """Return z = Rp, whose Euclidean norm is the norm of the step p."""
        return step

    def back(self, z: Array) -> Array:
        """Return the step p = R⁻¹z, for a vector z or for each column of a matrix."""
        return z

    def back_transposed(self, gradient: Array) -> Array:
        """Return R⁻ᵀg, which turns a gradient g in p into the gradient in z. Accepts columns too."""
        return gradient

    def apply(self, step: Array) -> Array:
        """Return Mp for the step p."""
        return step

    def restricted(self, free: Mask) -> "Metric":
        """Return the norm on the entries in the mask `free`, for steps that are zero elsewhere."""
        return self


class BandedMetric(Metric):
    """A norm whose matrix M is given as `bands`, in LAPACK's upper band storage.

    For an ill-conditioned M, pass a sparse `root` L with LᵀL = M too. R then comes from L by QR.
    """

    def __init__(self, bands: Array, root: Any = None) -> None:
        self._bands = bands
        self._root = root
        self._width = len(bands) - 1
        self.is_smoothing = self._width > 0

    @cached_property
    def factor(self) -> Array:
        """The triangular factor R of M = RᵀR, in upper band storage."""
        if self._root is not None:
            return block_qr(self._root, self._width)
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
            # The k-th superdiagonal of the submatrix takes each entry from this row of the old storage.
            row = self._width - (kept[k:] - kept[: kept.size - k])
            bands[width - k, k:] = np.where(row >= 0, self._bands[np.maximum(row, 0), kept[k:]], 0.0)
        return BandedMetric(bands, None if self._root is None else self._root[:, kept])


class ImageMetric(Metric):
    """A norm with a sparse matrix M, for an x with several axes.

    M is factored with its unknowns sorted by `ranks`, an ordering that makes its band narrow.
    """

    is_smoothing = True

    def __init__(self, matrix: Any, ranks: Indices) -> None:
        self._matrix = matrix
        self._order = np.argsort(ranks)
        self._ranks = np.argsort(self._order)

    @cached_property
    def _factor(self) -> Array:
        """The Cholesky factor of the reordered M, in upper band storage."""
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
    """Return the Metric for `norm`, which is a name from NORMS or the matrix M itself.

    It acts on flattened steps of an x with the given shape or size, sampled at the positions `grid`.
    """
    shape = shape_or_n if isinstance(shape_or_n, tuple) else (shape_or_n,)
    if not isinstance(norm, str):
        return _callers_metric(norm, math.prod(shape))
    if checks.choice("norm", norm, NORMS) == "euclidean":
        return Metric()
    axes = tuple(axis for axis in unit_axes(shape, grid) if axis.size > 1) or (np.zeros(1),)
    order = _DERIVATIVE_ORDER[norm]
    if order == 0:
        volumes = reduce(np.multiply.outer, map(cell_sizes, axes))
        return BandedMetric(volumes.reshape(1, -1))
    if len(axes) > 1:
        return _sobolev_on_image(axes, order, length_scale)
    if is_even(axes[0]):
        return _sobolev_on_even_line(axes[0].size, order, length_scale)
    return _sobolev_on_line(axes[0], order, length_scale)


@lru_cache(maxsize=8)
def _sobolev_on_even_line(n: int, order: int, length: float) -> Metric:
    return _sobolev_on_line(even_axis(n), order, length)


def _sobolev_on_line(axis: Array, order: int, length: float) -> Metric:
    """Return the Sobolev norm of this order, with ℓ = `length`, for a 1-D x at the positions `axis`."""
    if axis.size <= order:
        return BandedMetric(cell_sizes(axis)[np.newaxis])
    root = sobolev_root((axis,), order, length)
    condition = (2 * length / np.diff(axis).min()) ** (2 * order)
    return BandedMetric(upper_bands(root.T @ root), None if condition < _MAX_CHOLESKY_CONDITION else root)


def _sobolev_on_image(axes: tuple[Array, ...], order: int, length: float) -> Metric:
    """Return the Sobolev norm of this order, with ℓ = `length`, for an x with several axes."""
    shape = tuple(axis.size for axis in axes)
    n = math.prod(shape)
    bandwidth = order * n // max(shape)
    if (bandwidth + 1) * n > MAX_BAND_ENTRIES:
        raise ValueError(
            f"x0 of shape {shape} is too large for the norm h{order}, whose factor would take over 800 MB; "
            'use a coarser grid, or norm="l2"'
        )
    root = sobolev_root(axes, order, length)
    matrix = root.T @ root
    matrix = sparse.csr_array(matrix + sparse.diags_array(_DIAGONAL_SHIFT * matrix.diagonal()))
    # The band is narrowest if the index along the longest axis varies slowest.
    longest_first = np.argsort([-size for size in shape], kind="stable")
    ordering = np.arange(n).reshape(shape).transpose(longest_first)
    return ImageMetric(matrix, np.argsort(ordering, axis=None))


def matrix_metric(name: str, matrix: Any, n: int) -> Metric:
    """Return the Metric for a caller's n × n symmetric positive definite matrix, called `name` in errors."""
    metric = _factored(_checked_symmetric(name, matrix, n))
    if metric is None:
        raise ValueError(f"the {name} matrix must be positive definite")
    return metric


def _callers_metric(matrix: Any, n: int) -> Metric:
    """Return the Metric for the caller's n × n matrix M, which may be semidefinite, such as LᵀL.

    A semidefinite M gives its null space, such as the constants, no length at all. M + εI is used instead,
    with ε well below M's smallest positive eigenvalue, so that steps in the null space are still cheapest.
    """
    matrix = _checked_symmetric("norm", matrix, n, hint="; for the norm ‖Lp‖, pass L.T @ L")
    metric = _factored(matrix)
    # Rounding can let the factorization of a singular matrix succeed, with a pivot of rounding size.
    if metric is None or (metric.factor[-1] ** 2 < n * EPSILON * matrix.diagonal()).any():
        shift = _NULL_SPACE_WEIGHT * _smallest_positive_eigenvalue(matrix)
        metric = _factored(matrix + shift * sparse.eye_array(n))
    if metric is None:
        raise ValueError("the norm matrix must be positive definite or semidefinite")
    metric.is_callers_matrix = True
    return metric


def _smallest_positive_eigenvalue(matrix: Any) -> float:
    """Return the smallest eigenvalue of a semidefinite matrix that exceeds rounding error; 0 if indefinite.

    If the null space is too large to search through, the smallest positive diagonal entry stands in for it.
    """
    from scipy.sparse.linalg import eigsh

    n, diagonal = matrix.shape[0], matrix.diagonal()
    rounding = _EIGENVALUE_ROUNDING * abs(matrix).max()
    if _factored(matrix + rounding * sparse.eye_array(n)) is None:
        return 0.0
    start = np.random.default_rng(0).standard_normal(n)
    count = min(_EIGENVALUES_SEARCHED, n - 1)
    lowest = eigsh(matrix, count, sigma=-rounding, v0=start, return_eigenvectors=False)
    return float(np.append(lowest[lowest > rounding], diagonal[diagonal > 0]).min())


def _checked_symmetric(name: str, matrix: Any, n: int, hint: str = "") -> Any:
    """Return a caller's finite, symmetric n × n matrix, dense or sparse, as a sparse array.

    Error messages call the matrix `name`, and those about its shape or symmetry end with `hint`.
    """
    matrix = checks.matrix(name, matrix)
    if matrix.shape != (n, n):
        raise ValueError(f"{name} must be a name or a matrix of shape {(n, n)}, not {matrix.shape}{hint}")
    matrix = sparse.csr_array(matrix)
    if not np.isfinite(matrix.data).all():
        raise ValueError(f"the {name} matrix must be finite")
    if abs(matrix - matrix.T).max() > _SYMMETRY_TOLERANCE * abs(matrix).max():
        raise ValueError(f"the {name} matrix must be symmetric{hint}")
    return matrix


def _factored(matrix: Any) -> BandedMetric | None:
    """Return the norm with this sparse symmetric matrix, or None if its Cholesky factorization fails."""
    metric = BandedMetric(upper_bands(matrix))
    try:
        _ = metric.factor
    except LinAlgError:
        return None
    return metric
