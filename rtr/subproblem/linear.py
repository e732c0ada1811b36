"""The linear least-squares problem ‖r + Jp‖ in a given norm, and the choice of its solver."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgeqrt

from rtr.core.arrays import Array, Mask, Matrix, norm2
from rtr.space.norms import Metric
from rtr.subproblem.dense import DenseSolver
from rtr.subproblem.krylov import KrylovSolver, Products
from rtr.subproblem.memory import Memory
from rtr.subproblem.secular import Request
from rtr.subproblem.sketch import SketchSolver, worth_sketching

SUBPROBLEMS = ("auto", "dense", "krylov")
#: Up to this many rows or columns, factoring is about as fast as Golub-Kahan, and always exact.
_DENSE_SIZE, _DENSE_SIZE_FOR_FACES = 200, 520
#: A wide J counts as large above this many entries, and is never factored above this many rows.
_FEW_ENTRIES, _DENSE_SIZE_IF_WIDE = 40_000, 400
_DENSE_ENTRIES_FROM_SPARSE = 1_000_000
#: A matrix with this many entries is read from main memory, so that two products with thin matrices
#: cost less than a dozen with vectors.
_BEYOND_THE_CACHE = 2_000_000
_QR_BLOCK = 32


@dataclass
class Linearization:
    jacobian: Matrix
    residual: Array
    metric: Metric
    memory: Memory
    dense: bool
    sketched: bool = False

    def transposed(self, vector: Array) -> Array:
        return self.jacobian.T @ vector

    def moved(self, step: Array) -> "Linearization":
        """The same problem, seen from the end of `step`."""
        return replace(self, residual=self.residual + self.jacobian @ step, sketched=False)

    def for_many_faces(self) -> "Linearization":
        """Factoring pays at a larger size where each of many faces would need a basis of its own."""
        stored = isinstance(self.jacobian, np.ndarray) and min(self.jacobian.shape) <= _DENSE_SIZE_FOR_FACES
        return replace(self, dense=True).reduced if stored and not self.dense else self.reduced

    @cached_property
    def reduced(self) -> "Linearization":
        """For a tall dense J. An orthogonal transformation keeps every ‖r + Jp‖ and leaves n + 1 rows."""
        m, n = self.jacobian.shape
        jacobian, residual = self.jacobian, self.residual
        if self.dense and m > 2 * n:
            stacked = np.empty((m, n + 1), order="F")
            stacked[:, :n], stacked[:, n] = jacobian, residual
            triangle = np.triu(dgeqrt(min(_QR_BLOCK, n), stacked, overwrite_a=True)[0][: n + 1])
            jacobian, residual = triangle[:, :n], triangle[:, n]
        return Linearization(jacobian, residual, self.metric, self.memory, self.dense)


def linearization(
    jacobian: Matrix, residual: Array, metric: Metric, subproblem: str, memory: Memory
) -> Linearization:
    m, n = jacobian.shape
    stored = isinstance(jacobian, np.ndarray)
    small = stored or (sparse.issparse(jacobian) and m * n <= _DENSE_ENTRIES_FROM_SPARSE)
    dense = subproblem == "dense" or (subproblem == "auto" and small and _factoring_pays(m, n, memory))
    if dense and not stored:
        jacobian = jacobian.toarray() if sparse.issparse(jacobian) else jacobian @ np.eye(n)
    in_blocks = subproblem == "auto" and (dense or (stored and m * n > _BEYOND_THE_CACHE))
    sketched = memory.rough and in_blocks and worth_sketching((m, n), memory.directions)
    linear = Linearization(jacobian, residual, metric, memory, dense, sketched)
    return linear if sketched else linear.reduced


def column_norms(jacobian: Matrix, gradient: Array) -> Array:
    """An operator gives only their typical size, along the gradient."""
    if isinstance(jacobian, np.ndarray):
        return np.sqrt(np.einsum("ij,ij->j", jacobian, jacobian))
    if sparse.issparse(jacobian):
        return np.sqrt(jacobian.power(2).sum(axis=0))
    probe = gradient / np.abs(gradient).max() if gradient.any() else np.cos(np.arange(gradient.size))
    return np.full(gradient.size, norm2(jacobian @ probe) / norm2(probe))


def _factoring_pays(m: int, n: int, memory: Memory) -> bool:
    """A wide J, as of an image, is factored only once a run has needed a third of its directions."""
    if n > 1.5 * m and m * n > _FEW_ENTRIES:
        return m <= _DENSE_SIZE_IF_WIDE and memory.longest_basis > m // 3
    return min(m, n) <= _DENSE_SIZE


class Face:
    """Steps that move only the `free` unknowns (None: all), from the residual of `linear`.

    `gradient` is Jᵀr, and `metric` the norm restricted to those unknowns.
    """

    def __init__(self, linear: Linearization, free: Mask | None, gradient: Array, metric: Metric) -> None:
        self._size = gradient.size
        self.free: Any = slice(None) if free is None else free
        small = linear.sketched and free is None and self._size <= _DENSE_SIZE and type(metric) is not Metric
        self.metric = metric = _with_inverse(metric, self._size) if small else metric
        # No reference to self: a cycle would keep each large Jacobian alive until a collection.
        kept, size = self.free, self._size
        self.products = Products(
            lambda z: linear.jacobian @ _spread(metric.back(z), kept, size),
            lambda u: metric.back_transposed(linear.transposed(u)[kept]),
        )
        thorough = partial(_thorough_solver, linear, kept, gradient, metric, self.products)
        self.solver: DenseSolver | KrylovSolver | SketchSolver
        if linear.sketched and (free is None or free.sum() > linear.memory.directions):
            self.solver = SketchSolver(self.products, linear.residual, linear.memory, thorough)
        else:
            self.solver = thorough()

    def solve(self, request: Request) -> tuple[Array, float]:
        """The step p and its λ."""
        z, damping = self.solver.solve(request)
        return self.step(z), damping

    def step(self, z: Array) -> Array:
        return _spread(self.metric.back(z), self.free, self._size)

    def riesz(self, gradient: Array) -> Array:
        """M⁻¹g on this face: the direction of steepest ascent in its norm."""
        return self.step(self.metric.back_transposed(gradient[self.free]))


class _StoredInverse(Metric):
    """For a small n, a product with R⁻¹ takes a quarter of the time of a banded solve."""

    def __init__(self, metric: Metric, n: int) -> None:
        self._inverse = metric.back(np.eye(n))

    def back(self, z: Array) -> Array:
        return self._inverse.dot(z)

    def back_transposed(self, gradient: Array) -> Array:
        return self._inverse.T.dot(gradient)


_with_inverse = lru_cache(maxsize=8)(_StoredInverse)


def _thorough_solver(
    linear: Linearization, free: Any, gradient: Array, metric: Metric, products: Products
) -> DenseSolver | KrylovSolver:
    if not linear.dense:
        return KrylovSolver(products, linear.residual, metric.back_transposed(gradient[free]), linear.memory)
    linear.memory.check_time()
    linear = linear.reduced if linear.sketched else linear
    return DenseSolver(metric.back_transposed(linear.jacobian[:, free].T).T, linear.residual)


def _spread(values: Array, free: Any, size: int) -> Array:
    if len(values) == size:
        return values
    full = np.zeros((size, *values.shape[1:]))
    full[free] = values
    return full
