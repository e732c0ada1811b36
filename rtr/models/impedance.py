"""An impedance spectrum as a chain of RC elements: the distribution of relaxation times.

The impedance at the frequency f is Z = R + iωL + ∫ x(τ)/(1 + iωτ) d log₁₀τ, with ω = 2πf. R is the series
resistance, L an inductance, and x ≥ 0 the resistance per decade of the relaxation time τ. The data's
positions t are the frequencies, and their two parts are Z′ = Re Z and −Z″ = −Im Z. Choices are made by
comparing non-negative least-squares (NNLS) fits.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.base.report import Reporter
from rtr.models.base.response import Scalar, make_response
from rtr.models.base.words import IMPEDANCE
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.nnls import SIGNIFICANT, NnlsFit
from rtr.models.distribution.resistances import ResistanceReporter

EQUATION = "Z(f) = R + iωL + ∫ x(τ)/(1 + iωτ) d log₁₀τ, with ω = 2πf"
#: The exponents p among which the noise model σ ∝ |Z|ᵖ is chosen.
_NOISE_POWERS = (0, 0.5, 1)
#: The NNLS fits that choose the noise model allow τ down to the shortest measured one divided by this.
_FAST_EXTENSION = 10
#: The NNLS fits that choose the noise model, or test for a series capacitor, allow τ up to this many times
#: the longest measured one.
_SLOW_EXTENSION = 100
#: Where |Z| serves as the size of the noise, it counts as at least this share of its median.
_MIN_RELATIVE_MODULUS = 1e-3


def impedance_model(domain: Interval | None = None) -> Model:
    """Return the model of an impedance spectrum, whose x is the distribution of relaxation times τ.

    The data are Z′ and either Z″ or −Z″, at frequencies in Hz. τ is in seconds.
    A series resistance and an inductance are fitted, and a series capacitance if the data call for one.
    """
    return Impedance(
        equation=EQUATION,
        domain=domain,
        parts=("Z′", "−Z″"),
        log_t=True,
        s_unit="s",
        s_label="Relaxation time τ (s)",
    )


@dataclass(frozen=True, kw_only=True)
class Impedance(Distribution):
    """The model Z = R + iωL + ∫ x(τ)/(1 + iωτ) d log₁₀τ, with a series capacitance if the data need one."""

    words = IMPEDANCE

    #: The angular frequency ω, in rad/s, of one unit of t.
    angular: float = 2 * math.pi
    #: The support of x reaches at most this factor in τ beyond the outermost components that the data need.
    #: It is large because a depressed arc has tails that fall off only as a power of τ.
    flank: float = 300.0

    def kernel(self, t: Array, s: Array) -> Array:
        omega_tau = self.angular * t * s
        return np.concatenate([1 / (1 + omega_tau**2), omega_tau / (1 + omega_tau**2)])

    def measured_range(self, t: Array) -> Interval:
        return 1 / (self.angular * float(t[-1])), 1 / (self.angular * float(t[0]))

    def prepare(self, points: Points) -> tuple[Self, Points]:
        if len(points.y) != 2:
            raise ValueError("An impedance takes two data columns: its real and its imaginary part.")
        points = points.without(points.t == 0, "as the frequency is 0")
        angular = math.tau * points.t_unit.size if points.t_unit else self.angular
        unit = points.y_unit.symbol if points.y_unit else "ohm"
        named = replace(
            self,
            angular=angular,
            y_unit=unit,
            t_label=points.t_label or "Frequency (Hz)",
            y_label=f"Impedance ({unit})",
            x_label=f"Resistance per decade ({unit})",
            window=(1 / (angular * points.t[-1]), 1 / (angular * points.t[0])),
        )
        plain, with_capacitor = (
            named._with_series_elements(capacitor=False),
            named._with_series_elements(capacitor=True),
        )
        conjugate = _conjugate(points)
        if plain.nnls_fit(_weighted(conjugate)).misfit < plain.nnls_fit(_weighted(points)).misfit:
            points = conjugate.noting("The imaginary part is taken as Z″.")
        else:
            points = points.noting("The imaginary part is taken as −Z″.")
        needs_capacitor = _calls_for_capacitor(plain, with_capacitor, _weighted(points))
        return with_capacitor if needs_capacitor else plain, points

    def noise_shape(self, points: Points) -> Array:
        """Return |Z|ᵖ, for the exponent p under which the residuals of an NNLS fit are the most likely."""
        window = self.window[0] / _FAST_EXTENSION, self.window[1] * _SLOW_EXTENSION

        def negative_log_likelihood(shape: Array) -> float:
            """Return −log likelihood per datum, up to a constant, for σ ∝ `shape` with the best factor."""
            fit = self.nnls_fit(replace(points, sigma=shape), window)
            return math.log(fit.misfit + np.finfo(float).tiny) / 2 - np.log(fit.points.weights).mean()

        return min((_modulus(points) ** power for power in _NOISE_POWERS), key=negative_log_likelihood)

    def report(self, grid: Array, x: Array) -> Reporter:
        return ResistanceReporter.of(self, grid, x)

    def _with_series_elements(self, *, capacitor: bool) -> Self:
        """Return the model with R ≥ 0 and L ≥ 0, and optionally 1/C, as scalars fitted along with x."""
        inductance_unit = "H" if self.y_unit == "ohm" else f"{self.y_unit}·s"
        scalars = [
            Scalar("R", "Series resistance", lower=0.0),
            Scalar("inductance", "Inductance", inductance_unit, lower=0.0),
        ]
        imaginary, equation = "I - w*t*inductance", EQUATION
        if capacitor:
            scalars.append(Scalar("elastance", "Inverse of the series capacitance", f"{self.y_unit}/s"))
            imaginary, equation = f"{imaginary} + elastance/(w*t)", EQUATION.replace("L +", "L + 1/(iωC) +")
        response = make_response(["I + R", imaginary], {"w": self.angular}, scalars)
        return replace(self, response=response, equation=equation)


def fit_impedance_nnls(points: Points) -> NnlsFit:
    """Return the NNLS fit of the impedance model to Z′ and either Z″ or −Z″, at frequencies in Hz.

    A large residual shows that the columns are not an impedance spectrum.
    """
    window = 1 / (2 * math.pi * points.t[-1]), 10 / points.t[0]
    model = Impedance(equation=EQUATION, domain=None, window=window)._with_series_elements(capacitor=False)
    return min(map(model.nnls_fit, (points, _conjugate(points))), key=lambda fit: fit.misfit)


def _conjugate(points: Points) -> Points:
    """Return the points with the sign of the imaginary part reversed."""
    return replace(points, y=points.y * [[1], [-1]])


def _modulus(points: Points) -> Array:
    """Return |Z|, kept away from zero, in two equal rows: one for each part of the data."""
    modulus = np.hypot(*points.y)
    least = _MIN_RELATIVE_MODULUS * np.median(modulus) or modulus.max()
    return np.tile(np.maximum(modulus, least), (2, 1))


def _weighted(points: Points) -> Points:
    """Return the points with σ = |Z| (modulus weighting), unless they have a σ already."""
    return replace(points, sigma=_modulus(points)) if points.sigma is None else points


def _calls_for_capacitor(plain: Impedance, with_capacitor: Impedance, points: Points) -> bool:
    """Whether a series capacitor gets a positive capacitance and lowers the NNLS fit's χ² significantly.

    Both fits allow τ up to two decades beyond the measured range, so a slow arc is not taken for a capacitor.
    """
    window = plain.window[0], _SLOW_EXTENSION * plain.window[1]
    capacitor_fit, plain_fit = with_capacitor.nnls_fit(points, window), plain.nnls_fit(points, window)
    elastance = capacitor_fit.solution.scalars["elastance"]
    return elastance > 0 and capacitor_fit.gain_over(plain_fit) > SIGNIFICANT
