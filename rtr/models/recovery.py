"""A signal that recovers after an inversion or a saturation, as in NMR T1.

The signal is y(t) = M − ∫ x(T) exp(−t/T) d log₁₀T, where M is its equilibrium value and x ≥ 0 is the
distribution of the recovery times T.
"""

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
#: The user is warned if ∫ x exceeds this multiple of M. Even a perfect inversion gives only 2.
_MAX_DEPTH = 2.5


def recovery_model(domain: Interval | None = None) -> Model:
    """Return the model of an exponential recovery, whose x is the distribution of recovery times T.

    T is in the unit of t. The signal may be complex, or a magnitude. The inversion efficiency is fitted:
    1 for a perfect inversion, 0 for a saturation.
    """
    return Recovery(equation=EQUATION, domain=domain)


@dataclass(frozen=True, kw_only=True)
class Recovery(Decay):
    """The model y(t) = M − ∫ x(T) exp(−t/T) d log₁₀T, with M fitted along with x."""

    def prepare(self, points: Points) -> tuple[Self, Points]:
        model = replace(
            self.with_labels(points),
            response=make_response(["M - I"], {}, [Scalar("M", "Equilibrium signal")]),
            window=time_window(points.t, 1.0),
        )
        points = real_signal(points)
        return model, model._with_signs(points)

    def report(self, grid: Array, x: Array) -> Reporter:
        return _RecoveryReporter.of(self, grid, x)

    def _with_signs(self, points: Points) -> Points:
        """Return the points with signs that make the signal rise.

        If only the magnitude was recorded, the points before the zero crossing, which lies just before or
        after the lowest value, are negated. That is done only if it improves the fit significantly.
        """
        rising, y = oriented(points, falling=False), points.y[0]
        lowest = int(np.argmin(y))
        if y[lowest] < 0:
            return rising
        signed = [
            replace(points, y=np.where(np.arange(len(y)) < count, -points.y, points.y))
            for count in (lowest, lowest + 1)
        ]
        best = min(signed, key=lambda one: self.nnls_fit(one).misfit)
        if self.nnls_fit(best).gain_over(self.nnls_fit(rising)) < SIGNIFICANT:
            return rising
        return best.noting("The signal is a magnitude, so the points before its zero are taken as negative.")


class _RecoveryReporter(PeakReporter):
    """Reports the equilibrium signal M as the total, and the inversion efficiency ∫ x/M − 1."""

    def total(self, solution: Solution) -> float:
        return solution.scalars["M"]

    def notes(self, solution: Solution) -> list[str]:
        if total(solution) < _MAX_DEPTH * self.total(solution):
            return super().notes(solution)
        return ["No inversion is this deep: the signal has an offset or is a decay, so only its times hold."]

    def parameters(self, solution: Solution) -> list[Quantity]:
        efficiency = total(solution) / (self.total(solution) or math.nan) - 1
        return [Quantity("efficiency", "Inversion efficiency", efficiency)]
