"""The regularizing trust-region method of Bellavia, Morini and Riccietti."""

import math

from rtr.methods.base import Method, Parameters
from rtr.methods.radii import Limits, suits
from rtr.subproblem.model import LinearModel, Step

RADIUS_RULES = {"mu": "μ rule (section 5)", "algorithm": "Algorithm 3.1"}
#: The paper's μ₀, γ and ν.
_FIRST_MU = 0.1
_SHRINK = 1 / 6
_MARGIN = 1.1
#: On P1 to P4, μ₀‖r‖ lies between these shares of the way to the solution. Where it does not, the
#: first step leaves the next share of the residual instead.
_SUITABLE, _FIRST_Q = (0.01, 1.1), 0.9
#: Algorithm 3.1's bound can be sharp, so a step 1% too long could break the q-condition.
_SHARP_TOLERANCE = 1e-12


class RegularizingTrustRegion(Method):
    """The radius Δ = μ‖r‖ shrinks with the residual, and μ steers qₖ toward q."""

    label = "RTR"
    description = "Regularizing trust region: keeps each step short enough to leave a share q of the residual"
    fixed_q = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._mu: float | None = None
        self._limits = Limits()
        self._damping = math.inf

    @staticmethod
    def can_grow(q: float) -> bool:
        """The paper's μ grows only after a step that leaves more than νq, which no step does if νq ≥ 1."""
        return _MARGIN * q < 1

    def propose(self, model: LinearModel) -> Step:
        first_trial = self.radius == math.inf
        if self.parameters.radius_rule == "algorithm":
            if first_trial:
                self.radius = (1 - self.parameters.q) * model.gradient_norm / model.curvature
                self._limits = self._limits if self._mu else Limits.around(self.radius)
            return model.for_radius(self.radius, tolerance=_SHARP_TOLERANCE)
        if first_trial:
            self.radius = self._limits.clip(self._mu * model.point.norm) if self._mu else self._begin(model)
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        q = self.parameters.q
        self._mu = self.radius / model.point.norm
        if step.ratio < q:
            self._mu *= _SHRINK
        elif step.ratio > _MARGIN * q:
            self._mu *= 2
        self.radius = math.inf

    def retreat(self, step: Step) -> bool:
        if self.radius <= self._limits.least:
            return False
        self.radius = max(_SHRINK * self.radius, self._limits.least)
        return True

    def _begin(self, model: LinearModel) -> float:
        """The first radius. μ₀ is meant for the residual in the units of y, not divided by σ."""
        target = self.parameters.target
        radius = _FIRST_MU * model.point.norm * target.unit
        if not suits(radius, model, target.level, _SUITABLE):
            radius = model.for_ratio(max(_FIRST_Q, self.parameters.q)).length
        self._limits = Limits.around(radius)
        return radius
