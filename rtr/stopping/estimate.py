"""Estimate the noise level δ from the residual r and the singular vectors of the Jacobian J.

In an ill-posed problem, the signal in r lies in the few leading left singular vectors of J, called directions
here, while white noise spreads evenly over all m directions. If k directions hold signal and the rest of r
has the norm f, the noise floor, then δ ≈ f·√(m/(m − k)). k is chosen by a penalized likelihood.

A direction is risky if fitting it would move x much further than all stronger directions together do.

The estimate assumes independent noise with one variance in all entries of r. Faint signal counts as noise, so
the estimate can be too high, as for an x with jumps under a mild blur.
"""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.core.series import lag1_correlation, noise_from_differences
from rtr.subproblem.model import LinearModel
from rtr.subproblem.secular import Spectrum

#: The fewest data points from which δ is estimated. With fewer, the estimate can be off by a factor of two.
MIN_POINTS = 16
#: A direction counts as signal if its squared coefficient in r exceeds this many noise variances.
_SIGNAL_VARIANCES = 4.0
#: A direction is risky if the squared move of x that fits it exceeds this multiple of the squared distance
#: that x moves before it. Mistaking noise for signal in a risky direction would ruin the solution.
_RISKY_MOVE = 2.0
#: A risky direction must hold this many more noise variances than an ordinary one to count as signal.
_RISKY_VARIANCES = 12.0
#: The largest fraction of the m directions that may count as signal when J has nearly m of them.
_MOST_SIGNAL_SHARE = 2 / 3
#: How many directions are computed at first, where the singular vectors are found iteratively.
_FIRST_DIRECTIONS = 6
#: The search has passed the signal once this many directions in a row hold none.
_QUIET_DIRECTIONS = 3
#: No more signal is expected where the singular values have fallen to this fraction of the last with signal.
_FADED_SINGULAR_VALUE = 1e-3
#: After this many directions without signal, the search ends if the rest of r is uncorrelated.
_WIDE_GAP = 24
#: The search for signal goes on if the unfitted rest of r has a lag-1 correlation above this number over √m,
#: that is, this many standard deviations above that of white noise.
_SIGNIFICANT_DEVIATIONS = 3.0
#: Once the Krylov basis has this many vectors, the search stops waiting for single Ritz values to converge.
#: It estimates how many singular values of J each Ritz value stands for.
_LONG_BASIS = 64
#: If more than this fraction of the m directions hold signal, the number of singular values that each Ritz
#: value stands for is estimated, because a Krylov basis sees a repeated singular value only once.
_LARGE_SIGNAL_SHARE = 0.125
#: The fraction by which the number of computed directions grows between two tests for the end of the signal.
_GROWTH = 0.1
#: The fraction by which the number of computed directions grows between two tests for the end of the signal,
#: if each test also takes a costly estimate of how many singular values the Ritz values stand for.
_GROWTH_WHILE_COUNTING = 0.25


class NoiseEstimate(NamedTuple):
    """An estimate of the norm δ of the noise."""

    #: The estimated δ.
    level: float
    #: The noise floor: the residual norm that is left once the directions with signal are fitted.
    floor: float
    #: The number of leading singular directions that hold signal.
    signal: int
    #: False if so few directions are left that they may hold signal too. `level` is then an upper bound.
    reliable: bool


def estimate_noise(model: LinearModel, plausible_floor: float = 0.0, wary: bool = True) -> NoiseEstimate:
    """Estimate δ from the residual of `model`, computing singular directions until the signal is passed.

    If the noise floor is then above `plausible_floor`, the search goes on, since narrow peaks in x put signal
    into later directions beyond a gap. A `wary` estimate demands more evidence for a direction whose fit
    would move x very far.
    """
    m, n = model.jacobian.shape
    distance_moved = model.path_length if wary else math.inf
    directions, counted = _FIRST_DIRECTIONS, False
    while True:
        spectrum = model.spectrum(directions, counted)
        size = spectrum.values.size
        known = size if counted else spectrum.resolved
        leading, estimate = _split_signal_from_noise(spectrum, known, m, n, distance_moved)
        is_exhausted = size < directions
        is_past_signal = known >= leading + _QUIET_DIRECTIONS
        if is_past_signal and estimate.floor > plausible_floor and not is_exhausted and known < min(m, n):
            is_past_signal = _rules_out_later_signal(model, spectrum, leading, known)
        if is_past_signal and (counted or leading <= _LARGE_SIGNAL_SHARE * m):
            return estimate
        if counted and is_exhausted:
            return estimate if spectrum.counts is None else estimate._replace(reliable=leading < size)
        if not counted and (is_past_signal or is_exhausted or size >= _LONG_BASIS):
            counted = True
        else:
            directions = size + 1 + int(size * (_GROWTH_WHILE_COUNTING if counted else _GROWTH))


def estimate_from_differences(residual: Array) -> NoiseEstimate:
    """Estimate δ from the differences of neighbouring entries of the residual, without the Jacobian."""
    level = noise_from_differences(residual, order=1) * math.sqrt(residual.size) or norm2(residual)
    return NoiseEstimate(level, level, signal=0, reliable=False)


def cumulative_directions(spectrum: Spectrum) -> Array:
    """Return how many singular directions of J the first 0, 1, 2, … values of the spectrum stand for."""
    return np.arange(spectrum.values.size + 1.0) if spectrum.counts is None else spectrum.counts


def _rules_out_later_signal(model: LinearModel, spectrum: Spectrum, leading: int, known: int) -> bool:
    """Whether no signal is to be expected beyond the first `known` directions, `leading` of which hold some.

    That is so if the singular values have fallen far below the last with signal, or if many directions in a
    row hold none and the rest of r is uncorrelated.
    """
    if spectrum.values[known - 1] < _FADED_SINGULAR_VALUE * spectrum.values[max(leading - 1, 0)]:
        return True
    if known < leading + _WIDE_GAP:
        return False
    rest = model.truncated_residual(known)
    return lag1_correlation(rest) < _SIGNIFICANT_DEVIATIONS / math.sqrt(rest.size)


def _split_signal_from_noise(
    spectrum: Spectrum, known: int, m: int, n: int, distance_moved: float
) -> tuple[int, NoiseEstimate]:
    """Return how many of the first `known` values of the spectrum hold signal, and the estimate of δ.

    The number k minimizes m·log(σ̂ₖ²) plus a penalty for each direction, as in Akaike's criterion. Here σ̂ₖ²
    is the squared norm of what k directions leave of r, over m − k. `distance_moved` is how far x has come,
    against which a risky direction is recognized. J has m rows and n columns.
    """
    tails, counts = spectrum.tail_norms(), cumulative_directions(spectrum)
    rank = spectrum.values.size if spectrum.counts is None else n
    # Directions outside the range of J can hold nothing but noise.
    has_spare_directions = rank <= m - MIN_POINTS // 2
    most = known
    if not has_spare_directions:
        most = min(known, int(counts.searchsorted(_MOST_SIGNAL_SHARE * m, "right")) - 1)
    counts = counts[: most + 1]
    variances = tails[: most + 1] ** 2 / (m - counts)
    # Dividing by m − k has charged each direction one variance already.
    scores = m * np.log(variances) + (_SIGNAL_VARIANCES - 1) * counts
    squared_moves = (spectrum.coefficients[:most] / spectrum.values[:most]) ** 2
    is_risky = squared_moves[1:] > _RISKY_MOVE * (distance_moved**2 + squared_moves.cumsum()[:-1])
    scores[2:] += _RISKY_VARIANCES * is_risky.cumsum()
    best = int(scores.argmin())
    signal = round(counts[best])
    reliable = 2 * signal <= m or has_spare_directions
    return best, NoiseEstimate(math.sqrt(m * variances[best]), float(tails[best]), signal, reliable)
