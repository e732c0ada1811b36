"""The norm ‖p‖² = pᵀMp that steps are measured in, held as a banded factor M = RᵀR."""

import math
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cholesky_banded
from scipy.linalg.blas import dtbmv
from scipy.linalg.lapack import dtbtrs

from rtr.core import checks
from rtr.core.arrays import Array, Mask

NORMS = {"euclidean": "Euclidean", "l2": "L²", "h1": "H¹", "h2": "H²"}
DEFAULT_LENGTH_SCALE = 0.15
_DERIVATIVE_ORDER = {"l2": 0, "h1": 1, "h2": 2}
#: Beyond this condition number of M, rounding swamps its ∫p² part, so M is not factored itself.
_CHOLESKY_CONDITION = 1e12
_MAX_BAND_ENTRIES = 100_000_000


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
        self._root = root
        self._width = len(bands) - 1

    @cached_property
    def factor(self) -> Array:
        if self._root is not None:
            return np.asfortranarray(_banded_qr(self._root, self._width))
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
        return BandedMetric(bands, None if self._root is None else self._root[:, kept])


def make_metric(norm: Any, n: int, length_scale: float) -> Metric:
    if not isinstance(norm, str):
        return _users_metric(norm, n)
    if checks.choice("norm", norm, NORMS) == "euclidean":
        return Metric()
    return _sobolev(_DERIVATIVE_ORDER[norm], n, length_scale)


def trapezoid_weights(n: int) -> Array:
    """Quadrature weights of n evenly spaced points on [0, 1]."""
    weights = np.full(n, 1 / max(n - 1, 1))
    if n > 1:
        weights[[0, -1]] /= 2
    return weights


@lru_cache(maxsize=8)
def _sobolev(order: int, n: int, length: float) -> Metric:
    """∫ p² + (ℓᵏ p⁽ᵏ⁾)², with no condition at the ends.

    The grid's spacing is the unit of length. A smooth step is then about as long as in the Euclidean norm,
    for which the paper chose its first radii.
    """
    weights = trapezoid_weights(n) * max(n - 1, 1)
    if not 0 < order < n:
        return BandedMetric(weights[np.newaxis])
    stiffness = (length * (n - 1)) ** order
    stencil = np.diff(np.eye(order + 1), order)[:, 0] * stiffness
    derivative = sparse.diags_array(stencil, offsets=range(order + 1), shape=(n - order, n))
    root = sparse.vstack([sparse.diags_array(np.sqrt(weights)), derivative]).tocsr()
    well_conditioned = 4**order * stiffness**2 < _CHOLESKY_CONDITION
    return BandedMetric(_upper_bands(root.T @ root), None if well_conditioned else root)


def _users_metric(matrix: Any, n: int) -> Metric:
    if not sparse.issparse(matrix):
        matrix = checks.real_array("norm", matrix)
    hint = "; for the norm ‖Lp‖, pass L.T @ L"
    if matrix.shape != (n, n):
        raise ValueError(f"norm must be a name or a matrix of shape {(n, n)}, not {matrix.shape}{hint}")
    matrix = sparse.csr_array(matrix, dtype=float)
    if not np.isfinite(matrix.data).all():
        raise ValueError("the norm matrix must be finite")
    if abs(matrix - matrix.T).max() > 1e-10 * abs(matrix).max():
        raise ValueError(f"the norm matrix must be symmetric{hint}")
    metric = BandedMetric(_upper_bands(matrix))
    try:
        _ = metric.factor
    except LinAlgError:
        raise ValueError("the norm matrix must be positive definite") from None
    return metric


def _upper_bands(matrix: Any) -> Array:
    upper = sparse.triu(matrix).tocoo()
    width = int((upper.col - upper.row).max(initial=0))
    if (width + 1) * matrix.shape[0] > _MAX_BAND_ENTRIES:
        raise ValueError(f"the norm matrix has {width} bands, too many to factor; reorder the unknowns")
    bands = np.zeros((width + 1, matrix.shape[0]))
    bands[width + upper.row - upper.col, upper.col] = upper.data
    return bands


def _banded_qr(root: Any, width: int) -> Array:
    """The triangular factor of a sparse matrix with short rows, by Givens rotations, in band storage."""
    root = root.sorted_indices()
    n, starts, columns, values = root.shape[1], root.indptr, root.indices.tolist(), root.data.tolist()
    spans = [(int(a), int(b)) for a, b in pairwise(starts) if a < b]
    factor = [[0.0] * (width + 1) for _ in range(n)]
    for a, b in sorted(spans, key=lambda span: columns[span[0]]):
        first, row = columns[a], [0.0] * (width + 1)
        for k in range(a, b):
            row[columns[k] - first] = values[k]
        for pivot in factor[first : first + width + 1]:
            size = math.hypot(pivot[0], row[0])
            cosine, sine = (pivot[0] / size, row[0] / size) if size else (1.0, 0.0)
            for k in range(width + 1):
                pivot[k], row[k] = cosine * pivot[k] + sine * row[k], cosine * row[k] - sine * pivot[k]
            row = [*row[1:], 0.0]
    rows, bands = np.array(factor), np.zeros((width + 1, n))
    for k in range(width + 1):
        bands[width - k, k:] = rows[: n - k, k]
    return bands
