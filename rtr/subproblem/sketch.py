"""Solve min ‖r + Az‖² + λ‖z‖² approximately for a stored A, the Jacobian in standard form.

The step z is restricted to the span of AᵀΩ, where the test matrix Ω has only a few columns. This is a
randomized range finder (Halko, Martinsson and Tropp, 2011). The singular values of an ill-posed problem
decay fast, so the span nearly contains the leading right singular vectors. Ω consists of the residual r,
the left singular vectors from the previous sketch, and random columns.

A request says which λ is wanted: a given one, or that for a trust radius or for a ratio ‖r + Az‖/‖r‖.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy.linalg.lapack import dgeqrf, dgesdd, dorgqr

from rtr.core.arrays import Array, norm2
from rtr.subproblem.dense import DenseSolver
from rtr.subproblem.krylov import KrylovSolver, Products
from rtr.subproblem.memory import SubproblemState
from rtr.subproblem.secular import Request, Spectrum, decompose, spectrum_from_svd

#: The bound on the relative error of the step z, above which the sketch is widened.
_TOLERANCE = 0.2
#: The most columns that the test matrix Ω may have before the dense or Krylov solver takes over.
_MAX_WIDTH = 96
#: The most columns that Ω may have, as a fraction of the smaller dimension of A.
_MAX_RELATIVE_WIDTH = 0.6
#: The least number of random columns in Ω. They catch directions that the previous Jacobian lacked.
_MIN_RANDOM_COLUMNS = 1
#: The number of a sketch's smallest singular values that are not trusted to be close to those of A.
_OVERSAMPLING = 3


def is_worth_sketching(shape: tuple[int, int], width: int) -> bool:
    """Whether a sketch with `width` columns is small enough to pay for a matrix of this shape."""
    return width <= min(_MAX_WIDTH, _MAX_RELATIVE_WIDTH * min(shape))


@lru_cache(maxsize=4)
def _random_columns(m: int, count: int) -> Array:
    """Return an m × `count` standard normal matrix. The seed is fixed, so that runs are reproducible."""
    return np.random.default_rng(0).standard_normal((count, m)).T


class SketchSolver:
    """Solves the damped least-squares problem in a sketch of A, widened until the step is accurate.

    Once the sketch would be too wide, the solver from `make_fallback` takes over. The width is remembered,
    so later iterations of the run do not sketch again.
    """

    def __init__(
        self,
        products: Products,
        residual: Array,
        memory: SubproblemState,
        make_fallback: Callable[[], DenseSolver | KrylovSolver],
    ) -> None:
        self._products = products
        self._residual = residual
        self._memory = memory
        self._make_fallback = make_fallback
        self._fallback: DenseSolver | KrylovSolver | None = None
        self._sketches = 0
        self._sketch()

    @property
    def factorizations(self) -> int:
        return self._sketches + (self._fallback.factorizations if self._fallback else 0)

    def solve(self, request: Request) -> tuple[Array, float]:
        """Return the step z that meets the request, and its damping λ."""
        while self._fallback is None:
            damping = request.damping(self._spectrum)
            y = self._spectrum.solution(damping).dot(self._right)
            z = self._basis.dot(y)
            if self._spans_range or self._is_accurate(y, z, damping):
                return z, damping
            self._widen()
        return self._fallback.solve(request)

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether a step within the first `directions` singular vectors can make ‖r + Az‖ ≤ `goal`."""
        if self._fallback:
            return self._fallback.reaches(goal, directions)
        return self._spectrum.residual_without(directions) <= goal

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        """Return an approximate Spectrum of A with at least `directions` values, if A's rank allows."""
        while self._fallback is None:
            if self._spans_range or directions <= self._spectrum.values.size:
                return self._spectrum
            self._widen()
        return self._fallback.spectrum(directions, counted)

    def right_vectors(self) -> Array:
        """Return the approximate right singular vectors of A as rows, one for each singular value."""
        return self._fallback.right_vectors() if self._fallback else self._right @ self._basis.T

    def _is_accurate(self, y: Array, z: Array, damping: float) -> bool:
        """Whether the error bound ‖(AᵀA + λI)z + Aᵀr‖ / λ is small. `y` is z in the sketch's basis."""
        allowed = _TOLERANCE * damping * norm2(y)
        # What the sketch misses of A is weaker than its last few singular values, which often settles it.
        if self._spectrum.values[-_OVERSAMPLING] * norm2(self._residual) <= allowed:
            return True
        gradient = self._products.transposed(self._residual + self._projected.dot(y)) + damping * z
        return norm2(gradient) <= allowed

    def _widen(self) -> None:
        """Sketch again with 50% more columns, or switch to the fallback solver if that is too many."""
        width = self._basis.shape[1]
        self._memory.sketch_width = width + width // 2
        if is_worth_sketching((self._residual.size, len(self._basis)), self._memory.sketch_width):
            self._sketch()
        else:
            self._fallback = self._make_fallback()

    def _sketch(self) -> None:
        """Compute an orthonormal basis Q of the span of AᵀΩ, and the SVD of AQ."""
        self._memory.check_time()
        self._sketches += 1
        width = self._memory.sketch_width
        columns = _random_columns(self._residual.size, width).copy(order="F")
        columns[:, 0] = self._residual
        if self._memory.left_vectors is not None:
            previous = self._memory.left_vectors[:, : width - 1 - _MIN_RANDOM_COLUMNS]
            columns[:, 1 : 1 + previous.shape[1]] = previous
        # QR and SVD straight from LAPACK: at these small sizes, NumPy's wrappers take much of the time.
        reflectors, scales = dgeqrf(self._products.transposed(columns))[:2]
        self._basis = dorgqr(reflectors, scales)[0]
        self._projected = self._products.apply(self._basis)
        left, values, right, has_failed = dgesdd(self._projected, full_matrices=False)
        if has_failed:
            self._spectrum, self._right = decompose(self._projected, self._residual)
        else:
            self._spectrum, self._right = spectrum_from_svd(left, values, right, self._residual)
        self._memory.left_vectors = self._projected.dot(self._right.T) / self._spectrum.values
        self._spans_range = self._spectrum.values.size < width
