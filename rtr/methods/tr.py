"""The standard trust-region method, with the parameters of Bellavia, Morini and Riccietti's experiments.

Each step p minimizes ‖r + Jp‖ subject to ‖p‖ ≤ Δ, for the residual r and the Jacobian J. The radius Δ follows
ρ, the achieved over the predicted reduction of ‖r‖².
"""

import math

import numpy as np

from rtr.core.arrays import Array
from rtr.methods.base import CUT_AFTER_REJECTION, Method, Parameters
from rtr.methods.radii import RadiusLimits, suits_problem
from rtr.space.norms import Metric
from rtr.subproblem.model import LinearModel
from rtr.subproblem.step import Step

#: The paper's first radius.
_FIRST_RADIUS = 1.0
#: The radius is doubled after a step whose ρ exceeds this.
_VERY_SUCCESSFUL = 0.75
#: The unknowns count as badly scaled if the norms of J's columns differ by more than this factor.
_BADLY_SCALED = 1e4
#: The range of fractions of the distance to the solution in which the paper's first radius is accepted.
#: On the paper's problems it always is.
_SUITABLE_FRACTIONS = (1e-3, 30.0)
#: For exact data, the range of fractions of the distance to the solution in which the paper's first radius
#: is accepted. With no noise to fit, the radius need only be long enough to change the residual.
_SUITABLE_FRACTIONS_IF_EXACT = (1e-9, math.inf)
#: Where the paper's first radius does not suit, the first step is the one that leaves this fraction of ‖r‖.
_FIRST_Q = 0.5


class TrustRegion(Method):
    """The radius follows only how well the linear model predicts, so the steps become Gauss-Newton steps.

    With exact data it is a least-squares solver for unknowns of any size: the radius has no limits, and
    badly scaled unknowns are weighted by the norms of their columns of J (Moré, 1978).
    """

    label = "Standard TR"
    description = "Standard trust region: reduces the residual as fast as it can, with no regularization"
    regularizes = False

    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.radius = _FIRST_RADIUS
        self._damping = math.inf
        self._largest_column_norms: Array = np.zeros(parameters.x0.size)
        self._is_scaled = False
        self._limits = RadiusLimits(0.0, math.inf)
        self._has_begun = False

    def propose(self, model: LinearModel) -> Step:
        is_euclidean = type(model.metric) is Metric
        if self.parameters.target.exact and is_euclidean:
            self._rescale(model)
        if not self._has_begun:
            self._begin(model)
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        if rho > _VERY_SUCCESSFUL:
            self.radius = min(2 * self.radius, self._limits.most)

    def retreat(self, step: Step) -> bool:
        if self.radius <= self._limits.least:
            return False
        self.radius = max(CUT_AFTER_REJECTION * step.length, self._limits.least)
        return True

    def _begin(self, model: LinearModel) -> None:
        """Replace the first radius if it does not suit the problem's units, and set the radius's limits."""
        self._has_begun, target = True, self.parameters.target
        fractions = _SUITABLE_FRACTIONS_IF_EXACT if target.exact else _SUITABLE_FRACTIONS
        if not suits_problem(self.radius, model, target.level, fractions):
            self.radius = model.for_ratio(_FIRST_Q).length
        if not target.exact:
            self._limits = RadiusLimits.around(self.radius)

    def _rescale(self, model: LinearModel) -> None:
        """Once the unknowns prove badly scaled, weight each by the largest norm yet of its column of J."""
        norms = self._largest_column_norms = np.maximum(self._largest_column_norms, model.column_norms)
        nonzero = norms[norms > 0]
        if not self._is_scaled and nonzero.size and nonzero.max() > _BADLY_SCALED * nonzero.min():
            self._is_scaled, self.radius = True, model.point.norm
        if self._is_scaled:
            model.rescale(np.where(norms > 0, norms, nonzero.max()))
