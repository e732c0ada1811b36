"""Carry a run through to its `Result`, however the run ends."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtr.core.module_names import is_rtr_module
from rtr.core.watching import without_overtime
from rtr.methods.base import Method
from rtr.objective.residual import Objective, Point
from rtr.result import Result, Status
from rtr.solver.failures import InternalError, is_unintended_value_error, leave_result, traceback_entries
from rtr.solver.history import History
from rtr.solver.iteration import Controls, Iteration
from rtr.solver.jacobian_check.diagnosis import diagnose
from rtr.stopping.target import Stop


def run_to_result(
    name: str, method: Method, objective: Objective, start: Point, controls: Controls
) -> Result:
    """Run the loop and then the method's own last stage, and return the result, with every x flat.

    After a failure, the message says if the caller's Jacobian is wrong. An exception carries the result
    so far.
    """
    iteration = Iteration(objective, start, method, controls)

    def result_at(stop: Stop) -> Result:
        return _result(name, method, objective, iteration.history, stop, controls.keep_iterates)

    try:
        with without_overtime():
            result = method.conclude(result_at(iteration.run()), objective, controls.deadline)
        result = with_warnings(result, iteration.warnings)
        if not result.converged and time.monotonic() < controls.deadline:
            result = replace(result, message=result.message + diagnose(result, objective))
    except (Exception, KeyboardInterrupt) as error:
        so_far = result_at(Stop(Status.INTERRUPTED))
        is_our_method = is_rtr_module(type(method).__module__)
        if is_our_method and is_unintended_value_error(error, traceback_entries(error)):
            fault = InternalError(f"a fault in rtr, not in the input: {type(error).__name__}: {error}")
            leave_result(fault, so_far)
            raise fault from error
        leave_result(error, so_far)
        raise
    return result


def with_warnings(result: Result, warnings: Sequence[str]) -> Result:
    """Return the result with these sentences added to its `warnings`, and to the end of its message."""
    if not warnings:
        return result
    message = " Warning: ".join([result.message, *warnings])
    return replace(result, message=message, warnings=(*result.warnings, *warnings))


def ended_by(result: Result, status: Status) -> Result:
    """Return the result with this status and its message in place of its own, and without warnings."""
    return replace(result, status=status, message=status.explanation, warnings=())


def _result(
    name: str, method: Method, objective: Objective, history: History, stop: Stop, keep_iterates: bool
) -> Result:
    """Return the result at the run's current iterate."""
    target, (iterations, point) = method.parameters.target, history.current
    return Result(
        x=point.x,
        method=name,
        status=stop.status,
        message=stop.status.explanation + target.remark_on_noise(stop) + stop.remark,
        iterations=iterations,
        nfev=objective.nfev,
        njev=objective.njev,
        residual_norm=point.norm,
        delta=target.delta_used(stop),
        delta_estimate=target.delta_estimate,
        q=None if method.default_q(target.tau) is None else method.parameters.q,
        tau=target.tau,
        iterates=np.array(history.iterates) if keep_iterates else None,
        residual_norms=np.array(history.norms),
        trials=tuple(history.trials),
    )
