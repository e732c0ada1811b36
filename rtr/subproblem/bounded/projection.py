"""A few directions of A that grow with whatever a bounded step turns out to need."""

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.subproblem.krylov import Basis, Products, most_directions
from rtr.subproblem.memory import Memory


class Projection:
    """‖Uᵀ(r + Az)‖ for an orthonormal U whose span holds r. It is never more than ‖r + Az‖.

    UᵀA is kept as its singular `values`, a `rotation` and the orthonormal `rows` that they act on.
    """

    def __init__(self, products: Products, residual: Array, size: int, memory: Memory) -> None:
        self._products = products
        self._norm = norm2(residual)
        self._memory = memory
        self._limit = min(residual.size, most_directions(residual.size + size))
        self._left, self._right = Basis(residual.size, self._limit), Basis(size, self._limit)
        self._entries: list[Array] = []
        self._next = residual
        self.values = self.coefficients = self.rotation = np.empty(0)

    @property
    def rows(self) -> Array:
        return self._right.rows

    def missed(self, image: Array) -> Array:
        """The part of some Az that U does not hold."""
        return image - (self._left.rows @ image) @ self._left.rows

    def extend(self, steps: int, vector: Array | None = None) -> bool:
        """Golub-Kahan steps from `vector`, or on from the last. False if there is nothing to add."""
        vector = self._next if vector is None else vector
        before = len(self._entries)
        while len(self._entries) < min(before + steps, self._limit) and _adds(self._left, vector):
            self._memory.check_time()
            row = self._products.transposed(self._left.rows[-1])
            is_new = _adds(self._right, row)
            self._entries.append(self.rows @ row)
            if not is_new:
                break
            vector = self._next = self._products.apply(self.rows[-1])
        if len(self._entries) == before:
            return False
        small = np.zeros((len(self._entries), len(self.rows)))
        for target, entries in zip(small, self._entries, strict=True):
            target[: entries.size] = entries
        left, self.values, self.rotation = np.linalg.svd(small, full_matrices=False)
        self.coefficients = self._norm * left[0]
        return True


def _adds(basis: Basis, vector: Array) -> bool:
    """Add the vector, unless only its rounding is new."""
    if basis.add(vector) > 1e3 * EPSILON * norm2(vector):
        return True
    basis.rows = basis.rows[:-1]
    return False
