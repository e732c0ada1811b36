"""A sum of decaying exponentials: NMR T2, stress relaxation, fluorescence."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.distribution import Distribution, time_window
from rtr.models.model import Interval, Model
from rtr.models.peaks import PeakReporter
from rtr.models.points import Points
from rtr.models.report import Reporter
from rtr.models.response import Scalar, make_response
from rtr.models.rough import SIGNIFICANT
from rtr.models.signals import oriented, real_signal, spoilt_beginning
from rtr.models.units import labelled, time_unit, unit_of

EQUATION = "y(t) = ∫ x(T) exp(−t/T) d log₁₀T"
#: The slowest T that is looked for, in lengths of the record. Beside a baseline, and without one.
_SLOWEST_WITH_BASELINE, _SLOWEST = 1.0, 10.0
#: The first echoes of a train are often too low. In a short record they cannot be told from the signal.
_SUSPECTS, _LONG_TRAIN = 3, 100
#: A baseline below this share of the signal may be an error of the grid.
_LEAST_BASELINE = 3e-4


def decay_model(domain: Interval | None = None, *, baseline: bool | None = None) -> Model:
    """The distribution of decay times T, in the unit of t. The signal may be complex.

    By default the `domain` of T comes from the data, and a `baseline` is fitted if they call for one.
    """
    return Decay(equation=EQUATION, domain=domain, baseline=baseline)


@dataclass(frozen=True, kw_only=True)
class Decay(Distribution):
    baseline: bool | None = None

    def kernel(self, t: Array, s: Array) -> Array:
        return np.exp(-t / s)

    def prepare(self, points: Points) -> tuple[Self, Points]:
        points = oriented(real_signal(points), falling=True)
        if (origin := points.t[0]) > np.ptp(points.t):
            note = f"The record begins late, so times count from its first point, t = {origin:.10g}."
            points = replace(points, t=points.t - origin).noting(note)
        model = self.named_after(points)
        plain = replace(model, window=time_window(points.t, _SLOWEST))
        lifted = replace(
            model,
            equation=f"{EQUATION} + baseline",
            response=make_response(["I + baseline"], {}, [Scalar("baseline", "Baseline", model.y_unit)]),
            window=time_window(points.t, _SLOWEST_WITH_BASELINE),
        )
        if len(points.t) >= _LONG_TRAIN:
            spoilt = spoilt_beginning(
                replace(lifted, window=(plain.window[0] / 3, plain.window[1])), points, _SUSPECTS
            )
            points = points.without(spoilt, "as spoilt first points")
        wanted = _calls_for_baseline(plain, lifted, points) if self.baseline is None else self.baseline
        return lifted if wanted else plain, points

    def named_after(self, points: Points) -> Self:
        unit = time_unit(points.t_label)
        return replace(
            self,
            s_unit=unit,
            y_unit=unit_of(points.y_label),
            log_t=bool(points.t[0] > 0 and np.median(points.t) < points.t[-1] / 10),
            t_label=points.t_label or "Time",
            y_label=points.y_label or "Signal",
            s_label=labelled("Relaxation time T", unit),
            x_label="Amplitude per decade",
        )

    def report(self, grid: Array, x: Array) -> Reporter:
        return PeakReporter.of(self, grid, x)


def _calls_for_baseline(plain: Decay, lifted: Decay, points: Points) -> bool:
    """Whether the signal levels off away from zero, and very slow decays do not explain that better."""
    with_baseline = lifted.rough(points)
    if abs(with_baseline.solution.scalars["baseline"]) < _LEAST_BASELINE * points.weighted_range:
        return False
    neither = plain.rough(points, lifted.window)
    is_needed = with_baseline.gain_over(neither) > SIGNIFICANT
    slow = plain.rough(points)
    if lifted.rough(points, plain.window).gain_over(slow) > SIGNIFICANT:
        return True
    return is_needed and slow.gain_over(with_baseline) < SIGNIFICANT / 2
