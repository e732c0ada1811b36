"""When the data count as fitted, and what it means when no more progress is made."""

import numpy as np

from rtr.arrays import norm2
from rtr.noise import MIN_POINTS, NoiseEstimate, estimate_noise
from rtr.objective import Point
from rtr.result import Status
from rtr.subproblem.model import LinearModel

#: With exact data, a residual or a possible gain below this share of the data's size is rounding.
_NEGLIGIBLE_RESIDUAL = 1e-14
_NEGLIGIBLE_GAIN = 1e-12


class Target:
    """The discrepancy principle ‖r‖ ≤ τδ, for a stated δ, an estimated one (None) or exact data (0).

    With `watchful`, a stated δ is checked against the data. `level` is what a method should aim at.
    """

    def __init__(self, delta: float | None, tau: float, data_size: float, watchful: bool) -> None:
        self._stated = delta
        self._data_size = data_size
        self._watchful = watchful
        self.needs_jacobian = delta is None
        self.tau = tau
        self.level = delta or 0.0
        self.estimate: NoiseEstimate | None = None

    @property
    def delta(self) -> float:
        return self.level if self._stated is None else self._stated

    def check_point(self, point: Point) -> Status | None:
        if self._stated:
            return Status.DISCREPANCY if point.norm <= self.tau * self._stated else None
        return Status.SMALL_RESIDUAL if point.norm <= _NEGLIGIBLE_RESIDUAL * self._data_size else None

    def check_model(self, model: LinearModel) -> Status | None:
        """The tests that need the Jacobian."""
        if self._stated is None:
            self.estimate = estimate_noise(model)
            self.level = self.estimate.level
            return Status.DISCREPANCY if model.point.norm <= self.tau * self.level else None
        if self._stated and self._watchful and model.point.residual.size >= MIN_POINTS:
            self.estimate = estimate = estimate_noise(model)
            too_low = estimate.reliable and estimate.floor > self.tau * self._stated
            self.level = estimate.level if too_low else self._stated
            if too_low and model.point.norm <= self.tau * self.level:
                return Status.NOISE_FLOOR
        return None

    def dead_end(self, model: LinearModel) -> Status:
        """No step helps: a success only with exact data, and only if the gradient says so too."""
        point, jacobian = model.point, model.jacobian
        if isinstance(jacobian, np.ndarray):
            columns = np.linalg.norm(jacobian, axis=0)
        else:
            probe = model.gradient if model.gradient.any() else np.cos(np.arange(point.x.size))
            columns = np.full(point.x.size, norm2(jacobian @ probe) / norm2(probe))
        if not columns.any():
            return Status.STATIONARY
        cosine = float(np.max(np.abs(model.gradient[columns > 0]) / columns[columns > 0])) / point.norm
        size = max(self._data_size, point.norm)
        if not cosine * cosine * point.norm <= _NEGLIGIBLE_GAIN * size:
            return Status.STALLED
        return Status.SMALL_GRADIENT if self._stated == 0 else Status.STATIONARY

    def remark(self, status: Status) -> str:
        """What the result's message should add about the noise."""
        if self.estimate is None or not (self._stated is None or status is Status.NOISE_FLOOR):
            return ""
        remark = f" The data suggest δ ≈ {self.estimate.level:.3g}"
        if self._stated:
            return f"{remark}, against the stated {self._stated:.3g}."
        if not self.estimate.reliable:
            return f"{remark}, but there are too few points to tell noise from signal: it may be lower."
        return f"{remark}."
