"""The one loop that every method runs in."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rtr.core.arrays import EPSILON, Array
from rtr.methods.base import Method
from rtr.objective.residual import Objective, Point
from rtr.result import Progress, Status, Trial
from rtr.space.norms import Metric
from rtr.stopping.estimate import MIN_POINTS
from rtr.stopping.take_back import Iterate, Trail
from rtr.stopping.target import Target
from rtr.subproblem.memory import Memory, OutOfTimeError
from rtr.subproblem.model import LinearModel, Step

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
        self._memory = Memory(
            method.parameters.x0, controls.deadline, method.rough_steps and not target.exact
        )
        self._trail = Trail(start, target.tau)
        self._last_model: LinearModel | None = None
        self.point = start
        self.count = 0
        self.iterates: list[Array] = [start.x]
        self.norms = [start.norm]
        self.trials: list[Trial] = []
        target.unit = objective.noise_unit()

    def run(self) -> Status:
        try:
            status = self._iterate()
        except OutOfTimeError:
            status = self._unless_met(Status.MAX_TIME)
        except BaseException:
            self._go_back(Iterate(self.count, self.point), "interrupted")  # perhaps in the middle of a move
            raise
        finally:
            self._last_model = None
        if status is Status.MAX_TIME:
            self._target.noise.guess(self.point)
        return Status.START_FITS if status is Status.DISCREPANCY and self.count == 0 else status

    def _iterate(self) -> Status:
        interrupted = False
        while not (status := self._target.check_point(self.point) or self._step(interrupted)):
            interrupted = self._callback_asks_to_stop()
        if status is Status.DISCREPANCY and self._fitted_the_noise():
            return Status.NOISE_FLOOR
        return status

    def _step(self, interrupted: bool) -> Status | None:
        """Move to the next iterate, or say why there is none."""
        target = self._target
        limit = Status.CALLBACK if interrupted else self._limit_reached()
        if limit and (limit is Status.MAX_TIME or not target.needs_jacobian):
            return self._unless_met(limit)
        self._last_model = None  # so that two Jacobians are never alive at once
        model = self._last_model = self._linearize()
        if not model.is_finite:
            if self.count == 0:
                raise ValueError("the Jacobian is not finite at x0; choose another start")
            return self._unless_met(Status.BAD_JACOBIAN)
        if status := target.check_model(model, self._method.next_q(self.point.norm)):
            return status
        creeping = target.watchful and self._trail.creeps(self.norms)
        if not (limit or creeping) and model.has_slope and self._search(model):
            return None
        if target.is_met(self.point):
            return Status.DISCREPANCY
        return limit or self._limit_reached() or self._give_up(model)

    def _unless_met(self, status: Status) -> Status:
        return Status.DISCREPANCY if self._target.is_met(self.point) else status

    def _give_up(self, model: LinearModel) -> Status:
        """Say why no progress is made, and take back steps that only amplified the noise."""
        status = self._target.dead_end(model)
        if self._target.watchful and (sound := self._trail.last_sound()):
            self._go_back(sound, "taken back")
        return status

    def _fitted_the_noise(self) -> bool:
        """Take back the last steps, if they met a stated δ only by a leap that noise explains."""
        checkable = self._method.regularizes and self.point.residual.size >= MIN_POINTS
        sound = self._trail.before_leap() if checkable and self._target.noise.is_stated else None
        model = self._last_model
        if not (
            sound and model and model.is_finite and self._target.noise.is_too_low(model, self.point.norm)
        ):
            return False
        self._go_back(sound, "taken back")
        return True

    def _go_back(self, iterate: Iterate, note: str) -> None:
        self.count, self.point = iterate
        del self.iterates[self.count + 1 :], self.norms[self.count + 1 :]
        for index, trial in enumerate(self.trials):
            if trial.accepted and trial.iteration >= self.count:
                self.trials[index] = trial._replace(accepted=False, note=note)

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
            if finite:
                self._method.tried(model, step, candidate.residual)
            accepted = finite and not flat and self._method.accepts(rho)
            note = step.note if finite else ", ".join(filter(None, [step.note, "not finite"]))
            spent, factorizations = model.factorizations - factorizations, model.factorizations
            asked = (step.radius, step.damping, step.ratio)
            self.trials.append(Trial(self.count, after, *asked, rho, step.length, spent, accepted, note))
            if accepted:
                self._method.accepted(model, step, rho)
                self._memory.travelled += step.length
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
            self.point, jacobian, controls.metric, objective.box, controls.subproblem, self._memory
        )

    def _move_to(self, point: Point) -> None:
        self.norms.append(point.norm)
        if self._controls.keep_iterates:
            self.iterates.append(point.x)
        self.count, self.point = self.count + 1, point
        self._trail.add(Iterate(self.count, point))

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
