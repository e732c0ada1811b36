"""The iteratively regularized Gauss-Newton method (Bakushinskii, 1992)."""

from rtr.methods.base import Method, Parameters
from rtr.subproblem.model import LinearModel, Step

#: The factor by which the Tikhonov weight α falls after each accepted step.
_DECAY = 2 / 3
#: The factor by which the limit on the step length, which a rejection sets, grows after each accepted step.
_RADIUS_GROWTH = 4


class IterativelyRegularizedGaussNewton(Method):
    """Minimizes ‖r + Jp‖² + α‖x + p − x₀‖², with α falling geometrically from ‖J(x₀)‖².

    A step is halved until that functional, with F in place of its linear model, does not rise.
    """

    label = "IRGNM"
    description = "Iteratively regularized Gauss-Newton: Tikhonov steps, with a fading pull toward the start"

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self._alpha: float | None = None
        self._full_step: Step | None = None
        self._predicted = self._added_penalty = 0.0

    def propose(self, model: LinearModel) -> Step:
        self._alpha = self._alpha or model.curvature
        centre = self.parameters.x0 - model.point.x
        self._full_step = self._full_step or model.for_damping(self._alpha, centre)
        step = model.shortened(self._full_step, self.radius)
        before, after = model.length(centre), model.length(step.vector - centre)
        self._predicted = step.reduction
        self._added_penalty = self._alpha * (after**2 - before**2) / 2
        return step

    def accepts(self, rho: float) -> bool:
        """Whether ½‖r‖² fell by at least as much as the penalty ½α‖x − x₀‖² rose."""
        return rho * self._predicted >= self._added_penalty

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        self._alpha, self._full_step = _DECAY * step.damping, None
        self.radius *= _RADIUS_GROWTH

    def retreat(self, step: Step) -> bool:
        self.radius = step.length / 2
        return True
