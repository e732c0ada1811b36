"""The stopping criterion of one run: applies the discrepancy principle ‖r‖ ≤ τδ and the rules around it.

r is the residual, δ the norm of the noise, and the rules are those of `rtr.stopping.discrepancy`.
"""

from dataclasses import replace
from typing import NamedTuple

from rtr.objective.residual import Point
from rtr.result import Status
from rtr.stopping import discrepancy, stationary
from rtr.stopping.estimate import MIN_POINTS, estimate_from_differences
from rtr.stopping.noise import NoiseAssumptions, NoiseLevel
from rtr.stopping.revision import estimate_from_start, estimated_level, revised_level
from rtr.stopping.understated import is_understated
from rtr.subproblem.model import LinearModel
from rtr.subproblem.secular import NoiseFloorInfo


class Stop(NamedTuple):
    """Why a run ended."""

    status: Status
    #: Sentences on the residual and the bounds for the end of the result's message, each after a space.
    remark: str = ""
    #: Whether the run succeeded with an estimated δ that exceeds, by chance, the δ that follows from the
    #: caller's standard deviations σ.
    is_above_sigma: bool = False


class Target:
    """Decides when a run stops, and holds the noise level that is in force.

    Methods only read it: `level`, `tau`, `exact`, `goal` and `noise_at_goal`. The loop calls the rest.
    `data_norm` is the size of y, against which rounding errors are measured.
    """

    def __init__(self, assumptions: NoiseAssumptions, data_norm: float) -> None:
        self.assumptions = assumptions
        self.tau = assumptions.tau
        self.exact = assumptions.stated == 0
        self._data_norm = data_norm
        self._noise = self._as_stated()

    @property
    def level(self) -> float:
        """The δ that is in force: the stated one, or the estimate that has replaced it."""
        return self._noise.delta

    @property
    def goal(self) -> float:
        """The residual norm at which an adaptive method's last step should end."""
        return self._noise.goal

    @property
    def noise_at_goal(self) -> NoiseFloorInfo | None:
        """The noise variance, the number of singular directions with signal, and the largest acceptable ‖r‖.

        A last step with bounds uses them to avoid fitting noise. None if δ has not been estimated.
        """
        if self._noise.estimate is None:
            return None
        return NoiseFloorInfo(
            self._variance, self._noise.estimate.signal, self.assumptions.highest_goal(self.level)
        )

    def is_met(self, point: Point) -> bool:
        """Whether stopping at the point would be a success, even if a further step would be better.

        A stated δ counts even while an estimate is in force. An estimate must have been made at this point.
        """
        stated = self.assumptions.stated
        if stated is not None:
            return stated > 0 and discrepancy.meets_discrepancy_principle(point.norm, stated, self.tau)
        return (
            self._noise.estimated_at is point
            and discrepancy.meets_discrepancy_principle(point.norm, self.level, self.tau)
            and discrepancy.looks_like_noise(point.residual, self.level)
        )

    def stop_at_point(self, point: Point, previous_norm: float) -> Stop | None:
        """Return the stop that follows from the residual alone, if any. `previous_norm` is the last ‖r‖."""
        if not self.assumptions.stated:
            is_zero = stationary.is_negligible(point.norm, self._data_norm)
            return Stop(Status.SMALL_RESIDUAL) if is_zero else None
        if self.is_met(point) and not self._should_continue(point, previous_norm):
            return Stop(Status.DISCREPANCY)
        return None

    def revise_and_stop(self, model: LinearModel, previous_norm: float, next_q: float) -> Stop | None:
        """Check the noise level with the Jacobian, and return the stop that follows from it, if any.

        `previous_norm` is ‖r‖ one step earlier, and `next_q` the fraction of ‖r‖ that the method's next step
        is to leave, or 0 if that step is meant to be the last.
        """
        point = model.point
        self._noise = revised_level(self._noise, self.assumptions, model, next_q)
        if self._noise.estimated_at is not point:
            return self.stop_at_point(point, previous_norm)
        is_within = discrepancy.meets_discrepancy_principle(point.norm, self.level, self.tau)
        if not is_within or self._should_continue(point, previous_norm):
            return None
        if discrepancy.looks_like_noise(point.residual, self.level):
            return self._stop_at_estimate()
        self._discard_estimate(model)
        return None

    def give_up(self, model: LinearModel) -> Stop:
        """Return the stop for a run that can take no further step from `model.point`.

        It is a success only if the residual is noise or, for exact data, the gradient is zero.
        """
        point, estimate = model.point, self._noise.estimate
        if (
            self.assumptions.estimates_on_the_way
            and model.has_descent_direction
            and self._noise.estimated_at is not point
        ):
            estimate = estimate_from_start(self.assumptions, model)
        remark = ""
        if estimate:
            self._noise = estimated_level(estimate, self.assumptions, point)
            if not discrepancy.looks_like_noise(point.residual):
                remark += " What remains of the residual is too smooth to be noise: check the model."
        if model.active_bound_count:
            remark += f" The bounds hold back {model.active_bound_count} of the unknowns."
        if estimate and discrepancy.is_stuck_at_noise(point.residual, estimate):
            self._count_as_noise(point)
            return self._stop_at_estimate()._replace(remark=remark)
        return Stop(stationary.status_without_step(model, self._data_norm, self.exact), remark)

    def overrule_stated(self, model: LinearModel, reached: float) -> Stop | None:
        """Replace the stated δ by an estimate and stop, if ‖r‖ fell to `reached` only by fitting noise.

        This is the check, after the fact, for a run that has met its stated δ. `model` is the last
        linearization. Returns None if the stated δ stands.
        """
        stated = self.assumptions.stated
        if not stated or self._noise.is_estimated or self.assumptions.size < MIN_POINTS:
            return None
        estimate = estimate_from_start(self.assumptions, model)
        goal = min(self.assumptions.highest_goal(stated), reached)
        if not (estimate.floor > goal and is_understated(model.from_start, estimate, stated, goal)):
            return None
        self._noise = estimated_level(estimate, self.assumptions, model.point)
        return Stop(Status.NOISE_FLOOR)

    def ensure_estimate(self, point: Point) -> None:
        """Estimate an unknown δ without the Jacobian, if time ran out before any estimate was made."""
        if self.assumptions.stated is None and self._noise.estimate is None and point.norm:
            self._noise = replace(self._noise, estimate=estimate_from_differences(point.residual))

    def delta_used(self, stop: Stop) -> float:
        """Return the δ to report with the result: the stated one, unless an estimate served in its place."""
        stated, estimate = self.assumptions.stated, self._noise.estimate
        if stated is None or stop.is_above_sigma:
            return estimate.level if estimate else 0.0
        return stated

    @property
    def delta_estimate(self) -> float | None:
        """The δ that the data suggest, if an estimate was asked for or is reliable."""
        estimate = self._noise.estimate
        return estimate.level if estimate and (estimate.reliable or self.assumptions.stated is None) else None

    def remark_on_noise(self, stop: Stop) -> str:
        """Return the sentence on the estimated δ for the result's message, after a space; or else ""."""
        stated, estimate = self.assumptions.stated, self._noise.estimate
        if estimate is None:
            return ""
        suggestion = f" The data suggest δ ≈ {estimate.level:.3g}"
        if stop.status is Status.NOISE_FLOOR:
            return f"{suggestion}, against the stated {stated:.3g}."
        if stated is None and estimate.reliable:
            return f"{suggestion}."
        if stated is None:
            lack = "was no time" if stop.status is Status.MAX_TIME else "are too few points"
            return f"{suggestion}, but there {lack} to tell noise from signal: it may be lower."
        if stop.is_above_sigma:
            surprise = " The noise happens to be a little larger than σ leads one to expect"
            return f"{surprise}: δ ≈ {estimate.level:.3g}."
        return ""

    @property
    def _variance(self) -> float:
        """The noise variance of one entry of the residual."""
        return self.level**2 / self.assumptions.size

    def _as_stated(self) -> NoiseLevel:
        stated = self.assumptions.stated or 0.0
        return NoiseLevel(delta=stated, goal=stated)

    def _should_continue(self, point: Point, previous_norm: float) -> bool:
        if self._noise.estimate is None or not self.assumptions.prefers_estimate:
            return False
        return discrepancy.should_continue_below_threshold(
            point.norm, previous_norm, self.goal, self._variance
        )

    def _stop_at_estimate(self) -> Stop:
        """Return the stop for a fit that has reached the estimated δ: a failure if it refutes a stated δ."""
        if discrepancy.exceeds_sigma_by_chance(self.level, self.assumptions):
            return Stop(Status.DISCREPANCY, is_above_sigma=True)
        return Stop(Status.NOISE_FLOOR if self.assumptions.stated else Status.DISCREPANCY)

    def _count_as_noise(self, point: Point) -> None:
        """Raise the estimated δ to the residual norm at the point, if it is below that."""
        if self._noise.estimate and point.norm > self.level:
            raised = self._noise.estimate._replace(level=point.norm)
            self._noise = replace(self._noise, delta=point.norm, estimate=raised)

    def _discard_estimate(self, model: LinearModel) -> None:
        """Withdraw an estimate of δ that took a smooth misfit for noise, and return to the stated δ.

        The estimate from differences, which a smooth misfit hardly affects, is kept for the report if lower.
        """
        estimates = [self._noise.estimate, estimate_from_differences(model.from_start.point.residual)]
        lowest = min(filter(None, estimates), key=lambda estimate: estimate.level)
        self._noise = replace(self._as_stated(), estimate=lowest)
