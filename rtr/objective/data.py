"""The data and their noise: from values in the shape of y to real residuals of equal variance."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from rtr.core import checks
from rtr.core.arrays import Array, Mask, Matrix, norm2
from rtr.objective.functions import is_operator, operator
from rtr.space.norms import Metric, matrix_metric

#: A covariance fills a sparse Jacobian in. Beyond this many entries, the product stays an operator.
_MOST_FILLED_ENTRIES = 4_000_000


class NoisyData:
    """Drops the masked values, divides by the noise, and lists real parts before imaginary ones.

    `size` counts the real numbers that remain, and `norm` is theirs for y itself.
    """

    def __init__(self, y: Any, sigma: Any) -> None:
        self.is_complex = _is_complex(y)
        values: Any = checks.complex_array("y", y) if self.is_complex else checks.real_array("y", y)
        self.shape: tuple[int, ...] = values.shape
        m = values.size
        noise = None if sigma is None else checks.matrix("sigma", sigma)
        correlated = noise is not None and noise.shape == (m, m) != self.shape
        masked = checks.mask_of(y)
        if checks.is_masked(sigma):
            unknown = checks.mask_of(sigma)
            unknown = unknown.diagonal() if correlated else checks.spread("sigma", unknown, self.shape)
            masked = masked | unknown.reshape(self.shape)
        checks.require_finite("y", values, masked)
        left_out = np.count_nonzero(masked)
        if left_out == m:
            raise ValueError("every value of y is masked, or its sigma is")
        self._kept: Any = ~masked.ravel() if left_out else None
        self._y = self._select(values.flatten())
        self._deviations: Array | None = None
        self._covariance: Metric | None = None
        if correlated:
            self._covariance = _factored(noise, self._kept)
        elif noise is not None:
            self._deviations = self._checked_deviations(noise)
        with np.errstate(over="ignore"):
            rows = self._weigh(self._y)
            self.size, self.norm = rows.size, norm2(rows)

    def residual(self, value: Any) -> Array:
        """From the flat F(x)."""
        return self._weigh(self._select(value) - self._y)

    def rows(self, jacobian: Matrix) -> Matrix:
        """The Jacobian of the residual, from that of the flat F."""
        plain = self._deviations is None and self._covariance is None
        if plain and self._kept is None and not self.is_complex:
            return jacobian
        if self._covariance is not None and sparse.issparse(jacobian):
            if math.prod(jacobian.shape) > _MOST_FILLED_ENTRIES:
                return self._operator(jacobian, jacobian.conj().T.dot)
            jacobian = jacobian.toarray()
        if is_operator(jacobian):
            return self._operator(jacobian, jacobian.rmatvec)
        return self._weigh(self._select(jacobian))

    def _select(self, rows: Any) -> Any:
        return rows if self._kept is None else rows[self._kept]

    def _weigh(self, rows: Any) -> Any:
        """For a vector or a matrix."""
        if not self.is_complex:
            return self._whiten(rows)
        parts = [self._whiten(rows.real), self._whiten(rows.imag)]
        return sparse.vstack(parts, format="csr") if sparse.issparse(rows) else np.concatenate(parts)

    def _whiten(self, rows: Any) -> Any:
        if self._covariance is not None:
            return self._covariance.back_transposed(rows)
        if self._deviations is None:
            return rows
        if isinstance(rows, np.ndarray):
            return (rows.T / self._deviations).T
        return sparse.diags_array(1 / self._deviations) @ rows

    def _operator(self, jacobian: Matrix, adjoint: Any) -> Matrix:
        def transposed(vector: Array) -> Array:
            whiten = self._whiten if self._covariance is None else self._covariance.back
            parts = [whiten(part) for part in np.split(vector, 2 if self.is_complex else 1)]
            values = parts[0] + 1j * parts[1] if self.is_complex else parts[0]
            if self._kept is not None:
                kept, values = values, np.zeros(self._kept.size, values.dtype)
                values[self._kept] = kept
            return adjoint(values).real

        shape = (self.size, jacobian.shape[1])
        return operator(shape, lambda v: self._weigh(self._select(jacobian @ v)), transposed)

    def _checked_deviations(self, sigma: Any) -> Array:
        m = math.prod(self.shape)
        if sparse.issparse(sigma) or (sigma.ndim == 2 and len(self.shape) == 1):
            raise ValueError(f"sigma as a covariance matrix must have shape {(m, m)}, not {sigma.shape}")
        deviations = self._select(checks.spread("sigma", sigma, self.shape))
        if np.isnan(deviations).any():
            raise ValueError("sigma must not contain NaN")
        if not ((deviations > 0) & (deviations < math.inf)).all():
            raise ValueError("sigma must be positive and finite")
        return deviations


class _DenseFactor(Metric):
    """The part of a metric that whitening needs, for a full C = RᵀR."""

    def __init__(self, factor: Array) -> None:
        self._factor = factor

    def back(self, z: Array) -> Array:
        return solve_triangular(self._factor, z, check_finite=False)

    def back_transposed(self, gradient: Array) -> Array:
        return solve_triangular(self._factor, gradient, trans="T", check_finite=False)


def _factored(covariance: Any, kept: Mask | None) -> Metric:
    if kept is not None:
        covariance = covariance[kept][:, kept]
    if sparse.issparse(covariance):
        return matrix_metric("covariance", covariance, covariance.shape[0])
    name = "sigma, as a covariance matrix,"
    if not np.isfinite(covariance).all():
        raise ValueError(f"{name} must be finite")
    deviations = np.sqrt(np.abs(covariance.diagonal()))
    if (np.abs(covariance - covariance.T) > 1e-6 * np.outer(deviations, deviations)).any():
        raise ValueError(f"{name} must be symmetric")
    try:
        return _DenseFactor(cholesky(covariance, check_finite=False))
    except LinAlgError:
        raise ValueError(f"{name} must be positive definite") from None


def _is_complex(y: Any) -> bool:
    try:
        return bool(np.iscomplexobj(y))
    except ValueError:  # a ragged list, which is refused next
        return False
