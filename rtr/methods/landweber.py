"""The nonlinear Landweber iteration."""

from rtr.methods.base import Method, Parameters
from rtr.subproblem.model import LinearModel, Step


class Landweber(Method):
    """p = −ωJᵀr with ω = 1/‖J‖², quartered until the residual falls. The history's λ is 1/ω."""

    label = "Landweber"
    description = "Landweber iteration: short steps along the gradient. Safe, and very slow at low noise"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._caution = 1.0

    def propose(self, model: LinearModel) -> Step:
        return model.for_gradient(self._caution * model.curvature)

    def accepts(self, rho: float) -> bool:
        return rho > 0

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._caution = max(self._caution / 4, 1.0)

    def retreat(self, step: Step) -> bool:
        self._caution *= 4
        return True
