"""The nonlinear Landweber iteration."""

from rtr.methods.base import Method, Parameters
from rtr.subproblem.model import LinearModel, Step

#: The factor by which a rejection shortens the step, and by which an acceptance lengthens it again.
_STEP_FACTOR = 4


class Landweber(Method):
    """Takes the gradient step p = −ωJᵀr with ω = 1/‖J‖², and quarters ω until the residual falls.

    The history reports 1/ω as the damping λ.
    """

    label = "Landweber"
    description = "Landweber iteration: short steps along the gradient. Safe, and very slow at low noise"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._shortening = 1.0

    def propose(self, model: LinearModel) -> Step:
        return model.for_gradient(self._shortening * model.curvature)

    def accepts(self, rho: float) -> bool:
        return rho > 0

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._shortening = max(self._shortening / _STEP_FACTOR, 1.0)

    def retreat(self, step: Step) -> bool:
        self._shortening *= _STEP_FACTOR
        return True
