"""A primal active-set method for min ‖r + Jp‖² + λ‖p − centre‖² subject to lower ≤ p ≤ upper.

r is the residual, J its Jacobian, λ the damping, and ‖p‖² = pᵀMp the chosen norm. Each iteration fixes some
entries of the step p at their bounds and minimizes over the others. If that minimizer is infeasible, p moves
toward it, and the bounds that p meets are fixed too. If it is feasible, the bounds whose multipliers have the
wrong sign are released. See Nocedal and Wright, Numerical Optimization, chapter 16.
"""

import math
import time

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.core.watching import OutOfTimeError
from rtr.space.box import Box
from rtr.subproblem.linear import LinearProblem
from rtr.subproblem.secular import Damping
from rtr.subproblem.standard_form import StandardForm

#: The most iterations of the active-set method. Each one is feasible and lowers the objective, so stopping
#: early still gives a valid step.
_MAX_ITERATIONS = 60
#: The fractions of the way to an infeasible minimizer at which the projected line search tries a point.
_TRIAL_FRACTIONS = (1, 0.3, 0.1, 0.01)


class ActiveSetSolver:
    """Solves the bounded problem for one λ after another. `box` bounds the step, and must contain 0."""

    def __init__(self, problem: LinearProblem, box: Box) -> None:
        self._problem = problem
        self._box = box
        self._previous_step = np.zeros(box.lower.size)
        self.factorizations = 0

    def solve(self, damping: float, centre: Array) -> Array:
        """Return the minimizing step for this λ, or the best step so far once the run's time is up.

        The iteration starts from the solution for the previous λ if that is better than 0.
        """
        box = self._box
        step = min(self._previous_step, np.zeros_like(centre), key=lambda p: self._cost(p, damping, centre))
        fixed = box.blocked(step, self._gradient(step, damping, centre))
        lowest_cost = math.inf
        for _ in range(_MAX_ITERATIONS):
            try:
                minimizer = self._minimize_over_free(step, fixed, damping, centre)
            except OutOfTimeError:
                break
            if box.holds(minimizer):
                step = minimizer
                active = box.blocked(step, self._gradient(step, damping, centre))
                cost = self._cost(step, damping, centre)
                is_optimal = active[fixed].all()
                is_cycling = not cost < lowest_cost  # possible only through rounding
                if is_optimal or is_cycling:
                    break
                fixed, lowest_cost = active, cost
            else:
                moved = self._projected_search(step, minimizer, damping, centre)
                newly_at_bound = (minimizer != step) & box.blocked(moved, step - minimizer)
                step, fixed = moved, fixed | newly_at_bound
            if time.monotonic() > self._problem.memory.deadline:
                break
        self._previous_step = step
        return step

    def _minimize_over_free(self, step: Array, fixed: Mask, damping: float, centre: Array) -> Array:
        """Return the minimizer, ignoring bounds, among the steps that equal `step` in the `fixed` entries."""
        if fixed.all():
            return step
        free = ~fixed
        # M couples free entries to fixed ones. Shift the origin to the step nearest to the centre that has
        # the fixed values: from there the penalty has no cross term, and the problem has its usual form.
        origin = np.where(fixed, step, centre)
        metric = self._problem.metric.restricted(free)
        coupling = self._problem.metric.apply(origin - centre)[free]
        origin[free] -= metric.back(metric.back_transposed(coupling))
        shifted = self._problem.shifted(origin)
        form = StandardForm(shifted, free, shifted.jacobian.T @ shifted.residual, metric)
        correction, _ = form.solve(Damping(damping))
        self.factorizations += form.solver.factorizations
        return origin + correction

    def _projected_search(self, step: Array, target: Array, damping: float, centre: Array) -> Array:
        """Return the best of a few feasible points on the way from `step` to the infeasible `target`.

        The candidates are the point where the first bound is met, and later points clipped to the bounds.
        """
        direction = target - step
        bounds_ahead = np.where(direction > 0, self._box.upper, self._box.lower)
        fractions = np.full(step.size, np.inf)
        np.divide(bounds_ahead - step, direction, out=fractions, where=direction != 0)
        first = float(fractions.min())
        candidates = [np.where(fractions <= first, bounds_ahead, step + first * direction)]
        candidates += [step + fraction * direction for fraction in _TRIAL_FRACTIONS if fraction > first]
        return min(map(self._box.clip, candidates), key=lambda p: self._cost(p, damping, centre))

    def _cost(self, step: Array, damping: float, centre: Array) -> float:
        """Return ‖r + Jp‖² + λ‖p − centre‖² for p = `step`."""
        misfit = self._problem.residual_after(step)
        offset = self._problem.metric.forward(step - centre)
        return float(misfit.dot(misfit) + damping * offset.dot(offset))

    def _gradient(self, step: Array, damping: float, centre: Array) -> Array:
        """Return half the objective's gradient, Jᵀ(r + Jp) + λM(p − centre), for p = `step`."""
        problem = self._problem
        penalty_gradient = problem.metric.apply(step - centre)
        return problem.jacobian.T @ problem.residual_after(step) + damping * penalty_gradient
