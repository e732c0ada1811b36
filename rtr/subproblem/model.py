"""The linear model at one iterate: all that a method may ask of it."""

import math
from functools import cached_property

import numpy as np

from rtr.core.arrays import Array, Matrix, norm2
from rtr.objective.residual import Point
from rtr.space.box import Box
from rtr.space.norms import BandedMetric, Metric
from rtr.subproblem.bounded.search import BoundedSolver
from rtr.subproblem.linear import Face, column_norms, linearization
from rtr.subproblem.memory import Memory
from rtr.subproblem.secular import RADIUS_TOLERANCE, Damping, Radius, Ratio, Scatter, Spectrum
from rtr.subproblem.step import AT_BOUNDED_FLOOR
from rtr.subproblem.step import Step as Step

#: Krylov steps after which the largest singular value has settled.
_DIRECTIONS_FOR_NORM = 6
#: Closer to 1, the q-equation is lost in rounding, and the undamped step serves.
_GREATEST_RATIO = 1 - 1e-9


class LinearModel:
    """r + Jp around `point`. Work is done once and serves every trial from that point."""

    def __init__(
        self,
        point: Point,
        jacobian: Matrix,
        metric: Metric,
        box: Box | None,
        subproblem: str,
        memory: Memory | None = None,
    ) -> None:
        self._memory = memory or Memory(point.x)
        self.point = point
        self.jacobian = jacobian
        self.metric = metric
        self._subproblem = subproblem
        self._bounds = box
        self._box = None if box is None else box.steps_from(point.x)
        self._full_gradient = jacobian.T @ point.residual
        self.is_finite = math.isfinite(norm2(self._full_gradient))
        #: Jᵀr, without the entries that the bounds block.
        self.gradient = self._full_gradient
        if box is not None:
            self.gradient = np.where(box.blocked(point.x, self.gradient), 0.0, self.gradient)
        self.has_slope = bool(self.gradient.any())
        self._other_factorizations = 0
        self._face: Face | None = None
        self._bounded: BoundedSolver | None = None

    @property
    def factorizations(self) -> int:
        unbounded = self._face.solver.factorizations if self._face else 0
        return unbounded + self._other_factorizations + (self._bounded.factorizations if self._bounded else 0)

    @property
    def travelled(self) -> float:
        """How long the way was over which the residual has been reduced."""
        return self._memory.travelled

    @property
    def held_back(self) -> int:
        """How many unknowns a bound keeps from going downhill, pinned ones apart."""
        if self._box is None:
            return 0
        return int(np.count_nonzero((self.gradient != self._full_gradient) & ~self._box.pinned))

    @cached_property
    def gradient_norm(self) -> float:
        """‖g‖ in the dual of the chosen norm."""
        return norm2(self.metric.back_transposed(self.gradient))

    @cached_property
    def slope(self) -> float:
        """The same, as if there were no bounds."""
        return norm2(self.metric.back_transposed(self._full_gradient))

    @cached_property
    def from_start(self) -> "LinearModel":
        """The same J with the residual r − J(x − x₀), from which no step has yet removed any noise."""
        start = self._memory.start
        residual = self.point.residual - self.jacobian @ (self.point.x - start)
        point = Point(self.point.x, residual, norm2(residual))
        memory = Memory(start, self._memory.deadline, longest_basis=self._memory.longest_basis)
        return LinearModel(point, self.jacobian, self.metric, self._bounds, self._subproblem, memory)

    @cached_property
    def column_norms(self) -> Array:
        return column_norms(self.jacobian, self.gradient)

    @cached_property
    def curvature(self) -> float:
        """‖B‖ = ‖J‖², with x in the chosen norm."""
        self._unbounded()
        # A Krylov basis misses a direction that the steps so far have removed from the residual.
        source = self if self._linear.dense or not self.from_start.has_slope else self.from_start
        return source._largest_square()

    def _largest_square(self) -> float:
        return float(self.spectrum(_DIRECTIONS_FOR_NORM).values[0]) ** 2

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        return self._unbounded().solver.spectrum(directions, counted)

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether this many leading directions take ‖r + Jp‖ below `goal`, bounds apart."""
        return self._unbounded().solver.reaches(goal, directions)

    def amplifications(self) -> Array:
        """How far x moves to fit a unit of residual along each direction of the latest spectrum.

        The distance is Euclidean: in a smooth norm, even the identity would seem ill-posed.
        """
        face = self._unbounded()
        steps = face.metric.back(face.solver.right_vectors().T)
        return np.linalg.norm(steps, axis=0) / self.spectrum(0).values

    def leftover(self, directions: int) -> Array:
        """The residual without that many leading directions of the latest spectrum."""
        face = self._unbounded()
        z = self.spectrum(0).solution(0.0)[:directions] @ face.solver.right_vectors()[:directions]
        return self.point.residual + self.jacobian @ face.step(z)

    def rescale(self, units: Array) -> None:
        """Measure steps as ‖units · p‖. Call this before asking for any."""
        self.metric = BandedMetric(units[np.newaxis] ** 2)

    def length(self, vector: Array) -> float:
        return norm2(self.metric.forward(vector))

    def for_radius(self, radius: float, guess: float = math.inf, tolerance: float = RADIUS_TOLERANCE) -> Step:
        """The trust-region step. `guess` is a λ to start from."""
        return self._solve(Radius(radius, guess, tolerance), radius)

    def for_ratio(self, q: float, scatter: Scatter | None = None) -> Step:
        """The step with ‖r + Jp‖ = q‖r‖.

        Where that has no root, the part of r that J can reach is reduced by the factor q instead.
        """
        step = self._solve(Ratio(q, scatter))
        if step.damping > 0:
            return step
        reachable = 2 * step.reduction / self.point.norm**2
        relaxed = math.sqrt(1 - (1 - q * q) * min(max(reachable, 0.0), 1.0))
        if relaxed < _GREATEST_RATIO:
            step = self._solve(Ratio(relaxed))
        return step._replace(note="no root", at_noise_floor=False)

    def for_damping(self, damping: float, centre: Array) -> Step:
        """The step that minimizes ‖r + Jp‖² + λ‖p − centre‖²."""
        unbounded, moved = self._unbounded(), self._linear.reduced.moved(centre)
        face = Face(moved, self._free, moved.transposed(moved.residual), unbounded.metric)
        vector = centre + face.solve(Damping(damping))[0]
        self._other_factorizations += face.solver.factorizations
        if bounded := self._if_outside(vector):
            vector = bounded.at(damping, centre)
        return self.step(vector, damping)

    def for_gradient(self, damping: float) -> Step:
        """The steepest-descent step −g/λ; where it leaves the bounds, the bounded step with that λ."""
        vector = -self._unbounded().riesz(self._full_gradient) / damping
        if bounded := self._if_outside(vector):
            vector = bounded.at(damping, np.zeros_like(vector))
        return self.step(vector, damping)

    def step(self, vector: Array, damping: float, radius: float = math.inf) -> Step:
        linear = self._linear
        change = linear.jacobian @ vector
        # Not a difference of two squared norms, which would lose a small reduction to rounding.
        reduction = -float(linear.residual.dot(change) + change.dot(change) / 2)
        ratio = norm2(linear.residual + change) / self.point.norm
        return Step(vector, damping, self.length(vector), ratio, reduction, radius)

    def _unbounded(self) -> Face:
        if self._face is None:
            self._linear = linear = linearization(
                self.jacobian, self.point.residual, self.metric, self._subproblem, self._memory
            )
            self._free = ~self._box.pinned if self._box and self._box.pinned.any() else None
            metric = self.metric if self._free is None else self.metric.restricted(self._free)
            self._face = Face(linear, self._free, self._full_gradient, metric)
        return self._face

    def _solve(self, request: Radius | Ratio, radius: float = math.inf) -> Step:
        face = self._unbounded()
        z, damping = face.solver.solve(request)
        vector = face.step(z)
        if bounded := self._if_outside(vector):
            vector, damping, length = bounded.search(request, damping, self._largest_square())
            note = AT_BOUNDED_FLOOR if bounded.at_floor else ""
            step = self.step(vector, damping, radius)
            return step._replace(length=length, note=note, at_noise_floor=bounded.at_floor)
        if not self._memory.rough:
            return self.step(vector, damping, radius)
        left, reduction = self.spectrum(0).prediction(damping)  # saves a product with J
        return Step(vector, damping, norm2(z), left / self.point.norm, reduction, radius)

    def _if_outside(self, vector: Array) -> BoundedSolver | None:
        if self._box is None or self._box.holds(vector):
            return None
        self._bounded = self._bounded or BoundedSolver(self._linear, self._unbounded(), self._box)
        return self._bounded
