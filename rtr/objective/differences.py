"""The Jacobian of the residual by finite differences, with F evaluated only inside the bounds.

The step h for column j starts as a fixed fraction of |xⱼ|, the nominal relative step. That says nothing about
the scale of an xⱼ near zero, so h is then adjusted by the relative change that it causes,
‖F(x + h·eⱼ) − F(x)‖ / ‖F‖. The caller therefore need not scale the unknowns. An ordinary step is limited to a
fraction of max |x|. A longer one is tried only if the change in F is still lost in rounding at that limit.

These differences are one-sided. Now and then they are tested for evaluation noise in F. Once that is found,
the rest of the run uses central differences, with steps wide enough for the noise, at twice the cost. If the
caller gives the steps, there is no such test.
"""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from rtr.core.arrays import EPSILON, Array, norm2
from rtr.objective.evaluation_noise import EvaluationNoise, harmful_noise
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
#: The most tests for evaluation noise that a run makes without finding any.
_MAX_NOISE_TESTS = 5
#: The numbers of the calls at which F is always tested for noise. The start alone is often atypical.
_NOISE_TEST_CALLS = (1, 3, 9)
#: A Jacobian is tested for noise if it misses the change in F since the last call by more than this fraction.
_SUSPECT_MISMATCH = 0.5
#: The largest relative step h / |xⱼ| with which central differences begin.
_MAX_CENTRAL_STEP = 0.05
#: A central difference should change F by at least this multiple of the evaluation noise.
_MIN_CHANGE_OVER_NOISE = 30
#: A central difference is trusted if its forward and backward halves differ by less than this fraction of it.
_CENTRAL_TOLERANCE = 0.5


class DifferenceJacobian:
    """Approximates the Jacobian of `residual`, and remembers each adjusted step for later calls.

    `given_steps` returns the caller's own step h for each unknown at x. Unless 0, it is used unadjusted.
    """

    def __init__(
        self,
        residual: Callable[[Array], Array],
        box: Box | None,
        relative_step: float,
        given_steps: Callable[[Array], Array] | None = None,
    ) -> None:
        self._relative_step = relative_step
        self._given_steps = given_steps
        self._residual = residual
        self._box = box
        #: The step that was last found to suit each unknown, by its index, if that is not the nominal one.
        self._adjusted_steps: dict[int, float] = {}
        #: The lower limit on the step for each unknown that needs an unusually short one, by its index.
        self._shortest_steps: dict[int, float] = {}
        self._calls = 0
        self._largest_f_norm = 0.0
        self._noise_tests_left = _MAX_NOISE_TESTS if given_steps is None else 0
        #: x and the residual at the previous call.
        self._previous: tuple[Array, Array] | None = None
        #: The evaluation noise for which the steps have been widened, if any was found.
        self.noise: EvaluationNoise | None = None

    def __call__(self, x: Array, residual: Array, f_norm: float) -> Array:
        """Return the Jacobian at x, given the residual there and the approximate norm of F."""
        self._calls += 1
        self._largest_f_norm = max(self._largest_f_norm, f_norm)
        jacobian = self._matrix(x, residual, f_norm)
        if self._is_due_for_noise_test(x, residual, jacobian):
            noise = self._noise_in(jacobian, x, residual)
            if noise is None:
                self._noise_tests_left -= 1
            elif self.noise is None or noise.norm > 2 * self.noise.norm:
                self.noise = noise
                jacobian = self._matrix(x, residual, f_norm)
        self._previous = x, residual
        return jacobian

    def noise_near(self, x: Array) -> EvaluationNoise | None:
        """Return the evaluation noise that was found so far, or else that which a new test finds at x."""
        if self.noise:
            return self.noise
        residual = self._residual(x)
        return self._noise_in(self._matrix(x, residual, self._largest_f_norm or norm2(residual)), x, residual)

    def _matrix(self, x: Array, residual: Array, f_norm: float) -> Array:
        x_scale = float(np.abs(x).max()) or 1.0
        columns = np.empty((x.size, residual.size))
        given = np.zeros(x.size) if self._given_steps is None else self._given_steps(x)
        for j, is_given in enumerate(x + given != x):
            if is_given:
                columns[j] = self._quotient(x, j, residual, given[j])
                continue
            wide = self.noise and self._central_column(x, j, residual, self.noise, x_scale)
            columns[j] = self._column(x, j, residual, f_norm, x_scale) if wide is None else wide
        return columns.T

    def _is_due_for_noise_test(self, x: Array, residual: Array, jacobian: Array) -> bool:
        """Whether to test this Jacobian: at a few fixed calls, or if it fails to explain the last move."""
        if not (self._noise_tests_left and np.isfinite(jacobian).all()):
            return False
        if self._previous is None or self._calls in _NOISE_TEST_CALLS:
            return True
        move, change = x - self._previous[0], residual - self._previous[1]
        return norm2(jacobian @ move - change) > _SUSPECT_MISMATCH * norm2(change)

    def _noise_in(self, jacobian: Array, x: Array, residual: Array) -> EvaluationNoise | None:
        """Return the evaluation noise at x if it spoils one-sided differences.

        An unknown's scale is |xⱼ|, or less if F is very sensitive to it, as for a large offset.
        """
        scales = np.where(x != 0, np.abs(x), np.abs(x).max() or 1.0)
        sensitivities = np.linalg.norm(jacobian, axis=0) * scales / self._largest_f_norm
        scales /= np.maximum(sensitivities / _MAX_CHANGE_FACTOR, 1.0)
        # F may refuse a point that the run itself would never have visited.
        with suppress(Exception):
            return harmful_noise(
                self._residual, x, residual, jacobian, scales, self._box, self._relative_step
            )
        return None

    def _central_column(
        self, x: Array, j: int, residual: Array, noise: EvaluationNoise, x_scale: float
    ) -> Array | None:
        """Return column j by a central difference whose change in F stands out from the noise.

        The relative step starts at the cube root of the noise, which balances it against truncation error.
        Return None if F is linear in xⱼ only over an ordinary step: the noise is then a narrow feature of F.
        """
        relative_step = min(noise.relative ** (1 / 3), _MAX_CENTRAL_STEP)
        longest = relative_step * x_scale
        step = relative_step * abs(float(x[j])) or longest
        wanted_change = _MIN_CHANGE_OVER_NOISE * noise.norm
        for _ in range(_MAX_ADJUSTMENTS):
            forward, backward = self._quotient(x, j, residual, step), self._quotient(x, j, residual, -step)
            column, change = (forward + backward) / 2, max(norm2(forward), norm2(backward)) * step
            is_linear = norm2(forward - backward) < _CENTRAL_TOLERANCE * norm2(column)
            if change < wanted_change and step < longest:
                step = min(10 * step, longest)
            elif not (is_linear or change < wanted_change):
                step = longest = step / 3
            else:
                break
        if is_linear:
            return column
        step = self._shortest_steps.get(j) or self._relative_step * (abs(float(x[j])) or x_scale)
        short, shorter = self._quotient(x, j, residual, step), self._quotient(x, j, residual, step / 2)
        return None if _disagreement(short, shorter) < _LINEARITY_TOLERANCE else column

    def _column(self, x: Array, j: int, residual: Array, f_norm: float, x_scale: float) -> Array:
        """Return column j of the Jacobian, adjusting the step until it changes F by a suitable amount."""
        magnitude = abs(float(x[j]))
        remembered = self._adjusted_steps.get(j, 0.0)
        shortest = min(EXACT_DATA_STEP * magnitude, self._shortest_steps.get(j, math.inf))
        longest = max(_MAX_STEP_FACTOR * self._relative_step * x_scale, remembered)
        step = max(self._relative_step * magnitude, remembered) or self._relative_step * x_scale
        if shortest < EXACT_DATA_STEP * magnitude:
            step = max(shortest, remembered)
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
        is_too_long = norm2(column) * step > _MAX_CHANGE_FACTOR * self._relative_step * self._largest_f_norm
        if is_too_long and step == shortest and j not in self._shortest_steps:
            return self._column_by_short_step(x, j, residual, step, column)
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

    def _column_by_short_step(self, x: Array, j: int, residual: Array, step: float, column: Array) -> Array:
        """Return column j from a step below the ordinary limit, for an xⱼ with a large offset such as a date.

        The step is cut by factors of ten. The one whose quotient agrees best with the next is remembered.
        """
        least, best_step, best_column = math.inf, step, column
        while step / 10 >= math.ulp(x[j]):
            shorter = self._quotient(x, j, residual, step / 10)
            disagreement = _disagreement(column, shorter)
            if disagreement < least:
                least, best_step, best_column = disagreement, step, column
            elif least < _LINEARITY_TOLERANCE:  # rounding error has taken over
                break
            step, column = step / 10, shorter
        self._shortest_steps[j] = self._adjusted_steps[j] = best_step
        return best_column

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

        It goes toward xⱼ + `step` if the bounds leave room and F is finite there, and else the other way.
        """
        ends = [x[j] + step, x[j] - step]
        if self._box is not None:
            ends = [min(max(end, self._box.lower[j]), self._box.upper[j]) for end in ends]
            if abs(ends[0] - x[j]) < abs(ends[1] - x[j]) / 2:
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


def _disagreement(column: Array, other: Array) -> float:
    """Return the relative difference of two estimates of a column; infinite if the first is zero."""
    return norm2(column - other) / norm2(column) if column.any() else math.inf
