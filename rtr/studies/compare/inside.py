"""What the linearized problem looks like at one iterate of a run."""

from dataclasses import dataclass

import numpy as np

from rtr.cases.run import Run
from rtr.core.arrays import EPSILON, Array, Matrix
from rtr.space.norms import DEFAULT_LENGTH_SCALE, make_metric

#: A larger Jacobian takes too long to decompose for a picture.
_MOST_ENTRIES = 4_000_000


@dataclass(frozen=True)
class Snapshot:
    """F(xₖ); J's singular values σᵢ in the run's norm; |uᵢᵀr|; and the filter of the step from xₖ.

    At the last iterate, the filter uses the λ of the step that led there. The spectrum is empty if J is
    too large, or not finite.
    """

    iteration: int
    fit: Array
    values: Array
    coefficients: Array
    damping: float | None
    filters: Array | None


def snapshot(run: Run, iteration: int | None) -> Snapshot:
    """At `iteration`, or at the end of the path if that comes first. None means the stop."""
    case = run.case
    k = run.result.iterations if iteration is None else min(iteration, run.path.iterations)
    x, objective = run.iterates[k], case.objective()
    with np.errstate(all="ignore"):
        fit = np.reshape(case.forward(x.copy()), case.y.shape)
        without_spectrum = Snapshot(k, fit, np.empty(0), np.empty(0), None, None)
        if x.size * case.y.size > _MOST_ENTRIES:
            return without_spectrum
        point = objective.at(x.ravel())
        length = case.options.get("length_scale") or DEFAULT_LENGTH_SCALE
        metric = make_metric(case.norm_of(run.method), x.shape, length, case.options.get("grid"))
        matrix = metric.back_transposed(_dense(objective.jacobian(point)).T).T
        if not np.isfinite(matrix).all():
            return without_spectrum
        left, values, _ = np.linalg.svd(matrix, full_matrices=False)
        resolved = values > EPSILON * max(matrix.shape) * values[0]
        damping = run.steps[min(k, len(run.steps) - 1)].damping if run.steps else None
        squares = values[resolved] ** 2
        # A gradient step has no σ² in the denominator.
        filters = None if damping is None else squares / (damping + squares * (run.method != "landweber"))
    return Snapshot(k, fit, values[resolved], np.abs(point.residual @ left[:, resolved]), damping, filters)


def _dense(matrix: Matrix) -> Array:
    if isinstance(matrix, np.ndarray):
        return matrix
    m, n = matrix.shape
    return np.asarray(matrix @ np.eye(n) if n <= m else (matrix.T @ np.eye(m)).T)
