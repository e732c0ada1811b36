"""The data y and their noise σ, which turn F(x) into a real residual with white noise.

Whitening divides by the standard deviations σ. For a covariance matrix C = RᵀR, it multiplies by R⁻ᵀ.
"""

import copy
import math
from typing import Any, Self

import numpy as np
from scipy import sparse
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from rtr.core import checks
from rtr.core.arrays import Array, Mask, Matrix, norm2
from rtr.objective.functions import is_operator, operator
from rtr.space.matrix_norm import matrix_metric
from rtr.space.norms import Metric

#: The most entries that a sparse Jacobian may have once whitening by a covariance matrix has made it
#: dense. A larger one is whitened as a matrix-free operator.
_MAX_DENSE_ENTRIES = 4_000_000
#: A covariance counts as symmetric if |Cᵢⱼ − Cⱼᵢ| is at most this fraction of √(CᵢᵢCⱼⱼ).
_SYMMETRY_TOLERANCE = 1e-6


class NoisyData:
    """The data y, real or complex and possibly masked, with their noise.

    `sigma` is None, standard deviations, or a covariance matrix. A residual leaves out the masked values,
    is whitened, and lists all real parts before the imaginary ones. `size` is its length, `norm` is the
    norm of y after the same treatment, and `shape` is the shape of y as given.
    """

    def __init__(self, y: Any, sigma: Any) -> None:
        self.is_complex = _is_complex(y)
        values: Any = checks.complex_array("y", y) if self.is_complex else checks.real_array("y", y)
        self.shape: tuple[int, ...] = values.shape
        m = values.size
        noise = None if sigma is None else checks.matrix("sigma", sigma)
        correlated = noise is not None and noise.shape == (m, m) and self.shape != (m, m)
        masked = checks.mask_of(y)
        if checks.is_masked(sigma):
            sigma_mask = checks.mask_of(sigma)
            per_value = (
                sigma_mask.diagonal() if correlated else checks.spread("sigma", sigma_mask, self.shape)
            )
            masked = masked | per_value.reshape(self.shape)
        checks.require_finite("y", values, masked)
        left_out = np.count_nonzero(masked)
        if left_out == m:
            raise ValueError("every value of y is masked, or its sigma is")
        self._kept: Any = ~masked.ravel() if left_out else None
        self._y = self._unmasked(values.flatten())
        self._deviations: Array | None = None
        self._covariance: Metric | None = None
        if correlated:
            self._covariance = _covariance_factor(noise, self._kept)
        elif noise is not None:
            self._deviations = self._checked_deviations(noise)
        self.size = self._y.size * (2 if self.is_complex else 1)

    @property
    def norm(self) -> float:
        with np.errstate(over="ignore"):
            return norm2(self._whiten_and_split(self._y))

    @property
    def values(self) -> Any:
        """The values of y that are not masked, flattened."""
        return self._y

    @property
    def deviations(self) -> Array:
        """The standard deviations by which the `values` are divided; ones if none were given."""
        return np.ones(self._y.size) if self._deviations is None else self._deviations

    def with_deviations(self, deviations: Array) -> Self:
        """Return the same data with another noise: a standard deviation for each of the `values`."""
        other = copy.copy(self)
        other._deviations, other._covariance = deviations, None
        return other

    def residual(self, value: Any) -> Array:
        """Return the whitened real residual (F(x) − y) / σ, given the flattened F(x) as `value`."""
        return self._whiten_and_split(self._unmasked(value) - self._y)

    def rows(self, jacobian: Matrix) -> Matrix:
        """Return the Jacobian of the whitened real residual, given the Jacobian of the flattened F."""
        plain = self._deviations is None and self._covariance is None
        if plain and self._kept is None and not self.is_complex:
            return jacobian
        if self._covariance is not None and sparse.issparse(jacobian):
            if math.prod(jacobian.shape) > _MAX_DENSE_ENTRIES:
                return self._residual_operator(jacobian, jacobian.conj().T.dot)
            jacobian = jacobian.toarray()
        if is_operator(jacobian):
            return self._residual_operator(jacobian, jacobian.rmatvec)
        return self._whiten_and_split(self._unmasked(jacobian))

    def _unmasked(self, rows: Any) -> Any:
        return rows if self._kept is None else rows[self._kept]

    def _whiten_and_split(self, rows: Any) -> Any:
        """Whiten a vector or a matrix's columns. For complex data, stack the real over the imaginary part."""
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

    def _residual_operator(self, jacobian: Matrix, adjoint: Any) -> Matrix:
        """Return the residual's Jacobian as a matrix-free operator, given F's Jacobian and its adjoint."""

        def transposed(vector: Array) -> Array:
            whiten = self._whiten if self._covariance is None else self._covariance.back
            parts = [whiten(part) for part in np.split(vector, 2 if self.is_complex else 1)]
            values = parts[0] + 1j * parts[1] if self.is_complex else parts[0]
            if self._kept is not None:
                padded = np.zeros(self._kept.size, values.dtype)
                padded[self._kept] = values
                values = padded
            return adjoint(values).real

        def apply(vector: Array) -> Array:
            return self._whiten_and_split(self._unmasked(jacobian @ vector))

        return operator((self.size, jacobian.shape[1]), apply, transposed)

    def _checked_deviations(self, sigma: Any) -> Array:
        """Return a standard deviation for each unmasked data value. They must be positive and finite."""
        m = math.prod(self.shape)
        if sparse.issparse(sigma) or (sigma.ndim == 2 and len(self.shape) == 1):
            raise ValueError(f"sigma as a covariance matrix must have shape {(m, m)}, not {sigma.shape}")
        deviations = self._unmasked(checks.spread("sigma", sigma, self.shape))
        if np.isnan(deviations).any():
            raise ValueError("sigma must not contain NaN")
        if not ((deviations > 0) & (deviations < math.inf)).all():
            raise ValueError("sigma must be positive and finite")
        return deviations


def require_counts(name: str, y: Any) -> None:
    """Raise a ValueError unless `y` can be counts or their expected values: real, and not negative."""
    if _is_complex(y):
        raise ValueError(f"counts cannot be complex, but {name} is")
    values = checks.real_array(name, y)
    if (values < 0).any():
        index = int(np.nanargmin(values))
        lowest = checks.entry(name, index, values.shape)
        raise ValueError(f"counts cannot be negative, but {lowest} is {values.flat[index]:g}")


class _DenseFactor(Metric):
    """Solves with the Cholesky factor R of a dense covariance C = RᵀR, which is all that whitening needs."""

    def __init__(self, factor: Array) -> None:
        self._factor = factor

    def back(self, z: Array) -> Array:
        return solve_triangular(self._factor, z, check_finite=False)

    def back_transposed(self, gradient: Array) -> Array:
        return solve_triangular(self._factor, gradient, trans="T", check_finite=False)


def _covariance_factor(covariance: Any, kept: Mask | None) -> Metric:
    """Validate the covariance of the `kept` data values (None: all), and return its Cholesky factor."""
    if kept is not None:
        covariance = covariance[kept][:, kept]
    if sparse.issparse(covariance):
        return matrix_metric("covariance", covariance, covariance.shape[0])
    name = "sigma, as a covariance matrix,"
    if not np.isfinite(covariance).all():
        raise ValueError(f"{name} must be finite")
    deviations = np.sqrt(np.abs(covariance.diagonal()))
    if (np.abs(covariance - covariance.T) > _SYMMETRY_TOLERANCE * np.outer(deviations, deviations)).any():
        raise ValueError(f"{name} must be symmetric")
    try:
        return _DenseFactor(cholesky(covariance, check_finite=False))
    except LinAlgError:
        raise ValueError(f"{name} must be positive definite") from None


def _is_complex(y: Any) -> bool:
    try:
        return bool(np.iscomplexobj(y))
    except ValueError:  # a ragged list, which the conversion to an array refuses with a clear message
        return False
