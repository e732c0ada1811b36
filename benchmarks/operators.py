"""Forward operators other than the paper's, from mildly to severely ill-posed. x lives on [0, 1]."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.sparse.linalg import LinearOperator

from rtr.core.arrays import Array, Forward, Jacobian
from rtr.problems.gallery import autoconvolution, deconvolution, reaction
from rtr.space.norms import trapezoid_weights

Pointwise = Callable[[Array], Array]


class Operator(NamedTuple):
    forward: Forward
    jacobian: Jacobian
    n: int


def _grids(m: int, n: int) -> tuple[Array, Array, Array]:
    """t as a column, s, and the quadrature weights."""
    return np.linspace(0, 1, m)[:, np.newaxis], np.linspace(0, 1, n), trapezoid_weights(n)


def hammerstein(matrix: Array, inner: Pointwise, slope: Pointwise) -> Operator:
    return Operator(lambda x: matrix @ inner(x), lambda x: matrix * slope(x), matrix.shape[1])


def _transmission(paths: Array) -> Operator:
    """exp(−Ax)"""
    return Operator(
        lambda x: np.exp(-paths @ x), lambda x: -np.exp(-paths @ x)[:, None] * paths, len(paths.T)
    )


def _blur() -> Operator:
    return hammerstein(deconvolution.blur(100, 64), np.exp, np.exp)


def _decay() -> Operator:
    t, s, w = _grids(300, 60)
    return hammerstein(np.exp(-(10 ** (4 * t - 3 * s - 0.5))) * w, np.exp, np.exp)


def _gravity() -> Operator:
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
    """exp(−∫₀ᵗ x): as ill-posed as differentiation."""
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


FURTHER = {
    "blur": _blur,
    "decay": _decay,
    "gravity": _gravity,
    "string": _string,
    "magnetic": _magnetic,
    "autoconvolution": _autoconvolution,
    "survival": _survival,
    "reaction": _reaction,
}
FRESH = {"abel": _abel, "heat": _heat, "slit": _slit, "sounding": _sounding}


def convolution(n: int) -> Operator:
    """A Gaussian blur of exp(x) by FFT. The Jacobian is never stored."""
    size = next_fast_len(2 * n)
    gaps = np.minimum(np.arange(size), size - np.arange(size)) / n
    kernel = np.exp(-((gaps / 0.03) ** 2))
    transfer = rfft(kernel / kernel.sum())

    def blur(values: Array) -> Array:
        return irfft(transfer * rfft(values, size), size)[:n]

    def jacobian(x: Array) -> LinearOperator:
        slope = np.exp(x)
        return LinearOperator((n, n), lambda p: blur(slope * p), lambda u: slope * blur(u), dtype=float)

    return Operator(lambda x: blur(np.exp(x)), jacobian, n)
