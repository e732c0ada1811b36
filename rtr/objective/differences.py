"""A Jacobian by one-sided differences that stays inside the bounds and needs no unit for x."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.space.box import Box

#: Relative steps. The first gives the least error. The second has less rounding and more curvature:
#: an ill-posed problem amplifies the one, which is rough, and not the other.
FINE_STEP, SMOOTH_STEP = math.sqrt(EPSILON), 1e-5
#: A change in F below this share of its size is mostly rounding; the step then grows to give the next.
_DROWNED, _CLEAR = 1e-11, 1e-9
#: A change this many times the relative step is partly curvature.
_COARSE = 10
#: A column that barely acts on F sends its probe further than this many steps only to see whether xⱼ
#: has a scale of its own. F must then be straight, to the next share, all the way to the probe.
_LONGEST_STEP, _STRAIGHT = 1e3, 0.1
#: A step that shows nothing, or where F is not finite, changes by this factor, at most this often.
_LEAP, _ATTEMPTS = 1e4, 10


class DifferenceJacobian:
    """Steps are relative to each xⱼ. Where xⱼ is near 0 that says nothing, so the step is sized by
    its effect on F, and remembered for the next call."""

    def __init__(self, residual: Callable[[Array], Array], box: Box | None, step: float) -> None:
        self._step = step
        self._residual = residual
        self._box = box
        self._least_step: dict[int, float] = {}
        self._calls = 0

    def __call__(self, x: Array, residual: Array, size: float) -> Array:
        """The Jacobian at x, where F is about `size` large."""
        self._calls += 1
        largest = float(np.abs(x).max()) or 1.0
        columns = np.empty((x.size, residual.size))
        for j in range(x.size):
            columns[j] = self._column(x, j, residual, size, largest)
        return columns.T

    def _column(self, x: Array, j: int, residual: Array, size: float, largest: float) -> Array:
        longest = max(_LONGEST_STEP * self._step * largest, self._least_step.get(j, 0.0))
        magnitude = abs(float(x[j]))
        step = max(self._step * magnitude, self._least_step.get(j, 0.0)) or self._step * largest
        column = self._quotient(x, j, residual, step)
        for _ in range(_ATTEMPTS):
            better = min(max(self._better(step, norm2(column) * step / size), FINE_STEP * magnitude), longest)
            if better == step or better == 0:
                break
            retry = self._quotient(x, j, residual, better)
            if better > step and not np.isfinite(retry).all():
                break
            column, step = retry, better
            if np.isfinite(column).all():
                self._least_step[j] = step
        # A column that F truly ignores costs this search only at calls 1, 2, 4, 8, …
        if step == longest and norm2(column) * step < _DROWNED * size and self._calls.bit_count() == 1:
            return self._from_afar(x, j, residual, size, step, column)
        return column

    def _better(self, step: float, change: float) -> float:
        """The step to try after one that changed F by this share of its size."""
        if not math.isfinite(change):
            return step / _LEAP
        if change <= EPSILON:
            return step * _LEAP
        if _DROWNED <= change <= _COARSE * self._step:
            return step
        # By whole decades, so that the rounding in `change` does not pass into the step. Where F has
        # changed by more than its size, it may be far from straight, and says little about how many.
        wanted = _CLEAR if change < _DROWNED else self._step
        return step * 10.0 ** round(math.log10(wanted / min(change, 1.0)))

    def _from_afar(self, x: Array, j: int, residual: Array, size: float, step: float, near: Array) -> Array:
        """The column by a far longer step, if F is straight on that scale; else the `near` one."""
        column = near
        # These points are nowhere near any that the caller means F for, so its errors there are not theirs.
        with suppress(Exception):
            for _ in range(_ATTEMPTS):
                step = self._better(step, norm2(column) * step / size)
                column = self._quotient(x, j, residual, step)
                change = norm2(column) * step / size
                if not change < _DROWNED:
                    bend = norm2(self._quotient(x, j, residual, step / 2) - column)
                    if not bend < _STRAIGHT * norm2(column):
                        break
                    self._least_step[j] = step
                    return column
        return near

    def _quotient(self, x: Array, j: int, residual: Array, step: float) -> Array:
        """Forward if there is room and F is finite there, else backward."""
        ends = [x[j] + step, x[j] - step]
        if self._box is not None:
            ends = [min(ends[0], self._box.upper[j]), max(ends[1], self._box.lower[j])]
            if ends[0] - x[j] < (x[j] - ends[1]) / 2:
                ends.reverse()
        column = np.zeros(residual.size)
        for end in ends:
            if end != x[j]:
                probe = x.copy()
                probe[j] = end
                column = (self._residual(probe) - residual) / (end - x[j])
                if np.isfinite(column).all():
                    break
        return column
