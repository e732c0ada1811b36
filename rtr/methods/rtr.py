"""The regularizing trust-region method of Bellavia, Morini and Riccietti."""

import math

from rtr.core.subproblem.model import LinearModel, Step
from rtr.methods.base import MAX_RADIUS, MIN_RADIUS, Method, Parameters

RADIUS_RULES = {"mu": "μ rule (section 5)", "algorithm": "Algorithm 3.1"}
#: The paper's μ₀, γ and ν.
_FIRST_MU = 0.1
_SHRINK = 1 / 6
_MARGIN = 1.1
#: Algorithm 3.1's bound can be sharp, so a step 1% too long could break the q-condition.
_SHARP_TOLERANCE = 1e-12


class RegularizingTrustRegion(Method):
    """The radius Δ = μ‖r‖ shrinks with the residual, and μ steers qₖ toward q."""

    label = "RTR"
    description = "Regularizing trust region: keeps each step short enough to leave a share q of the residual"
    fixed_q = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._mu = _FIRST_MU
        self._damping = math.inf

    def propose(self, model: LinearModel) -> Step:
        first_trial = self.radius == math.inf
        if self.parameters.radius_rule == "algorithm":
            if first_trial:
                self.radius = (1 - self.parameters.q) * model.gradient_norm / model.curvature
            return model.for_radius(self.radius, tolerance=_SHARP_TOLERANCE)
        if first_trial:
            self.radius = min(max(self._mu * model.point.norm, MIN_RADIUS), MAX_RADIUS)
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._mu = self.radius / model.point.norm
        if step.ratio < self.parameters.q:
            self._mu *= _SHRINK
        elif step.ratio > _MARGIN * self.parameters.q:
            self._mu *= 2
        self.radius = math.inf

    def retreat(self, step: Step) -> bool:
        if self.radius <= MIN_RADIUS:
            return False
        self.radius = max(_SHRINK * self.radius, MIN_RADIUS)
        return True
