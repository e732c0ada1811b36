"""Whether the data contradict a stated δ, and going on to τδ would do harm."""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.stopping.estimate import NoiseEstimate, directions_in
from rtr.subproblem.model import LinearModel
from rtr.subproblem.secular import Spectrum

#: Fitting noise does harm where it moves x this many times further than fitting as much signal.
HARMFUL_AMPLIFICATION = 10.0
#: To overrule a stated δ, directions this much weaker than the last with signal must exceed it by
#: this many standard deviations.
_WEAKER, _SURE = 10.0, 3.0
#: No such proof, and this amplification, will do where the noise would move x by the next share of
#: all that the signal does.
RUINOUS_AMPLIFICATION, _RUINOUS = 4.0, 0.5
#: Noise must also explain those directions e to this power times better than a rough x does.
_LOG_ODDS = 1.0
#: The first look goes this many directions past the signal.
_BEYOND_THE_SIGNAL = 20


def overrules(model: LinearModel, estimate: NoiseEstimate, delta: float, goal: float) -> bool:
    """For a model `from_start` and its estimate. `goal` is the residual norm that δ asks for."""
    if not estimate.reliable:
        return False
    m, directions = model.point.residual.size, model.spectrum(0).values.size + _BEYOND_THE_SIGNAL
    while True:
        spectrum = model.spectrum(directions)
        if spectrum.resolved < min(estimate.signal + _BEYOND_THE_SIGNAL // 2, spectrum.values.size):
            spectrum = model.spectrum(directions, counted=True)
        if not spectrum.values.size:
            return False
        tail = _Tail(spectrum, model.amplifications(), estimate.signal, m, goal)
        harmful = tail.amplifies(HARMFUL_AMPLIFICATION) and tail.contradicts(delta)
        if (harmful or (tail.amplifies(RUINOUS_AMPLIFICATION) and tail.is_ruinous())) and tail.is_noise():
            return True
        if spectrum.values.size < directions or spectrum.outside <= goal:
            return False
        directions = 2 * spectrum.values.size


class _Tail:
    """The directions after the signal's, of which the first few are `needed` to reach the goal."""

    def __init__(self, spectrum: Spectrum, amplifications: Array, signal: int, m: int, goal: float) -> None:
        self._spectrum, self._m = spectrum, m
        self._counts, self._tails = directions_in(spectrum), spectrum.tails()
        self._first = first = min(int(self._counts.searchsorted(signal - 0.5)), spectrum.values.size)
        self._needed = slice(first, first + max(int(np.count_nonzero(self._tails[first:-1] > goal)), 1))
        self._factors, self._squares = (amplifications / amplifications[0]) ** 2, spectrum.coefficients**2
        self._moves = self._factors * self._squares

    def amplifies(self, factor: float) -> bool:
        needed = self._needed
        return bool(self._moves[needed].sum() > factor**2 * self._squares[needed].sum())

    def is_ruinous(self) -> bool:
        return bool(self._moves[self._needed].sum() > _RUINOUS**2 * self._moves[: self._first].sum())

    def contradicts(self, delta: float) -> bool:
        """Whether even the directions far weaker than the signal's hold more than δ allows.

        The signal of a jump fades slowly, and just past the last clear direction it passes for noise.
        """
        spectrum, m = self._spectrum, self._m
        known = spectrum.resolved if spectrum.counts is None else spectrum.values.size
        strong = np.count_nonzero(spectrum.values > spectrum.values[max(self._first - 1, 0)] / _WEAKER)
        most = int(self._counts.searchsorted(3 * m / 4, "right")) - 1
        suspects = max(min(int(strong), known, most), self._first)
        freedom = m - self._counts[suspects]
        scatter = math.sqrt(self._counts[suspects] / m / (2 * freedom))
        return bool(self._tails[suspects] * math.sqrt(m / freedom) > delta * (1 + _SURE * scatter))

    def is_noise(self) -> bool:
        """Noise is as large in every direction. Even the roughest x leaves a trace that fades as J does."""
        factors, squares = self._factors[self._first :], self._squares[self._first :]
        # Directions beyond the spectrum are at least as weak as its weakest.
        fading, rest = factors / factors.max(), self._spectrum.outside**2
        variance_ratio = (fading.dot(squares) + rest) / (squares.sum() + rest)
        freedom, weights = self._m - self._counts[self._first], np.diff(self._counts)[self._first :]
        return bool(freedom * np.log(variance_ratio) - weights.dot(np.log(fading)) > 2 * _LOG_ODDS)
