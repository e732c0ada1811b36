"""The standard trust-region method, with the paper's parameters."""

import math

from rtr.methods.base import MAX_RADIUS, MIN_RADIUS, Method, Parameters
from rtr.subproblem.model import LinearModel, Step


class TrustRegion(Method):
    """The radius follows only how well the model predicts, so the steps become Gauss-Newton steps."""

    label = "Standard TR"
    description = "Standard trust region: reduces the residual as fast as it can, with no regularization"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.radius = 1.0
        self._damping = math.inf

    def propose(self, model: LinearModel) -> Step:
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        if rho > 0.75:
            self.radius = min(2 * self.radius, MAX_RADIUS)

    def retreat(self, step: Step) -> bool:
        if self.radius <= MIN_RADIUS:
            return False
        self.radius = max(step.length / 4, MIN_RADIUS)
        return True
