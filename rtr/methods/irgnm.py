"""Bakushinskii's iteratively regularized Gauss-Newton method."""

import math

from rtr.methods.base import Method, Parameters
from rtr.subproblem.model import LinearModel, Step

_DECAY = 2 / 3


class IterativelyRegularizedGaussNewton(Method):
    """Minimizes ‖r + Jp‖² + α‖x + p − x₀‖², with α falling geometrically from ‖J(x₀)‖²."""

    label = "IRGNM"
    description = "Iteratively regularized Gauss-Newton: Tikhonov steps, with a fading pull toward the start"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._alpha: float | None = None

    def propose(self, model: LinearModel) -> Step:
        if self._alpha is None:
            self._alpha = model.curvature
        step = model.for_damping(self._alpha, self.parameters.x0 - model.point.x)
        if step.length <= self.radius:
            return step
        shortened = model.step(step.vector * (self.radius / step.length), step.damping, self.radius)
        return shortened._replace(note="shortened")

    def accepts(self, rho: float) -> bool:
        return True

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._alpha = _DECAY * step.damping
        self.radius = math.inf
