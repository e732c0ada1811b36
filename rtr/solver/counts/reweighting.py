"""Solving for counts: pilot runs find their variance, and the caller's method then runs with it.

Every run begins at the caller's start, since regularization by early stopping depends on the whole path. The
pilots use Adaptive RTR, which fits down to the noise in a few steps. The result's `nfev` includes the
evaluations of F at the start and at the end of each run.
"""

import math
from dataclasses import replace

from rtr.core.arrays import Array
from rtr.result import Progress, Result, Status
from rtr.solver.counts.record import as_pilot, joined
from rtr.solver.counts.total import has_wrong_total, step_toward_total, warning_on_total
from rtr.solver.counts.variance import first_variance, fitted_variance, noise_level
from rtr.solver.failures import leave_result, take_result
from rtr.solver.finish import ended_by, with_warnings
from rtr.solver.iteration import asks_to_stop
from rtr.solver.reruns import run_with_reruns
from rtr.solver.task import Task
from rtr.stopping.noise import tight_tau

#: The number of pilot runs. The first has only crude weights, and fits low counts poorly next to high ones.
_PILOTS = 2
#: The method of the pilot runs.
_PILOT_METHOD = "artr"
#: The most steps that are taken to make the fit's total agree with the counts. Each about halves the gap.
_MAX_TOTAL_STEPS = 10


def solve_counts(task: Task) -> Result:
    """Solve a task whose data are counts. The result, the limits and the callback cover all of its runs."""
    sequence = _Sequence(task)
    try:
        return sequence.solve()
    except (Exception, KeyboardInterrupt) as error:
        if so_far := sequence.interrupted_by(error):
            leave_result(error, so_far)
        raise


def _failed_if_overdispersed(result: Result, level: float | None) -> Result:
    """Return the result, as a failure if the δ that it used significantly exceeds the Poisson δ, `level`.

    The run itself accepts any δ up to a little above √m, for m bins. That is too lenient if many bins are
    empty, because then only about `level`² of them hold noise.
    """
    if level is None or not result.converged or result.delta <= tight_tau(math.ceil(level**2)) * level:
        return result
    suggestion = f" The data suggest δ ≈ {result.delta:.3g}, against {level:.3g} for counts."
    failed = ended_by(result, Status.NOISE_FLOOR)
    return replace(failed, message=failed.message + suggestion, delta=level)


class _Sequence:
    """The runs of one solve, with their common record and what is left of the caller's limits."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._record: Result | None = None
        self._is_asked_to_stop = False

    def solve(self) -> Result:
        """Run the pilots, then the caller's method with their variance, and then correct the total."""
        counts = self._task.data.values
        variance = first_variance(counts)
        for _ in range(_PILOTS):
            pilot = replace(self._weighted(variance), method=_PILOT_METHOD, tau=None, q=None)
            result = self._record = self._run(pilot, is_pilot=True)
            if limit := self._limit_reached(result):
                return replace(ended_by(result, limit), method=self._task.method)
            result = self._record = replace(result, nfev=result.nfev + 1)
            fit = counts + self._task.objective().residual(result.x)
            variance = fitted_variance(counts, fit)
        task = self._weighted(variance)
        self._record = _failed_if_overdispersed(self._run(task, is_pilot=False), task.level)
        return self._with_right_total(task, self._record, fit)

    def interrupted_by(self, error: BaseException) -> Result | None:
        """Return the result so far, including any run that `error` has cut short."""
        if partial := take_result(error):
            return replace(joined(self._record, partial), method=self._task.method)
        return self._record and replace(ended_by(self._record, Status.INTERRUPTED), method=self._task.method)

    def _weighted(self, variance: Array) -> Task:
        """Return the task with this variance, the noise level that goes with it, and the steps left."""
        task = self._task
        steps_left = task.controls.max_iter - (self._record.iterations if self._record else 0)
        return replace(
            task,
            data=task.data.with_deviations(variance**0.5),
            level=task.level and noise_level(task.data.values, variance),
            controls=replace(task.controls, max_iter=steps_left, callback=self._report),
        )

    def _run(self, task: Task, is_pilot: bool) -> Result:
        """Run the task, and return the record with that run added."""
        result = run_with_reruns(task)
        return joined(self._record, as_pilot(result) if is_pilot else result)

    def _with_right_total(self, task: Task, result: Result, expected: Array) -> Result:
        """Return a converged result after the steps that make its total agree with that of the counts."""
        if not result.converged:
            return result
        objective = task.objective()
        point = objective.at(result.x)
        for _ in range(_MAX_TOTAL_STEPS):
            if not has_wrong_total(task, point) or self._limit_reached(result):
                break
            result, reached = step_toward_total(task, objective, point, expected, result)
            if reached is None:
                break
            self._record, point = result, reached
            self._report(Progress(0, point.x.copy(), point.norm))
        if warning := warning_on_total(task, point):
            if limit := self._limit_reached(result):
                result = ended_by(result, limit)
            else:
                result = with_warnings(result, [warning])
        return replace(result, nfev=result.nfev + objective.nfev, njev=result.njev + objective.njev)

    def _report(self, progress: Progress) -> bool:
        """Call the caller's callback, counting on from the recorded steps. Return whether it asks to stop."""
        if callback := self._task.controls.callback:
            done = self._record.iterations if self._record else 0
            renumbered = progress._replace(iteration=done + progress.iteration)
            self._is_asked_to_stop = asks_to_stop(callback, renumbered)
        return self._is_asked_to_stop

    def _limit_reached(self, result: Result) -> Status | None:
        if self._is_asked_to_stop:
            return Status.CALLBACK
        return self._task.controls.limit_reached(result.iterations)
