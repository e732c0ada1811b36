"""The linear least-squares problem ‖r + Jp‖ in a given norm, and the choice of its solver."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Mask, Matrix
from rtr.core.norms import Metric
from rtr.core.subproblem.dense import DenseSolver
from rtr.core.subproblem.krylov import KrylovSolver
from rtr.core.subproblem.secular import Request

SUBPROBLEMS = ("auto", "dense", "krylov")
#: Up to this many rows or columns, factoring is about as fast as Golub-Kahan, and always exact.
_DENSE_SIZE = 200
_DENSE_ENTRIES_FROM_SPARSE = 1_000_000


@dataclass(frozen=True)
class Linearization:
    jacobian: Matrix
    residual: Array
    metric: Metric
    dense: bool

    def transposed(self, vector: Array) -> Array:
        return self.jacobian.T @ vector


def linearization(jacobian: Matrix, residual: Array, metric: Metric, subproblem: str) -> Linearization:
    m, n = jacobian.shape
    stored = isinstance(jacobian, np.ndarray)
    small = stored or (sparse.issparse(jacobian) and m * n <= _DENSE_ENTRIES_FROM_SPARSE)
    dense = subproblem == "dense" or (subproblem == "auto" and small and min(m, n) <= _DENSE_SIZE)
    if dense and not stored:
        jacobian = jacobian @ np.eye(n)
    if dense and m > 2 * n:
        # An orthogonal transformation keeps every ‖r + Jp‖ and leaves only n + 1 rows.
        stacked = np.empty((m, n + 1), order="F")
        stacked[:, :n], stacked[:, n] = jacobian, residual
        triangle: Any = np.linalg.qr(stacked, mode="r")
        jacobian, residual = triangle[:, :n], triangle[:, n]
    return Linearization(jacobian, residual, metric, dense)


class Face:
    """Steps that move only the `free` unknowns (None: all), from a residual with gradient Jᵀr.

    `metric` is the norm restricted to those unknowns.
    """

    def __init__(
        self, linear: Linearization, free: Mask | None, residual: Array, gradient: Array, metric: Metric
    ) -> None:
        self._size = gradient.size
        self._free: Any = slice(None) if free is None else free
        self.metric = metric
        self.solver: DenseSolver | KrylovSolver
        if linear.dense:
            self.solver = DenseSolver(metric.back_transposed(linear.jacobian[:, self._free].T).T, residual)
        else:
            # No reference to self: a cycle would keep each large Jacobian alive until a collection.
            kept, size = self._free, self._size
            self.solver = KrylovSolver(
                lambda z: linear.jacobian @ _spread(metric.back(z), kept, size),
                lambda u: metric.back_transposed(linear.transposed(u)[kept]),
                residual,
                metric.back_transposed(gradient[kept]),
            )

    def solve(self, request: Request) -> tuple[Array, float]:
        """The step p and its λ."""
        z, damping = self.solver.solve(request)
        return self._step(z), damping

    def _step(self, z: Array) -> Array:
        return _spread(self.metric.back(z), self._free, self._size)

    def riesz(self, gradient: Array) -> Array:
        """M⁻¹g on this face: the direction of steepest ascent in its norm."""
        return self._step(self.metric.back_transposed(gradient[self._free]))


def _spread(values: Array, free: Any, size: int) -> Array:
    if values.size == size:
        return values
    full = np.zeros(size)
    full[free] = values
    return full
