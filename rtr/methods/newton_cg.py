"""The regularizing Newton-CG method (Hanke, Numer. Funct. Anal. Optim. 18, 1997)."""

import math

from rtr.methods.base import Method
from rtr.subproblem.model import LinearModel, Step


class NewtonConjugateGradients(Method):
    """Applies conjugate gradients to JᵀJp = −Jᵀr from p = 0, and stops them as soon as ‖r + Jp‖ ≤ q‖r‖.

    Stopping early regularizes the step, which takes only products with J and Jᵀ. Every step is accepted,
    unless F is not finite at its end. Only then is it shortened.
    """

    label = "Newton-CG"
    description = "Hanke's Newton-CG: conjugate gradients, stopped once a share q of the residual is left"
    fixed_q = True

    def propose(self, model: LinearModel) -> Step:
        return model.shortened(model.for_conjugate_gradients(self.parameters.q), self.radius)

    def accepts(self, rho: float) -> bool:
        return True

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self.radius = math.inf
