"""Adaptive RTR: our extension, with a smooth norm and no constant that has units."""

import math

from rtr.methods.base import Method, Parameters
from rtr.stopping.level import tight_tau
from rtr.subproblem.model import LinearModel, Step
from rtr.subproblem.step import AT_BOUNDED_FLOOR

#: q = 0.6 (δ/‖r‖)^0.45, and at least 0.2: long steps far from the noise, short ones near it.
_Q_AT_NOISE, _Q_EXPONENT, _LEAST_Q = 0.6, 0.45, 0.2
#: A long step can leap into another solution's basin, so q stays above this until ρ is within the
#: next number of 1.
_CAUTIOUS_Q, _WELL_PREDICTED = 0.4, 0.1
#: A step that would end within this factor of τδ goes all the way, so that the run does not stop
#: wherever it happens to cross τδ.
_FINAL_APPROACH = 1.4
#: The radius is steered toward steps with 1 − ρ of this size, by a factor within the next two.
_SHORTFALL, _LEAST_FACTOR, _MOST_FACTOR = 0.25, 0.7, 3.0
#: A rejected step is cut to a share between these two, the less the worse it was. For the next few
#: steps the radius then grows by no more than this factor, or every other trial would be rejected.
_LEAST_CUT, _MOST_CUT = 0.1, 0.6
_WARY_STEPS, _WARY_FACTOR = 2, 1.2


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
        self._wary = 0
        self._shortfall = 0.0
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
        step = self._full_step = self._full_step or self._uncut(model)
        if step.length <= self.radius:
            step = step._replace(radius=step.length)
        else:
            step = model.for_radius(self.radius, step.damping, tolerance=1e-6)
        self._shortfall = math.inf  # unless F turns out to be finite there
        return step

    def accepts(self, rho: float) -> bool:
        self._shortfall = 1 - rho
        return super().accepts(rho)

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._full_step = None
        if step.note == AT_BOUNDED_FLOOR:
            self.parameters.target.noise.bounded_floor = step.ratio * model.point.norm
        self._trusts_model = abs(rho - 1) < _WELL_PREDICTED
        # The bend grows as the square of the step, and its share of the gain as the cube.
        factor = (_SHORTFALL / (1 - rho)) ** (1 / 3) if rho < 1 else _MOST_FACTOR
        self.radius *= min(max(factor, _LEAST_FACTOR), _WARY_FACTOR if self._wary else _MOST_FACTOR)
        self._wary = max(self._wary - 1, 0)

    def retreat(self, step: Step) -> bool:
        self.radius = step.length * max(_MOST_CUT * max(self._shortfall, 1.0) ** -0.2, _LEAST_CUT)
        self._wary = _WARY_STEPS
        return True

    def _uncut(self, model: LinearModel) -> Step:
        target, least, norm = self.parameters.target, self.parameters.q, model.point.norm
        if q := self.next_q(norm):
            return model.for_ratio(q)
        if target.aim >= least * norm:
            return model.for_ratio(target.aim / norm, target.noise.scatter(model.point))
        # The aim is two steps away. The first stays clear of τδ, or the run would stop short of the aim.
        clear = _FINAL_APPROACH * target.tau * target.level / norm
        return model.for_ratio(min(max(clear, least), math.sqrt(least)))
