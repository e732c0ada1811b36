"""Adaptive RTR: our extension, with a smooth norm and no constant that has units."""

from rtr.core.level import tight_tau
from rtr.core.subproblem.model import LinearModel, Step
from rtr.methods.base import Method, Parameters

#: q = 0.6 (δ/‖r‖)^0.3, and at least 0.2: long steps far from the noise, short ones near it.
_Q_AT_NOISE, _Q_EXPONENT, _LEAST_Q = 0.6, 0.3, 0.2
#: A long step can leap into another solution's basin, so q stays above this until ρ is within the
#: next number of 1.
_CAUTIOUS_Q, _WELL_PREDICTED = 0.4, 0.1
#: A step that would end within this factor of τδ goes all the way, so that the run does not stop
#: wherever it happens to cross τδ.
_FINAL_APPROACH = 1.3


class AdaptiveTrustRegion(Method):
    """Takes the step that solves the q-equation, cut to a trust radius. q rises near the noise."""

    label = "Adaptive RTR"
    description = "Our extension of RTR: smooth norm, a q that follows the distance to the noise, no units"
    default_norm = "h2"
    default_tau = 1.1
    adaptive = True
    rough_steps = True

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._trusts_model = False
        self._full_step: Step | None = None

    @classmethod
    def default_q(cls, tau: float) -> float:
        """The least q that it will use."""
        return _LEAST_Q

    @classmethod
    def tau_for(cls, m: int) -> float:
        return min(cls.default_tau, tight_tau(m))

    def next_q(self, residual_norm: float) -> float:
        target = self.parameters.target
        q = max(_Q_AT_NOISE * (target.level / residual_norm) ** _Q_EXPONENT, self.parameters.q)
        q = q if self._trusts_model else max(q, _CAUTIOUS_Q)
        return q if q * residual_norm >= _FINAL_APPROACH * target.tau * target.level else 0.0

    def propose(self, model: LinearModel) -> Step:
        step = self._full_step = self._full_step or model.for_ratio(self._q(model.point.norm))
        if step.length <= self.radius:
            return step._replace(radius=step.length)
        return model.for_radius(self.radius, step.damping, tolerance=1e-6)

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._full_step = None
        self._trusts_model = abs(rho - 1) < _WELL_PREDICTED
        if rho > 0.75:
            self.radius *= 2

    def retreat(self, step: Step) -> bool:
        self.radius = step.length / 3
        return True

    def _q(self, residual_norm: float) -> float:
        last = max(self.parameters.target.aim / residual_norm, self.parameters.q)
        return self.next_q(residual_norm) or last
