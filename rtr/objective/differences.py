"""The Jacobian of the residual by one-sided finite differences, with F evaluated only inside the bounds.

The step h for column j starts as a fixed fraction of |xⱼ|, the nominal relative step. That says nothing about
the scale of an xⱼ near zero, so h is then adjusted by the relative change that it causes,
‖F(x + h·eⱼ) − F(x)‖ / ‖F‖. The caller therefore need not scale the unknowns. An ordinary step is limited to a
fraction of max |x|. A longer one is tried only if the change in F is still lost in rounding at that limit.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.space.box import Box

#: The relative step h / |xⱼ| for noise-free data. It balances rounding against truncation error.
EXACT_DATA_STEP = math.sqrt(EPSILON)
#: The relative step h / |xⱼ| for noisy data. It has less rounding error, which is erratic and which an
#: ill-posed problem amplifies, and more truncation error, which is smooth and harmless.
NOISY_DATA_STEP = 1e-5
#: A step is too short if the relative change in F is below this value, where rounding error dominates.
_MIN_CHANGE = 1e-11
#: The relative change in F to aim for when lengthening a step that was too short.
_TARGET_CHANGE = 1e-9
#: A step is too long if the relative change in F exceeds this multiple of the nominal relative step.
_MAX_CHANGE_FACTOR = 10
#: The longest ordinary step, as a multiple of the nominal step for the largest entry of x.
_MAX_STEP_FACTOR = 1e3
#: A step beyond the ordinary limit is used only if halving it changes the difference quotient by less
#: than this fraction, so that F is nearly linear over the step.
_LINEARITY_TOLERANCE = 0.1
#: The factor by which a step grows if F did not change at all, or shrinks if F was not finite.
_SEARCH_FACTOR = 1e4
#: The most times that the step for one column is adjusted in one search.
_MAX_ADJUSTMENTS = 10


class DifferenceJacobian:
    """Approximates the Jacobian of `residual`, and remembers each adjusted step for later calls.

    `given_steps` are the caller's own relative steps h / |xⱼ|. They are used unadjusted, except at xⱼ = 0.
    """

    def __init__(
        self,
        residual: Callable[[Array], Array],
        box: Box | None,
        relative_step: float,
        given_steps: Array | None = None,
    ) -> None:
        self._relative_step = relative_step
        self._given_steps = given_steps
        self._residual = residual
        self._box = box
        self._adjusted_steps: dict[int, float] = {}
        self._calls = 0

    def __call__(self, x: Array, residual: Array, f_norm: float) -> Array:
        """Return the Jacobian at x, given the residual there and the approximate norm of F."""
        self._calls += 1
        x_scale = float(np.abs(x).max()) or 1.0
        columns = np.empty((x.size, residual.size))
        for j in range(x.size):
            columns[j] = self._column(x, j, residual, f_norm, x_scale)
        return columns.T

    def _column(self, x: Array, j: int, residual: Array, f_norm: float, x_scale: float) -> Array:
        """Return column j of the Jacobian, adjusting the step until it changes F by a suitable amount."""
        magnitude = abs(float(x[j]))
        if self._given_steps is not None and x[j] + self._given_steps[j] * magnitude != x[j]:
            return self._quotient(x, j, residual, self._given_steps[j] * magnitude)
        remembered = self._adjusted_steps.get(j, 0.0)
        shortest = EXACT_DATA_STEP * magnitude
        longest = max(_MAX_STEP_FACTOR * self._relative_step * x_scale, remembered)
        step = max(self._relative_step * magnitude, remembered) or self._relative_step * x_scale
        column = self._quotient(x, j, residual, step)
        for _ in range(_MAX_ADJUSTMENTS):
            change = norm2(column) * step / f_norm
            new_step = min(max(self._next_step(step, change), shortest), longest)
            if new_step == step or new_step == 0:
                break
            new_column = self._quotient(x, j, residual, new_step)
            if new_step > step and not np.isfinite(new_column).all():
                break
            column, step = new_column, new_step
            if np.isfinite(column).all():
                self._adjusted_steps[j] = step
        is_lost_in_rounding = step == longest and norm2(column) * step < _MIN_CHANGE * f_norm
        # F may not depend on xⱼ at all, so longer steps are tried only at calls 1, 2, 4, 8, …
        if is_lost_in_rounding and self._calls.bit_count() == 1:
            return self._column_by_long_step(x, j, residual, f_norm, step, column)
        return column

    def _next_step(self, step: float, change: float) -> float:
        """Return the step to try after `step` caused the relative `change` in F; `step` if that suits."""
        if not math.isfinite(change):
            return step / _SEARCH_FACTOR
        if change <= EPSILON:
            return step * _SEARCH_FACTOR
        if _MIN_CHANGE <= change <= _MAX_CHANGE_FACTOR * self._relative_step:
            return step
        # Scale by a power of ten, so that the rounding error in `change` does not pass into the step.
        # A change above 1 counts as 1, since F may be far from linear over such a step.
        wanted = _TARGET_CHANGE if change < _MIN_CHANGE else self._relative_step
        return step * 10.0 ** round(math.log10(wanted / min(change, 1.0)))

    def _column_by_long_step(
        self, x: Array, j: int, residual: Array, f_norm: float, step: float, ordinary_column: Array
    ) -> Array:
        """Return column j from a step far beyond the ordinary limit, for an xⱼ with a much larger scale.

        Return `ordinary_column` if no step changes F measurably, or F is not nearly linear over the step.
        """
        column = ordinary_column
        # F is evaluated far from any x that the caller expects, so an error there is not the caller's bug.
        with suppress(Exception):
            for _ in range(_MAX_ADJUSTMENTS):
                step = self._next_step(step, norm2(column) * step / f_norm)
                column = self._quotient(x, j, residual, step)
                if norm2(column) * step / f_norm < _MIN_CHANGE:
                    continue
                nonlinearity = norm2(self._quotient(x, j, residual, step / 2) - column)
                if not nonlinearity < _LINEARITY_TOLERANCE * norm2(column):
                    break
                self._adjusted_steps[j] = step
                return column
        return ordinary_column

    def _quotient(self, x: Array, j: int, residual: Array, step: float) -> Array:
        """Return the difference quotient of the residual in xⱼ.

        It is a forward difference if the bounds leave room and F is finite there, and else a backward one.
        """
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
