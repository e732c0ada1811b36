"""The subproblem inside a box: an active-set method for each λ, and a search for λ around it."""

import math
import time

import numpy as np

from rtr.core.arrays import Array, Mask, norm2
from rtr.core.box import Box
from rtr.core.subproblem.linear import Face, Linearization
from rtr.core.subproblem.memory import OutOfTimeError
from rtr.core.subproblem.secular import Damping, Radius, Ratio

#: Every round reduces the model, so stopping early gives a shorter step and never a wrong one.
_MAX_ROUNDS = 60
_MAX_SEARCH_STEPS = 30
#: λ this far below ‖A‖² acts as zero.
_LEAST_DAMPING = 1e-22
_RATIO_TOLERANCE = 1e-2


class BoundedSolver:
    """min ‖r + Jp‖² + λ‖p − centre‖² over the steps in `box`, which holds 0.

    One step can take long, so past `deadline` it settles for the best step so far.
    """

    def __init__(self, linear: Linearization, box: Box) -> None:
        self._deadline = linear.memory.deadline
        self._linear = linear
        self._box = box
        self._last = np.zeros(box.lower.size)
        self.factorizations = 0

    def search(self, request: Radius | Ratio, damping: float, scale: float) -> tuple[Array, float]:
        """The step for a radius or a ratio, starting from `damping`; `scale` is ‖A‖².

        As without bounds, the step shortens and its residual grows with λ, so the root is bracketed
        in log λ. A ratio that cannot be reached gives λ = 0.
        """
        least = _LEAST_DAMPING * scale
        tolerance = request.tolerance if isinstance(request, Radius) else _RATIO_TOLERANCE * (1 - request.q)
        origin = np.zeros_like(self._last)
        ends: dict[bool, tuple[float, float]] = {}
        position, stride, step = math.log(max(damping, least)), 1.0, origin
        last_side = None
        for _ in range(_MAX_SEARCH_STEPS):
            damping = math.exp(position)
            step = self.at(damping, origin)
            excess = self._excess(request, step)
            if abs(excess) <= tolerance or time.monotonic() > self._deadline:
                break
            too_large = excess > 0
            if too_large and damping <= 2 * least:
                return step, 0.0
            if (
                too_large == last_side and len(ends) == 2
            ):  # the Illinois rule, against a bracket end that sticks
                ends[not too_large] = (ends[not too_large][0], ends[not too_large][1] / 2)
            ends[too_large], last_side = (position, excess), too_large
            if len(ends) == 2:
                (low, below), (high, above) = ends[False], ends[True]
                position = low + (high - low) * min(max(below / (below - above), 1e-3), 1 - 1e-3)
            else:
                position = max(position - math.copysign(stride, excess), math.log(least))
                stride *= 2
        if isinstance(request, Radius) and excess < -tolerance:
            step = step / (1 - excess)
        return step, damping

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

    def _excess(self, request: Radius | Ratio, step: Array) -> float:
        """Positive where λ is too large."""
        if isinstance(request, Radius):
            return 1 - norm2(self._linear.metric.forward(step)) / request.radius
        return norm2(self._misfit(step)) / norm2(self._linear.residual) - request.q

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
