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
        # As a least-squares solver it must serve unknowns of any size.
        self._least, self._most = (0.0, math.inf) if parameters.target.exact else (MIN_RADIUS, MAX_RADIUS)

    def propose(self, model: LinearModel) -> Step:
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        if rho > 0.75:
            self.radius = min(2 * self.radius, self._most)

    def retreat(self, step: Step) -> bool:
        if self.radius <= self._least:
            return False
        self.radius = max(step.length / 4, self._least)
        return True
