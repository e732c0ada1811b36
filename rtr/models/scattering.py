"""Dynamic light scattering: the sizes of diffusing spheres, from the intensity's autocorrelation.

At the lag t, g₂(t) − 1 = baseline + (∫ x(R) exp(−q²Dt) d log₁₀R)², which is the Siegert relation. x ≥ 0 is
the distribution of the radii R, q the length of the scattering vector, and D = kT/(6πηR) the Stokes-Einstein
diffusion coefficient. Afterpulsing is a detector artefact that adds a very fast decay to g₂.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.core.series import local_scatter, running_mean, running_median
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.base.response import Scalar, make_response
from rtr.models.base.words import SCATTERING
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.peaks import PeakReporter, log_mean
from rtr.models.sampled.first_points import spoilt_first_points
from rtr.models.sampled.padding import find_padding
from rtr.reading.units import UnitQuestion
from rtr.reading.units.quantities import TIME, Unit

EQUATION = "g₂(t) − 1 = baseline + (∫ x(R) exp(−q²Dt) d log₁₀R)², with D = kT/(6πηR)"
#: Boltzmann's constant, in J/K.
BOLTZMANN = 1.380649e-23
#: The radius of the smallest solute, in nm. A faster decay than such a solute's comes from the detector.
_SMALLEST_RADIUS = 0.5
#: Data are refused if their half-decay time implies a radius below this, in nm: a unit must be wrong.
_IMPOSSIBLE_RADIUS = 0.05
#: The units that `lag_unit` may be.
_LAG_UNITS = ("s", "ms", "us", "ns")
#: The radii, in nm, that light scattering can measure. Larger particles settle faster than they diffuse.
_PLAUSIBLE_RADII = (0.3, 10_000.0)
#: The range, in s, in which the first lag of a correlator lies.
_PLAUSIBLE_FIRST_LAG = (1e-9, 5e-5)
#: Decay times are first looked for within this factor of the lag at which the signal has halved.
_WINDOW_FACTOR = 100.0
#: A correlator writes one constant into the channels that it never filled. Repeats of the last value of g₂
#: are left out as such if g₂ jumps to them by this many times the differences between the values beside them.
_MIN_PADDING_JUMP = 2.0
#: Lags below the half-decay time divided by this may be left out as distorted by the detector.
_EARLY_DIVISOR = 20
#: A lag below the smallest solute's decay time may be left out as distorted by the detector, if it is also
#: below the half-decay time divided by this.
_TOO_FAST_DIVISOR = 3
#: At most this share of the lags is left out as distorted by the detector.
_MAX_SPOILT_SHARE = 1 / 3
#: Afterpulsing is taken to be over by the smallest solute's decay time divided by this.
_AFTERPULSING_DIVISOR = 3
#: A decay that follows afterpulsing counts only if it is over this many times the noise.
_MIN_SIGNAL_TO_NOISE = 10
#: A decay that follows afterpulsing counts only if it is over this share of the data's range.
_MIN_SIGNAL_SHARE = 0.01
#: The local noise is the rms of a fit's residuals over this many lags on either side.
_NOISE_HALF_WIDTH = 10
#: The level before the decay is the median of the first 1/k of the lags, for this k.
_PLATEAU_DIVISOR = 4
#: The level after the decay is the median of the last 1/k of the lags, for this k.
_TAIL_DIVISOR = 10
#: The fewest lags over which the level before or after the decay is taken.
_MIN_LEVEL_POINTS = 3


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
    """Return the model of a light-scattering correlation function, given as g₂ − 1 or as g₂.

    Its x is the intensity-weighted distribution of hydrodynamic radii, in nm.

    The `angle` is in degrees, the `wavelength` in vacuum in nm, the `viscosity` in mPa·s and the
    `temperature` in K. Lags are in `lag_unit`: "s", "ms", "us" or "ns". By default that is the unit in
    their column's name, or else ms. If ms gives an implausible result, a ValueError asks for the unit.
    """
    half_angle = math.radians(checks.number("The angle in degrees", angle, 0, 180.001)) / 2
    wavelength_in_m = 1e-9 * checks.number("The wavelength in nm", wavelength, 10, 1e5)
    index = checks.number("The refractive index", refractive_index, 0.5, 5)
    q = 4 * math.pi * index / wavelength_in_m * math.sin(half_angle)
    thermal_energy = BOLTZMANN * checks.number("The temperature in kelvin", temperature, 100, 5000)
    # Stokes' friction coefficient 6πηR in SI units, for R = 1 nm.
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
        rate=q**2 * thermal_energy / friction,
        lag_unit=TIME[checks.choice("The unit of the lags", lag_unit, _LAG_UNITS)] if lag_unit else None,
    )


@dataclass(frozen=True, kw_only=True)
class Scattering(Distribution):
    """The model g₂(t) − 1 = baseline + (∫ x(R) exp(−q²Dt) d log₁₀R)², with R in nm."""

    words = SCATTERING

    #: The decay rate q²D of a sphere with a radius of 1 nm, in 1/s.
    rate: float
    #: The unit of the lags t. If None, it is that of the points, or else ms.
    lag_unit: Unit | None

    @property
    def _radius_per_lag(self) -> float:
        """The radius in nm of a sphere whose decay time 1/(q²D) is one unit of the lags."""
        return self.rate * (self.lag_unit or TIME["ms"]).size

    def kernel(self, t: Array, s: Array) -> Array:
        return np.exp(-self._radius_per_lag * t / s)

    def measured_range(self, t: Array) -> Interval:
        first, last = super().measured_range(t)
        return self._radius_per_lag * first, self._radius_per_lag * last

    def window_limits(self) -> Interval:
        """Return the widest range of radii that a fit may use: from the lower end of `window` upward.

        Smaller radii would fit afterpulsing.
        """
        return self.window[0], math.inf

    def prepare(self, points: Points) -> tuple[Self, Points]:
        named = points.t_unit or self.lag_unit
        unit = named or TIME["ms"]
        model = replace(self, lag_unit=unit, t_label=f"Lag time ({unit.symbol})")
        points = points.without(points.t == 0, "as the lag 0 holds shot noise")
        # A correlator gives its last channels one value, such as g₂ = 0, until the run is long enough.
        unfilled = find_padding(points.y[0], points.y[0, -1], _MIN_PADDING_JUMP)
        points = points.without(unfilled, "as channels that were never filled")
        fastest = _SMALLEST_RADIUS / model._radius_per_lag
        half_time = _half_time(_past_afterpulsing(points, fastest))
        if not named:
            _require_plausible_in_ms(self.rate, float(points.t[0]), half_time)
            points = points.noting("The lags are taken to be in ms, as no unit is named.")
        if model._radius_per_lag * half_time < _IMPOSSIBLE_RADIUS:
            raise ValueError(
                f"The correlation halves within {half_time:.3g} {unit.symbol}, faster than any molecule "
                "diffuses. Check the unit of the lags, and the optics."
            )
        lags = np.clip([half_time / _WINDOW_FACTOR, half_time * _WINDOW_FACTOR], points.t[0], points.t[-1])
        low, high = model._radius_per_lag * lags
        model = replace(model, window=(max(low, min(_SMALLEST_RADIUS, high / _WINDOW_FACTOR)), high))
        # Afterpulsing raises the first lags, and dead time lowers them.
        early = points.t < max(half_time / _EARLY_DIVISOR, min(half_time / _TOO_FAST_DIVISOR, fastest))
        max_count = min(int(np.count_nonzero(early)), int(_MAX_SPOILT_SHARE * len(points.t)))
        return model, points.without(spoilt_first_points(model, points, max_count), "as spoilt first lags")

    def noise_shape(self, points: Points) -> Array:
        """Return a σ for each lag: the larger of the point-to-point scatter and a fit's local rms residual.

        A correlator's noise changes with the width of its channels, and from one decade to the next.
        """
        scatter = local_scatter(points.y[0])
        weighted = replace(points, sigma=scatter[None])
        residuals = self.nnls_fit(weighted).residuals_of(self, weighted) * scatter
        local_rms = np.sqrt(running_mean(residuals**2, _NOISE_HALF_WIDTH))
        return np.maximum(local_rms, scatter)[None]

    def report(self, grid: Array, x: Array) -> Reporter:
        return _RadiusReporter.of(self, grid, x)


def _require_plausible_in_ms(rate: float, first_lag: float, half_time: float) -> None:
    """Ask for the unit of the lags if ms gives an implausible radius, or another unit suits them better.

    g₂ − 1 = exp(−2·rate·t/R) halves at t = R ln 2/(2·rate), which gives the radius R for each unit.
    """
    radii = {name: 2 * rate * half_time * TIME[name].size / math.log(2) for name in _LAG_UNITS}
    possible = [name for name, radius in radii.items() if _PLAUSIBLE_RADII[0] < radius < _PLAUSIBLE_RADII[1]]
    shortest, longest = _PLAUSIBLE_FIRST_LAG
    likely = [name for name in possible if shortest < first_lag * TIME[name].size < longest] or possible
    if "ms" in likely:
        return
    about = {name: f"{float(f'{radius:.2g}'):,g} nm" for name, radius in radii.items()}
    raise UnitQuestion(
        f"The lags have no unit, and ms is implausible: the first lag would be {first_lag:.3g} ms, "
        f"and the radius about {about['ms']}. Which unit are the lags in?",
        "lag_unit",
        {
            name: f"{TIME[name].symbol}, for a radius of about {about[name]}"
            for name in dict.fromkeys([*likely, *possible, "ms"])
            if radii[name] * math.log(2) / 2 >= _IMPOSSIBLE_RADIUS
        }
        or {"s": "s"},
    )


def _past_afterpulsing(points: Points, fastest: float) -> Points:
    """Return the points after an initial decay that is too fast for any solute, if a clear one follows it.

    Otherwise all points are returned. `fastest` is the decay time of the smallest solute.
    """
    end_of_afterpulsing = fastest / _AFTERPULSING_DIVISOR
    late = points.take(points.t > end_of_afterpulsing)
    if _half_time(points) > end_of_afterpulsing or len(late.t) < len(points.t) / 2:
        return points
    plateau, tail = _levels(late.y[0])
    noise = local_scatter(late.y[0]).max()
    is_clear = plateau - tail > max(_MIN_SIGNAL_TO_NOISE * noise, _MIN_SIGNAL_SHARE * np.ptp(points.y))
    return late if is_clear else points


def _levels(y: Array) -> tuple[float, float]:
    """Return the levels of y before and after its decay, as medians, which a few bad lags do not move."""
    first = y[: max(len(y) // _PLATEAU_DIVISOR, _MIN_LEVEL_POINTS)]
    last = y[-max(len(y) // _TAIL_DIVISOR, _MIN_LEVEL_POINTS) :]
    return float(np.median(first)), float(np.median(last))


def _half_time(points: Points) -> float:
    """Return the last lag at which the smoothed signal is above the midpoint of its first and last level."""
    y = running_median(points.y[0], half_width=2)
    plateau, tail = _levels(y)
    if not plateau > tail:
        raise ValueError("The correlation does not decay. Check the choice of table and columns.")
    return float(points.t[np.flatnonzero(y > (plateau + tail) / 2)[-1]])


class _RadiusReporter(PeakReporter):
    """Reports the geometric mean radius of the peak that scatters the most light."""

    def summary(self, solution: Solution) -> list[Quantity]:
        return [Quantity("radius", "Radius of the main peak", log_mean(solution, self.main), "nm")]
