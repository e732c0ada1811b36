"""Make noise of a known size, and estimate the size of unknown noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, norm2
from rtr.core.subproblem.model import LinearModel
from rtr.core.subproblem.secular import Spectrum

#: With fewer points, what a fit leaves over gives the noise to no better than a factor of two.
MIN_POINTS = 16
#: A direction counts as signal if its squared coefficient is this many times the noise variance.
_SIGNAL_PENALTY = 4.0
#: Once the noise is known to be below this share of the residual, it does not bear on the next step.
_FAR = 0.2
#: A Krylov basis has passed the signal after this many directions without any, or once the later
#: half of a basis of the next size takes less than the next share off the residual.
_QUIET_DIRECTIONS = 4
_LONG_BASIS, _NO_GAIN = 20, 5e-3
#: Fitting noise does harm where it moves x this many times further than fitting as much signal.
HARMFUL_AMPLIFICATION = 10.0
#: To overrule a stated δ, directions this much weaker than the last with signal must exceed it by
#: this many standard deviations.
_WEAKER, _SURE = 10.0, 3.0
#: Noise must also explain those directions e to this power times better than a rough x does.
_LOG_ODDS = 1.0
#: A residual whose neighbouring values correlate more than this is a misfit, not noise.
_MOST_CORRELATION = 0.8


def add_noise(y: Any, delta: float, seed: int | None = 0) -> Array:
    """y + e, with e a normal vector scaled to ‖e‖₂ = delta. The same seed gives the same direction."""
    exact = checks.finite_vector("y", y)
    size = checks.number("delta", delta, 0, or_equal=True)
    generator = np.random.default_rng(None if seed is None else checks.count("seed", seed, 0))
    noise = generator.standard_normal(exact.size)
    return exact + size / norm2(noise) * noise


class NoiseEstimate(NamedTuple):
    """`level` estimates δ. Fitting the `signal` leading directions leaves a residual norm of `floor`.

    Unless it is `reliable`, what is left may hold more signal, so that the level is an upper bound.
    """

    level: float
    floor: float
    signal: int
    reliable: bool


def estimate_noise(model: LinearModel, damping: float) -> NoiseEstimate:
    """Project the residual off J's leading left singular vectors and scale the rest by its freedom.

    Directions that the last step, with its `damping`, has fitted count as signal, although the
    residual no longer shows it. A Krylov basis grows only as far as the answer matters.
    """
    m, directions = model.point.residual.size, 1
    while True:
        spectrum = model.spectrum(directions)
        size, tails = spectrum.values.size, spectrum.tails()
        fitted, exhausted = int(np.count_nonzero(spectrum.values**2 > damping)), size < directions
        estimate = _split(tails[: spectrum.resolved + 1], m, fitted)
        enough = max(estimate.signal, _QUIET_DIRECTIONS) + _QUIET_DIRECTIONS
        if spectrum.resolved >= enough or (exhausted and spectrum.resolved == size):
            return estimate
        if spectrum.resolved < size:
            estimate = _split(tails, m, fitted)
        if size >= _LONG_BASIS and tails[size] > (1 - _NO_GAIN) * tails[size // 2]:
            return estimate
        if estimate.level < _FAR * model.point.norm or exhausted:
            return estimate._replace(reliable=False)
        directions = size + 1 + size // 4


def _split(tails: Array, m: int, fitted: int) -> NoiseEstimate:
    """Choose how many directions are signal, from the norms that each count of them leaves."""
    size = tails.size - 1
    most = size if size <= m - MIN_POINTS // 2 else min(size, 2 * m // 3)
    counts = np.arange(min(fitted, most), most + 1)
    variances = tails[counts] ** 2 / (m - counts)
    best = np.argmin(m * np.log(variances) + (_SIGNAL_PENALTY - 1) * counts)
    k = int(counts[best])
    return NoiseEstimate(math.sqrt(m * variances[best]), float(tails[k]), k, 2 * k <= m or k == size)


def looks_like_noise(residual: Array) -> bool:
    return bool(residual[1:].dot(residual[:-1]) < _MOST_CORRELATION * residual.dot(residual))


def overrules(model: LinearModel, estimate: NoiseEstimate, delta: float, tau: float) -> bool:
    """Whether the data contradict a stated δ, and going on to τδ would do harm."""
    if not estimate.reliable:
        return False
    m, signal, goal = model.point.residual.size, estimate.signal, tau * delta
    directions = signal + signal // 2 + _LONG_BASIS
    while True:
        spectrum = model.spectrum(directions)
        if not (spectrum.values.size and _contradicts(spectrum, signal, m, delta)):
            return False
        if _is_harmful_noise(spectrum, model.amplifications(), signal, m, goal):
            return True
        if spectrum.values.size < directions or spectrum.outside <= goal:
            return False
        directions = 2 * spectrum.values.size


def _contradicts(spectrum: Spectrum, signal: int, m: int, delta: float) -> bool:
    """Whether even the directions far weaker than the signal's hold more than δ allows.

    The signal of a jump fades slowly, and just past the last clear direction it passes for noise.
    """
    weakest = spectrum.values[max(signal - 1, 0)] / _WEAKER
    suspects = max(
        min(int(np.count_nonzero(spectrum.values > weakest)), spectrum.resolved, 3 * m // 4), signal
    )
    freedom = m - suspects
    scatter = math.sqrt(suspects / m / (2 * freedom))
    return bool(spectrum.tails()[suspects] * math.sqrt(m / freedom) > delta * (1 + _SURE * scatter))


def _is_harmful_noise(spectrum: Spectrum, amplifications: Array, signal: int, m: int, goal: float) -> bool:
    """Whether the residual's tail is costly to fit down to `goal`, and not the trace of a rough x.

    Noise is as large in every direction. Even the roughest x leaves a trace that fades as J does.
    """
    factors, squares = (amplifications[signal:] / amplifications[0]) ** 2, spectrum.coefficients[signal:] ** 2
    if not squares.any():
        return False
    needed = max(int(np.count_nonzero(spectrum.tails()[signal:-1] > goal)), 1)
    if not factors[:needed].dot(squares[:needed]) > HARMFUL_AMPLIFICATION**2 * squares[:needed].sum():
        return False
    # Directions beyond the spectrum are at least as weak as its weakest.
    fading, rest, freedom = factors / factors.max(), spectrum.outside**2, m - signal
    variance_ratio = (fading.dot(squares) + rest) / (squares.sum() + rest)
    return bool(freedom * np.log(variance_ratio) - np.log(fading).sum() > 2 * _LOG_ODDS)
