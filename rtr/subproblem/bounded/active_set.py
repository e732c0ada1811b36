"""A bounded step for one λ, exact to rounding, by an active-set method."""

import math
import time

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.space.box import Box
from rtr.subproblem.linear import Face, Linearization
from rtr.subproblem.memory import OutOfTimeError
from rtr.subproblem.secular import Damping

#: Every round reduces the model, so stopping early gives a shorter step and never a wrong one.
_MAX_ROUNDS = 60


class ActiveSetSolver:
    """min ‖r + Jp‖² + λ‖p − centre‖² over the steps in `box`, which holds 0.

    One step can take long, so past `deadline` it settles for the best step so far.
    """

    def __init__(self, linear: Linearization, box: Box) -> None:
        self._deadline = linear.memory.deadline
        self._linear = linear
        self._box = box
        self._last = np.zeros(box.lower.size)
        self.factorizations = 0

    def at(self, damping: float, centre: Array) -> Array:
        """The step for one λ, starting from the last one found."""
        box, origin = self._box, np.zeros_like(centre)
        step = min(self._last, origin, key=lambda p: self._value(p, damping, centre))
        fixed = box.blocked(step, self._gradient(step, damping, centre))
        least = math.inf
        for _ in range(_MAX_ROUNDS):
            try:
                target = self._face_minimum(step, fixed, damping, centre)
            except OutOfTimeError:
                break
            if box.holds(target):
                step = target
                blocked = box.blocked(step, self._gradient(step, damping, centre))
                value = self._value(step, damping, centre)
                if blocked[fixed].all() or not value < least:  # the second: rounding has begun a cycle
                    break
                fixed, least = blocked, value
            else:
                moved = self._advance(step, target, damping, centre)
                fixed = fixed | ((target != step) & box.blocked(moved, step - target))
                step = moved
            if time.monotonic() > self._deadline:
                break
        self._last = step
        return step

    def _face_minimum(self, step: Array, fixed: Mask, damping: float, centre: Array) -> Array:
        if fixed.all():
            return step
        base = np.where(fixed, step, centre)
        # The norm ties free unknowns to their fixed neighbours: start from the shortest continuation.
        metric = self._linear.metric.restricted(~fixed)
        pull = self._linear.metric.apply(base - centre)[~fixed]
        base[~fixed] -= metric.back(metric.back_transposed(pull))
        moved = self._linear.moved(base)
        face = Face(moved, ~fixed, moved.transposed(moved.residual), metric)
        correction, _ = face.solve(Damping(damping))
        self.factorizations += face.solver.factorizations
        return base + correction

    def _advance(self, step: Array, target: Array, damping: float, centre: Array) -> Array:
        """Go toward `target` as far as the first bound, or further along the bounds if that is better."""
        direction = target - step
        walls = np.where(direction > 0, self._box.upper, self._box.lower)
        reach = np.divide(walls - step, direction, out=np.full(step.size, np.inf), where=direction != 0)
        first = float(reach.min())
        safe = self._box.clip(np.where(reach <= first, walls, step + first * direction))
        further = [self._box.clip(step + share * direction) for share in (1, 0.3, 0.1, 0.01) if share > first]
        return min([safe, *further], key=lambda p: self._value(p, damping, centre))

    def _misfit(self, step: Array) -> Array:
        return self._linear.residual + self._linear.jacobian @ step

    def _value(self, step: Array, damping: float, centre: Array) -> float:
        misfit, offset = self._misfit(step), self._linear.metric.forward(step - centre)
        return float(misfit.dot(misfit) + damping * offset.dot(offset))

    def _gradient(self, step: Array, damping: float, centre: Array) -> Array:
        penalty = self._linear.metric.apply(step - centre)
        return self._linear.transposed(self._misfit(step)) + damping * penalty
