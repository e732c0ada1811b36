"""An impedance spectrum as a chain of RC elements: the distribution of relaxation times."""

import math
import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, Model
from rtr.models.base.points import Points
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.base.response import Scalar, make_response
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.nnls import SIGNIFICANT, Rough
from rtr.models.distribution.open_arc import Intercept, intercept
from rtr.models.distribution.peaks import PeakReporter, total
from rtr.reading.units import unit_of

EQUATION = "Z(f) = R + iωL + ∫ x(τ)/(1 + iωτ) d log₁₀τ, with ω = 2πf"
#: The angular frequency of one unit of t, by what its name holds.
_ANGULAR = {r"rad|omega|ω": 1.0, "[kK][hH][zZ]": 2e3 * math.pi, "MHz": 2e6 * math.pi, "mHz": 2e-3 * math.pi}
#: From this share of the resistance on, an arc that is open at either end is worth a note.
_OPEN = 0.1
#: The intercept of the fastest arc replaces R if it is lower by so many standard deviations, and this share.
_CLEAR, _WORTH_MOVING = 1.5, 0.02


def impedance_model(domain: Interval | None = None) -> Model:
    """The distribution of relaxation times τ in s, from Z′ and either Z″ or −Z″ at frequencies in Hz.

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
    angular: float = 2 * math.pi
    #: A depressed arc has tails that fall off only as a power of τ.
    flank: float = 300.0
    slowest_measured: float = math.inf
    intercept: Intercept | None = None

    def kernel(self, t: Array, s: Array) -> Array:
        phase = self.angular * t * s
        return np.concatenate([1 / (1 + phase**2), phase / (1 + phase**2)])

    def adapt(self, points: Points) -> tuple[Model, Points]:
        model, points = super().adapt(points)
        assert isinstance(model, Impedance)
        return replace(model, intercept=intercept(points)), points

    def prepare(self, points: Points) -> tuple[Self, Points]:
        if len(points.y) != 2:
            raise ValueError("An impedance takes two data columns: its real and its imaginary part.")
        points = points.without(points.t == 0, "as the frequency is 0")
        angular = next((w for name, w in _ANGULAR.items() if re.search(name, points.t_label)), self.angular)
        unit = unit_of(points.y_label) or "ohm"
        named = replace(
            self,
            angular=angular,
            slowest_measured=1 / (angular * points.t[0]),
            y_unit="ohm" if unit.casefold() in ("ohm", "ohms", "ω") else unit,
            t_label=points.t_label or "Frequency (Hz)",
            y_label=f"Impedance ({unit})",
            x_label=f"Resistance per decade ({unit})",
            window=(1 / (angular * points.t[-1]), 1 / (angular * points.t[0])),
        )
        plain, blocked = named._in_series(capacitor=False), named._in_series(capacitor=True)
        mirrored = _mirrored(points)
        if plain.rough(_by_modulus(mirrored)).misfit < plain.rough(_by_modulus(points)).misfit:
            points = mirrored.noting("The second data column is taken as Z″.")
        else:
            points = points.noting("The second data column is taken as −Z″.")
        real, imaginary = points.y[:, -1]
        if imaginary > _OPEN * real:
            points = points.noting(
                "The spectrum does not close at high frequencies, so the series resistance may be lower."
            )
        return blocked if _calls_for_capacitor(plain, blocked, _by_modulus(points)) else plain, points

    def noise_shape(self, points: Points) -> Array:
        """The power of |Z| under which the residuals are the most likely."""

        def surprise(shape: Array) -> float:
            rough = self.rough(replace(points, sigma=shape), (self.window[0] / 10, self.window[1] * 100))
            return math.log(rough.misfit + 1e-300) / 2 - np.log(rough.points.weights).mean()

        return min((_modulus(points) ** power for power in (0, 0.5, 1)), key=surprise)

    def report(self, grid: Array, x: Array) -> Reporter:
        return _ResistanceReporter.of(self, grid, x)

    def _in_series(self, *, capacitor: bool) -> Self:
        per_second = "H" if self.y_unit == "ohm" else f"{self.y_unit}·s"
        scalars = [Scalar("R", "Series resistance"), Scalar("inductance", "Inductance", per_second)]
        imaginary, equation = "I - w*t*inductance", EQUATION
        if capacitor:
            scalars.append(Scalar("elastance", "Inverse of the series capacitance", f"{self.y_unit}/s"))
            imaginary, equation = f"{imaginary} + elastance/(w*t)", EQUATION.replace("L +", "L + 1/(iωC) +")
        response = make_response(["I + R", imaginary], {"w": self.angular}, scalars)
        return replace(self, response=response, equation=equation)


def closest_chain(points: Points) -> Rough:
    """The closest fit to frequencies, Z′ and either Z″ or −Z″. What it cannot fit is no impedance."""
    window = 1 / (2 * math.pi * points.t[-1]), 10 / points.t[0]
    model = Impedance(equation=EQUATION, domain=None, window=window)._in_series(capacitor=False)
    return min(map(model.rough, (points, _mirrored(points))), key=lambda one: one.misfit)


def _mirrored(points: Points) -> Points:
    return replace(points, y=points.y * [[1], [-1]])


def _modulus(points: Points) -> Array:
    modulus = np.hypot(*points.y)
    return np.tile(np.maximum(modulus, 1e-3 * np.median(modulus) or modulus.max()), (2, 1))


def _by_modulus(points: Points) -> Points:
    return replace(points, sigma=_modulus(points)) if points.sigma is None else points


def _calls_for_capacitor(plain: Impedance, blocked: Impedance, points: Points) -> bool:
    """Whether −Z″ rises at low frequencies more steeply than any arc within two more decades could."""
    window = plain.window[0], 100 * plain.window[1]
    with_it, without = (one.rough(points, window) for one in (blocked, plain))
    elastance = with_it.solution.scalars["elastance"]
    return elastance > 0 and with_it.gain_over(without) > SIGNIFICANT


class _ResistanceReporter(PeakReporter):
    model: Impedance

    def completed(self, found: Solution) -> Solution:
        unseen = self._unseen(found)
        return found._replace(scalars={**found.scalars, "R": found.scalars["R"] - unseen, "unseen": unseen})

    def total(self, found: Solution) -> float:
        return total(found) + found.scalars.get("unseen", 0.0)

    def summary(self, found: Solution) -> list[Quantity]:
        polarization = Quantity(
            "polarization_resistance", "Polarization resistance", self.total(found), self.model.y_unit
        )
        return [self._series(found), polarization]

    def parameters(self, found: Solution) -> list[Quantity]:
        return [self._series(found), *super().parameters(found)[1:]]

    def notes(self, found: Solution) -> list[str]:
        slowest = self.model.slowest_measured
        share = total(found, (slowest, math.inf)) / (total(found) or math.inf)
        notes = []
        if unseen := self._unseen(found):
            notes.append(
                f"The fastest arc is continued beyond the highest frequency, which moves {unseen:.3g} "
                f"{self.model.y_unit} from the series to the polarization resistance."
            )
        if share >= _OPEN:
            notes.append(
                f"The spectrum does not close at low frequencies: {share:.0%} of the polarization resistance "
                f"lies beyond τ = {slowest:.3g} s, and is extrapolated."
            )
        return notes

    def _unseen(self, found: Solution) -> float:
        """How much of the fitted R belongs to the fastest arc."""
        arc, fitted = self.model.intercept, found.scalars["R"]
        if arc is None or fitted - arc.resistance < max(_CLEAR * arc.deviation, _WORTH_MOVING * fitted):
            return 0.0
        return fitted - arc.resistance

    def _series(self, found: Solution) -> Quantity:
        return Quantity("series_resistance", "Series resistance", found.scalars["R"], self.model.y_unit)
