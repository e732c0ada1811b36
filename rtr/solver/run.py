"""From a started run to the caller's result, however the run ends."""

import time
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from rtr.methods.base import Method
from rtr.objective.residual import Objective, Point
from rtr.result import Result, Status, Trial
from rtr.solver.failures import InternalError, attach, passes_for_bad_input
from rtr.solver.iteration import Controls, Iteration
from rtr.solver.jacobian_check.diagnosis import diagnose
from rtr.space.grid import Grid
from rtr.subproblem.model import Step

#: A run that meets this many points without a Jacobian is heading for a region that has none.
_MOST_SETBACKS = 30


class Run:
    """The loop, and then the method's own last stage."""

    def __init__(
        self, name: str, method: Method, objective: Objective, start: Point, controls: Controls
    ) -> None:
        self._name = name
        self._method = method
        self._objective = objective
        self._controls = controls
        self._loop = Iteration(objective, start, method, method.parameters.target, controls)

    def finish(self, shape: tuple[int, ...], grid: Grid | None) -> Result:
        """The result, with every x in `shape`. An exception takes the result so far along."""
        try:
            result = self._result(self._iterate())
            result = self._method.conclude(result, self._objective, self._controls.deadline)
            if not result.converged and time.monotonic() < self._controls.deadline:
                result = replace(result, message=result.message + diagnose(result, self._objective))
        except (Exception, KeyboardInterrupt) as error:
            so_far = _shaped(self._result(Status.INTERRUPTED), shape, grid)
            if type(self._method).__module__.startswith("rtr.") and passes_for_bad_input(error):
                fault = InternalError(f"a fault in rtr, not in the input: {type(error).__name__}: {error}")
                attach(fault, so_far)
                raise fault from error
            attach(error, so_far)
            raise
        return _shaped(result, shape, grid)

    def _iterate(self) -> Status:
        """A point is accepted before its Jacobian is known. If that breaks down, it is rejected after all."""
        status, rejected = self._loop.run(), Counter[int]()
        while (
            status is Status.BAD_JACOBIAN and self._objective.fallback and rejected.total() < _MOST_SETBACKS
        ):
            trial = self._take_back(self._objective.fallback)
            rejected[trial.iteration] += 1
            self._method.radius = trial.step_norm
            step = Step(np.zeros(0), trial.damping, trial.step_norm, trial.q, 0.0, trial.radius)
            for _ in range(rejected[trial.iteration]):  # each acceptance has undone some of the caution
                self._method.retreat(step)
            status = self._loop.run()
        return status

    def _take_back(self, previous: Point) -> Trial:
        old, method = self._loop, self._method
        self._loop = loop = Iteration(
            self._objective, previous, method, method.parameters.target, self._controls
        )
        loop.count = old.count - 1
        loop.iterates, loop.norms = old.iterates[: old.count], old.norms[: old.count]
        loop.trials = [*old.trials[:-1], old.trials[-1]._replace(accepted=False, note="no Jacobian")]
        return loop.trials[-1]

    def _result(self, status: Status) -> Result:
        loop, parameters = self._loop, self._method.parameters
        target = parameters.target
        return Result(
            x=loop.point.x,
            method=self._name,
            status=status,
            message=status.explanation + target.remark(status),
            iterations=loop.count,
            nfev=self._objective.nfev,
            njev=self._objective.njev,
            residual_norm=loop.point.norm,
            delta=target.delta,
            delta_estimate=target.suggested,
            q=None if self._method.default_q(target.tau) is None else parameters.q,
            tau=target.tau,
            iterates=np.array(loop.iterates) if self._controls.keep_iterates else None,
            residual_norms=np.array(loop.norms),
            trials=tuple(loop.trials),
        )


def _shaped(result: Result, shape: tuple[int, ...], grid: Grid | None) -> Result:
    if len(shape) == 1 and grid is None:
        return result
    arrays: dict[str, Any] = {
        name: getattr(result, name) for name in ("x", "lower", "upper", "iterates", "draws")
    }
    shaped = {
        name: flat.reshape(flat.shape[:-1] + shape) for name, flat in arrays.items() if flat is not None
    }
    return replace(result, grid=grid, **shaped)
