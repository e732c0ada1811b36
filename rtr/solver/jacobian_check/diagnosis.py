"""After a failed run, check cheaply whether the caller's Jacobian, or noise in a differenced F, is to blame.

ρ is a step's ratio of actual to predicted reduction, which is near 1 for short steps with a right Jacobian.
"""

import math

import numpy as np

from rtr.core.arrays import Array, Matrix, norm2
from rtr.objective.functions import is_operator
from rtr.objective.residual import Objective
from rtr.result import Result, Status
from rtr.solver.jacobian_check.directional import DerivativeTester, random_directions, row_scales
from rtr.solver.jacobian_check.faults import adjoint_fault, scaling_fault

#: The relative error of the Jacobian below which it is not blamed for a failed run.
_TOLERANCE = 1e-2
#: The maximum number of finite-difference step lengths. A right Jacobian usually needs 1, a wrong one 3.
_MAX_STEPS = 6
#: The distance from the final x at which the Jacobian is checked, as a fraction of each unknown's scale.
#: The final x itself often lies on a kink of F or on a bound.
_OFFSET = 1e-3
#: A run that reaches its iteration limit after at least this many iterations always has its Jacobian checked.
_LONG_RUN = 100
#: A run has made slow progress if its final residual norm exceeds this fraction of the initial one.
_SLOW_PROGRESS = 0.1
#: The linear model has predicted a step well if |ρ − 1| is below this number.
_WELL_PREDICTED = 0.1


def diagnose(result: Result, objective: Objective) -> str:
    """Return the sentences about the Jacobian to append to the result's message, or "" if there are none.

    `result.x` must be flat. A check costs 2 evaluations of the Jacobian and 3 to 13 of F, or one
    Jacobian by differences and 2 to 7 of F.
    """
    if result.status is Status.BAD_JACOBIAN and objective.breakdown is not None:
        return f" The last error was {type(objective.breakdown).__name__}: {objective.breakdown}."
    if not _is_suspect(result):
        return ""
    try:
        if objective.by_differences:
            return _remark_on_noise(objective, result)
        fault = _find_fault(objective, result)
    except Exception:  # the run is over, and a check that fails must not cost the caller the result
        return ""
    return f" {fault} Use rtr.check_jacobian to find the mistake." if fault else ""


def _remark_on_noise(objective: Objective, result: Result) -> str:
    """Return the sentences on evaluation noise in F, which spoils finite differences, or "" without any."""
    noise = objective.evaluation_noise(result.x)
    if not noise:
        return ""
    return (
        f" F itself is noisy, by about {noise:.1g} in ‖r‖, so its finite differences may be to blame."
        " Compute F more precisely, give a Jacobian, or set the relative step with diff_step."
    )


def _is_suspect(result: Result) -> bool:
    """Whether the run ended in a way that a wrong Jacobian could explain.

    A short run that reached its iteration limit counts only if it was slow and most steps were mispredicted.
    """
    if result.status is Status.MAX_ITER:
        predicted = sum(abs(trial.rho - 1) < _WELL_PREDICTED and trial.q <= 1 for trial in result.trials)
        mostly_mispredicted = 2 * predicted + 1 < len(result.trials)
        slow = result.residual_norm > _SLOW_PROGRESS * result.residual_norms[0]
        return result.iterations >= _LONG_RUN or (slow and mostly_mispredicted)
    return result.status in (Status.STALLED, Status.STATIONARY, Status.NOISE_FLOOR)


def _find_fault(objective: Objective, result: Result) -> str | None:
    """Test the adjoint, and Jv for one random v near the final x. Return what is wrong, or None."""
    x, box = result.x, objective.box
    jacobian = objective.matrix(x)
    scales = _scales_of_unknowns(x, jacobian, result.residual_norm)
    if is_operator(jacobian) and (fault := adjoint_fault(jacobian, scales, _TOLERANCE)):
        return f"The Jacobian is wrong. {fault}"
    if box is not None:
        scales = np.minimum(scales, box.upper - box.lower)
        x = np.clip(x, box.lower + 2 * _OFFSET * scales, box.upper - 2 * _OFFSET * scales)
    direction, offset = random_directions(scales, 2)
    x = x + _OFFSET * offset
    jacobian = objective.matrix(x)
    residual = objective.residual(x)

    def change(step: Array) -> Array:
        if box is not None and not box.holds(x + step):
            return np.full(residual.size, math.nan)
        return objective.residual(x + step) - residual

    value_norm = max(objective.data_norm, result.residual_norm)
    rows = row_scales(jacobian, scales)
    derivative = DerivativeTester(change, value_norm, jacobian, rows, _TOLERANCE, _MAX_STEPS).along(direction)
    mismatch = norm2((derivative.claimed - derivative.measured)[derivative.wrong])
    if not mismatch > _TOLERANCE * norm2(derivative.claimed):
        return None
    fault = scaling_fault(derivative.claimed, derivative.measured) if residual.size > 1 else None
    return f"The Jacobian is wrong: it {fault or 'does not agree with differences of F'}."


def _scales_of_unknowns(x: Array, jacobian: Matrix, residual_norm: float) -> Array:
    """Return a typical magnitude for each unknown, as a rule |xⱼ|.

    For xⱼ near 0 it is the distance that would change F by as much as the residual, at most max |x|.
    """
    sensitivity = norm2(jacobian @ random_directions(np.ones(x.size), 1)[0])
    distance = residual_norm / (sensitivity or math.inf)
    smallest_scale = min(distance or 1.0, np.abs(x).max() or math.inf)
    return np.maximum(np.abs(x), smallest_scale)
