"""Convert x from the solver's flat vector of variables to the caller's form and units, those of x0."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rtr.core.arrays import Array
from rtr.core.watching import OutOfTimeError
from rtr.objective.balance import balanced
from rtr.objective.functions import call
from rtr.result import Progress, Result, Status
from rtr.solver.failures import attach, take_result
from rtr.solver.finish import ended_by
from rtr.solver.task import Task

#: The fields of a `Result` that hold one x or several.
_HOLDERS_OF_X = ("x", "lower", "upper", "iterates", "draws")


def run_for_caller(
    task: Task, run: Callable[[Task], Result], callback: Callable[[Progress], object] | None
) -> Result:
    """Return `run(task)`, with each x in the caller's form: in the result, the callback and any exception.

    The fields of a dict are first scaled to be comparable, unless a norm matrix states how they compare.
    """
    if not task.controls.metric.is_callers_matrix:
        task = replace(task, variables=balanced(task.unknown, task.objective()))
    log_names = tuple(str(field.name) for field in task.unknown.fields if field.is_log)
    log = log_names if task.unknown.is_dict else bool(log_names)

    def for_caller(u: Array) -> Any:
        return task.unknown.unpack(task.variables.to_x(u))

    def converted(result: Result) -> Result:
        flat = {name: getattr(result, name) for name in _HOLDERS_OF_X}
        changes = {name: for_caller(u) for name, u in flat.items() if u is not None}
        return replace(result, grid=task.unknown.grid, log=log, **changes)

    def report(progress: Progress) -> object:
        return callback and call(callback, progress._replace(x=for_caller(progress.x)))

    try:
        return converted(run(replace(task, controls=replace(task.controls, callback=callback and report))))
    except (Exception, KeyboardInterrupt) as error:
        if so_far := take_result(error):
            if isinstance(error, OutOfTimeError):  # between two runs of the loop
                return converted(ended_by(so_far, Status.MAX_TIME))
            attach(error, converted(so_far))
        raise
