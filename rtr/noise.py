"""Make noise of a known size, and estimate the size of unknown noise."""

import math
from typing import Any, NamedTuple

import numpy as np

from rtr import checks
from rtr.arrays import Array, norm2
from rtr.subproblem.model import LinearModel
from rtr.subproblem.secular import Spectrum

#: With fewer points, what a fit leaves over gives the noise to no better than a factor of two.
MIN_POINTS = 16
#: A direction counts as signal if its squared coefficient is this many times the noise variance.
_SIGNAL_PENALTY = 4.0
#: Once the noise is known to be below this share of the residual, it does not bear on the next step.
_FAR = 0.3
#: A Krylov basis has passed the signal after this many directions without any, or once the later
#: half of a basis of the next size takes less than the next share off the residual.
_QUIET_DIRECTIONS = 4
_LONG_BASIS, _NO_GAIN = 20, 5e-3
_MOST_DIRECTIONS = 60
#: Fitting noise does harm where it moves x this many times further than fitting as much signal.
HARMFUL_AMPLIFICATION = 10.0
#: To overrule a stated δ, directions this much weaker than the last with signal must exceed it by
#: this many standard deviations.
_WEAKER, _SURE = 10.0, 2.5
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
    directions = 1
    while True:
        spectrum = model.spectrum(directions)
        estimate = _split(spectrum, model.point.residual.size, damping, spectrum.values.size < directions)
        size = spectrum.values.size
        done = estimate.reliable or size < directions or directions > _MOST_DIRECTIONS
        if done or estimate.level < _FAR * model.point.norm:
            return estimate
        directions = size + 1 + size // 4


def _split(spectrum: Spectrum, m: int, damping: float, complete: bool) -> NoiseEstimate:
    size, tails = spectrum.values.size, spectrum.tails()
    most = size if size <= m - MIN_POINTS // 2 else 2 * m // 3
    counts = np.arange(min(size, most) + 1)
    variances = tails[counts] ** 2 / (m - counts)
    criterion = m * np.log(variances) + (_SIGNAL_PENALTY - 1) * counts
    fitted = min(int(np.count_nonzero(spectrum.values**2 > damping)), counts.size - 1)
    k = fitted + int(np.argmin(criterion[fitted:]))
    levelled = size >= _LONG_BASIS and tails[size] > (1 - _NO_GAIN) * tails[size // 2]
    passed = complete or levelled or k + _QUIET_DIRECTIONS <= size
    reliable = passed and (2 * k <= m or k == size)
    return NoiseEstimate(math.sqrt(m * variances[k]), float(tails[k]), k, bool(reliable))


def looks_like_noise(residual: Array) -> bool:
    return bool(residual[1:].dot(residual[:-1]) < _MOST_CORRELATION * residual.dot(residual))


def overrules(model: LinearModel, estimate: NoiseEstimate, delta: float, tau: float) -> bool:
    """Whether the data contradict a stated δ, and going on to τδ would do harm."""
    if not estimate.reliable:
        return False
    spectrum = model.spectrum(min(2 * estimate.signal, _MOST_DIRECTIONS) + _QUIET_DIRECTIONS)
    m = model.point.residual.size
    return _contradicts(spectrum, estimate.signal, m, delta) and _amplifies(
        model, spectrum, estimate.signal, tau * delta
    )


def _contradicts(spectrum: Spectrum, signal: int, m: int, delta: float) -> bool:
    """Whether even the directions far weaker than the signal's hold more than δ allows.

    The signal of a jump fades slowly, and just past the last clear direction it passes for noise.
    """
    weakest = spectrum.values[max(signal - 1, 0)] / _WEAKER
    suspects = max(min(int(np.count_nonzero(spectrum.values > weakest)), 3 * m // 4), signal)
    freedom = m - suspects
    scatter = math.sqrt(suspects / m / (2 * freedom))
    return bool(spectrum.tails()[suspects] * math.sqrt(m / freedom) > delta * (1 + _SURE * scatter))


def _amplifies(model: LinearModel, spectrum: Spectrum, signal: int, goal: float) -> bool:
    """Whether the step that takes the residual's tail down to `goal` is out of all proportion.

    Lengths are Euclidean: in a smooth norm, even the identity would seem ill-posed.
    """
    index = np.arange(spectrum.values.size)
    needed = (index == signal) | ((index > signal) & (spectrum.tails()[:-1] > goal))
    fitted = np.where(needed, spectrum.coefficients, 0.0)
    if not fitted.any():
        return False
    for_noise = norm2(model.combine(fitted / spectrum.values)) / norm2(fitted)
    for_signal = norm2(model.combine((index == 0) / spectrum.values))
    return for_noise > HARMFUL_AMPLIFICATION * for_signal
