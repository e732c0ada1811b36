"""Make noise of a known size, and estimate the size of unknown noise."""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.subproblem.model import LinearModel
from rtr.subproblem.secular import Spectrum

#: With fewer points, what a fit leaves over gives the noise to no better than a factor of two.
MIN_POINTS = 16
#: A direction counts as signal if its squared coefficient is this many times the noise variance.
_SIGNAL_PENALTY = 4.0
#: One that would move x further than this multiple of all before it together, in squares,
#: needs the next number more. Taking noise for it would ruin the result.
_LEAP, _LEAP_PENALTY = 2.0, 12.0
#: A spectrum has passed the signal after this many directions without any. The first look takes the next.
_QUIET_DIRECTIONS, _FIRST_LOOK = 3, 6
#: That further search ends where J has faded by this factor since the signal. Or it ends after the next
#: number of quiet directions, unless neighbouring values of the rest correlate by so many deviations.
_FADED, _WIDE_GAP, _SURE = 1e-3, 24, 3.0
#: A Krylov basis of this size that has not told the signal's directions apart has them counted.
#: So has one whose signal takes the next share of all directions, where equal values would matter.
_LONG_BASIS, _LARGE_SHARE = 64, 0.125
#: A residual whose neighbouring values correlate more than this is a misfit, not noise.
_MOST_CORRELATION = 0.8


class NoiseEstimate(NamedTuple):
    """`level` estimates δ. Fitting the `signal` leading directions leaves a residual norm of `floor`.

    Unless it is `reliable`, what is left may hold more signal, so that the level is an upper bound.
    """

    level: float
    floor: float
    signal: int
    reliable: bool


def estimate_noise(model: LinearModel, plausible: float = 0.0, wary: bool = True) -> NoiseEstimate:
    """Project the residual off J's leading left singular vectors and scale the rest by its freedom.

    Where the spectrum is found bit by bit, it grows until it has passed the signal. Unless the floor is
    then as low as `plausible`, it goes on to look for signal beyond a gap, such as narrow peaks leave.
    A `wary` estimate asks more of a direction that would move x very far.
    """
    m, n = model.jacobian.shape
    directions, counted = _FIRST_LOOK, False
    while True:
        spectrum = model.spectrum(directions, counted)
        size = spectrum.values.size
        known = size if counted else spectrum.resolved
        leading, estimate = _split(spectrum, known, m, n, model.travelled if wary else math.inf)
        exhausted = size < directions
        passed = known >= leading + _QUIET_DIRECTIONS
        if passed and estimate.floor > plausible and not exhausted and known < min(m, n):
            passed = _is_deep(model, spectrum, leading, known)
        if passed and (counted or leading <= _LARGE_SHARE * m):
            return estimate
        if counted and exhausted:
            return estimate if spectrum.counts is None else estimate._replace(reliable=leading < size)
        if not counted and (passed or exhausted or size >= _LONG_BASIS):
            counted = True
        else:
            directions = size + 1 + size // (4 if counted else 10)


def _is_deep(model: LinearModel, spectrum: Spectrum, leading: int, known: int) -> bool:
    """Whether no signal is to be expected beyond the `known` values."""
    if spectrum.values[known - 1] < _FADED * spectrum.values[max(leading - 1, 0)]:
        return True
    if known < leading + _WIDE_GAP:
        return False
    rest = model.leftover(known)
    return _correlation(rest) < _SURE / math.sqrt(rest.size)


def rough_estimate(residual: Array) -> NoiseEstimate:
    """From the differences of neighbouring values, for when J cannot help."""
    level = norm2(np.diff(residual)) / math.sqrt(2) or norm2(residual)
    return NoiseEstimate(level, level, 0, reliable=False)


def directions_in(spectrum: Spectrum) -> Array:
    """How many directions the first 0, 1, 2, … of its values stand for."""
    return np.arange(spectrum.values.size + 1.0) if spectrum.counts is None else spectrum.counts


def _split(spectrum: Spectrum, known: int, m: int, n: int, travelled: float) -> tuple[int, NoiseEstimate]:
    """Choose how many of the `known` leading values are signal, from the norms that they leave."""
    tails, counts = spectrum.tails(), directions_in(spectrum)
    rank = spectrum.values.size if spectrum.counts is None else n
    has_room = rank <= m - MIN_POINTS // 2
    most = known if has_room else min(known, int(counts.searchsorted(2 * m / 3, "right")) - 1)
    counts = counts[: most + 1]
    variances = tails[: most + 1] ** 2 / (m - counts)
    scores = m * np.log(variances) + (_SIGNAL_PENALTY - 1) * counts
    moves = (spectrum.coefficients[:most] / spectrum.values[:most]) ** 2
    scores[2:] += _LEAP_PENALTY * (moves[1:] > _LEAP * (travelled**2 + moves.cumsum()[:-1])).cumsum()
    best = int(scores.argmin())
    signal = round(counts[best])
    reliable = 2 * signal <= m or has_room
    return best, NoiseEstimate(math.sqrt(m * variances[best]), float(tails[best]), signal, reliable)


def looks_like_noise(residual: Array, level: float = math.inf) -> bool:
    """Whether the residual is rough enough to be noise, or to hold noise of a lower `level`."""
    share = min(level / norm2(residual), 1.0) ** 2
    return _correlation(residual) < 1 - (1 - _MOST_CORRELATION) * share


def _correlation(residual: Array) -> float:
    """Of neighbouring values."""
    return float(residual[1:].dot(residual[:-1]) / residual.dot(residual))
