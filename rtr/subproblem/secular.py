"""The scalar equations for the damping λ, and the diagonal problem that they are posed on."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesdd

from rtr.core.arrays import EPSILON, Array, norm2

#: The paper's tolerances for ‖p‖ = Δ and for the q-equation.
RADIUS_TOLERANCE = 1e-2
RATIO_TOLERANCE = 1e-5
_MAX_NEWTON_STEPS = 100


class Spectrum(NamedTuple):
    """min ‖r + Az‖² + λ‖z‖² in the singular vectors of A.

    `coefficients` are uᵢᵀr for the singular `values`; `outside` is the norm of the rest of r.
    A Krylov basis has only the first few `resolved`: each of the others stands for several.
    `counts` then says how many directions the first 0, 1, 2, … of them stand for.
    """

    values: Array
    coefficients: Array
    outside: float
    resolved: int
    counts: Array | None = None

    def solution(self, damping: float) -> Array:
        return -self.values * self.coefficients / (self.values**2 + damping)

    def length_and_slope(self, damping: float) -> tuple[float, float]:
        """‖z‖ and zᵀ(AᵀA + λI)⁻¹z."""
        z = self.solution(damping)
        return norm2(z), float(z.dot(z / (self.values**2 + damping)))

    def prediction(self, damping: float) -> tuple[float, float]:
        """‖r + Az‖, and how far its square over two lies below that of r."""
        squares = self.values**2
        removed = self.coefficients * (squares / (squares + damping))
        left = self.coefficients - removed
        return math.hypot(norm2(left), self.outside), float(removed.dot(self.coefficients + left)) / 2

    def left_by(self, directions: int) -> float:
        """The norm of r without that many leading directions."""
        return math.hypot(norm2(self.coefficients[directions:]), self.outside)

    def tails(self) -> Array:
        """The norm of r without its first 0, 1, 2, … directions."""
        backwards = np.concatenate(((self.outside,), self.coefficients[::-1]))
        return np.sqrt((backwards * backwards).cumsum()[::-1])


def decompose(matrix: Array, residual: Array) -> tuple[Spectrum, Array]:
    """The spectrum up to the numerical rank, and the right singular vectors as rows."""
    try:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # divide and conquer fails on rare matrices; QR iteration does not
        from scipy.linalg import svd

        left, values, right = svd(matrix, full_matrices=False, lapack_driver="gesvd", check_finite=False)
    return _spectrum_of(matrix, left, values, right, residual)


def decompose_thin(matrix: Array, residual: Array) -> tuple[Spectrum, Array]:
    """The same for a few columns, where NumPy's wrapper would take a third of the time."""
    left, values, right, failed = dgesdd(matrix, 1, 0)
    return decompose(matrix, residual) if failed else _spectrum_of(matrix, left, values, right, residual)


def _spectrum_of(
    matrix: Array, left: Array, values: Array, right: Array, residual: Array
) -> tuple[Spectrum, Array]:
    rank = int(np.count_nonzero(values > EPSILON * max(matrix.shape) * values[0]))
    left = left[:, :rank]
    coefficients = residual @ left
    outside = norm2(residual - left @ coefficients)
    return Spectrum(values[:rank], coefficients, outside, rank), right[:rank]


class Radius(NamedTuple):
    """Asks for ‖z‖ ≤ radius, with equality if λ > 0. `guess` is where Newton's method starts."""

    radius: float
    guess: float = math.inf
    tolerance: float = RADIUS_TOLERANCE

    def damping(self, spectrum: Spectrum) -> float:
        if norm2(spectrum.solution(0.0)) <= self.radius:
            return 0.0
        return self.newton(spectrum.length_and_slope, norm2(spectrum.values * spectrum.coefficients))

    def newton(self, measure: Callable[[float], tuple[float, float]], gradient_norm: float) -> float:
        """Newton's method on 1/‖z(λ)‖ = 1/Δ, kept inside a bracket. Returns the last λ measured."""
        lower, upper = 0.0, gradient_norm / self.radius
        following = self.guess if 0 < self.guess < upper else upper
        for _ in range(_MAX_NEWTON_STEPS):
            damping = following
            length, slope = measure(damping)
            if abs(length - self.radius) <= self.tolerance * self.radius:
                break
            lower, upper = (damping, upper) if length > self.radius else (lower, damping)
            following = damping + length * length / slope * (length / self.radius - 1)
            if not lower < following < upper:
                following = _between(lower, upper)
        return damping


class Scatter(NamedTuple):
    """The noise's `variance`, how many `directions` hold signal, and the residual that is `enough`."""

    variance: float
    directions: int
    enough: float


class Ratio(NamedTuple):
    """Asks for ‖r + Az‖ = q‖r‖. Gives λ = 0 where no λ reaches that, and no step for q ≥ 1.

    `scatter` is given where the goal is the noise floor, of which bounds may keep a step short.
    """

    q: float
    scatter: Scatter | None = None

    def damping(self, spectrum: Spectrum) -> float:
        """Newton's method on ψ(λ) = λ/‖r + Az‖ − λ/(q‖r‖), from the right (the paper's Lemma 2.3)."""
        norm = math.hypot(norm2(spectrum.coefficients), spectrum.outside)
        if spectrum.outside >= self.q * norm:
            return 0.0
        if self.q >= 1:
            return math.inf
        # In units of ‖r‖ and ‖A‖², so that nothing overflows.
        unit = float(spectrum.values[0]) ** 2
        squares = np.append(spectrum.values**2 / unit, 0.0)
        weights = np.append(spectrum.coefficients, spectrum.outside) ** 2 / norm**2
        lower, upper = 0.0, self.q / (1 - self.q)
        damping = upper
        for _ in range(_MAX_NEWTON_STEPS):
            kept = damping / (squares + damping)
            terms = weights * kept * kept
            ratio = math.sqrt(terms.sum())
            if abs(ratio - self.q) <= RATIO_TOLERANCE * min(self.q, 1 - self.q):
                break
            lower, upper = (lower, damping) if ratio > self.q else (damping, upper)
            slope = float(terms.dot(kept)) / ratio**3 - 1 / self.q
            following = damping * (1 - (1 / ratio - 1 / self.q) / slope) if slope < 0 else 0.0
            damping = following if lower < following < upper else _between(lower, upper)
        return damping * unit


class Damping(NamedTuple):
    """Asks for a given λ."""

    value: float

    def damping(self, spectrum: Spectrum) -> float:
        return self.value


Request = Radius | Ratio | Damping


def _between(lower: float, upper: float) -> float:
    return math.sqrt(lower) * math.sqrt(upper) if lower else 1e-3 * upper
