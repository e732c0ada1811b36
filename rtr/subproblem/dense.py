"""Solve min ‖r + Az‖² + λ‖z‖² for a small stored matrix A, the Jacobian in standard form.

For a given λ or trust radius, the normal equations (AᵀA + λI)z = −Aᵀr are solved by Cholesky, as long as
λ keeps them well conditioned. Everything else uses the SVD of A, which is computed at most once.

A request says which λ is wanted: a given one, or that for a trust radius or for a ratio ‖r + Az‖/‖r‖.
"""

from scipy.linalg.lapack import dposv, dtrtrs

from rtr.core.arrays import Array, norm2
from rtr.subproblem.secular import Damping, Radius, Request, Spectrum, decompose

#: The smallest λ for which Cholesky is used, as a fraction of the trace of AᵀA. Below it, the normal
#: equations keep fewer than seven digits.
_MIN_CHOLESKY_DAMPING = 1e-9
#: A matrix counts as wide if it has more than this many times as many columns as rows.
WIDE_ASPECT_RATIO = 1.5


class _IllConditionedError(Exception):
    """λ is too small for the normal equations to be solved accurately."""


class DenseSolver:
    """Solves the damped least-squares problem by factorization, sharing the work between requests."""

    def __init__(self, matrix: Array, residual: Array) -> None:
        self._matrix = matrix
        self._residual = residual
        self._decomposition: tuple[Spectrum, Array] | None = None
        self._is_wide = matrix.shape[1] > WIDE_ASPECT_RATIO * len(matrix)
        self._cholesky_step = residual[:0]
        self._normal: tuple[Array, Array, float] | None = None
        self.factorizations = 0

    def solve(self, request: Request) -> tuple[Array, float]:
        """Return the step z that meets the request, and its damping λ."""
        if self._decomposition is None:
            try:
                if isinstance(request, Radius):
                    damping = request.newton(self._cholesky, norm2(self._residual.dot(self._matrix)))
                    return self._cholesky_step, damping
                if isinstance(request, Damping):
                    self._cholesky(request.value)
                    return self._cholesky_step, request.value
            except _IllConditionedError:
                pass
        spectrum, right = self._decomposed()
        damping = request.damping(spectrum)
        return spectrum.solution(damping) @ right, damping

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether a step within the first `directions` singular vectors can make ‖r + Az‖ ≤ `goal`."""
        return self._decomposed()[0].residual_without(directions) <= goal

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        """Return the complete Spectrum of A. The arguments matter only to the iterative solvers."""
        return self._decomposed()[0]

    def right_vectors(self) -> Array:
        """Return the right singular vectors of A as rows."""
        return self._decomposed()[1]

    def _decomposed(self) -> tuple[Spectrum, Array]:
        if self._decomposition is None:
            self.factorizations += 1
            self._decomposition = decompose(self._matrix, self._residual)
        return self._decomposition

    def _normal_equations(self) -> tuple[Array, Array, float]:
        """Return the undamped normal equations' matrix and right side, and the smallest λ fit for Cholesky.

        They are AᵀA and −Aᵀr. A wide A uses the smaller system (AAᵀ + λI)w = −r, with z = Aᵀw.
        """
        if self._normal is None:
            matrix = self._matrix
            gram = matrix.dot(matrix.T) if self._is_wide else matrix.T.dot(matrix)
            right_side = -self._residual if self._is_wide else -self._residual.dot(matrix)
            self._normal = gram, right_side, _MIN_CHOLESKY_DAMPING * float(gram.trace())
        return self._normal

    def _cholesky(self, damping: float) -> tuple[float, float]:
        """Solve for z(λ) by Cholesky and store it. Return ‖z‖ and zᵀ(AᵀA + λI)⁻¹z, for Newton's method."""
        gram, right_side, min_damping = self._normal_equations()
        if not damping > min_damping:
            raise _IllConditionedError
        self.factorizations += 1
        shifted = gram.copy()
        shifted.ravel()[:: right_side.size + 1] += damping
        factor, solution, failed = dposv(shifted.T, right_side, lower=True, overwrite_a=True)
        if failed:
            raise _IllConditionedError
        half_solved = dtrtrs(factor, solution, lower=True)[0]
        if not self._is_wide:
            self._cholesky_step = solution
            return norm2(solution), float(half_solved.dot(half_solved))
        # With z = Aᵀw, zᵀ(AᵀA + λI)⁻¹z = wᵀ(AAᵀ + λI)⁻¹AAᵀw.
        self._cholesky_step = solution.dot(self._matrix)
        half_solved_image = dtrtrs(factor, gram.dot(solution), lower=True)[0]
        return norm2(self._cholesky_step), float(half_solved.dot(half_solved_image))
