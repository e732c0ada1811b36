"""A sum of decaying exponentials: NMR T2, stress relaxation, fluorescence."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.base.report import Reporter
from rtr.models.base.response import Scalar, make_response
from rtr.models.distribution.model import Distribution, time_window
from rtr.models.distribution.nnls import SIGNIFICANT
from rtr.models.distribution.peaks import PeakReporter
from rtr.models.sampled.scatter import local_scatter
from rtr.models.sampled.signals import from_peak, oriented, real_signal, spoilt_beginning
from rtr.reading.units import labelled, time_unit, unit_of

EQUATION = "y(t) = ∫ x(T) exp(−t/T) d log₁₀T"
#: The slowest T that is looked for, in lengths of the record. Beside a baseline, and without one.
_SLOWEST_WITH_BASELINE, _SLOWEST = 1.0, 10.0
#: The first echoes of a train are often off. In a short record they cannot be told from the signal,
#: unless it begins densely and its noise is even.
_SUSPECTS, _LONG_TRAIN, _SHORTEST_TRAIN = 3, 100, 20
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

    def room(self) -> Interval:
        """Any error of the first points would pass for a huge amount of what is over before them."""
        return self.window[0], math.inf

    def prepare(self, points: Points) -> tuple[Self, Points]:
        points = oriented(from_peak(real_signal(points)), falling=True)
        if (origin := points.t[0]) > np.ptp(points.t):
            note = f"The record begins late, so times count from its first point, t = {origin:.10g}."
            points = replace(points, t=points.t - origin).noting(note)
        model = self.named_after(points)
        lifted = replace(
            model,
            equation=f"{EQUATION} + baseline",
            response=make_response(["I + baseline"], {}, [Scalar("baseline", "Baseline", model.y_unit)]),
        )
        points = points.without(_spoilt(lifted, points), "as spoilt first points")
        plain = replace(model, window=time_window(points.t, _SLOWEST))
        lifted = replace(lifted, window=time_window(points.t, _SLOWEST_WITH_BASELINE))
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


def _spoilt(model: Decay, points: Points) -> Mask:
    """First points that nothing fits along with the rest, or that alone ask for a very fast decay."""
    (first, slowest), step = time_window(points.t, _SLOWEST), float(points.t[1] - points.t[0])
    places, is_dense = np.arange(len(points.t)), step < first / 2
    scatter = local_scatter(points.y[0])
    is_even = scatter[0] < 3 * np.median(scatter)
    if len(places) < (_SHORTEST_TRAIN if is_dense and is_even else _LONG_TRAIN):
        return places < 0
    brief = max(first / 3, step), slowest
    spoilt = spoilt_beginning(replace(model, window=brief), points, _SUSPECTS)
    if spoilt.any() or is_dense:
        return spoilt
    with_it, without = (
        model.rough(some, brief).gain_over(model.rough(some, (3 * brief[0], slowest)))
        for some in (points, points.take(places > 0))
    )
    return places < int(with_it > SIGNIFICANT and without < SIGNIFICANT / 2)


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
