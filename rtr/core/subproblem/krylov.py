"""The subproblem for a large or matrix-free A, projected by Golub-Kahan bidiagonalization."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.core.subproblem.secular import Damping, Request, Spectrum, decompose

#: Bound on the relative error of z. For a given λ, z is the whole way from a centre, and the step a
#: small difference of two such.
_TOLERANCE, _TOLERANCE_FOR_DAMPING = 1e-2, 1e-5
#: A Ritz vector is a singular vector once its defect is this share of its squared value.
_RESOLVED = 0.05
#: Both bases together hold at most this many numbers (240 MB), and this many vectors each. A step
#: from a truncated basis still reduces the model, so the methods go on.
_MAX_BASIS_ENTRIES = 30_000_000
_MAX_DIRECTIONS = 500


class _Basis:
    """Orthonormal rows, in storage that doubles when it is full."""

    def __init__(self, length: int) -> None:
        self._rows = np.empty((8, length))
        self._count = 0

    @property
    def rows(self) -> Array:
        return self._rows[: self._count]

    def add(self, vector: Array) -> float:
        """Append the part of `vector` that is new, and return its length."""
        for _ in range(2):  # once is not enough where nearly all of the vector cancels
            vector = vector - (self.rows @ vector) @ self.rows
        length = norm2(vector)
        if self._count == len(self._rows):
            old, self._rows = self._rows, np.empty((2 * self._count, vector.size))
            self._rows[: self._count] = old
        self._rows[self._count] = vector / length if length else 0.0
        self._count += 1
        return length


class KrylovSolver:
    """Grows the basis until the projected solution solves the full problem. Requests share the basis."""

    factorizations = 0

    def __init__(
        self,
        apply: Callable[[Array], Array],
        apply_transposed: Callable[[Array], Array],
        residual: Array,
        gradient: Array,
    ) -> None:
        self._apply = apply
        self._apply_transposed = apply_transposed
        m, n = residual.size, gradient.size
        self._left, self._right = _Basis(m), _Basis(n)
        self._limit = min(m, n, _MAX_DIRECTIONS, max(_MAX_BASIS_ENTRIES // (m + n), 10))
        self._betas = [self._left.add(residual)]
        self._alphas = [self._right.add(gradient / (self._betas[0] or 1.0))]
        self._exhausted = False
        self._grow(1)

    def solve(self, request: Request) -> tuple[Array, float]:
        """z and its λ."""
        tolerance = _TOLERANCE_FOR_DAMPING if isinstance(request, Damping) else _TOLERANCE
        while True:
            spectrum, right = self._projected
            damping = request.damping(spectrum)
            small = spectrum.solution(damping) @ right
            # This is ‖(AᵀA + λI)z + Aᵀr‖, and dividing it by λ bounds the error in z.
            defect = self._alphas[-1] * self._betas[-1] * abs(small[-1])
            allowed = max(tolerance * damping, EPSILON * self._alphas[0] ** 2) * norm2(small)
            if self._exhausted or defect <= allowed:
                return small @ self._right.rows[: small.size], damping
            self._grow(small.size + 1 + small.size // 6)

    def spectrum(self, directions: int) -> Spectrum:
        """The Ritz approximation of the spectrum, from at least `directions` steps if the rank allows."""
        self._grow(directions)
        spectrum, right = self._projected
        defects = self._alphas[-1] * self._betas[-1] * np.abs(right[:, -1])
        resolved = defects <= _RESOLVED * spectrum.values**2
        return spectrum if resolved.all() else replace(spectrum, resolved=int(np.argmin(resolved)))

    def right_vectors(self) -> Array:
        """As rows, one for each value of the latest spectrum."""
        small = self._projected[1]
        return small @ self._right.rows[: small.shape[1]]

    def _grow(self, size: int) -> None:
        if self._exhausted or size < len(self._alphas):
            return
        while len(self._alphas) <= size and not self._exhausted:
            self._betas.append(self._left.add(self._apply(self._right.rows[-1])))
            self._alphas.append(self._right.add(self._apply_transposed(self._left.rows[-1])))
            negligible = 100 * EPSILON * max(self._alphas[:-1] + self._betas[1:])
            broke_down = not min(self._alphas[-1], self._betas[-1]) > negligible
            self._exhausted = broke_down or len(self._alphas) > self._limit
        k = len(self._alphas) - 1
        bidiagonal, residual = np.zeros((k + 1, k)), np.zeros(k + 1)
        bidiagonal.flat[:: k + 1] = self._alphas[:k]
        bidiagonal.flat[k :: k + 1] = self._betas[1:]
        residual[0] = self._betas[0]
        self._projected = decompose(bidiagonal, residual)
