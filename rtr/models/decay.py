"""A sum of decaying exponentials, as in NMR T2, stress relaxation or fluorescence.

The signal is y(t) = ∫ x(T) exp(−t/T) d log₁₀T, where x ≥ 0 is the distribution of the decay times T, plus
possibly a constant baseline. Choices are made by comparing non-negative least-squares (NNLS) fits.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.core.series import local_scatter
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.base.report import Reporter
from rtr.models.base.response import Scalar, make_response
from rtr.models.base.words import RELAXATION
from rtr.models.distribution.model import Distribution, time_window
from rtr.models.distribution.nnls import SIGNIFICANT, WEAKLY_SIGNIFICANT
from rtr.models.distribution.peaks import PeakReporter
from rtr.models.sampled.first_points import spoilt_first_points, without_rise
from rtr.models.sampled.signals import oriented, real_signal
from rtr.reading.units import labelled, unit_of

EQUATION = "y(t) = ∫ x(T) exp(−t/T) d log₁₀T"
#: The longest decay time first looked for, as a multiple of the last t, in a model without a baseline.
_SLOWEST = 10.0
#: The longest decay time first looked for, as a multiple of the last t, in a model with a baseline. A slower
#: decay could not be told from the baseline.
_SLOWEST_WITH_BASELINE = 1.0
#: The largest number of first points, such as the first echoes in NMR, that may be left out as distorted.
_MAX_SPOILT = 3
#: A record with at least this many points is always searched for first points that the instrument distorted.
_MIN_POINTS_FOR_SPOILT = 100
#: The fewest points that a densely sampled record needs to be searched for distorted first points. Dense
#: means t₂ − t₁ < half the first positive t. The first points must also not be much noisier than the rest.
_MIN_DENSE_POINTS_FOR_SPOILT = 20
#: A short record is not searched for distorted first points if its local noise at the start is this many
#: times the median local noise.
_VERY_NOISY = 3
#: The search for distorted first points allows decay times down to the first positive t divided by this.
_FASTEST_DIVISOR = 3
#: A fitted baseline below this share of the signal's range is ignored: it may be discretization error.
_MIN_BASELINE = 3e-4
#: The data are drawn on a logarithmic t axis if the last t is over this many times the median t.
_LOG_AXIS_RATIO = 10


def decay_model(domain: Interval | None = None, *, baseline: bool | None = None) -> Model:
    """Return the model of a sum of exponential decays, whose x is the distribution of decay times T.

    T is in the unit of t, and the signal may be complex. By default the `domain` of T comes from the data,
    and a constant `baseline` is fitted if they call for one.
    """
    return Decay(equation=EQUATION, domain=domain, baseline=baseline)


@dataclass(frozen=True, kw_only=True)
class Decay(Distribution):
    """The model y(t) = ∫ x(T) exp(−t/T) d log₁₀T, with or without a baseline."""

    words = RELAXATION

    #: Whether to fit a constant baseline. If None, the data decide.
    baseline: bool | None = None

    def kernel(self, t: Array, s: Array) -> Array:
        return np.exp(-t / s)

    def window_limits(self) -> Interval:
        """Return the widest range of decay times that a fit may use: from the first positive t upward.

        Shorter decay times are excluded because they would fit any error in the first points, with a huge
        amplitude. With the margin of the support, x is then zero below 0.4 times the first positive t.
        """
        return self.window[0], math.inf

    def prepare(self, points: Points) -> tuple[Self, Points]:
        points = oriented(without_rise(real_signal(points)), falling=True)
        if (origin := points.t[0]) > np.ptp(points.t):
            note = f"The record begins late, so times count from its first point, t = {origin:.10g}."
            points = replace(points, t=points.t - origin).noting(note)
        model = self.with_labels(points)
        with_baseline = replace(
            model,
            equation=f"{EQUATION} + baseline",
            response=make_response(["I + baseline"], {}, [Scalar("baseline", "Baseline", model.y_unit)]),
        )
        points = points.without(_spoilt_points(with_baseline, points), "as spoilt first points")
        plain = replace(model, window=time_window(points.t, _SLOWEST))
        with_baseline = replace(with_baseline, window=time_window(points.t, _SLOWEST_WITH_BASELINE))
        wanted = _calls_for_baseline(plain, with_baseline, points) if self.baseline is None else self.baseline
        return with_baseline if wanted else plain, points

    def with_labels(self, points: Points) -> Self:
        """Return the model with units and axis labels taken from the names of the data's columns."""
        unit = points.t_unit.symbol if points.t_unit else ""
        return replace(
            self,
            s_unit=unit,
            y_unit=unit_of(points.y_label),
            log_t=bool(points.t[0] > 0 and np.median(points.t) < points.t[-1] / _LOG_AXIS_RATIO),
            t_label=points.t_label or "Time",
            y_label=points.y_label or "Signal",
            s_label=labelled("Relaxation time T", unit),
            x_label="Amplitude per decade",
        )

    def report(self, grid: Array, x: Array) -> Reporter:
        return PeakReporter.of(self, grid, x)


def _spoilt_points(model: Decay, points: Points) -> Mask:
    """Return a mask of the first points that the instrument has distorted. Short records are not searched."""
    first, slowest = time_window(points.t, _SLOWEST)
    step = float(points.t[1] - points.t[0])
    # If the points lie closer than half of the first t, even the fastest decay shows in several of them.
    is_dense = step < first / 2
    scatter = local_scatter(points.y[0])
    starts_quietly = scatter[0] < _VERY_NOISY * np.median(scatter)
    min_points = _MIN_DENSE_POINTS_FOR_SPOILT if is_dense and starts_quietly else _MIN_POINTS_FOR_SPOILT
    if len(points.t) < min_points:
        return np.zeros(len(points.t), dtype=bool)
    model = replace(model, window=(max(first / _FASTEST_DIVISOR, step), slowest))
    return spoilt_first_points(model, points, _MAX_SPOILT, check_fast_decay=not is_dense)


def _calls_for_baseline(plain: Decay, with_baseline: Decay, points: Points) -> bool:
    """Whether the signal levels off away from zero, and very slow decays do not explain that better.

    `plain` is the model without a baseline, and allows longer decay times than `with_baseline` does.
    """
    baseline_only = with_baseline.nnls_fit(points)
    if abs(baseline_only.solution.scalars["baseline"]) < _MIN_BASELINE * points.weighted_range:
        return False
    slow_only = plain.nnls_fit(points)
    both = with_baseline.nnls_fit(points, plain.window)
    if both.gain_over(slow_only) > SIGNIFICANT:
        return True
    neither = plain.nnls_fit(points, with_baseline.window)
    is_needed = baseline_only.gain_over(neither) > SIGNIFICANT
    return is_needed and slow_only.gain_over(baseline_only) < WEAKLY_SIGNIFICANT
