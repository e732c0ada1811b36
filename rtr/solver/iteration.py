"""The one loop in which every method runs: test for the stop, linearize F, and try steps until one is taken.

The method proposes and judges steps, and the target decides when the residual r is small enough.
"""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import EPSILON
from rtr.core.watching import OutOfTimeError
from rtr.methods.base import Method, achieved_reduction, reduction_ratio
from rtr.objective.residual import Objective, Point
from rtr.result import Progress, Status, Trial
from rtr.solver.cautions import UnstableFit
from rtr.solver.history import History
from rtr.solver.structure_check import structure_warning
from rtr.space.norms import Metric
from rtr.stopping.take_back import RecentIterates
from rtr.stopping.target import Stop
from rtr.subproblem.memory import SubproblemState
from rtr.subproblem.model import LinearModel
from rtr.subproblem.relaxation import relaxed
from rtr.subproblem.step import Step

#: The most trial steps from one iterate. Each rejection shortens the step, so this many leave nothing of it.
_MAX_TRIALS = 100
#: The most steps that a run may undo because the Jacobian broke down where they ended. A run that needs
#: more is heading for a region where F has no Jacobian.
_MAX_STEPS_UNDONE = 30
#: The warning for a run that met its noise level only by distorting x after the iterate with this number.
_UNSTABLE_WARNING = (
    "After iterate {}, x changed out of all proportion, to fit a part of the data that F can barely "
    "produce. If that part is a hum or an error of the model, the result is far off."
)


@dataclass(frozen=True)
class Controls:
    """The arguments of `solve` that concern the loop. `deadline` is a reading of `time.monotonic`."""

    metric: Metric
    #: The method's default norm, unless the caller chose another. It is the only one that a run may relax.
    default_metric: Metric | None
    subproblem: str
    max_iter: int
    deadline: float
    keep_iterates: bool
    callback: Callable[[Progress], object] | None

    def limit_reached(self, steps: int) -> Status | None:
        """Return the status for the limit on steps or on time that ends a run after `steps` steps, if any."""
        if steps >= self.max_iter:
            return Status.MAX_ITER
        return Status.MAX_TIME if time.monotonic() > self.deadline else None


class _LastStep(NamedTuple):
    """The latest accepted step, and the recent iterates as they were before it: what it takes to undo it."""

    step: Step
    recent_before: RecentIterates


class Iteration:
    """One run of a method, from the start to the stop. `history` holds what it has done so far."""

    def __init__(self, objective: Objective, start: Point, method: Method, controls: Controls) -> None:
        self._objective = objective
        self._method = method
        self._target = method.parameters.target
        self._controls = controls
        self._memory = SubproblemState(
            start.x, controls.deadline, method.rough_steps and not self._target.exact
        )
        self._recent = RecentIterates.at_start(start)
        self._last_step: _LastStep | None = None
        #: For each iterate's number, how many steps from it were undone because the Jacobian broke down.
        self._undone = Counter[int]()
        self._model: LinearModel | None = None
        self._metric = controls.metric
        self._is_asked_to_stop = False
        self._unknown = method.parameters.unknown
        #: Reasons to distrust the result even if the run converges, as sentences for the caller.
        self.warnings: list[str] = []
        self.history = History(start, controls.keep_iterates)

    def run(self) -> Stop:
        """Iterate until the target or a limit ends the run, and return why it ended."""
        history, target = self.history, self._target
        try:
            while not (stop := target.stop_at_point(self._point, history.previous_norm) or self._advance()):
                pass
            has_gone_back = history.current.number < self._recent.newest.number
            if stop.status is Status.DISCREPANCY and not has_gone_back:
                stop = self._take_back_fitted_noise() or self._take_back_unstable_fit() or stop
        except OutOfTimeError:
            stop = self._stop_unless_met(Status.MAX_TIME)
        except BaseException:
            history.go_back_to(history.current, "interrupted")
            raise
        finally:
            self._model = None
        if stop.status is Status.MAX_TIME:
            target.ensure_estimate(self._point)
        if stop.status is Status.DISCREPANCY and history.current.number == 0:
            return stop._replace(status=Status.START_FITS)
        return stop

    @property
    def _point(self) -> Point:
        return self.history.current.point

    def _advance(self) -> Stop | None:
        """Linearize at the current iterate and move to another, or return why the run ends here."""
        history, target = self.history, self._target
        limit = Status.CALLBACK if self._is_asked_to_stop else self._limit_reached()
        # An unknown δ is still estimated at the last iterate, if there is time: the data may be fitted.
        if limit is Status.MAX_TIME or (limit and target.assumptions.stated is not None):
            return self._stop_unless_met(limit)
        model = self._linearize()
        if not model.is_finite:
            return self._recover_from_bad_jacobian()
        if self._objective.njev == 1 and self._method.regularizes:
            self._check_structure(model)
        next_q = self._method.next_q(self._point.norm)
        model, for_noise = self._relax_norm(model, next_q)
        if stop := target.revise_and_stop(for_noise, history.previous_norm, next_q):
            return stop
        is_stagnating = target.assumptions.is_adaptive and self._recent.is_stagnating(history.norms)
        if not (limit or is_stagnating) and model.has_descent_direction and self._try_steps(model):
            self._is_asked_to_stop = self._call_callback()
            return None
        if limit := limit or self._limit_reached():
            return self._stop_unless_met(limit)
        return Stop(Status.DISCREPANCY) if target.is_met(self._point) else self._give_up(model)

    def _linearize(self) -> LinearModel:
        controls, objective = self._controls, self._objective
        self._model = None  # so that two Jacobians are never in memory at once
        jacobian = objective.jacobian(self._point)
        self._model = LinearModel(
            self._point, jacobian, self._metric, objective.box, controls.subproblem, self._memory
        )
        return self._model

    def _check_structure(self, model: LinearModel) -> None:
        if warning := structure_warning(model.jacobian, self._unknown, model.metric):
            self.warnings.append(warning)

    def _relax_norm(self, model: LinearModel, next_q: float) -> tuple[LinearModel, LinearModel]:
        """Return the models for the next step and for estimating the noise, in a relaxed norm if that pays.

        The two differ only before the first estimate of an unknown δ. That estimate has to resolve the finest
        detail in the data, and a norm that is relaxed so far would not suit the first steps.
        """
        target = self._target
        if self._controls.metric is not self._controls.default_metric or not target.assumptions.is_adaptive:
            return model, model
        if not target.level:
            start = model.from_start
            for_noise = relaxed(start, 0.0)
            return model, model if for_noise is start else model.in_norm(for_noise.metric)
        model = self._model = relaxed(model, max(next_q * model.point.norm, target.tau * target.level))
        self._metric = model.metric
        return model, model

    def _try_steps(self, model: LinearModel) -> bool:
        """Try ever shorter steps until the method accepts one, and move there. False if it accepts none."""
        point, box, factorizations = self._point, self._objective.box, 0
        for attempt in range(_MAX_TRIALS):
            step = self._proposed_step(model)
            if step is None or (attempt and self._limit_reached()):
                return False
            x = point.x + step.vector if box is None else box.move(point.x, step.vector)
            candidate = self._objective.at(x)
            is_finite = candidate.norm < math.inf
            rho = reduction_ratio(step, point.norm, candidate.norm)
            largest_change = max(abs(achieved_reduction(point.norm, candidate.norm)), abs(step.reduction))
            is_lost_in_rounding = largest_change <= EPSILON * point.norm * point.norm
            if is_finite:
                self._method.tried(model, step, candidate.residual)
            is_accepted = is_finite and not is_lost_in_rounding and self._method.accepts(rho)
            trial = Trial(
                iteration=self.history.current.number,
                residual_norm=candidate.norm,
                radius=step.radius,
                damping=step.damping,
                q=step.ratio,
                rho=rho,
                step_norm=step.length,
                factorizations=model.factorizations - factorizations,
                accepted=is_accepted,
                note=step.note if is_finite else ", ".join(filter(None, [step.note, "not finite"])),
            )
            self.history.trials.append(trial)
            factorizations = model.factorizations
            if is_accepted:
                self._method.accepted(model, step, rho)
                self._take(step, candidate)
                return True
            if is_lost_in_rounding or not self._method.retreat(step):
                return False
        return False

    def _proposed_step(self, model: LinearModel) -> Step | None:
        """Return the method's next trial step, or None if it is zero or its computation overflowed."""
        try:
            step = self._method.propose(model)
        except (ArithmeticError, np.linalg.LinAlgError):
            return None
        return step if 0 < step.length < math.inf and math.isfinite(step.reduction) else None

    def _take(self, step: Step, destination: Point) -> None:
        self._memory.path_length += step.length
        self._last_step = _LastStep(step, self._recent)
        self._recent = self._recent.after_step_to(destination, self._target.tau)
        self.history.move_to(destination)

    def _recover_from_bad_jacobian(self) -> Stop | None:
        """Undo the last step if the caller's Jacobian raised an error at its end; else return the stop.

        A step is accepted before the Jacobian at its end is known. Here it is rejected after all.
        """
        if self.history.current.number == 0:
            raise ValueError("the Jacobian is not finite at x0; choose another start")
        can_undo = self._objective.has_jacobian_raised and self._undone.total() < _MAX_STEPS_UNDONE
        if self._last_step is None or not can_undo or self._target.is_met(self._point):
            return self._stop_unless_met(Status.BAD_JACOBIAN)
        (step, self._recent), self._last_step = self._last_step, None
        self.history.go_back_to(self._recent.newest, "no Jacobian")
        self._memory.path_length -= step.length
        number = self.history.current.number
        self._undone[number] += 1
        self._method.radius = step.length
        # Once for each step undone from this iterate, since each acceptance made the method bolder again.
        for _ in range(self._undone[number]):
            self._method.retreat(step)
        return None

    def _give_up(self, model: LinearModel) -> Stop:
        """Return the stop for a run that makes no progress, and undo steps that only amplified the noise."""
        stop = self._target.give_up(model)
        if self._target.assumptions.is_adaptive and (earlier := self._recent.before_useless_steps()):
            self.history.go_back_to(earlier, "taken back")
        return stop

    def _take_back_fitted_noise(self) -> Stop | None:
        """Undo the last steps and return a new stop, if they met a stated δ only by fitting noise."""
        earlier, model = self._recent.before_large_final_move(), self._model
        if not (self._method.regularizes and earlier and model and model.is_finite):
            return None
        if stop := self._target.overrule_stated(model, self._point.norm):
            self.history.go_back_to(earlier, "taken back")
        return stop

    def _take_back_unstable_fit(self) -> Stop | None:
        """Undo the last steps and return a new stop, if they fitted the data only by distorting x.

        The paper's methods are defined to stop by the discrepancy principle, so they only get a warning.
        """
        if not (self._method.regularizes and (earlier := self._recent.before_unstable_fit(self._unknown))):
            return None
        if self._method.fixed_q:
            self.warnings.append(UnstableFit(_UNSTABLE_WARNING.format(earlier.number)))
            return None
        self.history.go_back_to(earlier, "taken back")
        return Stop(Status.UNSTABLE)

    def _stop_unless_met(self, status: Status) -> Stop:
        """Return a stop with this status, or a success if the current iterate fits the data anyway."""
        return Stop(Status.DISCREPANCY if self._target.is_met(self._point) else status)

    def _limit_reached(self) -> Status | None:
        return self._controls.limit_reached(self.history.current.number)

    def _call_callback(self) -> bool:
        """Report the current iterate to the caller's callback, and return whether it asks to stop."""
        if self._controls.callback is None:
            return False
        number, point = self.history.current
        return asks_to_stop(self._controls.callback, Progress(number, point.x.copy(), point.norm))


def asks_to_stop(callback: Callable[[Progress], object], progress: Progress) -> bool:
    """Call the caller's callback, and return whether it answered True or raised StopIteration."""
    try:
        answer = callback(progress)
    except StopIteration:
        return True
    return answer is True or answer is np.True_
