"""When the noise level δ is checked against the data during a run, and what comes of the check.

The residual r has m entries, so one entry has the noise variance δ²/m. An estimate of δ comes with a noise
floor: the norm of what is left of r once the singular directions of the Jacobian that hold signal are fitted.
The *goal* is the residual norm at which an adaptive method's last step should end, just above that floor.

There are two estimates. That from the current residual is cheap, but too low once steps have fitted some
noise. That from the linearized residual at the start, r − J(x − x₀), still sees all of the noise.

A stated δ is checked with the first and, only if that raises a doubt, with the second. This order is more
than a saving of work: the goal may lie below δ only if the first check passes, and fitting that closely is
what makes the last step accurate.
"""

import math
from dataclasses import replace

from rtr.objective.residual import Point
from rtr.stopping.estimate import NoiseEstimate, estimate_noise
from rtr.stopping.noise import NoiseAssumptions, NoiseLevel, tight_tau
from rtr.stopping.understated import is_understated
from rtr.subproblem.model import LinearModel

#: The goal lies at most this factor above the noise floor. Going closer to the floor would fit more noise
#: and linearization error than signal.
_GOAL_OVER_FLOOR = 1.01
#: The squared goal exceeds the squared noise floor by at most this many noise variances.
_GOAL_EXCESS_VARIANCES = 3.0
#: How many noise variances a fit is assumed to remove from ‖r‖² for each singular direction with signal. This
#: sets how far below a stated δ the goal may lie.
_ABSORBED_PER_DIRECTION = 1.25
#: The largest fraction of a stated δ² that a fit is assumed to remove, in setting the lowest allowed goal.
_MOST_ABSORBED = 0.75
#: A stated δ is not questioned before a step if the noise is below this fraction of the residual norm that
#: the step is to leave.
_CLEAR_OF_NOISE = 0.9
#: A stated δ is not checked before a step if fitting about this many leading singular directions would lower
#: ‖r‖ by more than the step is to. So few directions hold little of the noise.
_FEW_DIRECTIONS = 12
#: An estimate up to this factor above a stated δ confirms it. A higher one may still contain
#: linearization error, so the check is repeated at the next iterate.
_CONFIRMING_RATIO = 1.1


def revised_level(
    level: NoiseLevel, assumptions: NoiseAssumptions, model: LinearModel, next_q: float
) -> NoiseLevel:
    """Return the noise level for the step from `model.point`, checking it if it bears on that step.

    `next_q` is the fraction of ‖r‖ that the step is to leave, or 0 if the step is meant to be the last.
    """
    if not (assumptions.estimates_on_the_way and model.has_descent_direction):
        return level
    if level.is_estimated or assumptions.stated is None:
        if not _needs_new_estimate(level, assumptions, model.point, next_q):
            return level
    elif _is_clear_of_noise(model, next_q) if next_q else keeps_confirmed_goal(level, model):
        return level
    elif checked := checked_on_current_residual(assumptions, model, next_q):
        return checked
    return _checked_from_start(level, assumptions, model)


def estimate_from_start(assumptions: NoiseAssumptions, model: LinearModel) -> NoiseEstimate:
    """Estimate δ from the linearized residual at the start, from which no step has removed any noise.

    A singular direction whose fit would move x very far needs extra evidence to count as signal, unless the
    caller stated the actual norm of the noise.
    """
    is_noise_norm_known = bool(assumptions.stated) and not assumptions.is_from_sigma
    return estimate_noise(model.from_start, wary=not is_noise_norm_known)


def estimated_level(estimate: NoiseEstimate, assumptions: NoiseAssumptions, point: Point) -> NoiseLevel:
    """Return the noise level with the estimate in force from `point` on."""
    goal = min(_above_floor(estimate.floor, assumptions.size), assumptions.highest_goal(estimate.level))
    return NoiseLevel(estimate.level, goal, estimate, estimated_at=point)


def _needs_new_estimate(
    level: NoiseLevel, assumptions: NoiseAssumptions, point: Point, next_q: float
) -> bool:
    """Whether an estimated δ is to be renewed: at first, before the last step, and before stopping on it."""
    is_before_last_step = assumptions.is_adaptive and next_q == 0
    return not level.is_estimated or is_before_last_step or point.norm <= assumptions.tau * level.delta


def _is_clear_of_noise(model: LinearModel, next_q: float) -> bool:
    """Whether a few leading singular directions take ‖r‖ well below `next_q`·‖r‖, so δ needs no check."""
    m = model.point.residual.size
    # With many points, more directions are harmless; with few, a dozen would fit most of the noise.
    few = min(max(_FEW_DIRECTIONS, math.isqrt(m) // 2), m // 4)
    return model.reaches(_CLEAR_OF_NOISE * next_q * model.point.norm, few)


def keeps_confirmed_goal(level: NoiseLevel, model: LinearModel) -> bool:
    """Whether the last steps keep the goal of an earlier check that confirmed the stated δ.

    They do as long as the singular directions that were then found to hold signal still reach that goal.
    The goal then does not drift while a nonlinear F takes several steps to get there, and no more estimates
    are needed.
    """
    if level.estimate is None or not level.is_confirmed:
        return False
    return model.reaches(level.goal, level.estimate.signal)


def checked_on_current_residual(
    assumptions: NoiseAssumptions, model: LinearModel, next_q: float
) -> NoiseLevel | None:
    """Check the stated δ against an estimate from the current residual. Return None if they conflict.

    Otherwise return the stated δ with a new goal, which comes from the estimate's noise floor and may lie
    below δ. `next_q` is the fraction of ‖r‖ that the next step is to leave, or 0 for a last step.
    """
    stated = assumptions.stated or 0.0
    clear_below = _CLEAR_OF_NOISE * next_q * model.point.norm
    highest_floor = assumptions.highest_goal(stated) / _above_floor(1.0, assumptions.size)
    estimate = estimate_noise(model, max(highest_floor, clear_below))
    if _allows_stated(estimate, assumptions) or estimate.level < clear_below:
        return _stated_level(estimate, assumptions)
    return None


def _checked_from_start(level: NoiseLevel, assumptions: NoiseAssumptions, model: LinearModel) -> NoiseLevel:
    """Estimate δ from the start's residual, and return the stated δ if it stands, or else the estimate."""
    estimate, stated = estimate_from_start(assumptions, model), assumptions.stated
    if stated and _stated_stands(estimate, level, assumptions, model):
        # The first check raised a doubt, so fit no more closely than the stated δ asks for.
        checked = _stated_level(estimate, assumptions)
        return replace(checked, goal=max(checked.goal, stated))
    return estimated_level(estimate, assumptions, model.point)


def _stated_stands(
    estimate: NoiseEstimate, level: NoiseLevel, assumptions: NoiseAssumptions, model: LinearModel
) -> bool:
    """Whether the stated δ stays in force: the estimate allows it, or it has not been shown to be too low."""
    if _allows_stated(estimate, assumptions):
        return True
    stated, was_overruled = assumptions.stated or 0.0, level.is_estimated
    goal = assumptions.highest_goal(stated)
    return not (was_overruled or is_understated(model.from_start, estimate, stated, goal))


def _allows_stated(estimate: NoiseEstimate, assumptions: NoiseAssumptions) -> bool:
    """Whether the stated δ can be met, with a margin, without going below the estimated noise floor."""
    highest_goal = assumptions.highest_goal(assumptions.stated or 0.0)
    return _above_floor(estimate.floor, assumptions.size) <= highest_goal


def _stated_level(estimate: NoiseEstimate, assumptions: NoiseAssumptions) -> NoiseLevel:
    """Return the noise level with the stated δ in force, and the goal just above the estimated floor.

    The goal is at least δ·√(1 − a), where a is the fraction of the noise's δ² that fitting the signal
    removes. Overstating δ thus still gives a smoother solution. This lower limit is dropped if
    `assumptions.prefers_estimate`, and δ exceeds the estimate at most by chance.
    """
    stated, m = assumptions.stated or 0.0, assumptions.size
    if assumptions.prefers_estimate and stated <= tight_tau(m) * estimate.level:
        lowest_goal = 0.0
    else:
        absorbed = min(_ABSORBED_PER_DIRECTION * estimate.signal / m, _MOST_ABSORBED)
        lowest_goal = stated * math.sqrt(1 - absorbed)
    goal = min(max(_above_floor(estimate.floor, m), lowest_goal), assumptions.highest_goal(stated))
    is_near_stated = estimate.level <= min(_CONFIRMING_RATIO, 1 + 1 / math.sqrt(m)) * stated
    is_confirmed = is_near_stated and _allows_stated(estimate, assumptions)
    return NoiseLevel(stated, goal, estimate, is_confirmed=is_confirmed)


def _above_floor(floor: float, m: int) -> float:
    """Return the residual norm, slightly above the noise floor, at which a last step should end."""
    return floor * min(_GOAL_OVER_FLOOR, math.sqrt(1 + _GOAL_EXCESS_VARIANCES / m))
