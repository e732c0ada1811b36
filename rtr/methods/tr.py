"""The standard trust-region method, with the parameters of Bellavia, Morini and Riccietti's experiments.

Each step p minimizes ‖r + Jp‖ subject to ‖p‖ ≤ Δ, for the residual r and the Jacobian J. The radius Δ follows
ρ, the achieved over the predicted reduction of ‖r‖².
"""

import math
from contextlib import suppress

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods.base import CUT_AFTER_REJECTION, Method, Parameters, achieved_reduction, reduction_ratio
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
#: The unknowns count as being in one unit if the entries of the start differ by less than this factor.
_ONE_UNIT = 100.0
#: Unknowns in one unit count as badly scaled only if J's columns differ by this factor, so that rounding
#: would hide the smallest. Short of that, the differences come from F's nonlinearity, and weights mislead.
_BADLY_SCALED_IN_ONE_UNIT = 1e14
#: A second-order correction is tried only if it changes the step by less than this fraction of its length.
_MAX_CORRECTION = 0.5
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
    badly scaled unknowns are weighted by the norms of their columns of J (Moré, 1978). In a regression,
    with more data than unknowns, a poorly predicted step is also tried again with a second-order correction
    (Fletcher, 1982), which follows a curved valley. A square system, as in the paper, keeps the plain steps.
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
        #: The corrected step that is to replace the latest trial step, if there is one.
        self._correction: Step | None = None
        self._may_correct = False

    def propose(self, model: LinearModel) -> Step:
        correction, self._correction = self._correction, None
        m, n = model.jacobian.shape
        self._may_correct = self.parameters.target.exact and m > n and correction is None
        if correction:
            return correction
        is_euclidean = type(model.metric) is Metric
        if self.parameters.target.exact and is_euclidean:
            self._rescale(model)
        if not self._has_begun:
            self._begin(model)
        step = model.for_radius(self.radius, self._damping)
        self._damping = step.damping
        return step

    def tried(self, model: LinearModel, step: Step, residual: Array) -> None:
        if self._may_correct and reduction_ratio(step, model.point.norm, norm2(residual)) < _VERY_SUCCESSFUL:
            with suppress(ArithmeticError, np.linalg.LinAlgError):
                self._correction = _corrected(model, step, residual)

    def accepts(self, rho: float) -> bool:
        return self._correction is None and super().accepts(rho)

    def accepted(self, model: LinearModel, step: Step, rho: float) -> None:
        if rho > _VERY_SUCCESSFUL:
            self.radius = min(2 * self.radius, self._limits.most)

    def retreat(self, step: Step) -> bool:
        if self._correction:
            return True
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
        sizes = np.abs(self.parameters.x0)
        limit = _BADLY_SCALED_IN_ONE_UNIT if sizes.max() < _ONE_UNIT * sizes.min() else _BADLY_SCALED
        if not self._is_scaled and nonzero.size and nonzero.max() > limit * nonzero.min():
            self._is_scaled, self.radius = True, max(norm2(norms * model.point.x), model.point.norm)
        if self._is_scaled:
            model.rescale(np.where(norms > 0, norms, nonzero.max()))


def _corrected(model: LinearModel, step: Step, residual: Array) -> Step | None:
    """Return the step p solved for again, allowing for the linearization error r(x + p) − r − Jp.

    `residual` is r(x + p). The new step keeps p's predicted reduction, against which it is judged. Return
    None if it is far from p, where that error does not apply, or promises less than half of that reduction.
    """
    shifted = model.shifted_by(residual - model.point.residual - model.jacobian @ step.vector)
    if not (shifted.is_finite and shifted.has_descent_direction):
        return None
    new = shifted.for_damping(step.damping, np.zeros_like(step.vector))
    is_near = model.length(new.vector - step.vector) < _MAX_CORRECTION * step.length
    is_promising = achieved_reduction(model.point.norm, new.ratio * shifted.point.norm) > step.reduction / 2
    return (
        step._replace(vector=new.vector, length=new.length, note="corrected")
        if is_near and is_promising
        else None
    )
