"""A low-rank approximation of the least-squares term ‖r + Az‖, for the dual solver.

r is the residual, A the Jacobian in standard form and z the step. The term is replaced by ‖Uᵀ(r + Az)‖,
where U has orthonormal columns that span r. The rows of UᵀA lie in the span of an orthonormal basis V, so
that UᵀA = BVᵀ with a small matrix B. U and V grow by Golub-Kahan steps. Bounds push z out of the Krylov space
of r, so the steps can be restarted from any vector, and B is then not bidiagonal.
"""

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.subproblem.krylov import OrthonormalBasis, Products, max_basis_size
from rtr.subproblem.memory import SubproblemState


class KrylovProjection:
    """The bases U and V, and the SVD of B = UᵀAV. `size` is the length of z. First extend it from r."""

    def __init__(self, products: Products, residual: Array, size: int, memory: SubproblemState) -> None:
        self._products = products
        self._residual_norm = norm2(residual)
        self._memory = memory
        self._max_size = min(residual.size, max_basis_size(residual.size + size))
        self._left = OrthonormalBasis(residual.size, self._max_size)
        self._right = OrthonormalBasis(size, self._max_size)
        self._rows_of_b: list[Array] = []
        #: The singular values of the projected matrix B.
        self.values = np.empty(0)
        #: The coefficients of the projected residual Uᵀr along the left singular vectors of B.
        self.coefficients = np.empty(0)
        #: The right singular vectors of the projected matrix B, as rows.
        self.right_vectors = np.empty(0)

    @property
    def basis(self) -> Array:
        """The vectors of the basis V, as rows."""
        return self._right.rows

    def solution(self, damping: float) -> Array:
        """Return the minimizer of ‖Uᵀ(r + Az)‖² + λ‖z‖² without bounds, in B's right singular vectors."""
        return -self.values * self.coefficients / (self.values**2 + damping)

    def error(self, z: Array) -> Array:
        """Return (I − UUᵀ)Az, the part of Az that the approximation leaves out."""
        image = self._products.apply(z)
        return image - (self._left.rows @ image) @ self._left.rows

    def extend(self, steps: int, vector: Array) -> bool:
        """Take up to `steps` Golub-Kahan steps, starting from `vector` in the data space.

        Return whether U grew. It cannot if it is at its size limit or already spans the starting vector.
        """
        old_size = len(self._rows_of_b)
        while len(self._rows_of_b) < min(old_size + steps, self._max_size) and self._left.try_add(vector):
            self._memory.check_time()
            row = self._products.transposed(self._left.rows[-1])
            right_grew = self._right.try_add(row)
            self._rows_of_b.append(self.basis @ row)
            if not right_grew:
                break
            vector = self._products.apply(self.basis[-1])
        if len(self._rows_of_b) == old_size:
            return False
        self._decompose()
        return True

    def _decompose(self) -> None:
        """Assemble B from its rows, whose missing entries are zero, and store its SVD."""
        matrix = np.zeros((len(self._rows_of_b), len(self.basis)))
        for i, row in enumerate(self._rows_of_b):
            matrix[i, : row.size] = row
        left, self.values, self.right_vectors = np.linalg.svd(matrix, full_matrices=False)
        self.coefficients = self._residual_norm * left[0]
