"""The subproblem for a small matrix: Cholesky while λ is large, the SVD otherwise."""

from scipy.linalg.lapack import dposv, dtrtrs

from rtr.core.arrays import Array, norm2
from rtr.subproblem.secular import Damping, Radius, Request, Spectrum, decompose

#: Below this share of ‖A‖², Cholesky on AᵀA + λI keeps fewer than seven digits.
_LEAST_DAMPING = 1e-9


class _TooLittleDamping(Exception):
    pass


class DenseSolver:
    """Solves min ‖r + Az‖² + λ‖z‖² for each request, sharing the work between them."""

    def __init__(self, matrix: Array, residual: Array) -> None:
        self._matrix = matrix
        self._residual = residual
        self._decomposition: tuple[Spectrum, Array] | None = None
        self._is_wide = matrix.shape[1] > 1.5 * len(matrix)
        self._z = residual[:0]
        self._normal: tuple[Array, Array, float] | None = None
        self.factorizations = 0

    def solve(self, request: Request) -> tuple[Array, float]:
        """z and its λ."""
        if self._decomposition is None:
            try:
                if isinstance(request, Radius):
                    damping = request.newton(self._cholesky, norm2(self._residual.dot(self._matrix)))
                    return self._z, damping
                if isinstance(request, Damping):
                    self._cholesky(request.value)
                    return self._z, request.value
            except _TooLittleDamping:
                pass
        spectrum, right = self._decomposed()
        damping = request.damping(spectrum)
        return spectrum.solution(damping) @ right, damping

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether this many directions take the residual's norm below `goal`."""
        return self._decomposed()[0].left_by(directions) <= goal

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        """The whole spectrum, however few `directions` are asked for."""
        return self._decomposed()[0]

    def right_vectors(self) -> Array:
        """As rows, one for each value of the spectrum."""
        return self._decomposed()[1]

    def _decomposed(self) -> tuple[Spectrum, Array]:
        if self._decomposition is None:
            self.factorizations += 1
            self._decomposition = decompose(self._matrix, self._residual)
        return self._decomposition

    def _normal_equations(self) -> tuple[Array, Array, float]:
        """AᵀA and −Aᵀr, or for a wide A the smaller AAᵀ and −r; and the least λ that Cholesky can take."""
        if self._normal is None:
            matrix = self._matrix
            gram = matrix.dot(matrix.T) if self._is_wide else matrix.T.dot(matrix)
            descent = -self._residual if self._is_wide else -self._residual.dot(matrix)
            self._normal = gram, descent, _LEAST_DAMPING * float(gram.trace())
        return self._normal

    def _cholesky(self, damping: float) -> tuple[float, float]:
        """‖z‖ and zᵀ(AᵀA + λI)⁻¹z."""
        gram, descent, least = self._normal_equations()
        if not damping > least:
            raise _TooLittleDamping
        self.factorizations += 1
        shifted = gram.copy()
        shifted.ravel()[:: descent.size + 1] += damping
        factor, solution, failed = dposv(shifted.T, descent, 1, 1)  # lower, in place
        if failed:
            raise _TooLittleDamping
        whitened = dtrtrs(factor, solution, 1)[0]
        self._z = solution.dot(self._matrix) if self._is_wide else solution
        partner = dtrtrs(factor, gram.dot(solution), 1)[0] if self._is_wide else whitened
        return norm2(self._z), float(whitened.dot(partner))
