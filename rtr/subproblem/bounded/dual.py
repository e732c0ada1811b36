"""A dual active-set method for min ‖r + Jp‖² + λ‖p‖² subject to lower ≤ p ≤ upper, in a Sobolev norm.

r is the residual, J its Jacobian and λ the damping. In such a norm the step p is smooth. If it satisfies a
bound at a few well-chosen grid points, it nearly does so between them. Few constraints are therefore needed,
however fine the grid, whereas a primal method moves the edge of the active set a few points per iteration.

In standard form, with z = Rp and A = JR⁻¹, the chosen constraints read Nz ≥ b. Let z₀ be the minimizer
without constraints, and H = I + AᵀA/λ. Then z = z₀ + H⁻¹Nᵀμ, where the multipliers μ solve the dual problem

    max μᵀd − ½ μᵀGμ  subject to μ ≥ 0,  with G = NH⁻¹Nᵀ and d = b − Nz₀.

A is replaced by a low-rank approximation, in whose singular vectors H is diagonal. The method alternates
between solving the dual problem and adding the most violated bounds, and clips the step at the end. The
bounds added so far are the working set, and a constraint's slot is its position in that set.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from rtr.core.arrays import Array, Indices, norm2
from rtr.space.box import Box
from rtr.subproblem.bounded.projection import KrylovProjection
from rtr.subproblem.bounded.violations import worst_violations
from rtr.subproblem.bounded.working_set import WorkingSet
from rtr.subproblem.linear import LinearProblem
from rtr.subproblem.standard_form import StandardForm

#: The largest error in Az that the low-rank approximation of A may make, as a fraction of √λ‖z‖.
_PROJECTION_TOLERANCE = 0.2
#: The largest change in Jp that clipping the step to the bounds may cause, as a multiple of √λ‖z‖.
_CLIPPING_TOLERANCE = 1.0
#: Up to this many unknowns, the bounds are enforced almost to rounding, so that x lands exactly on them.
#: With more, the step is clipped sooner, and x may end slightly inside a bound that is active.
_FEW_UNKNOWNS = 300
#: The bound violation that is left to clipping with few unknowns, as a fraction of the step's largest entry.
_TIGHT_VIOLATION = 1e-9
#: The bound violation that is left to clipping with many unknowns, as a fraction of the step's largest entry.
_LOOSE_VIOLATION = 3e-2
#: The factor by which the tolerated bound violation shrinks if clipping changes Jp too much.
_TIGHTENING_FACTOR = 3
#: A bound is added to the working set if its violation exceeds the tolerated one divided by this. Adding
#: bounds early saves iterations.
_ADDING_MARGIN = 3
#: The number of Golub-Kahan steps in the first low-rank approximation of A.
_INITIAL_RANK = 8
#: When the low-rank approximation of A is extended, its rank grows by a third plus this number.
_RANK_INCREMENT = 4
#: The most iterations in each of the two nested loops: adding constraints, and refining the approximations.
_MAX_ITERATIONS = 200
#: The relative amount added to the diagonal of G. Bounds at neighbouring grid points are almost linearly
#: dependent, and this keeps their multipliers finite.
_DIAGONAL_SHIFT = 1e-12


class _DualPoint(NamedTuple):
    """Positive `multipliers` that solve the dual problem for the constraints in `slots` of the working set.

    `value` is μᵀd, twice the dual objective. It is greatest for the optimal set of constraints.
    """

    slots: Indices
    multipliers: Array
    value: float


class DualSolver:
    """Solves the bounded problem for one λ after another, each time starting from the last active set.

    `box` bounds the step, and `offsets` are the index distances between neighbouring grid points.
    """

    def __init__(self, problem: LinearProblem, form: StandardForm, box: Box, offsets: Indices) -> None:
        self._problem = problem
        self._form = form
        self._box = box
        self._offsets = offsets
        free_count = box.lower[form.free].size
        self._projection = KrylovProjection(form.products, problem.residual, free_count, problem.memory)
        self._projection.extend(_INITIAL_RANK, problem.residual)
        self._working_set = WorkingSet(form, box, self._projection.basis)
        #: The working set's slots that hold the active constraints, those with a positive multiplier.
        self._active = np.zeros(0, np.intp)
        self.factorizations = 0

    @property
    def active_count(self) -> int:
        """The number of constraints with a positive multiplier in the latest step."""
        return self._active.size

    def solve(self, damping: float) -> tuple[Array, float] | None:
        """Return a feasible step for this λ, and its length before clipping.

        Return None if the step that was found does not reduce ‖r + Jp‖.
        """
        problem, projection = self._problem, self._projection
        # Make the approximation accurate for the step without bounds first, while that is cheap.
        while self._extend_if_inaccurate(
            projection.solution(damping) @ projection.right_vectors @ projection.basis, damping
        ):
            pass
        tolerance = _TIGHT_VIOLATION if self._box.lower.size <= _FEW_UNKNOWNS else _LOOSE_VIOLATION
        for _ in range(_MAX_ITERATIONS):
            z, step, converged = self._enforce_bounds(damping, tolerance)
            if converged and self._extend_if_inaccurate(z, damping):
                continue
            feasible = self._clip(step)
            if not converged or tolerance <= _TIGHT_VIOLATION:
                break
            clipping_error = norm2(problem.jacobian @ (feasible - step))
            if clipping_error <= _CLIPPING_TOLERANCE * damping**0.5 * norm2(z):
                break
            tolerance /= _TIGHTENING_FACTOR
        change = problem.jacobian @ feasible
        reduces_residual = 2 * problem.residual.dot(change) + change.dot(change) < 0
        return (feasible, norm2(z)) if reduces_residual else None

    def _extend_if_inaccurate(self, z: Array, damping: float) -> bool:
        """Extend the low-rank approximation of A if its error in Az is too large. Return whether it grew."""
        projection = self._projection
        error = projection.error(z)
        if not norm2(error) > _PROJECTION_TOLERANCE * damping**0.5 * norm2(z):
            return False
        rank = len(projection.basis)
        grew = projection.extend(_RANK_INCREMENT + rank // 3, error)
        self._working_set.extend_basis(projection.basis[rank:])
        return grew

    def _clip(self, step: Array) -> Array:
        """Return the step clipped to the bounds, with the entries of active constraints exactly on them."""
        clipped = self._box.clip(step)
        constraints = self._working_set.constraints[self._active]
        clipped[constraints % step.size] = np.concatenate([self._box.lower, self._box.upper])[constraints]
        return clipped

    def _enforce_bounds(self, damping: float, tolerance: float) -> tuple[Array, Array, bool]:
        """Add violated bounds until none is violated by more than `tolerance` times the step's largest entry.

        Return z, the step p, and whether that was achieved. It is not if the working set fills up, or if
        the dual objective stops rising.
        """
        working_set, box = self._working_set, self._box
        dual = self._solve_dual(self._active, damping)
        self._active = dual.slots
        for _ in range(_MAX_ITERATIONS):
            self._problem.memory.check_time()
            z = self._primal_solution(dual, damping)
            step = self._form.to_step(z)
            violation = np.maximum(box.lower - step, step - box.upper)
            violation[working_set.constraints[self._active] % step.size] = 0
            tolerated = tolerance * np.abs(step).max()
            if not violation.max() > tolerated:
                return z, step, True

            entries = worst_violations(violation, self._offsets, tolerated / _ADDING_MARGIN)
            constraints = np.where(step[entries] > box.upper[entries], entries + step.size, entries)
            active = working_set.make_room(self._active, constraints.size)
            if active is None:
                break
            self._active = active
            added = working_set.add(constraints, self._projection.basis)
            improved = self._solve_dual(np.concatenate([active, added]), damping)
            if not improved.value > dual.value:
                break
            dual, self._active = improved, improved.slots
        return z, step, False

    def _inverse_hessian(self, damping: float) -> Array:
        """Return the eigenvalues λ / (σ² + λ) of H⁻¹, for the singular values σ of the approximation of A."""
        return damping / (self._projection.values**2 + damping)

    def _primal_solution(self, dual: _DualPoint, damping: float) -> Array:
        """Return z = z₀ + H⁻¹Nᵀμ for the multipliers μ of `dual`."""
        projection, working_set = self._projection, self._working_set
        # Nᵀμ has a part in the singular vectors, and a remainder on which H is the identity.
        combination = projection.right_vectors @ (dual.multipliers @ working_set.coordinates[dual.slots])
        remainder = working_set.remainder_sum(dual.slots, dual.multipliers)
        coefficients = projection.solution(damping) + self._inverse_hessian(damping) * combination
        # Large multipliers that cancel leave rounding errors of the remainder within the basis, where A
        # would amplify them. The second term removes those.
        coordinates = coefficients @ projection.right_vectors - projection.basis @ remainder
        return coordinates @ projection.basis + remainder

    def _solve_dual(self, slots: Indices, damping: float) -> _DualPoint:
        """Solve Gμ = d for the constraints in `slots`, dropping some until all multipliers are positive.

        All constraints with μ ≤ 0 are dropped at once. That is fast, but may miss the maximum of the
        dual objective, so the caller checks that the objective has risen.
        """
        projection, working_set = self._projection, self._working_set
        normals = working_set.coordinates[slots] @ projection.right_vectors.T
        right_side = working_set.right_sides(slots) - normals @ projection.solution(damping)
        matrix = working_set.remainder_gram(slots) + (normals * self._inverse_hessian(damping)) @ normals.T
        matrix.flat[:: slots.size + 1] *= 1 + _DIAGONAL_SHIFT
        kept = np.arange(slots.size)
        while kept.size:
            self.factorizations += 1
            system = matrix[kept][:, kept].T
            _, multipliers, failed_pivot = dposv(system, right_side[kept], lower=True, overwrite_a=True)
            keep = multipliers > 0
            if failed_pivot:  # counted from 1: this constraint depends linearly on those before it
                keep = np.arange(kept.size) != failed_pivot - 1
            elif keep.all():
                return _DualPoint(slots[kept], multipliers, float(multipliers.dot(right_side[kept])))
            kept = kept[keep]
        return _DualPoint(slots[:0], np.zeros(0), 0.0)
