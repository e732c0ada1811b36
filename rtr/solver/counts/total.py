"""Steps that make the total ΣF(x) of a fit agree with the total Σy of the counts.

Early stopping leaves part of the signal unfitted. With a few counts a bin, a shortfall of 10% or more hides
in the noise of each bin, although the total is known far better. So x takes Levenberg-Marquardt steps toward
its own fit plus the missing counts, shared among the bins in proportion to their expected counts. That target
is smooth, and it is the nearest one with the right total in the norm of the residual (F(x) − y)/σ.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods.base import reduction_ratio
from rtr.objective.residual import Objective, Point
from rtr.result import Result, Status, Trial
from rtr.solver.cautions import WrongTotal
from rtr.solver.counts.record import joined
from rtr.solver.finish import ended_by
from rtr.solver.task import Task
from rtr.subproblem.model import LinearModel
from rtr.subproblem.step import Step

#: The fraction of the counted total by which that of the fit may differ.
_TOLERANCE = 0.01
#: The fraction of the distance to the target that a step leaves. A closer fit could make x oscillate.
_Q = 0.5
#: A wrong total is reported if it is off by this many standard deviations of the counted total.
_SIGNIFICANT_DEVIATIONS = 2.0


def has_wrong_total(task: Task, point: Point) -> bool:
    """Whether the total of the fit at `point` is over 1% off the counted one, if anything was counted."""
    return abs(_excess(task, point)) > _TOLERANCE * task.data.values.sum() > 0


def warning_on_total(task: Task, point: Point) -> str:
    """Return a sentence for the result's warnings if the total is significantly off, and else ""."""
    counted, excess = float(task.data.values.sum()), _excess(task, point)
    if has_wrong_total(task, point) and abs(excess) > _SIGNIFICANT_DEVIATIONS * math.sqrt(counted):
        share = 1 + excess / counted
        return WrongTotal(f"The fit has {share:.0%} of the counted total: check F and the bounds.")
    return ""


def step_toward_total(
    task: Task, objective: Objective, point: Point, expected: Array, result: Result
) -> tuple[Result, Point | None]:
    """Try one step from `point`, where `result` ended. Return the new result, and the new point or None.

    The step is taken if it brings the totals closer and the data are still fitted. Any credible band is
    shifted with x. `expected` holds the expected counts, from the pilot fit.
    """
    step = _step(task, objective, point, expected)
    if step is None:
        return result, None
    box = objective.box
    reached = objective.at(point.x + step.vector if box is None else box.move(point.x, step.vector))
    is_closer = abs(_excess(task, reached)) < abs(_excess(task, point))
    is_accepted = is_closer and reached.norm <= max(point.norm, result.tau * result.delta)
    trial = Trial(
        iteration=0,
        residual_norm=reached.norm,
        radius=step.radius,
        damping=step.damping,
        q=step.ratio,
        rho=reduction_ratio(step, point.norm, reached.norm),
        step_norm=step.length,
        factorizations=0,
        accepted=is_accepted,
        note="total",
    )
    if not is_accepted:
        return replace(result, trials=(*result.trials, trial._replace(iteration=result.iterations))), None
    return joined(result, _after_step(task, result, point, reached, trial)), reached


def _excess(task: Task, point: Point) -> float:
    """Return ΣF(x) − Σy at the point."""
    return float(task.data.deviations @ point.residual)


def _step(task: Task, objective: Objective, point: Point, expected: Array) -> Step | None:
    """Return the Levenberg-Marquardt step toward the right total, or None if there is none.

    The step is computed for the residual against the target. Its q and predicted reduction are then
    recomputed for the residual against the data, as the history reports them.
    """
    sigma, controls = task.data.deviations, task.controls
    positive = np.maximum(expected, 0.0)
    shares = positive / positive.sum() if positive.any() else 1 / positive.size
    gap = _excess(task, point) * shares / sigma
    jacobian = objective.jacobian(point)
    toward_total, actual = (
        LinearModel(at, jacobian, controls.metric, objective.box, controls.subproblem)
        for at in (Point(point.x, gap, norm2(gap)), point)
    )
    if not (toward_total.is_finite and toward_total.has_descent_direction):
        return None
    try:
        step = toward_total.for_ratio(_Q)
    except (ArithmeticError, np.linalg.LinAlgError):
        return None
    return actual.step(step.vector, step.damping)


def _after_step(task: Task, result: Result, point: Point, reached: Point, trial: Trial) -> Result:
    """Return the record of the one step from `point` to `reached`, with the rest taken from `result`."""
    box = task.variables.box

    def moved(x: Array) -> Array:
        shifted = x + (reached.x - point.x)
        return shifted if box is None else box.clip(shifted)

    arrays = {name: getattr(result, name) for name in ("lower", "upper", "draws")}
    changes: dict[str, Any] = {name: moved(x) for name, x in arrays.items() if x is not None}
    if result.status is Status.START_FITS:
        result = ended_by(result, Status.DISCREPANCY)
    return replace(
        result,
        x=reached.x,
        residual_norm=reached.norm,
        iterations=1,
        pilot_iterations=0,
        nfev=0,
        njev=0,
        iterates=np.array([point.x, reached.x]),
        residual_norms=np.array([point.norm, reached.norm]),
        trials=(trial,),
        **changes,
    )
