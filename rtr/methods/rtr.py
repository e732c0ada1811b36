"""The regularizing trust-region method of Bellavia, Morini and Riccietti (arXiv:1504.03442).

Each step p minimizes ‖r + Jp‖ subject to ‖p‖ ≤ Δ, for the residual r and the Jacobian J. The radius Δ is kept
so small that qₖ = ‖r + Jp‖/‖r‖ stays near or above a given q < 1, which is the paper's q-condition.
By default Δ = μ‖r‖, where the factor μ starts at μ₀ and is adapted after each step.
"""

import math

from rtr.methods.base import Method, Parameters
from rtr.methods.radii import RadiusLimits, suits_problem
from rtr.subproblem.model import LinearModel
from rtr.subproblem.step import Step

#: The values of `solve(radius_rule=...)`, each with its label. Both rules are the paper's.
RADIUS_RULES = {"mu": "μ rule (section 5)", "algorithm": "Algorithm 3.1"}
#: The paper's μ₀: the first radius is μ₀‖r‖.
_FIRST_MU = 0.1
#: The paper's γ: the factor on the radius after a rejected step, and on μ after a step with qₖ < q.
_SHRINK = 1 / 6
#: The paper's ν: μ is doubled after a step with qₖ > νq.
_MARGIN = 1.1
#: The range of fractions of the distance to the solution in which μ₀‖r‖ is accepted as the first radius.
#: On the paper's problems it always is.
_SUITABLE_FRACTIONS = (0.01, 1.1)
#: Where μ₀‖r‖ does not suit the problem, the first radius is the length of the step with this qₖ.
_FIRST_Q = 0.9
#: The relative tolerance on ‖p‖ = Δ under Algorithm 3.1. Its radius can be the very largest that meets the
#: q-condition, which a step that is 1% too long would break.
_ALGORITHM_TOLERANCE = 1e-12


class RegularizingTrustRegion(Method):
    """The radius Δ = μ‖r‖ shrinks with the residual, and μ steers qₖ toward q.

    Under the rule "algorithm", the radius is Δ = (1 − q)‖Jᵀr‖/‖JᵀJ‖ instead, which guarantees qₖ ≥ q.
    """

    label = "RTR"
    description = "Regularizing trust region: keeps each step short enough to leave a share q of the residual"
    fixed_q = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._mu: float | None = None
        self._limits = RadiusLimits()
        self._damping = math.inf

    @staticmethod
    def can_grow(q: float) -> bool:
        """Whether μ can ever grow for this q. It does after a step with qₖ > 1.1q, which needs 1.1q < 1."""
        return _MARGIN * q < 1

    def propose(self, model: LinearModel) -> Step:
        is_first_trial = self.radius == math.inf
        if self.parameters.radius_rule == "algorithm":
            if is_first_trial:
                self.radius = (1 - self.parameters.q) * model.gradient_norm / model.curvature
                self._limits = self._limits if self._mu else RadiusLimits.around(self.radius)
            return model.for_radius(self.radius, tolerance=_ALGORITHM_TOLERANCE)
        if is_first_trial and self._mu:
            self.radius = self._limits.clip(self._mu * model.point.norm)
        elif is_first_trial:
            self.radius = self._first_radius(model)
            self._limits = RadiusLimits.around(self.radius)
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        q = self.parameters.q
        # μ restarts from the accepted radius, or every iteration would repeat the same rejections.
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

    def _first_radius(self, model: LinearModel) -> float:
        """Return the paper's first radius μ₀‖r‖, with r in y's units, or else one that suits the problem."""
        radius = _FIRST_MU * model.point.norm * self.parameters.residual_unit
        if suits_problem(radius, model, self.parameters.target.level, _SUITABLE_FRACTIONS):
            return radius
        return model.for_ratio(max(_FIRST_Q, self.parameters.q)).length
