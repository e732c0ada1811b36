"""Adaptive RTR: our extension, with a smooth norm and no constant that has units."""

from rtr.methods.base import Method
from rtr.subproblem.model import LinearModel, Step

_LEAST_Q, _GREATEST_Q = 0.4, 0.97


class AdaptiveTrustRegion(Method):
    """Takes the step that solves the q-equation, cut to a trust radius. q rises near the noise."""

    label = "Adaptive RTR"
    description = "Our extension of RTR: smooth norm, a q that follows the distance to the noise, no units"
    default_norm = "h2"
    default_tau = 1.1
    adaptive = True

    @classmethod
    def default_q(cls, tau: float) -> float:
        """The least q that it will use."""
        return _LEAST_Q

    def propose(self, model: LinearModel) -> Step:
        target = self.parameters.target
        nearness = target.level / model.point.norm
        q = min(max(0.75 * nearness**0.15, (1 + target.tau) / 2 * nearness), _GREATEST_Q)
        step = model.for_ratio(max(q, self.parameters.q))
        if step.length <= self.radius:
            return step._replace(radius=step.length)
        return model.for_radius(self.radius, step.damping, tolerance=1e-6)

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        if rho > 0.75:
            self.radius *= 3
