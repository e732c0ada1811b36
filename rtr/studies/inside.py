"""What the linearized problem looks like at one iterate of a run."""

from dataclasses import dataclass

import numpy as np

from rtr.cases.run import Run
from rtr.core.arrays import Array
from rtr.core.norms import make_metric
from rtr.core.subproblem.secular import decompose


@dataclass(frozen=True)
class Snapshot:
    """F(xₖ); J's singular values σᵢ in the run's norm; |uᵢᵀr|; and the filter of the step from xₖ.

    At the last iterate, the filter uses the λ of the step that led there.
    """

    iteration: int
    fit: Array
    values: Array
    coefficients: Array
    damping: float | None
    filters: Array | None


def snapshot(run: Run, iteration: int | None) -> Snapshot:
    """At `iteration`, or at the end of the path if that comes first. None means the stop."""
    case, settings = run.case, run.case.settings
    k = run.result.iterations if iteration is None else min(iteration, run.path.iterations)
    x = run.iterates[k]
    weights = np.ones(case.y.size) if case.sigma is None else 1 / case.sigma
    metric = make_metric(settings.norm_of(run.method), x.size, settings.length_scale)
    with np.errstate(all="ignore"):
        fit = case.problem.forward(x)
        matrix = metric.back_transposed(case.problem.jacobian(x).T * weights).T
        if not np.isfinite(matrix).all():
            return Snapshot(k, fit, np.empty(0), np.empty(0), None, None)
        spectrum, _ = decompose(matrix, weights * (fit - case.y))
        damping = run.steps[min(k, len(run.steps) - 1)].damping if run.steps else None
        squares = spectrum.values**2
        # A gradient step has no σ² in the denominator.
        filters = None if damping is None else squares / (damping + squares * (run.method != "landweber"))
    return Snapshot(k, fit, spectrum.values, np.abs(spectrum.coefficients), damping, filters)
