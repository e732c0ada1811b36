"""When the data count as fitted, and what it means when no more progress is made."""

import math

import numpy as np

from rtr.core.arrays import EPSILON, norm2
from rtr.core.noise import MIN_POINTS, NoiseEstimate, estimate_noise, looks_like_noise, overrules
from rtr.core.objective import Point
from rtr.core.subproblem.model import LinearModel
from rtr.result import Status

#: With exact data, a residual or a possible gain below this share of the data's size is rounding.
_NEGLIGIBLE_RESIDUAL = 1e-14
_NEGLIGIBLE_GAIN = 1e-12
#: The last step aims a little above the estimate's floor, since the last of the way there fits more
#: noise and model error than signal. It aims below a stated δ only by the noise that a fit absorbs.
_AIM_ABOVE_FLOOR = 1.02
_ABSORBED_PER_DIRECTION = 1.25
#: It aims at most this far along the way from δ to τδ, or a nonlinear step would fall short.
_JUST_INSIDE = 0.9
#: A nonlinear or bounded fit may end this many times above what the linear model promises.
_NEAR_FLOOR = 1.5


class Target:
    """The discrepancy principle ‖r‖ ≤ τδ, for a stated δ, an estimated one (None) or exact data (0).

    With `watchful`, a stated δ is checked against the data. `level` is the δ in force, and `aim` the
    residual norm that a last step should end at.
    """

    def __init__(self, delta: float | None, tau: float, data_size: float, watchful: bool) -> None:
        self._stated = delta
        self._data_size = data_size
        self._estimate: NoiseEstimate | None = None
        self._held_back = 0
        self._misfit = False
        self.exact = delta == 0
        self.watchful = watchful and not self.exact
        self.needs_jacobian = delta is None
        self.tau = tau
        self.level = self.aim = delta or 0.0

    @property
    def delta(self) -> float:
        return self.level if self._stated is None else self._stated

    @property
    def suggested(self) -> float | None:
        """The δ that the data suggest, if that was asked for or can be relied on."""
        estimate = self._estimate
        return estimate.level if estimate and (estimate.reliable or self._stated is None) else None

    def check_point(self, point: Point) -> Status | None:
        if self._stated:
            return Status.DISCREPANCY if point.norm <= self.tau * self._stated else None
        return Status.SMALL_RESIDUAL if point.norm <= _NEGLIGIBLE_RESIDUAL * self._data_size else None

    def check_model(self, model: LinearModel, damping: float) -> Status | None:
        """The tests that need the Jacobian. `damping` is the λ of the step that led here."""
        checkable = self.watchful and model.point.residual.size >= MIN_POINTS
        if not (checkable or self._stated is None) or not model.has_slope:
            return None
        self._estimate = estimate = estimate_noise(model, damping)
        point, stated = model.point, self._stated
        aim = _AIM_ABOVE_FLOOR * estimate.floor
        if stated:
            inside = stated * (1 + _JUST_INSIDE * (self.tau - 1))
            if aim <= inside or not overrules(model, estimate, stated, self.tau):
                absorbed = min(_ABSORBED_PER_DIRECTION * estimate.signal / point.residual.size, 0.75)
                self.level, self.aim = stated, min(max(aim, stated * math.sqrt(1 - absorbed)), inside)
                return None
        self.level, self.aim = estimate.level, aim
        if point.norm > self.tau * self.level:
            return None
        if looks_like_noise(point.residual):
            return Status.NOISE_FLOOR if stated else Status.DISCREPANCY
        self.level = self.aim = stated or 0.0
        return None

    def dead_end(self, model: LinearModel) -> Status:
        """No step helps. That is a success only where the gradient, or the noise, says so too."""
        point, estimate = model.point, self._estimate
        self._held_back = model.held_back
        self._misfit = estimate is not None and not looks_like_noise(point.residual)
        if estimate and estimate.reliable and not self._misfit and point.norm <= _NEAR_FLOOR * estimate.level:
            self.level = max(estimate.level, point.norm)
            self._estimate = estimate._replace(level=self.level)
            return Status.NOISE_FLOOR if self._stated else Status.DISCREPANCY
        self.level = estimate.level if estimate else 0.0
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
        remark, estimate = "", self._estimate
        if estimate and status is Status.NOISE_FLOOR:
            remark = f" The data suggest δ ≈ {estimate.level:.3g}, against the stated {self._stated:.3g}."
        elif estimate and self._stated is None:
            doubt = ", but there are too few points to tell noise from signal: it may be lower"
            remark = f" The data suggest δ ≈ {estimate.level:.3g}{'' if estimate.reliable else doubt}."
        if self._misfit:
            remark += " What remains of the residual is too smooth to be noise: check the model."
        if self._held_back:
            remark += f" The bounds hold back {self._held_back} of the unknowns."
        return remark
