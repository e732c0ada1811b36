"""A Jacobian by one-sided differences that stays inside the bounds and needs no unit for x."""

import math
from collections.abc import Callable

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.core.box import Box

#: Relative steps. The first gives the least error. The second has less rounding and more curvature:
#: an ill-posed problem amplifies the one, which is rough, and not the other.
FINE_STEP, SMOOTH_STEP = math.sqrt(EPSILON), 1e-5
#: A change in F below this share of its size is mostly rounding; the step then grows to give the next.
_DROWNED, _CLEAR = 1e-11, 1e-9
#: A change this many times the relative step is partly curvature.
_COARSE = 10
#: A column that barely acts on F must not send its probe further than this many steps.
_LONGEST_STEP = 1e3
_ATTEMPTS = 4


class DifferenceJacobian:
    """Steps are relative to each xⱼ. Where xⱼ is near 0 that says nothing, so the step is sized by
    its effect on F, and remembered for the next call."""

    def __init__(self, residual: Callable[[Array], Array], box: Box | None, step: float) -> None:
        self._step = step
        self._residual = residual
        self._box = box
        self._least_step: dict[int, float] = {}

    def __call__(self, x: Array, residual: Array, size: float) -> Array:
        """The Jacobian at x, where F is about `size` large."""
        largest = float(np.abs(x).max())
        columns = np.empty((x.size, residual.size))
        for j in range(x.size):
            columns[j] = self._column(x, j, residual, size, largest)
        return columns.T

    def _column(self, x: Array, j: int, residual: Array, size: float, largest: float) -> Array:
        longest = _LONGEST_STEP * self._step * max(largest, 1.0)
        magnitude = abs(float(x[j]))
        step = max(self._step * magnitude, self._least_step.get(j, 0.0)) or self._step * (largest or 1.0)
        column = self._quotient(x, j, residual, step)
        for _ in range(_ATTEMPTS):
            change = norm2(column) * step / size
            if not math.isfinite(change) or _DROWNED <= change <= _COARSE * self._step:
                break
            # By whole decades, so that the rounding in `change` does not pass into the step.
            wanted = _CLEAR if change < _DROWNED else self._step
            decades = round(math.log10(wanted / change)) if change > EPSILON else None
            better = max(1e4 * step, self._step) if decades is None else step * 10.0**decades
            better = min(max(better, FINE_STEP * magnitude), longest)
            if better == step or better == 0:
                break
            retry = self._quotient(x, j, residual, better)
            if not np.isfinite(retry).all():
                break
            column = retry
            step = self._least_step[j] = better
        return column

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
