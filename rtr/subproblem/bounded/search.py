"""The subproblem inside a box: the search for λ, and the choice of a solver for each λ."""

import math
import time
from functools import cached_property

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.space.box import Box
from rtr.subproblem.bounded.active_set import ActiveSetSolver
from rtr.subproblem.bounded.dual import ContactSolver
from rtr.subproblem.bounded.violations import tied_neighbours
from rtr.subproblem.linear import Face, Linearization
from rtr.subproblem.secular import Radius, Ratio

_MAX_SEARCH_STEPS = 30
#: With so many contacts, a step that fits well enough is not worth improving: the next has far more.
_MANY_CONTACTS = 400
#: Where the contacts of a large problem give no step, a stiffer one has fewer.
_FALLBACK_FACTORS = (1, 1e2, 1e4)
#: λ this far below ‖A‖² acts as zero.
_LEAST_DAMPING = 1e-22
#: Relative. A rough step that does not aim at the noise floor has the second, for its radius too.
_RATIO_TOLERANCE, _ROUGH_TOLERANCE = 1e-2, 0.15
#: A rough step settles for less than its ratio once a step this many times as long could neither
#: reach it nor gain as much again.
_FAR_LONGER = 4
#: Or once λ has fallen by this factor and it lacks only the next share of what it gains. The next
#: iterate gets that for a far larger λ, which costs less.
_DEEP_FALL, _LACKING = 300, 0.25
#: In noise variances: how much bounds can add to the floor for each direction of signal, and the λ‖p‖²
#: of a step that has only noise left to gain. It must be surer of that where the run would fail.
_LOST_PER_DIRECTION, _PENALTY_OF_NOISE, _PENALTY_IF_SHORT = 3.0, 3.0, 0.5


class BoundedSolver:
    """min ‖r + Jp‖² + λ‖p − centre‖² over the steps in `box`, which holds 0.

    The edge of an active set moves only a few points at a time in a smooth norm. There the step is found
    from its contacts, unless the problem is small and an exact step is wanted.
    """

    def __init__(self, linear: Linearization, face: Face, box: Box) -> None:
        self._linear, self._face, self._box = linear, face, box
        self._rough = linear.memory.rough
        self._neighbours = tied_neighbours(linear.metric, box.lower.size)
        self._by_contacts = (self._rough or not linear.dense) and self._neighbours.size > 0
        #: Whether the last search ended where only noise is left to fit.
        self.at_floor = False
        self._contacts: ContactSolver | None = None

    @property
    def factorizations(self) -> int:
        solvers = (self._contacts, vars(self).get("_active_set"))
        return sum(solver.factorizations for solver in solvers if solver)

    def search(self, request: Radius | Ratio, damping: float, scale: float) -> tuple[Array, float, float]:
        """The step for a radius or a ratio, its λ and its length. `damping` is a start, and `scale` is ‖A‖².

        As without bounds, the step shortens and its residual grows with λ, so the root is bracketed
        in log λ. A ratio that cannot be reached gives λ = 0.
        """
        least, tolerance = _LEAST_DAMPING * scale, self._tolerance(request)
        first = max(damping, least)
        ends: dict[bool, tuple[float, float]] = {}
        position, stride, last_side = math.log(first), 1.0, None
        for _ in range(_MAX_SEARCH_STEPS):
            step, length, damping = self._at(math.exp(position))
            excess = (
                1 - length / request.radius if isinstance(request, Radius) else self._ratio(step) - request.q
            )
            self.at_floor = self._is_at_floor(request, excess, damping * length**2)
            if self.at_floor or abs(excess) <= tolerance or time.monotonic() > self._linear.memory.deadline:
                break
            too_large = excess > 0
            if too_large and damping > math.exp(position):
                break
            if too_large and damping <= 2 * least:
                return step, 0.0, length
            fall = first / damping if len(ends) < 2 else 1.0
            if too_large and self._rough and self._has_levelled_off(request, step, damping * length**2, fall):
                break
            if too_large == last_side and len(ends) == 2:
                # The Illinois rule, against an end of the bracket that sticks.
                ends[not too_large] = (ends[not too_large][0], ends[not too_large][1] / 2)
            ends[too_large], last_side = (position, excess), too_large
            if len(ends) == 2:
                (low, below), (high, above) = ends[False], ends[True]
                position = low + (high - low) * min(max(below / (below - above), 1e-3), 1 - 1e-3)
            else:
                position = max(position - math.copysign(stride, excess), math.log(least))
                stride = min(2 * stride, 3.0) if self._rough and too_large else 2 * stride
        if isinstance(request, Radius) and excess < -tolerance:
            return step / (1 - excess), damping, request.radius
        return step, damping, length

    def at(self, damping: float, centre: Array) -> Array:
        """The step for one λ."""
        if self._by_contacts:
            box = self._box.steps_from(centre)
            if found := ContactSolver(self._linear.moved(centre), self._face, box, self._neighbours).at(
                damping
            ):
                return self._box.clip(centre + found[0])
        return self._active_set.at(damping, centre)

    @cached_property
    def _active_set(self) -> ActiveSetSolver:
        return ActiveSetSolver(self._linear.for_many_faces(), self._box)

    def _at(self, damping: float) -> tuple[Array, float, float]:
        """The step, its length and its λ, which is larger than asked for where that spares the active set."""
        if self._by_contacts:
            self._contacts = self._contacts or ContactSolver(
                self._linear, self._face, self._box, self._neighbours
            )
            for factor in (1,) if self._linear.dense else _FALLBACK_FACTORS:
                if found := self._contacts.at(factor * damping):
                    return *found, factor * damping
            self._by_contacts = False
        step = self._active_set.at(damping, np.zeros(self._box.lower.size))
        return step, norm2(self._linear.metric.forward(step)), damping

    def _tolerance(self, request: Radius | Ratio) -> float:
        if isinstance(request, Radius):
            return max(request.tolerance, _ROUGH_TOLERANCE) if self._rough else request.tolerance
        on_the_way = self._rough and request.scatter is None
        return (
            _ROUGH_TOLERANCE * min(request.q, 1 - request.q)
            if on_the_way
            else _RATIO_TOLERANCE * (1 - request.q)
        )

    def _ratio(self, step: Array) -> float:
        return norm2(self._linear.residual + self._linear.jacobian @ step) / norm2(self._linear.residual)

    def _is_at_floor(self, request: Radius | Ratio, excess: float, penalty: float) -> bool:
        """Bounds take freedom from a fit, so it absorbs less of the noise than the goal assumes.

        A step that falls short by no more than that will do, once a longer one would gain only noise.
        """
        if isinstance(request, Radius) or request.scatter is None or excess < 0:
            return False
        variance, directions, enough = request.scatter
        norm = norm2(self._linear.residual)
        left, goal = (request.q + excess) * norm, request.q * norm
        is_close = left**2 - goal**2 < _LOST_PER_DIRECTION * (directions + 3) * variance
        if left <= enough and self._contacts and self._contacts.count > _MANY_CONTACTS:
            return True
        if left <= enough:
            return is_close and penalty < _PENALTY_OF_NOISE * variance
        # A very short step has a small penalty too, but one that is half of its gain.
        return is_close and penalty < min(_PENALTY_IF_SHORT * variance, (norm**2 - left**2) / 4)

    def _has_levelled_off(self, request: Radius | Ratio, step: Array, penalty: float, fall: float) -> bool:
        """‖r + Jp‖² is convex in the length, and falls by 2λ‖p‖² for each further length of the step."""
        ratio = self._ratio(step)
        gain = 2 * _FAR_LONGER * penalty / self._linear.residual.dot(self._linear.residual)
        goal = request.q if isinstance(request, Ratio) else 0.0
        lacking, gained = ratio**2 - goal**2, 1 - ratio**2
        return bool(gain < min(lacking, gained) or (fall > _DEEP_FALL and lacking < _LACKING * gained))
