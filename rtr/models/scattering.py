"""Dynamic light scattering: the sizes of diffusing spheres, from the intensity's autocorrelation."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.base.response import Scalar, make_response
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.peaks import PeakReporter, log_mean
from rtr.models.sampled.scatter import local_scatter, running
from rtr.models.sampled.signals import spoilt_beginning
from rtr.reading.units import SECONDS, time_unit

EQUATION = "g₂(t) − 1 = baseline + (∫ x(R) exp(−q²Dt) d log₁₀R)², with D = kT/(6πηR)"
BOLTZMANN = 1.380649e-23  # J/K
#: In nm. No solute is smaller, so a faster decay comes from the detector.
_SMALLEST_RADIUS = 0.5
#: Decay times are first looked for within this factor of the lag at which the signal has halved.
_REACH = 100.0
#: Shares of the data's range: the step down to empty channels, and the least signal behind afterpulsing.
_DROP, _FAINTEST = 0.2, 0.01


def light_scattering_model(
    domain: Interval | None = None,
    *,
    angle: float,
    wavelength: float,
    viscosity: float,
    temperature: float,
    refractive_index: float,
    lag_unit: str | None = None,
) -> Model:
    """The distribution of hydrodynamic radii in nm, by intensity, from g₂ − 1 or g₂.

    The `angle` is in degrees, the `wavelength` in vacuum in nm, the `viscosity` in mPa·s and the
    `temperature` in K. Lags are in `lag_unit`: "s", "ms", "us" or "ns". By default that is the unit in
    their column's name, or else ms.
    """
    half_angle = math.radians(checks.number("The angle in degrees", angle, 0, 180.001)) / 2
    metres = 1e-9 * checks.number("The wavelength in nm", wavelength, 10, 1e5)
    q = 4 * math.pi * checks.number("The refractive index", refractive_index, 0.5, 5) / metres
    energy = BOLTZMANN * checks.number("The temperature in kelvin", temperature, 100, 5000)
    friction = 6 * math.pi * 1e-3 * checks.number("The viscosity in mPa·s", viscosity, 0.005) * 1e-9
    return Scattering(
        equation=EQUATION,
        domain=domain,
        response=make_response(["baseline + I^2"], {}, [Scalar("baseline", "Baseline")]),
        log_t=True,
        s_unit="nm",
        y_label="g₂ − 1",
        s_label="Hydrodynamic radius R (nm)",
        x_label="Intensity per decade",
        rate=(q * math.sin(half_angle)) ** 2 * energy / friction,
        lag_unit=lag_unit and checks.choice("The unit of the lags", lag_unit, SECONDS),
    )


@dataclass(frozen=True, kw_only=True)
class Scattering(Distribution):
    #: q²D for a radius of 1 nm, per second.
    rate: float
    lag_unit: str | None

    @property
    def _radius_per_lag(self) -> float:
        return self.rate * SECONDS[self.lag_unit or "ms"]

    def kernel(self, t: Array, s: Array) -> Array:
        return np.exp(-self._radius_per_lag * t / s)

    def room(self) -> Interval:
        return self.window[0], math.inf

    def prepare(self, points: Points) -> tuple[Self, Points]:
        named = time_unit(points.t_label).replace("µ", "u")
        unit = self.lag_unit or (named if named in SECONDS else "ms")
        model = replace(self, lag_unit=unit, t_label=f"Lag time ({unit.replace('u', 'µ')})")
        points = points.without(points.t == 0, "as the lag 0 holds shot noise")
        points = points.without(_padding(points.y[0]), "as channels that were never filled")
        if not self.lag_unit and named not in SECONDS:
            points = points.noting("The lags are taken to be in ms.")
        fastest = _SMALLEST_RADIUS / model._radius_per_lag
        halved = _half_time(_past_afterpulsing(points, fastest))
        low, high = model._radius_per_lag * np.clip([halved / _REACH, halved * _REACH], *points.t[[0, -1]])
        if model._radius_per_lag * halved < _SMALLEST_RADIUS / 10:
            raise ValueError(
                f"The correlation halves within {halved:.3g} {unit}, faster than any molecule diffuses. "
                "Check the unit of the lags, and the optics."
            )
        model = replace(model, window=(max(low, min(_SMALLEST_RADIUS, high / _REACH)), high))
        # Afterpulsing raises the first lags, and dead time lowers them.
        early = points.t < max(halved / 20, min(halved / 3, fastest))
        suspects = min(int(np.count_nonzero(early)), len(points.t) // 3)
        return model, points.without(spoilt_beginning(model, points, suspects), "as spoilt first lags")

    def noise_shape(self, points: Points) -> Array:
        """A correlator's noise changes with the width of its channels, and from one decade to the next."""
        scatter = local_scatter(points.y[0])
        weighted = replace(points, sigma=scatter[None])
        residuals = self.rough(weighted).residuals_of(self, weighted) * scatter
        misfit = np.sqrt(running(np.mean, residuals**2))
        return np.maximum(misfit, scatter)[None]

    def report(self, grid: Array, x: Array) -> Reporter:
        return _RadiusReporter.of(self, grid, x)


def _padding(y: Array) -> Mask:
    """A correlator gives its last channels one value, as g₂ = 0, until the run is long enough for them."""
    first = len(y) - int(np.argmax(y[::-1] != y[-1]))
    is_drop = len(y) / 2 < first < len(y) and y[first - 1] - y[-1] > _DROP * np.ptp(y)
    return np.arange(len(y)) >= (first if is_drop and first < len(y) - 1 else len(y))


def _past_afterpulsing(points: Points, fastest: float) -> Points:
    """Without a first decay that is too fast for any solute, if a clear one follows it."""
    late = points.take(points.t > fastest / 3)
    if _half_time(points) > fastest / 3 or len(late.t) < len(points.t) / 2:
        return points
    plateau, floor = _levels(late.y[0])
    return (
        late
        if plateau - floor > max(10 * local_scatter(late.y[0]).max(), _FAINTEST * np.ptp(points.y))
        else points
    )


def _levels(y: Array) -> tuple[float, float]:
    """The plateau, which spoilt lags must not set, and the floor."""
    return float(np.median(y[: max(len(y) // 4, 3)])), float(np.median(y[-max(len(y) // 10, 3) :]))


def _half_time(points: Points) -> float:
    """The last lag at which the signal is above half of its plateau."""
    y = running(np.median, points.y[0], 2)
    plateau, floor = _levels(y)
    if not plateau > floor:
        raise ValueError("The correlation does not decay. Check the choice of table and columns.")
    return float(points.t[np.flatnonzero(y > (plateau + floor) / 2)[-1]])


class _RadiusReporter(PeakReporter):
    def summary(self, found: Solution) -> list[Quantity]:
        return [Quantity("radius", "Radius of the main peak", log_mean(found, self.main), "nm")]
