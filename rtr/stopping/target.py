"""When the data count as fitted, and what it means when no more progress is made."""

import math

import numpy as np

from rtr.core.arrays import EPSILON, norm2
from rtr.objective.residual import Point
from rtr.result import Status
from rtr.stopping.estimate import looks_like_noise
from rtr.stopping.level import NoiseLevel, tight_tau
from rtr.subproblem.model import LinearModel

#: With exact data, a residual or a possible gain below this share of the data's size is rounding.
_NEGLIGIBLE_RESIDUAL = 1e-14
_NEGLIGIBLE_GAIN = 1e-12
#: A nonlinear or bounded fit may end this many times above what the linear model promises.
_NEAR_FLOOR = 1.5
#: A squared residual this many noise variances above its aim can be biased by three standard errors.
_BIAS = 6.0
#: Going on is worth while as long as a step removes this share of the bias.
_WORTHWHILE = 0.2
#: Below this τ, a step that gains little ends a run whose δ is estimated.
_CLOSE = 1.1


class Target:
    """The discrepancy principle ‖r‖ ≤ τδ, for a stated δ, an estimated one (None) or exact data (0).

    With `watchful`, a stated δ is checked against the data. `level` is the δ in force, and `aim` the
    residual norm that a last step should end at. The residual times `unit` is in the units of y.
    """

    def __init__(self, delta: float | None, tau: float, data_size: float, watchful: bool) -> None:
        self._stated = delta
        self._data_size = data_size
        self._held_back = 0
        self._misfit = self._by_chance = False
        self._last_norm = math.inf
        self.exact = delta == 0
        self.watchful = watchful and not self.exact
        self.needs_jacobian = delta is None
        self.tau = tau
        self.unit = 1.0
        self.noise = NoiseLevel(delta, tau, self.watchful)

    @property
    def level(self) -> float:
        return self.noise.level

    @property
    def aim(self) -> float:
        return self.noise.aim

    @property
    def delta(self) -> float:
        estimate = self.noise.estimate
        if self._stated is None or self._by_chance:
            return self.level or (estimate.level if estimate else 0.0)
        return self._stated

    @property
    def suggested(self) -> float | None:
        """The δ that the data suggest, if that was asked for or can be relied on."""
        estimate = self.noise.estimate
        return estimate.level if estimate and (estimate.reliable or self._stated is None) else None

    def is_met(self, point: Point) -> bool:
        """Whether the point counts as a success, even if a further step would be better."""
        if self._stated is not None:
            return point.norm <= self.tau * self._stated and not self.exact
        fits = point.norm <= self.tau * self.level and self.noise.is_current(point)
        return fits and looks_like_noise(point.residual, self.level)

    def check_point(self, point: Point) -> Status | None:
        if self._stated:
            return Status.DISCREPANCY if self.is_met(point) and not self._can_improve(point) else None
        return Status.SMALL_RESIDUAL if point.norm <= _NEGLIGIBLE_RESIDUAL * self._data_size else None

    def check_model(self, model: LinearModel, next_q: float) -> Status | None:
        """The tests that need the Jacobian. `next_q` is the method's."""
        point = model.point
        estimated = self.noise.update(model, next_q)
        improves, self._last_norm = self._can_improve(point), point.norm
        held = not (self.is_met(point) or self._is_above(point, self.noise.bounded_floor))
        if held and looks_like_noise(point.residual):
            return self.dead_end(model)
        if not estimated:
            return Status.DISCREPANCY if self._stated and self.is_met(point) and not improves else None
        factor = max(self.tau, _CLOSE) if self.noise.is_sharp(point) else self.tau
        if improves or point.norm > factor * self.level:
            return None
        met = point.norm <= self.tau * self.level
        if not looks_like_noise(point.residual, self.level):
            if met:
                self.noise.discard(model)
            return None
        if not met:
            self.noise.raise_to(point.norm)
        return self._at_estimated_level(point)

    def _at_estimated_level(self, point: Point) -> Status:
        """Noise a little larger than σ leads one to expect contradicts nothing."""
        m = point.residual.size
        self._by_chance = self.noise.is_from_sigma(point) and self.level <= tight_tau(m) * math.sqrt(m)
        return Status.NOISE_FLOOR if self._stated and not self._by_chance else Status.DISCREPANCY

    def _can_improve(self, point: Point) -> bool:
        """With many points, a residual can be plainly biased and still lie below τδ."""
        if not self.noise.is_sharp(point):
            return False
        aim = max(self.aim, self.noise.bounded_floor)
        gain = self._last_norm**2 - point.norm**2
        return self._is_above(point, aim) and gain > _WORTHWHILE * (point.norm**2 - aim**2)

    def _is_above(self, point: Point, norm: float) -> bool:
        return not norm or point.norm**2 > norm**2 + _BIAS * self.level**2 / point.residual.size

    def dead_end(self, model: LinearModel) -> Status:
        """No step helps. That is a success only where the gradient, or the noise, says so too."""
        point, estimate = model.point, self.noise.final_estimate(model)
        self._held_back = model.held_back
        self._misfit = estimate is not None and not looks_like_noise(point.residual)
        if estimate and estimate.reliable and not self._misfit and point.norm <= _NEAR_FLOOR * estimate.level:
            self.noise.raise_to(point.norm)
            return self._at_estimated_level(point)
        columns = model.column_norms
        if not columns.any():
            return Status.STATIONARY
        # F cannot be more exact than the rounding of x allows.
        sensitivity = norm2(columns * point.x)
        if self.exact and point.norm <= 4 * EPSILON * sensitivity:
            return Status.SMALL_RESIDUAL
        cosine = float(np.max(np.abs(model.gradient[columns > 0]) / columns[columns > 0])) / point.norm
        if not cosine * cosine * point.norm <= _NEGLIGIBLE_GAIN * max(self._data_size, point.norm):
            return Status.STALLED
        return Status.SMALL_GRADIENT if self.exact else Status.STATIONARY

    def remark(self, status: Status) -> str:
        """What the result's message should add about the noise and the bounds."""
        remark, estimate = "", self.noise.estimate
        if estimate and status is Status.NOISE_FLOOR:
            remark = f" The data suggest δ ≈ {estimate.level:.3g}, against the stated {self._stated:.3g}."
        elif self._by_chance:
            remark = (
                f" The noise happens to be a little larger than σ leads one to expect: δ ≈ {self.level:.3g}."
            )
        elif estimate and self._stated is None:
            lack = "was no time" if status is Status.MAX_TIME else "are too few points"
            doubt = f", but there {lack} to tell noise from signal: it may be lower"
            remark = f" The data suggest δ ≈ {estimate.level:.3g}{'' if estimate.reliable else doubt}."
        if self._misfit:
            remark += " What remains of the residual is too smooth to be noise: check the model."
        if self._held_back:
            remark += f" The bounds hold back {self._held_back} of the unknowns."
        return remark
