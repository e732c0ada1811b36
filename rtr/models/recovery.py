"""A signal that recovers after an inversion or a saturation: NMR T1."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.base.response import Scalar, make_response
from rtr.models.decay import Decay
from rtr.models.distribution.model import time_window
from rtr.models.distribution.nnls import SIGNIFICANT
from rtr.models.distribution.peaks import PeakReporter, total
from rtr.models.sampled.signals import oriented, real_signal

EQUATION = "y(t) = M − ∫ x(T) exp(−t/T) d log₁₀T, with ∫ x = (1 + efficiency)·M"
#: A perfect inversion spans 2 M.
_DEEPEST = 2.5


def recovery_model(domain: Interval | None = None) -> Model:
    """The distribution of recovery times T, in the unit of t. The signal may be complex, or a magnitude.

    The efficiency is fitted: 1 for a perfect inversion, 0 for a saturation.
    """
    return Recovery(equation=EQUATION, domain=domain)


@dataclass(frozen=True, kw_only=True)
class Recovery(Decay):
    def prepare(self, points: Points) -> tuple[Self, Points]:
        model = replace(
            self.named_after(points),
            response=make_response(["M - I"], {}, [Scalar("M", "Equilibrium signal")]),
            window=time_window(points.t, 1.0),
        )
        points = real_signal(points)
        return model, model._with_signs(points)

    def report(self, grid: Array, x: Array) -> Reporter:
        return _RecoveryReporter.of(self, grid, x)

    def _with_signs(self, points: Points) -> Points:
        """A magnitude has lost the sign of the points before the zero crossing, near its lowest."""
        rising, y = oriented(points, falling=False), points.y[0]
        lowest = int(np.argmin(y))
        if y[lowest] < 0:
            return rising
        signed = [
            replace(points, y=np.where(np.arange(len(y)) < count, -points.y, points.y))
            for count in (lowest, lowest + 1)
        ]
        best = min(signed, key=lambda one: self.rough(one).misfit)
        if self.rough(best).gain_over(self.rough(rising)) < SIGNIFICANT:
            return rising
        return best.noting("The signal is a magnitude, so the points before its zero are taken as negative.")


class _RecoveryReporter(PeakReporter):
    def total(self, found: Solution) -> float:
        return found.scalars["M"]

    def notes(self, found: Solution) -> list[str]:
        if total(found) < _DEEPEST * self.total(found):
            return []
        return ["No inversion is this deep: the signal has an offset or is a decay, so only its times hold."]

    def parameters(self, found: Solution) -> list[Quantity]:
        efficiency = total(found) / (self.total(found) or math.nan) - 1
        return [Quantity("efficiency", "Inversion efficiency", efficiency)]
