"""The subproblem for a large or matrix-free A, projected by Golub-Kahan bidiagonalization."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.subproblem.memory import Memory
from rtr.subproblem.secular import Damping, Ratio, Request, Spectrum, decompose

#: Bound on the relative error of z. For a given λ, z is the whole way from a centre, and the step a
#: small difference of two such.
_TOLERANCE, _ROUGH_TOLERANCE, _TOLERANCE_FOR_DAMPING = 1e-2, 0.5, 1e-5
#: A Ritz vector is a singular vector once its defect is this share of the gap to the next value.
_RESOLVED = 0.3
#: The basis holds at most this many numbers (160 MB), and this many vectors. A step from a truncated
#: basis still reduces the model, so the methods go on.
_MAX_BASIS_ENTRIES = 20_000_000
_MAX_DIRECTIONS = 500
#: Up to this many, the basis grows without a look at the step while it cannot reach the ratio.
_FEW_DIRECTIONS = 12


def most_directions(length: int) -> int:
    return min(_MAX_DIRECTIONS, max(_MAX_BASIS_ENTRIES // length, 10))


class Products(NamedTuple):
    """A and Aᵀ as functions."""

    apply: Callable[[Array], Array]
    transposed: Callable[[Array], Array]


class Basis:
    """Up to `most` orthonormal rows. The storage begins small, and takes memory only as it is filled."""

    def __init__(self, length: int, most: int) -> None:
        self._most = most
        self._rows = np.empty((16, length))
        self.rows = self._rows[:0]

    def add(self, vector: Array) -> float:
        """Append the part of `vector` that is new, and return its length."""
        length = norm2(vector)
        for _ in range(2):
            vector = vector - (self.rows @ vector) @ self.rows
            before, length = length, norm2(vector)
            if length > before / 2:  # once is enough, unless most of the vector cancels
                break
        count = len(self.rows)
        if count == len(self._rows):
            self._rows = np.empty((self._most + 1, vector.size))
            self._rows[:count] = self.rows
        np.divide(vector, length or 1.0, out=self._rows[count])
        self.rows = self._rows[: count + 1]
        return length


class KrylovSolver:
    """Grows the basis until the projected solution solves the full problem. Requests share the basis.

    Orthogonal right vectors are enough to keep the projection accurate, so the left ones are not stored.
    """

    factorizations = 0

    def __init__(self, products: Products, residual: Array, gradient: Array, memory: Memory) -> None:
        self._products = products
        self._memory = memory
        self._rank = min(residual.size, gradient.size)
        self._limit = min(self._rank, most_directions(gradient.size))
        norm = norm2(residual)
        self._left, self._right = residual / (norm or 1.0), Basis(gradient.size, self._limit)
        self._betas = [norm]
        self._alphas = [self._right.add(gradient / (norm or 1.0))]
        #: The least residual norm in the basis, and the cosine of its recurrence, as in LSQR.
        self._least, self._cosine = norm, 1.0
        self._exhausted = False
        self._decomposition: tuple[Spectrum, Array] | None = None
        self._probe: KrylovSolver | None = None
        self._grow(1)

    def solve(self, request: Request) -> tuple[Array, float]:
        """z and its λ."""
        tolerance = _TOLERANCE_FOR_DAMPING if isinstance(request, Damping) else _TOLERANCE
        if self._memory.rough and isinstance(request, Ratio):
            tolerance = _ROUGH_TOLERANCE
            self.reaches(request.q * self._betas[0], _FEW_DIRECTIONS)
        while True:
            spectrum, right = self._projected()
            damping = request.damping(spectrum)
            small = spectrum.solution(damping) @ right
            # This is ‖(AᵀA + λI)z + Aᵀr‖, and dividing it by λ bounds the error in z.
            defect = self._alphas[-1] * self._betas[-1] * abs(small[-1])
            allowed = max(tolerance * damping, EPSILON * self._alphas[0] ** 2) * norm2(small)
            if self._exhausted or defect <= allowed:
                return small @ self._right.rows[: small.size], damping
            self._grow(small.size + 1 + small.size // 6)

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether this many directions take the residual's norm below `goal`."""
        while self._least > goal and len(self._alphas) <= directions and not self._exhausted:
            self._grow(len(self._alphas))
        return self._least <= goal

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        """The Ritz approximation of the spectrum, from at least `directions` steps if the rank allows.

        With `counted`, it says how many singular values each Ritz value stands for.
        """
        # Counting doubles the work and is not exact, so a basis that is well on its way is completed.
        complete = counted and self._rank <= min(self._limit, 4 * directions)
        self._grow(self._rank if complete else directions)
        spectrum, right = self._projected()
        if right.shape[1] == self._rank or not spectrum.values.size:
            return spectrum
        squares = spectrum.values**2
        defects = self._alphas[-1] * self._betas[-1] * np.abs(right[:, -1])
        resolved = defects <= _RESOLVED * (squares - np.append(squares[1:], 0.0))
        if not resolved.all():
            spectrum = spectrum._replace(resolved=int(np.argmin(resolved)))
        return spectrum._replace(counts=self._counts(spectrum)) if counted else spectrum

    def right_vectors(self) -> Array:
        """As rows, one for each value of the latest spectrum."""
        small = self._projected()[1]
        return small @ self._right.rows[: small.shape[1]]

    def _counts(self, spectrum: Spectrum) -> Array:
        """How many singular values lie above each gap between Ritz values.

        A vector of random signs has, on average, a squared coefficient of 1 in every direction. So the
        same process, started from one, counts directions where this one sums the residual's squares.
        """
        if self._probe is None:
            signs = np.random.default_rng(0).choice([-1.0, 1.0], self._left.size)
            self._probe = KrylovSolver(self._products, signs, self._products.transposed(signs), self._memory)
        probe = self._probe.spectrum(spectrum.values.size)
        above = np.interp(-_gaps(spectrum), -_gaps(probe), np.cumsum(probe.coefficients**2))
        counts, plain, k = np.append(0.0, above), np.arange(above.size + 1.0), spectrum.resolved
        if counts[k] <= k + 3 * math.sqrt(2 * k):  # but for chance, so the resolved values are all single
            counts = np.where(plain <= k, plain, counts - counts[k] + k)
        return np.clip(counts, plain, self._rank)

    def _grow(self, size: int) -> None:
        alphas, betas = self._alphas, self._betas
        while len(alphas) <= size and not self._exhausted:
            self._memory.check_time()
            newest = self._right.rows[-1]
            left = self._products.apply(newest) - alphas[-1] * self._left
            beta = norm2(left)
            self._left = left / (beta or 1.0)
            diagonal = self._cosine * alphas[-1]
            if size_of_both := math.hypot(diagonal, beta):
                self._least, self._cosine = self._least * (beta / size_of_both), diagonal / size_of_both
            betas.append(beta)
            negligible = 100 * EPSILON * max(alphas + betas[1:])
            alphas.append(self._right.add(self._products.transposed(self._left) - beta * newest))
            self._exhausted = not min(alphas[-1], beta) > negligible or len(alphas) > self._limit
            self._decomposition = None
        self._memory.longest_basis = max(self._memory.longest_basis, len(alphas))

    def _projected(self) -> tuple[Spectrum, Array]:
        if self._decomposition is None:
            k = len(self._alphas) - 1
            bidiagonal, residual = np.zeros((k + 1, k)), np.zeros(k + 1)
            bidiagonal.flat[:: k + 1] = self._alphas[:k]
            bidiagonal.flat[k :: k + 1] = self._betas[1:]
            residual[0] = self._betas[0]
            self._decomposition = decompose(bidiagonal, residual)
        return self._decomposition


def _gaps(spectrum: Spectrum) -> Array:
    """The point halfway from each value down to the next."""
    return (spectrum.values + np.append(spectrum.values[1:], 0.0)) / 2
