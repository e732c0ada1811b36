"""Solve min ‖r + Az‖² + λ‖z‖² for a large or matrix-free A, the Jacobian in standard form.

k steps of Golub-Kahan bidiagonalization from r give AV = UB, where U and V have orthonormal columns and B
is (k + 1) × k and lower bidiagonal, with diagonal α and subdiagonal β. With z = Vy the problem becomes a
small one in B, on which λ is chosen, as in hybrid LSQR methods. The singular values of B, the Ritz values,
approximate the leading ones of A.

A request says which λ is wanted: a given one, or that for a trust radius or for a ratio ‖r + Az‖/‖r‖.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.subproblem.memory import SubproblemState
from rtr.subproblem.secular import Damping, Ratio, Request, Spectrum, decompose

#: The bound on the relative error of the step z at which the basis stops growing.
_TOLERANCE = 1e-2
#: The bound on the relative error of z for a method that accepts inexact steps.
_INEXACT_TOLERANCE = 0.5
#: The bound on the relative error of z when λ is given. It is tight because the penalty is then centred on
#: a distant point, such as x₀. z is measured from there, so the step is a small difference of long vectors.
_FIXED_DAMPING_TOLERANCE = 1e-5
#: A Ritz value counts as converged if its eigenvalue residual in AᵀA is at most this fraction of the gap
#: between its square and that of the next smaller Ritz value.
_RITZ_TOLERANCE = 0.3
#: The most floating-point numbers that a Krylov basis may hold (160 MB).
_MAX_BASIS_ENTRIES = 20_000_000
#: The most vectors in a Krylov basis. A step from a truncated basis still reduces the linearized residual.
_MAX_BASIS_SIZE = 500
#: A Krylov basis may have this many vectors even if they exceed the memory limit.
_MIN_BASIS_SIZE = 10
#: The number of vectors for which a basis has storage at first. Most bases never need more.
_INITIAL_CAPACITY = 16
#: The number of Krylov steps that an inexact solve may take before its first convergence test. It takes them
#: only while the basis is too small to reach the target residual, which LSQR's recurrence shows at no cost.
_PRELIMINARY_STEPS = 12
#: Between two convergence tests, a basis of k vectors grows by 1 + k / this number.
_GROWTH_DIVISOR = 6
#: The basis is grown to min(rows, columns) of A if that is at most this multiple of the steps asked for,
#: instead of estimating how many singular values the Ritz values represent, which doubles the work.
_COMPLETION_FACTOR = 4
#: k converged Ritz values are taken to represent exactly k singular values if the stochastic estimate of
#: that number exceeds k by at most this many standard deviations.
_COUNT_DEVIATIONS = 3
#: The bidiagonalization has broken down if a new α or β is below this fraction of the largest so far.
_BREAKDOWN_TOLERANCE = 100 * EPSILON
#: A vector is linearly dependent on a basis if its orthogonal part is below this fraction of its length.
_DEPENDENCE_TOLERANCE = 1e3 * EPSILON


def max_basis_size(length: int) -> int:
    """Return how many vectors of this length a Krylov basis may hold."""
    return min(_MAX_BASIS_SIZE, max(_MAX_BASIS_ENTRIES // length, _MIN_BASIS_SIZE))


class Products(NamedTuple):
    """The matrix A as two functions: `apply` is z ↦ Az, and `transposed` is u ↦ Aᵀu."""

    apply: Callable[[Array], Array]
    transposed: Callable[[Array], Array]


class OrthonormalBasis:
    """A growing set of orthonormal `rows` of a given length, at most `max_size` + 1 of them."""

    def __init__(self, length: int, max_size: int) -> None:
        self._max_size = max_size
        self._storage = np.empty((_INITIAL_CAPACITY, length))
        self.rows = self._storage[:0]

    def add(self, vector: Array) -> float:
        """Append the part of `vector` that is orthogonal to the rows, normalized. Return that part's norm."""
        length = norm2(vector)
        for _ in range(2):
            vector = vector - (self.rows @ vector) @ self.rows
            before, length = length, norm2(vector)
            if length > before / 2:  # one Gram-Schmidt pass is enough, unless most of the vector cancels
                break
        count = len(self.rows)
        if count == len(self._storage):
            self._storage = np.empty((self._max_size + 1, vector.size))
            self._storage[:count] = self.rows
        np.divide(vector, length or 1.0, out=self._storage[count])
        self.rows = self._storage[: count + 1]
        return length

    def try_add(self, vector: Array) -> bool:
        """Add `vector` unless the rows already span it up to rounding. Return whether it was added."""
        if self.add(vector) > _DEPENDENCE_TOLERANCE * norm2(vector):
            return True
        self.rows = self.rows[:-1]
        return False


class KrylovSolver:
    """Grows a Golub-Kahan basis until the projected solution is accurate. All requests share the basis.

    `gradient` is Aᵀr. Reorthogonalizing V alone keeps the projection accurate, so U is not stored.
    """

    factorizations = 0

    def __init__(self, products: Products, residual: Array, gradient: Array, memory: SubproblemState) -> None:
        self._products = products
        self._memory = memory
        self._max_rank = min(residual.size, gradient.size)
        self._max_steps = min(self._max_rank, max_basis_size(gradient.size))
        norm = norm2(residual)
        self._last_left = residual / (norm or 1.0)
        self._right = OrthonormalBasis(gradient.size, self._max_steps)
        self._betas = [norm]
        self._alphas = [self._right.add(gradient / (norm or 1.0))]
        #: Entry k is the smallest ‖r + Az‖ over the steps z in the first k vectors, by LSQR's recurrence.
        self._least_residuals = [norm]
        #: The cosine of the latest Givens rotation in LSQR's recurrence for the residual norm.
        self._cosine = 1.0
        self._exhausted = False
        self._decomposition: tuple[Spectrum, Array] | None = None
        self._probe: KrylovSolver | None = None
        self._grow(1)

    def solve(self, request: Request) -> tuple[Array, float]:
        """Return the step z that meets the request, and its damping λ."""
        tolerance = _FIXED_DAMPING_TOLERANCE if isinstance(request, Damping) else _TOLERANCE
        if self._memory.inexact and isinstance(request, Ratio):
            tolerance = _INEXACT_TOLERANCE
            self._grow_toward(request.q * self._betas[0], _PRELIMINARY_STEPS)
        while True:
            spectrum, right = self._projected()
            damping = request.damping(spectrum)
            y = spectrum.solution(damping) @ right
            # This equals ‖(AᵀA + λI)z + Aᵀr‖, and dividing it by λ bounds the error in z.
            gradient_norm = self._alphas[-1] * self._betas[-1] * abs(y[-1])
            allowed = max(tolerance * damping, EPSILON * self._alphas[0] ** 2) * norm2(y)
            if self._exhausted or gradient_norm <= allowed:
                return y @ self._right.rows[: y.size], damping
            self._grow(y.size + 1 + y.size // _GROWTH_DIVISOR)

    def conjugate_gradients(self, q: float) -> tuple[Array, float]:
        """Return the first iterate z of CGNE with ‖r + Az‖ ≤ q‖r‖, and the damping λ that it amounts to.

        Iterate k minimizes ‖r + Az‖ over the first k vectors of the basis. If none gets that low, the part of
        r that they can remove is reduced by the factor q instead. λ = 1 / Σθᵢ⁻², for the Ritz values θᵢ,
        damps the small singular values of A as much as this iterate does.
        """
        goal = q * self._betas[0]
        if not self.reaches(goal, self._max_steps):
            goal = math.hypot(goal, math.sqrt(1 - q * q) * self._projected()[0].outside)
        last = len(self._least_residuals) - 1
        k = next((k for k in range(1, last) if self._least_residuals[k] <= goal), last)
        spectrum, right = self._decompose(k)
        return spectrum.solution(0.0) @ right @ self._right.rows[:k], 1 / float(np.sum(spectrum.values**-2))

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether ‖r + Az‖ ≤ `goal` is attainable in the basis, grown to `directions` vectors if need be."""
        self._grow_toward(goal, directions)
        return self._least_residuals[-1] <= goal

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        """Return the Ritz approximation of A's Spectrum from at least `directions` steps, if A allows.

        With `counted`, it includes estimates of how many singular values the Ritz values represent.
        """
        complete = counted and self._max_rank <= min(self._max_steps, _COMPLETION_FACTOR * directions)
        self._grow(self._max_rank if complete else directions)
        spectrum, right = self._projected()
        if right.shape[1] == self._max_rank or not spectrum.values.size:
            return spectrum
        squares = spectrum.values**2
        ritz_residuals = self._alphas[-1] * self._betas[-1] * np.abs(right[:, -1])
        converged = ritz_residuals <= _RITZ_TOLERANCE * (squares - np.append(squares[1:], 0.0))
        if not converged.all():
            spectrum = spectrum._replace(resolved=int(np.argmin(converged)))
        return spectrum._replace(counts=self._estimate_counts(spectrum)) if counted else spectrum

    def right_vectors(self) -> Array:
        """Return the approximate right singular vectors of A as rows, one for each current Ritz value."""
        right = self._projected()[1]
        return right @ self._right.rows[: right.shape[1]]

    def _estimate_counts(self, spectrum: Spectrum) -> Array:
        """Estimate how many singular values of A the first k Ritz values represent, for k = 0, 1, 2, …

        One Ritz value can represent a whole cluster, as in image deblurring, and the noise estimate must
        know how many degrees of freedom a fit removes. The number of singular values above t is the trace
        of the projector P onto their left singular vectors, and for a vector w of random signs, wᵀPw is an
        unbiased estimate of that trace (stochastic trace estimation: Hutchinson, 1989). A second
        bidiagonalization, started from w, gives wᵀPw as the sum of w's squared coefficients along the Ritz
        vectors with values above t. The thresholds t lie halfway between the Ritz values of `spectrum`.
        """
        if self._probe is None:
            signs = np.random.default_rng(0).choice([-1.0, 1.0], self._last_left.size)
            self._probe = KrylovSolver(self._products, signs, self._products.transposed(signs), self._memory)
        probe = self._probe.spectrum(spectrum.values.size)
        traces = np.interp(-_midpoints(spectrum), -_midpoints(probe), np.cumsum(probe.coefficients**2))
        counts = np.append(0.0, traces)
        one_each = np.arange(float(counts.size))
        # The estimate of a count k has a variance of at most 2k. If it is consistent with the k converged
        # values being simple, take that as exact.
        k = spectrum.resolved
        if counts[k] <= k + _COUNT_DEVIATIONS * math.sqrt(2 * k):
            counts = np.where(one_each <= k, one_each, counts - counts[k] + k)
        return np.clip(counts, one_each, self._max_rank)

    def _grow_toward(self, goal: float, steps: int) -> None:
        """Grow the basis until ‖r + Az‖ ≤ `goal` is attainable in it, or it has `steps` vectors."""
        while self._least_residuals[-1] > goal and len(self._alphas) <= steps and not self._exhausted:
            self._grow(len(self._alphas))

    def _grow(self, steps: int) -> None:
        """Continue the bidiagonalization to `steps` steps in all, or until breakdown or the size limit."""
        alphas, betas = self._alphas, self._betas
        while len(alphas) <= steps and not self._exhausted:
            self._memory.check_time()
            last_right = self._right.rows[-1]
            left = self._products.apply(last_right) - alphas[-1] * self._last_left
            beta = norm2(left)
            self._last_left = left / (beta or 1.0)
            self._update_least_residual(alphas[-1], beta)
            betas.append(beta)
            negligible = _BREAKDOWN_TOLERANCE * max(alphas + betas[1:])
            alphas.append(self._right.add(self._products.transposed(self._last_left) - beta * last_right))
            self._exhausted = not min(alphas[-1], beta) > negligible or len(alphas) > self._max_steps
            self._decomposition = None
        self._memory.longest_basis = max(self._memory.longest_basis, len(alphas))

    def _update_least_residual(self, alpha: float, beta: float) -> None:
        """Update the smallest attainable ‖r + Az‖ for a new column (α, β) of B (Paige and Saunders, 1982)."""
        diagonal, sine = self._cosine * alpha, 1.0
        if hypotenuse := math.hypot(diagonal, beta):
            sine, self._cosine = beta / hypotenuse, diagonal / hypotenuse
        self._least_residuals.append(self._least_residuals[-1] * sine)

    def _projected(self) -> tuple[Spectrum, Array]:
        """Return the Spectrum of the bidiagonal matrix B, and B's right singular vectors as rows."""
        if self._decomposition is None:
            self._decomposition = self._decompose(len(self._alphas) - 1)
        return self._decomposition

    def _decompose(self, k: int) -> tuple[Spectrum, Array]:
        """Return the Spectrum and the right singular vectors of B as it was after k steps."""
        bidiagonal, residual = np.zeros((k + 1, k)), np.zeros(k + 1)
        bidiagonal.flat[:: k + 1] = self._alphas[:k]
        bidiagonal.flat[k :: k + 1] = self._betas[1 : k + 1]
        residual[0] = self._betas[0]
        return decompose(bidiagonal, residual)


def _midpoints(spectrum: Spectrum) -> Array:
    """Return the point halfway between each singular value and the next smaller one, or 0 after the last."""
    return (spectrum.values + np.append(spectrum.values[1:], 0.0)) / 2
