"""Hanke's regularizing Levenberg-Marquardt method."""

import math

from rtr.methods.base import Method
from rtr.subproblem.model import LinearModel, Step


class RegularizingLevenbergMarquardt(Method):
    """λ solves ‖r + Jp(λ)‖ = q‖r‖. Every step is taken, unless F is not finite where it lands."""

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
