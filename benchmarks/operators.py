"""Forward operators other than the paper's, from mildly to severely ill-posed. x is a function on [0, 1]."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.sparse.linalg import LinearOperator

from rtr.core.arrays import Array, Forward, Jacobian
from rtr.problems.gallery import autoconvolution, deconvolution, reaction
from rtr.space.grid import trapezoid_weights

#: A scalar function, applied to each entry of an array.
Pointwise = Callable[[Array], Array]


class Operator(NamedTuple):
    """A forward operator, its Jacobian, and its number of unknowns."""

    forward: Forward
    jacobian: Jacobian
    n: int


def _grids(m: int, n: int) -> tuple[Array, Array, Array]:
    """Return m points t of [0, 1] as a column, n points s, and the trapezoid weights for s."""
    return np.linspace(0, 1, m)[:, np.newaxis], np.linspace(0, 1, n), trapezoid_weights(n)


def hammerstein(matrix: Array, phi: Pointwise, derivative: Pointwise) -> Operator:
    """Return the Hammerstein operator F(x) = Aφ(x), given the matrix A, φ and φ′."""
    return Operator(lambda x: matrix @ phi(x), lambda x: matrix * derivative(x), matrix.shape[1])


def _transmission(paths: Array) -> Operator:
    """Return the Beer–Lambert operator F(x) = exp(−Ax), where A is the matrix of path lengths."""
    return Operator(
        lambda x: np.exp(-paths @ x), lambda x: -np.exp(-paths @ x)[:, None] * paths, len(paths.T)
    )


def _blur() -> Operator:
    """A Gaussian blur of exp(x)."""
    return hammerstein(deconvolution.blur_matrix(100, 64), np.exp, np.exp)


def _decay() -> Operator:
    """A Laplace transform of exp(x), on logarithmic grids of time and decay time."""
    t, s, w = _grids(300, 60)
    return hammerstein(np.exp(-(10 ** (4 * t - 3 * s - 0.5))) * w, np.exp, np.exp)


def _gravity() -> Operator:
    """The vertical gravity of a line of density x at the depth 0.25: a linear operator."""
    t, s, w = _grids(40, 80)
    return hammerstein(0.25 / (0.25**2 + (t - s) ** 2) ** 1.5 * w, lambda x: x, np.ones_like)


def _string() -> Operator:
    """The deflection of a string under the load x + x³."""
    t, s, w = _grids(72, 48)
    return hammerstein((np.minimum(t, s) - t * s) * w, lambda x: x + x**3, lambda x: 1 + 3 * x**2)


def _magnetic() -> Operator:
    """The field of a dipole sheet at the depth 0.2x."""
    t, s, w = _grids(90, 50)
    gaps = (1.4 * t - 0.2 - s) ** 2
    return Operator(
        lambda x: (0.2 * x / (gaps + 0.04 * x**2)) @ w,
        lambda x: 0.2 * (gaps - 0.04 * x**2) / (gaps + 0.04 * x**2) ** 2 * w,
        s.size,
    )


def _autoconvolution() -> Operator:
    return Operator(autoconvolution.forward, autoconvolution.jacobian, 48)


def _survival() -> Operator:
    """The survival function exp(−∫₀ᵗ x) of a hazard rate x: as ill-posed as differentiation."""
    return _transmission(np.tri(64) / 64)


def _reaction() -> Operator:
    rod = reaction.Rod(63)
    return Operator(rod.forward, rod.jacobian, 63)


def _abel() -> Operator:
    """Transmission along chords through a layered disc."""
    t, edges = np.linspace(0, 0.99, 80)[:, np.newaxis], np.linspace(0, 1, 57)
    return _transmission(np.diff(np.sqrt(np.maximum(edges**2 - t**2, 0))))


def _heat() -> Operator:
    """The temperature inside a wall whose face radiates x²."""
    t, s, w = _grids(120, 70)
    lag = np.maximum(1.3 * t - s, 1e-9)
    return hammerstein(lag**-1.5 * np.exp(-0.08 / lag) * w, np.square, lambda x: 2 * x)


def _slit() -> Operator:
    """Diffraction at a slit, with a saturating source."""
    t, s, w = _grids(36, 96)
    return hammerstein(np.sinc(6 * (t - s)) ** 2 * w, np.arctan, lambda x: 1 / (1 + x**2))


def _sounding() -> Operator:
    """Radiance from layers at the temperature x, in channels that peak at different heights."""
    t, s, w = _grids(150, 40)
    weights, energy = np.exp(6 * (s - t) - np.exp(6 * (s - t))) * w, 1 + 2 * t
    return Operator(
        lambda x: (weights / np.expm1(energy / x)).sum(axis=1),
        lambda x: weights * energy / (2 * x * np.sinh(energy / x / 2)) ** 2,
        s.size,
    )


#: The functions that build the operators of the tuning set, by name.
TUNING_OPERATORS = {
    "blur": _blur,
    "decay": _decay,
    "gravity": _gravity,
    "string": _string,
    "magnetic": _magnetic,
    "autoconvolution": _autoconvolution,
    "survival": _survival,
    "reaction": _reaction,
}
#: The functions that build the operators of the held-out set, by name.
HELD_OUT_OPERATORS = {"abel": _abel, "heat": _heat, "slit": _slit, "sounding": _sounding}


def convolution(n: int) -> Operator:
    """A Gaussian blur of exp(x) by FFT. The Jacobian is never stored."""
    size = next_fast_len(2 * n)
    gaps = np.minimum(np.arange(size), size - np.arange(size)) / n
    kernel = np.exp(-((gaps / 0.03) ** 2))
    transfer = rfft(kernel / kernel.sum())

    def blur(values: Array) -> Array:
        return irfft(transfer * rfft(values, size), size)[:n]

    def jacobian(x: Array) -> LinearOperator:
        derivative = np.exp(x)
        return LinearOperator(
            (n, n), lambda p: blur(derivative * p), lambda u: derivative * blur(u), dtype=float
        )

    return Operator(lambda x: blur(np.exp(x)), jacobian, n)
