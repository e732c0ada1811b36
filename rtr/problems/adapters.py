"""A user's operator in the one form that studies and figures know: a function to a real vector.

These are classes and not closures, so that a problem can be pickled for other processes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Forward, Jacobian, Mask, Matrix


def is_matrix(value: Any) -> bool:
    """A LinearOperator can be called like a function, so it is told by its `matvec`."""
    return hasattr(value, "matvec") or (not callable(value) and len(getattr(value, "shape", ())) == 2)


@dataclass(frozen=True, eq=False)
class Linear:
    """F(x) = Ax, on the flattened x."""

    matrix: Matrix

    def forward(self, x: Array) -> Any:
        return np.ravel(self.matrix @ np.ravel(x))

    def jacobian(self, x: Array) -> Matrix:
        return self.matrix


@dataclass(frozen=True, eq=False)
class Flattening:
    """Lists the `kept` entries of an array in C order: for complex data, real parts and then imaginary."""

    kept: Mask
    is_complex: bool

    @property
    def changes_nothing(self) -> bool:
        return self.kept.ndim == 1 and bool(self.kept.all()) and not self.is_complex

    def values(self, array: Any) -> Array:
        chosen = np.ravel(array)[self.kept.ravel()]
        return np.concatenate([chosen.real, chosen.imag]) if self.is_complex else chosen

    def companions(self, array: Any) -> Array:
        """Something that is known of each datum, such as its position, listed as the data are."""
        return np.tile(np.broadcast_to(array, self.kept.shape)[self.kept], 2 if self.is_complex else 1)

    def rows(self, matrix: Matrix) -> Matrix:
        if hasattr(matrix, "matvec"):
            return self._operator(matrix)
        matrix = sparse.csr_array(matrix) if sparse.issparse(matrix) else np.asarray(matrix)
        if matrix.ndim != 2 or matrix.shape[0] != self.kept.size:
            raise ValueError(
                f"jacobian(x) must be a matrix with a row for each of the {self.kept.size} data, "
                f"but has shape {matrix.shape}"
            )
        chosen = matrix if self.kept.all() else matrix[np.flatnonzero(self.kept)]
        if not self.is_complex:
            return chosen
        stack = sparse.vstack if sparse.issparse(chosen) else np.vstack
        return stack([chosen.real, chosen.imag])

    def _operator(self, operator: Matrix) -> Matrix:
        from scipy.sparse.linalg import LinearOperator

        count = int(self.kept.sum())

        def adjoint(vector: Array) -> Array:
            vector = np.ravel(vector)
            whole = np.zeros(self.kept.size, complex if self.is_complex else float)
            whole[self.kept.ravel()] = vector[:count] + 1j * vector[count:] if self.is_complex else vector
            return np.real(operator.rmatvec(whole))

        shape = (2 * count if self.is_complex else count, operator.shape[1])
        return LinearOperator(shape, lambda step: self.values(operator.matvec(step)), adjoint, dtype=float)


@dataclass(frozen=True, eq=False)
class Flattened:
    """An operator whose values, and whose Jacobian's rows, are listed by `flattening`."""

    flattening: Flattening
    given_forward: Forward
    given_jacobian: Jacobian | None

    def forward(self, x: Array) -> Array:
        return self.flattening.values(self.given_forward(x))

    def jacobian(self, x: Array) -> Matrix:
        assert self.given_jacobian is not None
        return self.flattening.rows(self.given_jacobian(x))
