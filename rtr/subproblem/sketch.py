"""The subproblem in a few leading directions of a stored A, found by two products with thin matrices."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgeqrf, dorgqr

from rtr.core.arrays import Array, norm2
from rtr.subproblem.dense import DenseSolver
from rtr.subproblem.krylov import KrylovSolver, Products
from rtr.subproblem.memory import Memory
from rtr.subproblem.secular import Request, Spectrum, decompose_thin

#: Bound on the relative error of z.
_TOLERANCE = 0.2
_MOST_DIRECTIONS = 96
#: At least so many columns of Ω are random, to catch what is new in J.
_FRESH_COLUMNS = 1


def worth_sketching(shape: tuple[int, int], directions: int) -> bool:
    return directions <= min(_MOST_DIRECTIONS, 0.6 * min(shape))


@lru_cache(maxsize=4)
def _random_columns(m: int, count: int) -> Array:
    return np.random.default_rng(0).standard_normal((count, m)).T


class SketchSolver:
    """Keeps z in the span of AᵀΩ, where Ω holds r, the last left singular vectors and random columns.

    A's singular values fall fast in an ill-posed problem, so that this span holds the leading right
    singular vectors. It widens until the step is right. Where that takes many directions, the
    `thorough` solver takes over, for the rest of the run.
    """

    def __init__(
        self,
        products: Products,
        residual: Array,
        memory: Memory,
        thorough: Callable[[], DenseSolver | KrylovSolver],
    ) -> None:
        self._products = products
        self._residual = residual
        self._memory = memory
        self._make_thorough = thorough
        self._thorough: DenseSolver | KrylovSolver | None = None
        self._sketches = 0
        self._sketch()

    @property
    def factorizations(self) -> int:
        return self._sketches + (self._thorough.factorizations if self._thorough else 0)

    def solve(self, request: Request) -> tuple[Array, float]:
        """z and its λ."""
        while self._thorough is None:
            damping = request.damping(self._spectrum)
            small = self._spectrum.solution(damping).dot(self._rotation)
            z = self._basis.dot(small)
            if self._holds_all or self._is_right(small, z, damping):
                return z, damping
            self._widen()
        return self._thorough.solve(request)

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether this many directions take the residual's norm below `goal`."""
        if self._thorough:
            return self._thorough.reaches(goal, directions)
        return self._spectrum.left_by(directions) <= goal

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        """With at least `directions` leading values if the rank allows."""
        while self._thorough is None:
            if self._holds_all or directions <= self._spectrum.values.size:
                return self._spectrum
            self._widen()
        return self._thorough.spectrum(directions, counted)

    def right_vectors(self) -> Array:
        """As rows, one for each value of the latest spectrum."""
        return self._thorough.right_vectors() if self._thorough else self._rotation @ self._basis.T

    def _is_right(self, small: Array, z: Array, damping: float) -> bool:
        """‖(AᵀA + λI)z + Aᵀr‖/λ bounds the error in z. What the span misses is weaker than what it holds."""
        allowed = _TOLERANCE * damping * norm2(small)
        if self._spectrum.values[-3] * norm2(self._residual) <= allowed:
            return True
        return (
            norm2(self._products.transposed(self._residual + self._images.dot(small)) + damping * z)
            <= allowed
        )

    def _widen(self) -> None:
        width = self._basis.shape[1]
        self._memory.directions = width + width // 2
        if worth_sketching((self._residual.size, len(self._basis)), self._memory.directions):
            self._sketch()
        else:
            self._thorough = self._make_thorough()

    def _sketch(self) -> None:
        self._memory.check_time()
        self._sketches += 1
        width = self._memory.directions
        columns = _random_columns(self._residual.size, width).copy(order="F")
        columns[:, 0] = self._residual
        if self._memory.leading is not None:
            known = self._memory.leading[:, : width - 1 - _FRESH_COLUMNS]
            columns[:, 1 : 1 + known.shape[1]] = known
        reflectors, scales = dgeqrf(self._products.transposed(columns))[:2]
        self._basis = dorgqr(reflectors, scales)[0]
        self._images = self._products.apply(self._basis)
        self._spectrum, self._rotation = decompose_thin(self._images, self._residual)
        self._memory.leading = self._images.dot(self._rotation.T) / self._spectrum.values
        self._holds_all = self._spectrum.values.size < width
