"""Find the damping λ at which the bounded step has a given length or leaves a given residual.

The step p(λ) minimizes ‖r + Jp‖² + λ‖p‖² subject to lower ≤ p ≤ upper, for the residual r and its Jacobian J.
As λ grows, ‖p‖ falls and ‖r + Jp‖ rises, so ‖p‖ = radius or ‖r + Jp‖ = q‖r‖ is a monotone equation for λ.
Each evaluation is a quadratic program, and small values of λ cost most. The search therefore stops early
once a smaller λ would gain little.

A step is inexact if the method allows the equation for λ to be solved loosely. The noise floor is the
residual norm that is left once the signal in r is fitted without bounds.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.space.box import Box
from rtr.subproblem.bounded.active_set import ActiveSetSolver
from rtr.subproblem.bounded.dual import DualSolver
from rtr.subproblem.bounded.root_finder import LogRootFinder
from rtr.subproblem.bounded.violations import neighbour_offsets
from rtr.subproblem.linear import LinearProblem
from rtr.subproblem.secular import Radius, Ratio
from rtr.subproblem.standard_form import StandardForm

#: The most values of λ that one search tries.
_MAX_EVALUATIONS = 30
#: The smallest λ that is tried, as a fraction of ‖J‖². It acts as λ = 0.
_MIN_DAMPING = 1e-22
#: For inexact steps, log λ falls by at most this much from one trial to the next until the root is bracketed.
_MAX_INEXACT_STRIDE = 3.0
#: The tolerance for the equation ‖r + Jp‖ / ‖r‖ = q, as a fraction of 1 − q.
_RATIO_TOLERANCE = 1e-2
#: The relative tolerance for an inexact step's radius, or for its ratio q unless q‖r‖ is the noise floor.
_INEXACT_TOLERANCE = 0.15
#: Multiples of λ at which the dual solver is tried on a large problem, before the slow primal solver takes
#: over. A larger λ gives a shorter step, with fewer active bounds.
_RETRY_FACTORS = (1, 1e2, 1e4)

#: To judge whether a smaller λ is worthwhile, the search bounds the gain from lengthening the step by this
#: many times its length.
_EXTRAPOLATED_LENGTHS = 4
#: Once λ has fallen by this factor from its first value, an inexact step that is near its target is accepted.
_LARGE_DAMPING_DROP = 300
#: A step is near its target if the reduction of ‖r + Jp‖² still missing is below this fraction of the
#: reduction achieved.
_MISSING_FRACTION = 0.25

#: With more active constraints than this, a step that satisfies the discrepancy principle is accepted as it
#: is. A smaller λ would activate far more, at great cost.
_MANY_ACTIVE = 400
#: How far bounds may raise the attainable ‖r + Jp‖², in noise variances per singular direction with signal.
_EXCESS_PER_DIRECTION = 3.0
#: The number added to the count of singular directions with signal, as a margin, when estimating how far
#: bounds may raise the attainable ‖r + Jp‖².
_EXTRA_DIRECTIONS = 3
#: A longer step would fit only noise if the penalty λ‖p‖² is below this many noise variances. This value
#: applies to a step that satisfies the discrepancy principle.
_NOISE_PENALTY = 3.0
#: The stricter limit on the penalty λ‖p‖², in noise variances, below which a longer step would fit only
#: noise. It applies to a step that does not satisfy the discrepancy principle.
_STRICT_NOISE_PENALTY = 0.5


class BoundedStep(NamedTuple):
    """A step within the bounds, its λ, its length, and whether a longer step would fit only noise."""

    vector: Array
    damping: float
    length: float
    at_noise_floor: bool = False


class BoundedSolver:
    """Finds steps within `box`, which must contain 0. `form` is `problem` in standard form.

    The dual solver is used in a Sobolev norm, unless J is factored and exact steps are wanted. The primal
    active-set solver is used otherwise, and where the dual one fails.
    """

    def __init__(self, problem: LinearProblem, form: StandardForm, box: Box) -> None:
        self._problem = problem
        self._form = form
        self._box = box
        self._inexact = problem.memory.inexact
        self._offsets = neighbour_offsets(problem.metric, box.lower.size)
        self._uses_dual = (self._inexact or not problem.dense) and self._offsets.size > 0
        self._dual: DualSolver | None = None
        self._primal: ActiveSetSolver | None = None

    @property
    def factorizations(self) -> int:
        return sum(solver.factorizations for solver in (self._dual, self._primal) if solver)

    def search(self, request: Radius | Ratio, first_damping: float, squared_norm: float) -> BoundedStep:
        """Return the step for a trust radius or a residual ratio, searching from λ = `first_damping`.

        `squared_norm` is ‖J‖². If the request cannot be met however small λ is, the step's λ is 0.
        """
        min_damping = _MIN_DAMPING * squared_norm
        first_damping = max(first_damping, min_damping)
        tolerance = self._tolerance(request)
        max_stride = _MAX_INEXACT_STRIDE if self._inexact else math.inf
        root = LogRootFinder(first_damping, min_damping, max_stride)
        for _ in range(_MAX_EVALUATIONS):
            step = self._evaluate(root.trial)
            # The mismatch is positive if λ is too large.
            if isinstance(request, Radius):
                mismatch = 1 - step.length / request.radius
            else:
                ratio = self._ratio(step)
                mismatch = ratio - request.q
                if self._is_at_noise_floor(step, ratio, request):
                    return step._replace(at_noise_floor=True)
            if abs(mismatch) <= tolerance or time.monotonic() > self._problem.memory.deadline:
                break
            if mismatch > 0:
                if step.damping > root.trial:  # the dual solver failed at the λ that was asked for
                    break
                if step.damping <= 2 * min_damping:
                    return step._replace(damping=0.0)
                drop = 1.0 if root.is_bracketed else first_damping / step.damping
                if self._inexact and self._has_little_to_gain(step, request, drop):
                    break
            root.advance(mismatch)
        if isinstance(request, Radius) and mismatch < -tolerance:
            return BoundedStep(step.vector / (1 - mismatch), step.damping, request.radius)
        return step

    def solve_damped(self, damping: float, centre: Array) -> Array:
        """Return the step within the bounds that minimizes ‖r + Jp‖² + λ‖p − centre‖², for λ = `damping`."""
        if self._uses_dual:
            shifted, box = self._problem.shifted(centre), self._box.steps_from(centre)
            if found := DualSolver(shifted, self._form, box, self._offsets).solve(damping):
                return self._box.clip(centre + found[0])
        return self._solve_primal(damping, centre)

    def _evaluate(self, damping: float) -> BoundedStep:
        """Return the step for λ = `damping`, or for a larger λ if the dual solver fails at that one."""
        if self._uses_dual:
            if self._dual is None:
                self._dual = DualSolver(self._problem, self._form, self._box, self._offsets)
            for factor in (1,) if self._problem.dense else _RETRY_FACTORS:
                if found := self._dual.solve(factor * damping):
                    vector, length = found
                    return BoundedStep(vector, factor * damping, length)
            self._uses_dual = False
        vector = self._solve_primal(damping, np.zeros(self._box.lower.size))
        return BoundedStep(vector, damping, norm2(self._problem.metric.forward(vector)))

    def _solve_primal(self, damping: float, centre: Array) -> Array:
        if self._primal is None:
            self._primal = ActiveSetSolver(self._problem.for_active_set(), self._box)
        return self._primal.solve(damping, centre)

    def _tolerance(self, request: Radius | Ratio) -> float:
        """Return the error allowed in ‖p‖ / radius or in ‖r + Jp‖ / ‖r‖, whichever the request sets."""
        if isinstance(request, Radius):
            return max(request.tolerance, _INEXACT_TOLERANCE) if self._inexact else request.tolerance
        if self._inexact and request.noise is None:
            return _INEXACT_TOLERANCE * min(request.q, 1 - request.q)
        return _RATIO_TOLERANCE * (1 - request.q)

    def _ratio(self, step: BoundedStep) -> float:
        """Return ‖r + Jp‖ / ‖r‖ for the step p."""
        return norm2(self._problem.residual_after(step.vector)) / norm2(self._problem.residual)

    def _is_at_noise_floor(self, step: BoundedStep, ratio: float, request: Ratio) -> bool:
        """Whether to accept a step whose `ratio` ‖r + Jp‖ / ‖r‖ exceeds q, where q‖r‖ is the noise floor.

        Active bounds remove degrees of freedom, so a bounded fit absorbs less noise and its floor is higher.
        The step is accepted if that can explain its excess, and if its penalty λ‖p‖², which measures what a
        longer step would gain, is of the size of the noise variance.
        """
        q, noise = request
        if noise is None or ratio < q:
            return False
        norm = norm2(self._problem.residual)
        reached, target = ratio * norm, q * norm
        penalty = step.damping * step.length**2
        directions = noise.signal_directions + _EXTRA_DIRECTIONS
        is_explained = reached**2 - target**2 < _EXCESS_PER_DIRECTION * directions * noise.variance
        if reached <= noise.acceptable_norm:
            if self._dual and self._dual.active_count > _MANY_ACTIVE:
                return True
            return is_explained and penalty < _NOISE_PENALTY * noise.variance
        # A heavily damped step has a small penalty too, but there it is half of the reduction in ‖r‖².
        is_heavily_damped = penalty >= (norm**2 - reached**2) / 4
        return is_explained and penalty < _STRICT_NOISE_PENALTY * noise.variance and not is_heavily_damped

    def _has_little_to_gain(self, step: BoundedStep, request: Radius | Ratio, damping_drop: float) -> bool:
        """Whether to accept a step short of the request, because a smaller λ is not worth its cost.

        True if even a far longer step could neither reach the target nor double the reduction: ‖r + Jp‖² is
        convex in ‖p‖, so each further length of the step lowers it by at most 2λ‖p‖². Also true if the step
        is near its target and λ has fallen by a large factor, `damping_drop`. The next iteration then gets
        the rest at a far larger λ.
        """
        residual = self._problem.residual
        # These are all fractions of ‖r‖².
        attainable = 2 * _EXTRAPOLATED_LENGTHS * step.damping * step.length**2 / residual.dot(residual)
        remaining = self._ratio(step) ** 2
        achieved = 1 - remaining
        missing = remaining - request.q**2 if isinstance(request, Ratio) else remaining
        if attainable < min(missing, achieved):
            return True
        return damping_drop > _LARGE_DAMPING_DROP and missing < _MISSING_FRACTION * achieved
