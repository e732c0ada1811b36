"""The further runs of a method that solves again from the start, in a norm made from its last result.

Each further run counts as one step, from the last result to the new one. The iterates therefore show the
first run's path, and then the result being refined.
"""

import math
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods import METHODS
from rtr.result import Progress, Result, Status, Trial
from rtr.solver.failures import leave_result, take_result
from rtr.solver.iteration import asks_to_stop
from rtr.solver.task import Task
from rtr.space.norms import Metric, block_metric

#: The `Trial.note` of a step that stands for a whole further run.
_NOTE = "reweighted"
#: The failures after which a new norm is still tried: a smooth norm can take a jump in x for bad data.
_BLAMING_THE_DATA = (Status.NOISE_FLOOR, Status.UNSTABLE)


def run_with_reruns(task: Task) -> Result:
    """Run the task, and then any further runs of its method. Return the last result that fits the data."""
    reruns, controls = METHODS[task.method].reruns, task.controls
    is_asked_to_stop = False

    def report(progress: Progress) -> bool:
        nonlocal is_asked_to_stop
        is_asked_to_stop = bool(controls.callback and asks_to_stop(controls.callback, progress))
        return is_asked_to_stop

    result = replace(task, controls=replace(controls, callback=report)).run() if reruns else task.run()
    if not (reruns and result.iterations and (result.converged or result.status in _BLAMING_THE_DATA)):
        return result
    if result.converged:
        task = replace(task, level=_level_after(result), is_level_expected=False, is_level_checked=False)
    try:
        for done in range(reruns):
            if is_asked_to_stop or result.iterations >= controls.max_iter:
                return _cut_short(result, done, Status.CALLBACK if is_asked_to_stop else Status.MAX_ITER)
            metric = _next_metric(task, result.x)
            quiet = replace(controls, metric=metric, keep_iterates=False, callback=None)
            rerun = replace(task, controls=quiet).run()
            result = _extended(result, rerun, metric)
            if not rerun.converged:
                return _cut_short(result, done, rerun.status)
            report(Progress(result.iterations, result.x.copy(), result.residual_norm))
    except (Exception, KeyboardInterrupt) as error:
        take_result(error)
        leave_result(
            error, replace(result, status=Status.INTERRUPTED, message=Status.INTERRUPTED.explanation)
        )
        raise
    return result


def _level_after(first: Result) -> float:
    """Return the residual norm at which the further runs are to end, after a first one that converged.

    It is the geometric mean of δ and the first run's ‖r‖, and at most δ. That ‖r‖ is below δ as a rule,
    because a smooth fit has many degrees of freedom and absorbs some noise. δ is not estimated again: in a
    norm that was itself computed from the data, noise would pass for signal.
    """
    return math.sqrt(first.delta * min(first.residual_norm, first.delta))


def _next_metric(task: Task, x: Array) -> Metric:
    """Return the norm in which the method solves again, after a run that ended at x."""
    kind, unknown = METHODS[task.method], task.unknown
    changes = unknown.split(x - task.start)
    blocks = [
        kind.norm_for_rerun(field, lengths, change)
        for (field, change), lengths in zip(changes, task.lengths, strict=True)
    ]
    return block_metric(blocks, unknown.slices)


def _extended(result: Result, rerun: Result, metric: Metric) -> Result:
    """Return the result with the further run as one more trial step, which is accepted if it converged.

    A whole run has no single λ, q or ρ, so these are NaN.
    """
    trial = Trial(
        iteration=result.iterations,
        residual_norm=rerun.residual_norm,
        radius=math.inf,
        damping=math.nan,
        q=math.nan,
        rho=math.nan,
        step_norm=norm2(metric.forward(rerun.x - result.x)),
        factorizations=sum(trial.factorizations for trial in rerun.trials),
        accepted=rerun.converged,
        note=_NOTE,
    )
    result = replace(
        result, nfev=result.nfev + rerun.nfev, njev=result.njev + rerun.njev, trials=(*result.trials, trial)
    )
    if not rerun.converged:
        return result
    if not result.converged:
        result = replace(
            result, status=rerun.status, message=rerun.message, delta=rerun.delta, warnings=rerun.warnings
        )
    return replace(
        result,
        x=rerun.x,
        residual_norm=rerun.residual_norm,
        iterations=result.iterations + 1,
        iterates=None if result.iterates is None else np.vstack([result.iterates, rerun.x]),
        residual_norms=np.append(result.residual_norms, rerun.residual_norm),
    )


def _cut_short(result: Result, done: int, reason: Status) -> Result:
    """Return the result with a note that only `done` of the method's further runs count, and why."""
    note = f" The norm was reweighted only {done} of {METHODS[result.method].reruns} times: {reason.label}."
    return replace(result, message=result.message + note)
