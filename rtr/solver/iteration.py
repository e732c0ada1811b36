"""The one loop that every method runs in."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtr.core.arrays import EPSILON, Array
from rtr.core.norms import Metric
from rtr.core.objective import Objective, Point
from rtr.core.stopping import Target
from rtr.core.subproblem.model import LinearModel, Step
from rtr.methods.base import Method
from rtr.result import Progress, Status, Trial
from rtr.solver.trail import Trail

#: Each rejection at least halves the step, so this many leave nothing of it.
_MAX_TRIALS = 100


@dataclass(frozen=True)
class Controls:
    metric: Metric
    subproblem: str
    max_iter: int
    deadline: float
    keep_iterates: bool
    callback: Callable[[Progress], object] | None


class Iteration:
    """A run in progress: the current point, and the record of the way there."""

    def __init__(
        self, objective: Objective, start: Point, method: Method, target: Target, controls: Controls
    ) -> None:
        self._objective = objective
        self._method = method
        self._target = target
        self._controls = controls
        self.point = start
        self.count = 0
        self.iterates: list[Array] = [start.x]
        self.norms = [start.norm]
        self.trials: list[Trial] = []
        self._trail = Trail(start, target.tau) if target.watchful else None

    def run(self) -> Status:
        interrupted = False
        while not (status := self._target.check_point(self.point) or self._step(interrupted)):
            interrupted = self._callback_asks_to_stop()
        return Status.START_FITS if status is Status.DISCREPANCY and self.count == 0 else status

    def _step(self, interrupted: bool) -> Status | None:
        """Move to the next iterate, or say why there is none."""
        limit = Status.CALLBACK if interrupted else self._limit_reached()
        if limit and not self._target.needs_jacobian:
            return limit
        model = self._linearize()
        if not model.is_finite:
            if self.count == 0:
                raise ValueError("the Jacobian is not finite at x0; choose another start")
            return Status.BAD_JACOBIAN
        damping = self.trials[-1].damping if self.trials else math.inf
        if status := self._target.check_model(model, damping) or limit:
            return status
        creeping = self._trail is not None and self._trail.creeps(self.norms)
        if not creeping and model.has_slope and self._search(model):
            return None
        return self._limit_reached() or self._give_up(model)

    def _give_up(self, model: LinearModel) -> Status:
        """Say why no progress is made, and take back steps that only amplified the noise."""
        status = self._target.dead_end(model)
        if self._trail and (sound := self._trail.last_sound()):
            self.count, self.point = sound
            del self.iterates[self.count + 1 :], self.norms[self.count + 1 :]
            for index, trial in enumerate(self.trials):
                if trial.accepted and trial.iteration >= self.count:
                    self.trials[index] = trial._replace(accepted=False, note="taken back")
        return status

    def _search(self, model: LinearModel) -> bool:
        """Try steps until the method accepts one."""
        factorizations = 0
        for attempt in range(_MAX_TRIALS):
            step = self._propose(model)
            if step is None or (attempt and self._limit_reached()):
                break
            box = self._objective.box
            x = self.point.x + step.vector if box is None else box.move(self.point.x, step.vector)
            candidate = self._objective.at(x)
            before, after = self.point.norm, candidate.norm
            achieved = (before - after) * (before + after) / 2
            finite = after < math.inf
            rho = achieved / step.reduction if step.reduction else (0.0 if finite else -math.inf)
            flat = max(abs(achieved), abs(step.reduction)) <= EPSILON * before * before
            accepted = finite and not flat and self._method.accepts(rho)
            note = step.note if finite else ", ".join(filter(None, [step.note, "not finite"]))
            spent, factorizations = model.factorizations - factorizations, model.factorizations
            asked = (step.radius, step.damping, step.ratio)
            self.trials.append(Trial(self.count, after, *asked, rho, step.length, spent, accepted, note))
            if accepted:
                self._method.accepted(model, step, rho)
                self._move_to(candidate)
                return True
            if flat or not self._method.retreat(step):
                break
        return False

    def _propose(self, model: LinearModel) -> Step | None:
        """The method's step, unless the arithmetic broke down at extreme magnitudes."""
        try:
            step = self._method.propose(model)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None
        return step if 0 < step.length < math.inf and math.isfinite(step.reduction) else None

    def _linearize(self) -> LinearModel:
        controls, objective = self._controls, self._objective
        jacobian = objective.jacobian(self.point)
        return LinearModel(
            self.point, jacobian, controls.metric, objective.box, controls.subproblem, controls.deadline
        )

    def _move_to(self, point: Point) -> None:
        self.point = point
        self.count += 1
        self.norms.append(point.norm)
        if self._trail:
            self._trail.add(self.count, point)
        if self._controls.keep_iterates:
            self.iterates.append(point.x)

    def _limit_reached(self) -> Status | None:
        if self.count >= self._controls.max_iter:
            return Status.MAX_ITER
        return Status.MAX_TIME if time.monotonic() > self._controls.deadline else None

    def _callback_asks_to_stop(self) -> bool:
        if self._controls.callback is None:
            return False
        try:
            answer = self._controls.callback(Progress(self.count, self.point.x.copy(), self.point.norm))
        except StopIteration:
            return True
        return answer is True or answer is np.True_
