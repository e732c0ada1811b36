"""The noise level in force during a run: the stated one, or an estimate that is renewed when it matters."""

import math

from rtr.objective.residual import Point
from rtr.stopping.estimate import MIN_POINTS, NoiseEstimate, estimate_noise, rough_estimate
from rtr.stopping.overrule import overrules
from rtr.subproblem.model import LinearModel
from rtr.subproblem.secular import Scatter

#: The last step aims a little above the estimate's floor, since the last of the way there fits more
#: noise and model error than signal: by this factor, or this many noise variances if that is less.
_AIM_ABOVE_FLOOR, _AIM_VARIANCES = 1.01, 3.0
#: It aims below a stated δ only by the noise that a fit absorbs.
_ABSORBED_PER_DIRECTION = 1.25
#: It aims at most this far along the way from δ to τδ, or a nonlinear step would fall short.
_JUST_INSIDE = 0.9
#: The noise does not bear on a step if a few directions could take the residual to this share of its goal.
_CLEAR, _FEW_DIRECTIONS = 0.9, 12
#: Within this factor of τδ, a method that needs δ only to stop has it estimated after each such fall.
_NEAR, _FALL = 2.0, 0.9
#: From this many points on, the data give the noise more sharply than a stated σ does.
_MANY_POINTS = 400
#: An estimate within this factor of a stated δ, or less for many points, confirms it. A higher one
#: still holds the error of the linear model, which will fade.
_CONFIRMS = 1.1
#: Two estimates in a row whose squares differ by less than this many noise variances need no third.
_STEADY = 2.0


def tight_tau(m: int) -> float:
    """The norm of m noise values scatters by 1/√(2m). This τ allows nearly three times that."""
    return 1 + 2 / math.sqrt(m)


class NoiseLevel:
    """`level` is the δ in force, and `aim` the residual norm that a last step should end at."""

    def __init__(self, stated: float | None, tau: float, watchful: bool) -> None:
        self._stated = stated
        self._tau = tau
        self._watchful = watchful
        self._estimated_at: Point | None = None
        self._steady = False
        self._confirmed: NoiseEstimate | None = None
        self.estimate: NoiseEstimate | None = None
        self.level = self.aim = stated or 0.0
        #: The residual norm below which, as a step has found, the bounds leave only noise to fit.
        self.bounded_floor = 0.0

    @property
    def is_stated(self) -> bool:
        return self.level == self._stated

    def is_from_sigma(self, point: Point) -> bool:
        """σ gives δ = √m, which is only the size to expect."""
        return self._stated == math.sqrt(point.residual.size)

    def scatter(self, point: Point) -> Scatter | None:
        if self.estimate is None:
            return None
        return Scatter(self.level**2 / point.residual.size, self.estimate.signal, self._inside(self.level))

    def is_current(self, point: Point) -> bool:
        return point is self._estimated_at

    def is_sharp(self, point: Point) -> bool:
        """Whether the estimate says best where to stop, so that the fit should go on to the aim.

        That is so with many points or no stated δ, unless a loose τ was asked for.
        """
        m = point.residual.size
        decisive = m > _MANY_POINTS or self._stated is None
        return self._watchful and self.estimate is not None and decisive and self._tau <= tight_tau(m)

    def update(self, model: LinearModel, next_q: float) -> bool:
        """Look at the noise if it may bear on the next step. True if an estimate made now is in force."""
        if not self._applies(model) or self._is_far(model, next_q):
            return False
        if self.is_stated and self._is_safe(model, next_q):
            return False
        if self._steady and self.estimate and self._estimated_at:
            self._adopt(self.estimate, model.point)
            return True
        estimate = self._from_start(model)
        overruled, before = self._estimated_at is not None, self.level
        if self._stated and self._stands(model, estimate, overruled):
            self.aim = max(self.aim, self._stated)  # in doubt, fit no more than δ asks for
            return False
        variance = estimate.level**2 / model.point.residual.size
        self._steady = overruled and abs(before**2 - estimate.level**2) < _STEADY * variance
        self._adopt(estimate, model.point)
        return True

    def is_too_low(self, model: LinearModel, reached: float) -> bool:
        """Whether only fitting noise can have `reached` this residual norm. The estimate is then in force."""
        estimate, goal = self._from_start(model), min(self._inside(self.level), reached)
        too_low = estimate.floor > goal and overrules(model.from_start, estimate, self.level, goal)
        if too_low:
            self._adopt(estimate, model.point)
        return too_low

    def final_estimate(self, model: LinearModel) -> NoiseEstimate | None:
        """Put an estimate in force at a dead end, if the run is one that makes them."""
        if self._applies(model) and not self.is_current(model.point):
            self.estimate = self._from_start(model)
        if self.estimate:
            self._adopt(self.estimate, model.point)
        return self.estimate

    def guess(self, point: Point) -> None:
        """Leave a run that ran out of time with some level, if it was to find one."""
        if self._stated is None and self.estimate is None and point.norm:
            self.estimate = rough_estimate(point.residual)
            self.level = self.estimate.level

    def raise_to(self, norm: float) -> None:
        """Count as noise what no step can remove."""
        self.level = max(self.level, norm)
        self.estimate = self.estimate and self.estimate._replace(level=self.level)

    def discard(self, model: LinearModel) -> None:
        """Go back to the stated δ: what the estimate took for noise is not."""
        self.level = self.aim = self._stated or 0.0
        self._estimated_at, self.bounded_floor = None, 0.0
        rough = rough_estimate(model.from_start.point.residual)
        if self.estimate and rough.level < self.estimate.level:
            self.estimate = rough

    def _from_start(self, model: LinearModel) -> NoiseEstimate:
        """A δ that is the noise's own norm vouches for a doubtful direction that it takes to reach it."""
        vouched = bool(self._stated) and not self.is_from_sigma(model.point)
        return estimate_noise(model.from_start, wary=not vouched)

    def _applies(self, model: LinearModel) -> bool:
        checkable = self._watchful and model.point.residual.size >= MIN_POINTS
        return (checkable or self._stated is None) and model.has_slope

    def _is_far(self, model: LinearModel, next_q: float) -> bool:
        norm, m = model.point.norm, model.point.residual.size
        if self.is_stated:
            # Few enough that they cannot get there by fitting noise.
            few = min(max(_FEW_DIRECTIONS, math.isqrt(m) // 2), m // 4)
            if next_q > 0:
                return model.reaches(_CLEAR * next_q * norm, few)
            return self._confirmed is not None and model.reaches(self.aim, self._confirmed.signal)
        if self._estimated_at is None or norm <= self._tau * self.level:
            return False
        if self._watchful:
            return next_q > 0
        return norm > min(_NEAR * self._tau * self.level, _FALL * self._estimated_at.norm)

    def _is_safe(self, model: LinearModel, next_q: float) -> bool:
        """By an estimate that shares its work with the step, and most often settles the matter."""
        clear = _CLEAR * next_q * model.point.norm
        plausible = self._inside(self.level) / _above_floor(1.0, model.point.residual.size)
        estimate = estimate_noise(model, max(plausible, clear))
        return self._agrees(model, estimate) or estimate.level < clear

    def _agrees(self, model: LinearModel, estimate: NoiseEstimate) -> bool:
        """Put the stated δ in force, and say whether the estimate leaves room for it."""
        stated, m = self._stated or 0.0, model.point.residual.size
        self.estimate, self._estimated_at = estimate, None
        aim, inside = _above_floor(estimate.floor, m), self._inside(stated)
        absorbed = min(_ABSORBED_PER_DIRECTION * estimate.signal / m, 0.75)
        by_chance = self.is_sharp(model.point) and stated <= tight_tau(m) * estimate.level
        least = 0.0 if by_chance else stated * math.sqrt(1 - absorbed)
        self.level, self.aim = stated, min(max(aim, least), inside)
        confirms = min(_CONFIRMS, 1 + 1 / math.sqrt(m))
        self._confirmed = estimate if aim <= inside and estimate.level <= confirms * stated else None
        return aim <= inside

    def _stands(self, model: LinearModel, estimate: NoiseEstimate, overruled: bool) -> bool:
        """Whether the stated δ stays in force. Once `overruled`, it takes an estimate that agrees."""
        if self._agrees(model, estimate):
            return True
        return not (overruled or overrules(model.from_start, estimate, self.level, self._inside(self.level)))

    def _adopt(self, estimate: NoiseEstimate, point: Point) -> None:
        self.estimate, self.level = estimate, estimate.level
        self._estimated_at = point
        self.aim = min(_above_floor(estimate.floor, point.residual.size), self._inside(self.level))

    def _inside(self, level: float) -> float:
        return level * (1 + _JUST_INSIDE * (self._tau - 1))


def _above_floor(floor: float, m: int) -> float:
    return floor * min(_AIM_ABOVE_FLOOR, math.sqrt(1 + _AIM_VARIANCES / m))
