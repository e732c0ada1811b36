"""Adaptive RTR: our extension of the regularizing trust-region method, with no constant that has units.

For the residual r, the Jacobian J and the noise level δ, each step p solves the q-equation ‖r + Jp‖ = q‖r‖
with q = 0.6·(δ/‖r‖)^0.45, so that steps are long far from the noise level and short near it. The step is cut
to a trust radius, which follows ρ, the achieved over the predicted reduction of ‖r‖². The run stops at
‖r‖ ≤ τδ, and its last step is planned to end at a goal just above the part of r that is noise.

Steps are measured in the norm H², which fills in smoothly what the data leave open. Most of the gain over RTR
comes from that norm, so there is little gain if x has jumps, and RTR can be the more accurate from a start
very near the solution. ‖r‖ falls at every step, but the paper's proofs need a fixed q > 1/τ and do not apply.
"""

import math

from rtr.core.arrays import Array, norm2
from rtr.methods.base import Method, Parameters, reduction_ratio
from rtr.stopping.noise import tight_tau
from rtr.subproblem.model import LinearModel
from rtr.subproblem.step import Step

#: The value of q when ‖r‖ = δ.
_Q_AT_NOISE = 0.6
#: The power of δ/‖r‖ to which q is proportional.
_Q_EXPONENT = 0.45
#: The lower limit on q, unless the caller gives another.
_LEAST_Q = 0.2
#: The lower limit on q for the first step and after a poorly predicted one. A long step can end in the basin
#: of another solution.
_CAUTIOUS_Q = 0.4
#: A step counts as well predicted if |ρ − 1| is below this.
_WELL_PREDICTED = 0.1
#: A step that would end below this multiple of τδ goes all the way to the goal instead. The result then does
#: not depend on where the run happens to cross τδ.
_FINAL_APPROACH = 1.4
#: The value of 1 − ρ toward which the radius is steered.
_WANTED_SHORTFALL = 0.25
#: The smallest factor by which the radius changes after an accepted step.
_LEAST_FACTOR = 0.7
#: The largest factor by which the radius changes after an accepted step.
_MOST_FACTOR = 3.0
#: The radius after a rejected step with ρ ≥ 0, as a fraction of that step's length.
_MILDEST_CUT = 0.6
#: After a step with ρ < 0, the radius is also divided by 1 − ρ to this power.
_CUT_EXPONENT = 0.2
#: The smallest radius after a rejected step, as a fraction of that step's length.
_HARSHEST_CUT = 0.1
#: The number of accepted steps after a rejection during which the radius grows only slowly. Otherwise every
#: other trial step would be rejected.
_SLOW_GROWTH_STEPS = 2
#: The largest factor by which the radius grows in the first few steps after a rejection.
_SLOW_GROWTH_FACTOR = 1.2
#: The relative tolerance on the length of a step that is cut to the radius.
_RADIUS_TOLERANCE = 1e-6


class AdaptiveTrustRegion(Method):
    """Takes the step that solves the q-equation in a smooth norm, cut to a trust radius."""

    label = "Adaptive RTR"
    description = "Our extension of RTR: smooth norm, a q that follows the distance to the noise, no units"
    default_norm = "h2"
    default_tau = 1.1
    adaptive = True
    rough_steps = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._was_well_predicted = False
        self._slow_steps_left = 0
        #: 1 − ρ of the latest trial step; infinite if F was not finite at its end.
        self._shortfall = 0.0
        #: The step from the current iterate before any cut to the radius, kept for further trials.
        self._full_step: Step | None = None

    @classmethod
    def default_q(cls, tau: float) -> float:
        """Return the default lower limit on q. For this method, the caller's q is such a limit."""
        return _LEAST_Q

    @classmethod
    def tau_for(cls, m: int) -> float:
        return min(cls.default_tau, tight_tau(m))

    def next_q(self, residual_norm: float) -> float:
        target = self.parameters.target
        q = max(_Q_AT_NOISE * (target.level / residual_norm) ** _Q_EXPONENT, self.parameters.q)
        if not self._was_well_predicted:
            q = max(q, _CAUTIOUS_Q)
        return q if q * residual_norm >= _FINAL_APPROACH * target.tau * target.level else 0.0

    def propose(self, model: LinearModel) -> Step:
        self._shortfall = math.inf
        step = self._full_step = self._full_step or self._step_without_radius(model)
        if step.length <= self.radius:
            return step._replace(radius=step.length)
        return model.for_radius(self.radius, step.damping, tolerance=_RADIUS_TOLERANCE)

    def tried(self, model: LinearModel, step: Step, residual: Array) -> None:
        self._shortfall = 1 - reduction_ratio(step, model.point.norm, norm2(residual))

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._full_step = None
        self._was_well_predicted = abs(rho - 1) < _WELL_PREDICTED
        # 1 − ρ is taken to grow as the cube of the step's length.
        factor = (_WANTED_SHORTFALL / (1 - rho)) ** (1 / 3) if rho < 1 else _MOST_FACTOR
        most_factor = _SLOW_GROWTH_FACTOR if self._slow_steps_left else _MOST_FACTOR
        self.radius *= min(max(factor, _LEAST_FACTOR), most_factor)
        self._slow_steps_left = max(self._slow_steps_left - 1, 0)

    def retreat(self, step: Step) -> bool:
        cut = _MILDEST_CUT * max(self._shortfall, 1.0) ** -_CUT_EXPONENT
        self.radius = step.length * max(cut, _HARSHEST_CUT)
        self._slow_steps_left = _SLOW_GROWTH_STEPS
        return True

    def _step_without_radius(self, model: LinearModel) -> Step:
        """Return the step that solves the q-equation, with q chosen to end at the goal once that is near."""
        target, least_q, norm = self.parameters.target, self.parameters.q, model.point.norm
        if q := self.next_q(norm):
            return model.for_ratio(q)
        if target.goal >= least_q * norm:
            return model.for_ratio(target.goal / norm, target.noise_at_goal)
        # The goal is two steps away. The first stays clear of τδ, or the run would stop short of the goal.
        q_above_threshold = _FINAL_APPROACH * target.tau * target.level / norm
        return model.for_ratio(min(max(q_above_threshold, least_q), math.sqrt(least_q)))
