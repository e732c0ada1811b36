"""After a failed run: was the caller's Jacobian to blame?"""

import math

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.objective.functions import is_operator
from rtr.objective.residual import Objective
from rtr.result import Result, Status
from rtr.solver.jacobian_check.directional import (
    Prober,
    adjoint_fault,
    describe,
    random_directions,
    row_sizes,
)

#: A Jacobian this nearly right does not make a run fail.
_TOLERANCE = 1e-2
#: A right Jacobian takes one step as a rule, and a wrong one three.
_MOST_STEPS = 6
#: Runs tend to end on a kink or a bound, so the check is made this share of each unknown's size away.
_MARGIN = 1e-3
#: A run that was cut off before this many steps gives cause for doubt only if it left more than the
#: next share of the residual, and ρ was seldom within the last number of 1.
_LONG_RUN, _PROGRESS, _WELL_PREDICTED = 100, 0.1, 0.1


def diagnose(result: Result, objective: Objective) -> str:
    """What a flat result's message should add. A check costs 2 Jacobians and 3 to 13 values of F."""
    if result.status is Status.BAD_JACOBIAN and objective.breakdown is not None:
        return f" The last error was {type(objective.breakdown).__name__}: {objective.breakdown}."
    if objective.by_differences or not _is_suspect(result):
        return ""
    try:
        fault = _fault(objective, result)
    except Exception:  # the run is over, and a probe that fails must not cost the caller its result
        return ""
    return f" {fault} Use rtr.check_jacobian to find the mistake." if fault else ""


def _is_suspect(result: Result) -> bool:
    if result.status is Status.MAX_ITER:
        predicted = sum(abs(trial.rho - 1) < _WELL_PREDICTED and trial.q <= 1 for trial in result.trials)
        slow = result.residual_norm > _PROGRESS * result.residual_norms[0]
        return result.iterations >= _LONG_RUN or (slow and 2 * predicted + 1 < len(result.trials))
    return result.status in (Status.STALLED, Status.STATIONARY, Status.NOISE_FLOOR)


def _fault(objective: Objective, result: Result) -> str | None:
    x, box = result.x, objective.box
    jacobian = objective.matrix(x)
    # Where x is near 0, its unit is the distance that would change F by as much as the residual.
    reach = result.residual_norm / (norm2(jacobian @ random_directions(np.ones(x.size), 1)[0]) or math.inf)
    largest = np.abs(x).max()
    sizes = np.maximum(np.abs(x), min(reach or 1.0, largest or math.inf))
    if is_operator(jacobian) and (fault := adjoint_fault(jacobian, sizes, _TOLERANCE)):
        return f"The Jacobian is wrong. {fault}"
    if box is not None:
        sizes = np.minimum(sizes, box.upper - box.lower)
        x = np.clip(x, box.lower + 2 * _MARGIN * sizes, box.upper - 2 * _MARGIN * sizes)
    direction, aside = random_directions(sizes, 2)
    x = x + _MARGIN * aside
    jacobian = objective.matrix(x)
    residual = objective.residual(x)

    def change(step: Array) -> Array:
        if box is not None and not box.holds(x + step):
            return np.full(residual.size, math.nan)
        return objective.residual(x + step) - residual

    size = max(objective.data_norm, result.residual_norm)
    prober = Prober(change, size, jacobian, row_sizes(jacobian, sizes), _TOLERANCE, _MOST_STEPS)
    slope = prober.along(direction)
    gap = norm2((slope.claimed - slope.measured)[slope.wrong])
    if not gap > _TOLERANCE * norm2(slope.claimed):
        return None
    fault = describe(slope.claimed, slope.measured) if residual.size > 1 else None
    return f"The Jacobian is wrong: it {fault or 'does not agree with differences of F'}."
