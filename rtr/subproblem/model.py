"""The linear model r + Jp of the residual at one iterate x, from which the methods get their steps p.

r is the residual at x, J its Jacobian and λ the Levenberg-Marquardt damping. ‖p‖ is the chosen norm of x.
Singular values and vectors are those of J with x measured in that norm. Each step is first computed without
bounds, and again with them only if it violates one.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Mask, Matrix, norm2
from rtr.objective.residual import Point
from rtr.space.box import Box
from rtr.space.norms import BandedMetric, Metric
from rtr.subproblem.bounded.search import BoundedSolver
from rtr.subproblem.linear import LinearProblem, make_linear_problem
from rtr.subproblem.memory import SubproblemState
from rtr.subproblem.secular import RADIUS_TOLERANCE, Damping, NoiseFloorInfo, Radius, Ratio, Spectrum
from rtr.subproblem.standard_form import StandardForm
from rtr.subproblem.step import NOISE_FLOOR_NOTE, Step

#: The number of Krylov steps from which the largest singular value of J is estimated.
_STEPS_FOR_NORM = 6
#: The largest q for which ‖r + Jp‖ = q‖r‖ is solved. Closer to 1, the equation is lost in rounding.
_MAX_RATIO = 1 - 1e-9
#: The largest fraction of its way to zero that an unknown goes in one inexact step, if its bounds exclude 0.
_MAX_FRACTION_TO_ZERO = 0.8


class LinearModel:
    """The linear model around `point`. Factorizations are computed on demand and shared by all its steps.

    `metric` is the norm of steps, `box` the bounds on x, and `subproblem` is "auto", "dense" or "krylov".
    """

    def __init__(
        self,
        point: Point,
        jacobian: Matrix,
        metric: Metric,
        box: Box | None,
        subproblem: str,
        memory: SubproblemState | None = None,
    ) -> None:
        self._memory = memory or SubproblemState(point.x)
        self.point = point
        self.jacobian = jacobian
        self.metric = metric
        self._subproblem = subproblem
        self._box = box
        self._step_box = None if box is None else _bounds_on_step(box, point.x, self._memory.inexact)
        self._movable: Mask | None = ~box.pinned if box and box.pinned.any() else None
        self._full_gradient = jacobian.T @ point.residual
        #: Whether the gradient Jᵀr is finite. If not, the Jacobian is unusable.
        self.is_finite = math.isfinite(norm2(self._full_gradient))
        #: The projected gradient: Jᵀr, with zeros for the unknowns whose bound is active.
        self.gradient = self._full_gradient
        if box is not None:
            self.gradient = np.where(box.blocked(point.x, self.gradient), 0.0, self.gradient)
        #: Whether the projected gradient is nonzero, so that x is not a stationary point.
        self.has_descent_direction = bool(self.gradient.any())
        self._centred_factorizations = 0
        self._standard_form: StandardForm | None = None
        self._bounded: BoundedSolver | None = None

    # Steps

    def for_radius(self, radius: float, guess: float = math.inf, tolerance: float = RADIUS_TOLERANCE) -> Step:
        """Return the trust-region step, which minimizes ‖r + Jp‖ subject to ‖p‖ ≤ `radius`.

        `guess` is a starting value for λ, and `tolerance` the relative error allowed in the step's length.
        """
        return self._solve(Radius(radius, guess, tolerance), radius)

    def for_ratio(self, q: float, scatter: NoiseFloorInfo | None = None) -> Step:
        """Return the Levenberg-Marquardt step with ‖r + Jp‖ = q‖r‖.

        If no step gets that low, the part of r that steps can remove is reduced by the factor q instead.
        Pass `scatter` if q‖r‖ is the noise floor: a step with bounds may then stop slightly above it.
        """
        step = self._solve(Ratio(q, scatter))
        if step.damping > 0:
            return step
        removable_fraction = min(max(2 * step.reduction / self.point.norm**2, 0.0), 1.0)
        relaxed_q = math.sqrt(1 - (1 - q * q) * removable_fraction)
        if relaxed_q < _MAX_RATIO:
            step = self._solve(Ratio(relaxed_q))
        return step._replace(note="no root")

    def for_damping(self, damping: float, centre: Array) -> Step:
        """Return the step that minimizes ‖r + Jp‖² + λ‖p − centre‖², for λ = `damping`."""
        metric = self._unbounded().metric
        shifted = self._problem.compressed.shifted(centre)
        centred = StandardForm(shifted, self._movable, shifted.jacobian.T @ shifted.residual, metric)
        vector = centre + centred.solve(Damping(damping))[0]
        self._centred_factorizations += centred.solver.factorizations
        if bounded := self._bounded_solver_if_infeasible(vector):
            vector = bounded.solve_damped(damping, centre)
        return self.step(vector, damping)

    def for_gradient(self, damping: float) -> Step:
        """Return the steepest-descent step in the chosen norm, with the step size 1/λ for λ = `damping`.

        If it violates a bound, return the minimizer of ‖r + Jp‖² + λ‖p‖² within the bounds instead.
        """
        vector = -self._unbounded().steepest_ascent(self._full_gradient) / damping
        if bounded := self._bounded_solver_if_infeasible(vector):
            vector = bounded.solve_damped(damping, np.zeros_like(vector))
        return self.step(vector, damping)

    def for_conjugate_gradients(self, q: float) -> Step:
        """Return the first iterate with ‖r + Jp‖ ≤ q‖r‖ of conjugate gradients on the normal equations.

        If it violates a bound, return the step within the bounds that `for_ratio` gives instead.
        """
        vector, damping = self._unbounded().conjugate_gradients(q)
        return self.for_ratio(q) if self._bounded_solver_if_infeasible(vector) else self.step(vector, damping)

    def shortened(self, step: Step, radius: float) -> Step:
        """Return `step`, scaled down to the length `radius` if it is longer than that."""
        if step.length <= radius:
            return step
        return self.step(step.vector * (radius / step.length), step.damping, radius)._replace(
            note="shortened"
        )

    def shifted_by(self, error: Array) -> "LinearModel":
        """Return the model r + `error` + Jp, which allows for a known linearization error."""
        residual = self.point.residual + error
        point = Point(self.point.x, residual, norm2(residual))
        return LinearModel(point, self.jacobian, self.metric, self._box, self._subproblem, self._memory)

    def in_norm(self, metric: Metric) -> "LinearModel":
        """Return the same model with its steps measured in another norm."""
        return LinearModel(self.point, self.jacobian, metric, self._box, self._subproblem, self._memory)

    def step(self, vector: Array, damping: float, radius: float = math.inf) -> Step:
        """Return `vector` as a Step, with its length and the residual that the model predicts for it."""
        problem = self._problem
        change = problem.jacobian @ vector
        # Not a difference of two squared norms, which would lose a small reduction to rounding.
        reduction = -float(problem.residual.dot(change) + change.dot(change) / 2)
        ratio = norm2(problem.residual + change) / self.point.norm
        return Step(vector, damping, self.length(vector), ratio, reduction, radius)

    # Norms and sizes

    def length(self, vector: Array) -> float:
        """Return the length of the step `vector` in the chosen norm."""
        return norm2(self.metric.forward(vector))

    def rescale(self, units: Array) -> None:
        """Replace the norm of steps by ‖diag(units)·p‖. Call this before asking the model for anything."""
        self.metric = BandedMetric(units[np.newaxis] ** 2)

    @cached_property
    def gradient_norm(self) -> float:
        """The norm of the projected gradient, in the dual of the chosen norm."""
        return norm2(self.metric.back_transposed(self.gradient))

    @cached_property
    def full_gradient_norm(self) -> float:
        """The norm of the whole gradient Jᵀr, ignoring bounds, in the dual of the chosen norm."""
        return norm2(self.metric.back_transposed(self._full_gradient))

    @cached_property
    def curvature(self) -> float:
        """‖J‖², the largest eigenvalue of the Gauss-Newton Hessian JᵀJ, with x in the chosen norm."""
        # A Krylov basis started from r would miss a direction that earlier steps have removed from r.
        use_own_residual = self._problem.dense or not self.from_start.has_descent_direction
        return (self if use_own_residual else self.from_start)._squared_norm()

    @cached_property
    def column_norms(self) -> Array:
        """The Euclidean norms of J's columns. For a matrix-free J, each is ‖Jv‖ / ‖v‖ for one probe v."""
        jacobian, gradient = self.jacobian, self.gradient
        if isinstance(jacobian, np.ndarray):
            return np.sqrt(np.einsum("ij,ij->j", jacobian, jacobian))
        if sparse.issparse(jacobian):
            return np.sqrt(jacobian.power(2).sum(axis=0))
        probe = gradient / np.abs(gradient).max() if gradient.any() else np.cos(np.arange(gradient.size))
        return np.full(gradient.size, norm2(jacobian @ probe) / norm2(probe))

    @property
    def active_bound_count(self) -> int:
        """The number of unknowns that an active bound keeps from descending, not counting fixed ones."""
        if self._step_box is None:
            return 0
        return int(np.count_nonzero((self.gradient != self._full_gradient) & ~self._step_box.pinned))

    @property
    def path_length(self) -> float:
        """The total length of the steps that have reduced the residual to r. It is 0 for `from_start`."""
        return self._memory.path_length

    @property
    def factorizations(self) -> int:
        """The number of matrix factorizations that this model's steps have taken so far."""
        unbounded = self._standard_form.solver.factorizations if self._standard_form else 0
        bounded = self._bounded.factorizations if self._bounded else 0
        return unbounded + bounded + self._centred_factorizations

    # The spectrum, for estimating the noise. Bounds are ignored, except those that fix an unknown.

    @cached_property
    def from_start(self) -> "LinearModel":
        """The model with the same J and the residual r − J(x − x₀), extrapolated back to the start x₀.

        That residual still holds all the noise, including what the steps so far have fitted.
        """
        start = self._memory.start
        residual = self.point.residual - self.jacobian @ (self.point.x - start)
        point = Point(self.point.x, residual, norm2(residual))
        memory = SubproblemState(start, self._memory.deadline, longest_basis=self._memory.longest_basis)
        return LinearModel(point, self.jacobian, self.metric, self._box, self._subproblem, memory)

    def spectrum(self, directions: int, counted: bool = False) -> Spectrum:
        """Return J's leading singular values, at least `directions` if J allows, and r's coefficients.

        `spectrum(0)` returns what has been computed so far. With `counted`, a Krylov solver also estimates
        how many singular values its Ritz values represent.
        """
        return self._unbounded().solver.spectrum(directions, counted)

    def reaches(self, goal: float, directions: int) -> bool:
        """Whether a step within J's first `directions` singular or Krylov vectors gives ‖r + Jp‖ ≤ `goal`."""
        return self._unbounded().solver.reaches(goal, directions)

    def amplifications(self) -> Array:
        """Return how far x must move to fit a unit residual along each singular vector computed so far.

        The distance is Euclidean, because in a Sobolev norm even J = I would seem ill-posed.
        """
        form = self._unbounded()
        steps = form.metric.back(form.solver.right_vectors().T)
        return np.linalg.norm(steps, axis=0) / self.spectrum(0).values

    def truncated_residual(self, directions: int) -> Array:
        """Return the residual r + Jp of the truncated-SVD step p with the first `directions` components."""
        form = self._unbounded()
        z = self.spectrum(0).solution(0.0)[:directions] @ form.solver.right_vectors()[:directions]
        return self.point.residual + self.jacobian @ form.to_step(z)

    # The solvers

    @property
    def uses_krylov(self) -> bool:
        """Whether the steps come from a Krylov basis, and not from factoring or sketching J."""
        return not (self._problem.dense or self._problem.sketched)

    @cached_property
    def _problem(self) -> LinearProblem:
        residual = self.point.residual
        return make_linear_problem(self.jacobian, residual, self.metric, self._subproblem, self._memory)

    def _unbounded(self) -> StandardForm:
        """Return the problem without inequality bounds in standard form, building it on first use."""
        if self._standard_form is None:
            metric = self.metric if self._movable is None else self.metric.restricted(self._movable)
            self._standard_form = StandardForm(self._problem, self._movable, self._full_gradient, metric)
        return self._standard_form

    def _squared_norm(self) -> float:
        """Return the square of J's largest singular value, as this model's solver finds it."""
        return float(self.spectrum(_STEPS_FOR_NORM).values[0]) ** 2

    def _solve(self, request: Radius | Ratio, radius: float = math.inf) -> Step:
        """Return the Step within the bounds that meets the request. `radius` is only recorded in it."""
        vector, damping = self._unbounded().solve(request)
        bounded = self._bounded_solver_if_infeasible(vector)
        if bounded is None:
            return self.step(vector, damping, radius)
        found = bounded.search(request, damping, self._squared_norm())
        return self.step(found.vector, found.damping, radius)._replace(
            length=found.length,
            note=NOISE_FLOOR_NOTE if found.at_noise_floor else "",
        )

    def _bounded_solver_if_infeasible(self, vector: Array) -> BoundedSolver | None:
        """Return the solver for steps within the bounds if the step `vector` violates one, else None."""
        if self._step_box is None or self._step_box.holds(vector):
            return None
        if self._bounded is None:
            self._bounded = BoundedSolver(self._problem, self._unbounded(), self._step_box)
        return self._bounded


def _bounds_on_step(box: Box, x: Array, is_inexact: bool) -> Box:
    """Return the bounds on a step from x. Inexact steps, which are long, keep to a fraction-to-boundary rule.

    A bound that excludes zero usually guards a singularity of F there, as for a resistivity. After a jump to
    that bound, a few huge columns would dominate J, and the linear model would hold for no useful step.
    """
    steps = box.steps_from(x)
    if not is_inexact:
        return steps
    limit = -_MAX_FRACTION_TO_ZERO * x
    return Box(
        np.where(box.lower > 0, np.maximum(steps.lower, limit), steps.lower),
        np.where(box.upper < 0, np.minimum(steps.upper, limit), steps.upper),
    )
