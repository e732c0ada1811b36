"""The regularizing Levenberg-Marquardt method (Hanke, 1997)."""

import math

from rtr.methods.base import Method
from rtr.subproblem.model import LinearModel, Step


class RegularizingLevenbergMarquardt(Method):
    """Takes the step p(λ) = −(JᵀJ + λI)⁻¹Jᵀr whose damping λ solves the q-equation ‖r + Jp(λ)‖ = q‖r‖.

    Every step is accepted, unless F is not finite at its end. Only then is the step cut to a radius.
    """

    label = "RLM"
    description = "Regularizing Levenberg-Marquardt: each step leaves exactly a share q of the residual"
    fixed_q = True

    def propose(self, model: LinearModel) -> Step:
        if self.radius < math.inf:
            return model.for_radius(self.radius)._replace(note="shortened")
        return model.for_ratio(self.parameters.q)

    def accepts(self, rho: float) -> bool:
        return True

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self.radius = math.inf
