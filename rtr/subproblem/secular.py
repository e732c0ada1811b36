"""The secular equations: scalar equations for the damping λ in min ‖r + Az‖² + λ‖z‖².

r is the residual, A the Jacobian in standard form, and z(λ) the minimizing step. A request (`Radius`,
`Ratio` or `Damping`) says which λ is wanted, and finds it from the singular value decomposition
A = Σ σᵢuᵢvᵢᵀ, which a `Spectrum` summarizes. "The paper" is by Bellavia, Morini and Riccietti.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg import svd

from rtr.core.arrays import EPSILON, Array, norm2

#: The relative tolerance to which a step's length must equal the trust radius. The paper's value.
RADIUS_TOLERANCE = 1e-2
#: The tolerance for the equation ‖r + Az‖ / ‖r‖ = q, relative to the smaller of q and 1 − q.
RATIO_TOLERANCE = 1e-5
#: The most Newton iterations spent on one equation for λ.
_MAX_NEWTON_STEPS = 100
#: Bisection in log λ multiplies the bracket's upper end by this factor while its lower end is still 0.
_SHRINK_FACTOR = 1e-3


class Spectrum(NamedTuple):
    """The singular values of A, or approximations to the leading ones, and r in the singular basis."""

    #: The singular values σᵢ in descending order. From a Krylov basis, they are Ritz values.
    values: Array
    #: The residual's coefficients uᵢᵀr along the left singular vectors.
    coefficients: Array
    #: The norm of the part of r that is orthogonal to all the left singular vectors here.
    outside: float
    #: How many leading `values` have converged to singular values. Each later Ritz value may represent
    #: a whole cluster of singular values.
    resolved: int
    #: Entry k estimates how many singular values of A the first k Ritz values represent. None unless the
    #: spectrum comes from an incomplete Krylov basis and counting was asked for.
    counts: Array | None = None

    def solution(self, damping: float) -> Array:
        """Return the step z(λ) in the basis of right singular vectors: −σᵢ·uᵢᵀr / (σᵢ² + λ)."""
        return -self.values * self.coefficients / (self.values**2 + damping)

    def length_and_derivative(self, damping: float) -> tuple[float, float]:
        """Return ‖z(λ)‖ and zᵀ(AᵀA + λI)⁻¹z, which is the derivative of −‖z‖²/2 with respect to λ."""
        z = self.solution(damping)
        return norm2(z), float(z.dot(z / (self.values**2 + damping)))

    def residual_without(self, directions: int) -> float:
        """Return the norm of r after removing its components along the first `directions` vectors uᵢ."""
        return math.hypot(norm2(self.coefficients[directions:]), self.outside)

    def tail_norms(self) -> Array:
        """Return an array whose entry k is the norm of r without its components along u₁, …, uₖ."""
        backwards = np.concatenate(((self.outside,), self.coefficients[::-1]))
        return np.sqrt((backwards * backwards).cumsum()[::-1])


def decompose(matrix: Array, residual: Array) -> tuple[Spectrum, Array]:
    """Return the Spectrum of `matrix` up to its numerical rank, and its right singular vectors as rows."""
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # divide and conquer fails on rare matrices; QR iteration does not
        left, values, right = svd(matrix, full_matrices=False, lapack_driver="gesvd", check_finite=False)
    return spectrum_from_svd(left, values, right, residual)


def spectrum_from_svd(left: Array, values: Array, right: Array, residual: Array) -> tuple[Spectrum, Array]:
    """Return the Spectrum and the right singular vectors from a thin SVD, cut at the numerical rank."""
    rank = int(np.count_nonzero(values > EPSILON * max(len(left), right.shape[1]) * values[0]))
    left = left[:, :rank]
    coefficients = residual @ left
    outside = norm2(residual - left @ coefficients)
    return Spectrum(values[:rank], coefficients, outside, rank), right[:rank]


class Radius(NamedTuple):
    """A request for the trust-region step: ‖z‖ ≤ `radius`, with equality if λ > 0.

    `guess` is the λ at which Newton's method starts, and `tolerance` is relative to the radius.
    """

    radius: float
    guess: float = math.inf
    tolerance: float = RADIUS_TOLERANCE

    def damping(self, spectrum: Spectrum) -> float:
        """Return the λ at which ‖z(λ)‖ equals the radius, or 0 if the undamped step is short enough."""
        if norm2(spectrum.solution(0.0)) <= self.radius:
            return 0.0
        return self.newton(spectrum.length_and_derivative, norm2(spectrum.values * spectrum.coefficients))

    def newton(self, evaluate: Callable[[float], tuple[float, float]], gradient_norm: float) -> float:
        """Solve 1/‖z(λ)‖ = 1/radius by a safeguarded Newton method (Moré and Sorensen, 1983).

        `evaluate(λ)` returns ‖z‖ and zᵀ(AᵀA + λI)⁻¹z, and `gradient_norm` is ‖Aᵀr‖. The λ returned is the
        last one evaluated.
        """
        lower, upper = 0.0, gradient_norm / self.radius
        candidate = self.guess if 0 < self.guess < upper else upper
        for _ in range(_MAX_NEWTON_STEPS):
            damping = candidate
            length, derivative = evaluate(damping)
            if abs(length - self.radius) <= self.tolerance * self.radius:
                break
            lower, upper = (damping, upper) if length > self.radius else (lower, damping)
            candidate = damping + length * length / derivative * (length / self.radius - 1)
            if not lower < candidate < upper:
                candidate = _bisect(lower, upper)
        return damping


class NoiseFloorInfo(NamedTuple):
    """What is known of the noise, so that a step with bounds can stop where only noise is left to fit."""

    #: The variance of the noise in one entry of the residual.
    variance: float
    #: The number of singular directions in which the data hold signal above the noise.
    signal_directions: int
    #: The largest residual norm that safely satisfies the discrepancy principle.
    acceptable_norm: float


class Ratio(NamedTuple):
    """A request for the step with ‖r + Az‖ = q‖r‖, which the paper calls the q-equation.

    `noise` is given if q‖r‖ is the noise floor, which a step with bounds may be unable to reach.
    """

    q: float
    noise: NoiseFloorInfo | None = None

    def damping(self, spectrum: Spectrum) -> float:
        """Return the λ at which ‖r + Az(λ)‖ = q‖r‖; 0 if no step gets that low, and infinity if q ≥ 1.

        Newton's method is applied to ψ(λ) = λ/‖r + Az‖ − λ/(q‖r‖) from the right (the paper's Lemma 2.3).
        """
        norm = math.hypot(norm2(spectrum.coefficients), spectrum.outside)
        if spectrum.outside >= self.q * norm:
            return 0.0
        if self.q >= 1:
            return math.inf
        # Work in units of ‖r‖ and ‖A‖², so that nothing overflows.
        unit = float(spectrum.values[0]) ** 2
        squares = np.append(spectrum.values**2 / unit, 0.0)
        weights = np.append(spectrum.coefficients, spectrum.outside) ** 2 / norm**2
        lower, upper = 0.0, self.q / (1 - self.q)
        damping = upper
        for _ in range(_MAX_NEWTON_STEPS):
            remaining = damping / (squares + damping)  # the fraction of each uᵢᵀr that the step leaves
            terms = weights * remaining * remaining
            ratio = math.sqrt(terms.sum())
            if abs(ratio - self.q) <= RATIO_TOLERANCE * min(self.q, 1 - self.q):
                break
            lower, upper = (lower, damping) if ratio > self.q else (damping, upper)
            derivative = float(terms.dot(remaining)) / ratio**3 - 1 / self.q
            candidate = damping * (1 - (1 / ratio - 1 / self.q) / derivative) if derivative < 0 else 0.0
            damping = candidate if lower < candidate < upper else _bisect(lower, upper)
        return damping * unit


class Damping(NamedTuple):
    """A request for the step with a given λ."""

    value: float

    def damping(self, spectrum: Spectrum) -> float:
        return self.value


Request = Radius | Ratio | Damping


def _bisect(lower: float, upper: float) -> float:
    """Return the geometric mean of a bracket for λ, or a small fraction of `upper` if `lower` is 0."""
    return math.sqrt(lower) * math.sqrt(upper) if lower else _SHRINK_FACTOR * upper
