"""The norm ‖p‖² = pᵀMp for a matrix M that the caller gives: checking it, and factoring it."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError

from rtr.core import checks
from rtr.core.arrays import EPSILON, Mask
from rtr.core.bands import upper_bands
from rtr.space.norms import BandedMetric, Metric

#: A caller's matrix counts as symmetric if |M − Mᵀ| is at most this fraction of its largest entry.
_SYMMETRY_TOLERANCE = 1e-10
#: The weight that a semidefinite M gets on its null space, as a fraction of its smallest positive eigenvalue.
_NULL_SPACE_WEIGHT = 0.1
#: Eigenvalues of M up to this fraction of its largest entry count as rounding error.
_EIGENVALUE_ROUNDING = 1e-12
#: How many of a semidefinite M's lowest eigenvalues are computed in search of a positive one.
_EIGENVALUES_SEARCHED = 16


def matrix_metric(name: str, matrix: Any, n: int) -> Metric:
    """Return the Metric for a caller's n × n symmetric positive definite matrix, called `name` in errors."""
    metric = _factored(_checked_symmetric(name, matrix, n))
    if metric is None:
        raise ValueError(f"the {name} matrix must be positive definite")
    return metric


def callers_metric(matrix: Any, n: int, kept: Mask | None = None) -> Metric:
    """Return the Metric for the caller's n × n matrix M, which may be semidefinite, such as LᵀL.

    A semidefinite M gives its null space, such as the constants, no length at all. M + εI is used instead,
    with ε well below M's smallest positive eigenvalue, so that steps in the null space are still cheapest.
    If only the entries in the mask `kept` are unknowns, the norm is that of steps which are zero elsewhere.
    """
    matrix = _checked_symmetric("norm", matrix, n, hint="; for the norm ‖Lp‖, pass L.T @ L")
    if kept is not None:
        matrix, n = matrix[kept][:, kept], int(kept.sum())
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
