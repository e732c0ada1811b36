"""The linearized problem at one iterate of a run, for the Picard plot and the filter factors.

xₖ is iterate k, r the residual there, and λ the damping of the step from xₖ. σᵢ and uᵢ are the singular
values and left singular vectors of the Jacobian J at xₖ, in the variables and the norm that the run uses.
So J is taken with respect to the logarithm of a logarithmic field, and to the scaled fields of a dict.
"""

from dataclasses import dataclass

import numpy as np

from rtr.cases.run import Run
from rtr.core.arrays import EPSILON, Array, Matrix
from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.methods.landweber import Landweber
from rtr.methods.newton_cg import NewtonConjugateGradients

#: The most entries (data × unknowns) of a Jacobian whose SVD is computed. A larger one takes too long.
_MAX_JACOBIAN_ENTRIES = 4_000_000


@dataclass(frozen=True)
class IterateSnapshot:
    """The fit and the spectrum of the Jacobian at one iterate.

    The spectrum is empty if the Jacobian is too large to decompose, or not finite.
    """

    #: The number k of the iterate.
    iteration: int
    #: The predicted data F(xₖ), in the shape of y.
    fit: Array
    #: The singular values σᵢ that exceed the rounding error, in descending order.
    values: Array
    #: The magnitude |uᵢᵀr| of the residual's component along each left singular vector.
    coefficients: Array
    #: The damping λ of the step from xₖ, or of the last step if xₖ is the last iterate. None without a step.
    damping: float | None
    #: The step's filter factor for each σᵢ. None if there is no step, or its factors do not follow from λ.
    filter_factors: Array | None


def snapshot(run: Run, iteration: int | None) -> IterateSnapshot:
    """Return the fit and the Jacobian's spectrum at iterate number `iteration` of the run.

    None selects the iterate at which the method stopped, and too large a number selects the last one.
    """
    case = run.case
    k = run.result.iterations if iteration is None else min(iteration, run.path.iterations)
    x = case.unknown.pack(run.iterates)[k]
    objective = case.with_fixed_noise(run.result.x).objective(case.variables)
    with np.errstate(all="ignore"):
        fit = np.reshape(case.forward(case.unknown.argument(x)), case.y.shape)
        without_spectrum = IterateSnapshot(k, fit, np.empty(0), np.empty(0), None, None)
        if x.size * case.y.size > _MAX_JACOBIAN_ENTRIES:
            return without_spectrum
        point = objective.at(case.variables.to_u(x))
        metric = case.unknown.metric(case.norm_of(run.method), case.options.get("length_scale"))
        # JR⁻¹, where ‖Rp‖₂ is the run's norm of a step p.
        matrix = metric.back_transposed(_dense(objective.jacobian(point)).T).T
        if not np.isfinite(matrix).all():
            return without_spectrum
        u, sigma, _ = np.linalg.svd(matrix, full_matrices=False)
        above_rounding = sigma > EPSILON * max(matrix.shape) * sigma[0]
        u, sigma = u[:, above_rounding], sigma[above_rounding]
        damping = run.steps[min(k, len(run.steps) - 1)].damping if run.steps else None
        factors = None if damping is None else _filter_factors(METHODS[run.method], sigma, damping)
    return IterateSnapshot(k, fit, sigma, np.abs(point.residual @ u), damping, factors)


def _filter_factors(method: type[Method], sigma: Array, damping: float) -> Array | None:
    """Return the factors fᵢ of a step p = −Σ fᵢ (uᵢᵀr / σᵢ) vᵢ, or None if its damping λ does not give them.

    They are σᵢ² / (σᵢ² + λ) for a Levenberg-Marquardt step, and σᵢ² / λ for a gradient step. Those of
    conjugate gradients are polynomials in σᵢ². λ is NaN for a step that stands for a whole further run.
    """
    if np.isnan(damping) or issubclass(method, NewtonConjugateGradients):
        return None
    return sigma**2 / (damping if issubclass(method, Landweber) else sigma**2 + damping)


def _dense(matrix: Matrix) -> Array:
    """Return a matrix or linear operator as a dense array, from min(m, n) matrix–vector products."""
    if isinstance(matrix, np.ndarray):
        return matrix
    m, n = matrix.shape
    return np.asarray(matrix @ np.eye(n) if n <= m else (matrix.T @ np.eye(m)).T)
