"""The test that a stated noise level δ is too low, so that reaching it would only amplify noise.

The residual r is expanded in the left singular vectors of the Jacobian J, called directions here. The leading
ones hold the signal, and the others are the tail. A direction's amplification is how far x must move to fit
one unit of r along it, relative to the same for the first direction. The goal is the norm to which r would
have to fall to meet the stated δ, and m is the number of entries of r.

The test is statistical, so on rare occasions it rejects a δ that is right.
"""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.stopping.estimate import NoiseEstimate, cumulative_directions
from rtr.subproblem.model import LinearModel
from rtr.subproblem.secular import Spectrum

#: A fit counts as amplifying noise strongly if it moves x this many times further, for each unit of
#: residual, than the fit of the signal does.
STRONG_AMPLIFICATION = 10.0
#: A fit counts as amplifying noise moderately if it moves x this many times further, for each unit of
#: residual, than the fit of the signal does. That does harm only if the move of x is also large.
MODERATE_AMPLIFICATION = 4.0
#: A move of x is large if it exceeds this fraction of the distance that fitting the signal took.
LARGE_MOVE = 0.5
#: The noise level that δ is tested against is measured in the directions whose singular values are this many
#: times smaller than the last with signal.
_SURELY_WEAK = 10.0
#: When the noise is measured in the tail, at most this fraction of the m directions is left out for possibly
#: holding weak signal.
_MOST_SUSPECT_SHARE = 0.75
#: The noise level measured in the tail contradicts δ if it exceeds δ by this many standard deviations.
_SIGNIFICANT_DEVIATIONS = 3.0
#: The log likelihood ratio by which white noise must explain the tail better than a non-smooth x does.
_LOG_LIKELIHOOD_RATIO = 1.0
#: How many directions are computed at first beyond those already known.
_FURTHER_DIRECTIONS = 20


def is_understated(model: LinearModel, estimate: NoiseEstimate, delta: float, goal: float) -> bool:
    """Whether `delta` is too low: reducing ‖r‖ to `goal` would fit a tail that is noise, and do harm.

    It does harm if the amplification is strong and the tail contradicts δ, or if it is moderate and x moves
    far. `model` holds the linearized residual at the start x₀, r − J(x − x₀), and `estimate` was made
    from it.
    """
    if not estimate.reliable:
        return False
    m, directions = model.point.residual.size, model.spectrum(0).values.size + _FURTHER_DIRECTIONS
    while True:
        spectrum = model.spectrum(directions)
        if spectrum.resolved < min(estimate.signal + _FURTHER_DIRECTIONS // 2, spectrum.values.size):
            spectrum = model.spectrum(directions, counted=True)
        if not spectrum.values.size:
            return False
        tail = _Tail(spectrum, model.amplifications(), estimate.signal, m, goal)
        does_harm = (tail.amplifies(STRONG_AMPLIFICATION) and tail.contradicts(delta)) or (
            tail.amplifies(MODERATE_AMPLIFICATION) and tail.moves_x_far()
        )
        if does_harm and tail.is_white_noise():
            return True
        if spectrum.values.size < directions or spectrum.outside <= goal:
            return False
        directions = 2 * spectrum.values.size


class _Tail:
    """The directions after the first `signal` ones, in a residual of m entries that is to fall to `goal`."""

    def __init__(self, spectrum: Spectrum, amplifications: Array, signal: int, m: int, goal: float) -> None:
        self._spectrum, self._m = spectrum, m
        self._counts, self._norms_left = cumulative_directions(spectrum), spectrum.tail_norms()
        # The counts are estimates, so they are compared with the signal to the nearest whole number.
        self._first = min(int(self._counts.searchsorted(signal - 0.5)), spectrum.values.size)
        needed = max(int(np.count_nonzero(self._norms_left[self._first : -1] > goal)), 1)
        #: The directions of the tail that must be fitted to bring the residual norm down to the goal.
        self._needed = slice(self._first, self._first + needed)
        self._squared_amplifications = (amplifications / amplifications[0]) ** 2
        self._squared_coefficients = spectrum.coefficients**2
        self._squared_moves = self._squared_amplifications * self._squared_coefficients

    def amplifies(self, factor: float) -> bool:
        """Whether the directions needed to reach the goal have a mean amplification above `factor`."""
        needed = self._needed
        return bool(self._squared_moves[needed].sum() > factor**2 * self._squared_coefficients[needed].sum())

    def moves_x_far(self) -> bool:
        """Whether reaching the goal would move x by over half the distance that fitting the signal does."""
        moves = self._squared_moves
        return bool(moves[self._needed].sum() > LARGE_MOVE**2 * moves[: self._first].sum())

    def contradicts(self, delta: float) -> bool:
        """Whether the directions far weaker than the signal's hold significantly more noise than δ allows.

        The directions in between are left out: the signal of a jump in x fades slowly, and would pass for
        noise there.
        """
        spectrum, m = self._spectrum, self._m
        known = spectrum.resolved if spectrum.counts is None else spectrum.values.size
        last_with_signal = spectrum.values[max(self._first - 1, 0)]
        strong = int(np.count_nonzero(spectrum.values > last_with_signal / _SURELY_WEAK))
        most = int(self._counts.searchsorted(_MOST_SUSPECT_SHARE * m, "right")) - 1
        suspects = max(min(strong, known, most), self._first)
        freedom = m - self._counts[suspects]
        level = self._norms_left[suspects] * math.sqrt(m / freedom)
        relative_deviation = math.sqrt(self._counts[suspects] / m / (2 * freedom))
        return bool(level > delta * (1 + _SIGNIFICANT_DEVIATIONS * relative_deviation))

    def is_white_noise(self) -> bool:
        """Whether the tail is likelier to be white noise than the image under J of a non-smooth x.

        This is a likelihood ratio test. White noise has the same variance in every direction, whereas even
        a white x gives coefficients that fall as the singular values do.
        """
        amplifications = self._squared_amplifications[self._first :]
        squares = self._squared_coefficients[self._first :]
        # Directions beyond the computed spectrum are given the weight of its weakest, which is 1.
        weights, rest = amplifications / amplifications.max(), self._spectrum.outside**2
        variance_ratio = (weights.dot(squares) + rest) / (squares.sum() + rest)
        freedom, multiplicities = self._m - self._counts[self._first], np.diff(self._counts)[self._first :]
        twice_log_ratio = freedom * np.log(variance_ratio) - multiplicities.dot(np.log(weights))
        return bool(twice_log_ratio > 2 * _LOG_LIKELIHOOD_RATIO)
