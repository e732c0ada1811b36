"""The standard trust-region method, with the paper's parameters."""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.base import Method, Parameters
from rtr.methods.radii import Limits, suits
from rtr.space.norms import Metric
from rtr.subproblem.model import LinearModel, Step

#: Where columns of J differ in size by this factor, no ball suits all the unknowns.
_BADLY_SCALED = 1e4
#: On P1 to P4, the radius 1 lies between these shares of the way to the solution. Where it does not,
#: the first step leaves the next share of the residual instead.
_SUITABLE, _FIRST_Q = (1e-3, 30.0), 0.5
#: With no noise to fit, it need only be long enough to make a difference.
_SUITABLE_IF_EXACT = (1e-9, math.inf)


class TrustRegion(Method):
    """The radius follows only how well the model predicts, so the steps become Gauss-Newton steps.

    With exact data it is a least-squares solver, for unknowns of any size: the radius has no limits,
    and badly scaled unknowns are measured by their columns of J, as in Moré's method.
    """

    label = "Standard TR"
    description = "Standard trust region: reduces the residual as fast as it can, with no regularization"
    regularizes = False

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.radius = 1.0
        self._damping = math.inf
        self._columns: Array = np.zeros(parameters.x0.size)
        self._scaled = False
        self._limits = Limits(0.0, math.inf)
        self._begun = False

    def propose(self, model: LinearModel) -> Step:
        if self.parameters.target.exact and type(model.metric) is Metric:
            self._rescale(model)
        if not self._begun:
            self._begin(model)
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        if rho > 0.75:
            self.radius = min(2 * self.radius, self._limits.most)

    def retreat(self, step: Step) -> bool:
        if self.radius <= self._limits.least:
            return False
        self.radius = max(step.length / 4, self._limits.least)
        return True

    def _begin(self, model: LinearModel) -> None:
        self._begun, target = True, self.parameters.target
        if not suits(self.radius, model, target.level, _SUITABLE_IF_EXACT if target.exact else _SUITABLE):
            self.radius = model.for_ratio(_FIRST_Q).length
        if not target.exact:
            self._limits = Limits.around(self.radius)

    def _rescale(self, model: LinearModel) -> None:
        self._columns = np.maximum(self._columns, model.column_norms)
        sizes = self._columns[self._columns > 0]
        if not self._scaled and sizes.size and sizes.max() > _BADLY_SCALED * sizes.min():
            self._scaled, self.radius = True, model.point.norm
        if self._scaled:
            model.rescale(np.where(self._columns > 0, self._columns, sizes.max()))
