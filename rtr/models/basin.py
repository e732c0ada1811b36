"""Gravity over a long basin whose fill reaches from the surface down to the depth x(s).

The anomaly at a station on the surface is g(t) = Gρ ∫ log(1 + x(s)²/(t − s)²) ds, where G is the
gravitational constant and ρ the density contrast of the fill. The kernel is singular under each station, so
every cell of the grid is a prism with a flat bottom, integrated in closed form.
"""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, Model, cell_edges, interval
from rtr.models.base.operators import row_blocks
from rtr.models.base.points import Points
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.base.response import Scalar, make_response
from rtr.models.base.words import BASIN
from rtr.reading.units import UnitQuestion
from rtr.reading.units.quantities import GRAVITY, LENGTH, Unit

EQUATION = "g(t) = Gρ ∫ log(1 + x(s)²/(t − s)²) ds"
#: Newton's constant G, in m³/(kg s²).
GRAVITATIONAL_CONSTANT = 6.6743e-11
#: The unit in which the model takes the gravity anomaly.
_MGAL = GRAVITY["mGal"]
#: The units of distance that may be given as `unit`.
_DISTANCE_UNITS = ("m", "km", "ft")
#: The largest density contrast accepted, in kg/m³. No material is denser.
_MAX_DENSITY = 25_000
#: Data are refused if their mean exceeds the anomaly of an infinite slab this many basin widths thick. To
#: cause that, the basin would have to be about a hundred times as deep as it is wide.
_MAX_SLAB_WIDTHS = 2
#: A horizontal offset below this share of the depth counts as zero, since (depth/offset)² would overflow.
_NEGLIGIBLE_OFFSET = 1e-150


def basin_model(
    density: float, domain: Interval | None = None, *, unit: str | None = None, regional: bool = False
) -> Model:
    """Return the model of the gravity anomaly, in mGal, of a basin with a `density` contrast in kg/m³.

    Distances, the `domain` and the depth are all in `unit`: "m", "km" or "ft". By default that is the unit in
    their column's name, or else m. Without a domain, the basin reaches from the first station to the last.
    `regional` also fits a linear regional field.
    """
    if unit is not None and unit not in _DISTANCE_UNITS:
        raise ValueError(f"The unit of distance must be m, km or ft, not {unit!r:.40}.")
    if not isinstance(density, Real) or not 0 < abs(density) <= _MAX_DENSITY:
        raise ValueError(
            f"The density contrast must be a number between −{_MAX_DENSITY} and {_MAX_DENSITY} kg/m³ "
            f"other than 0, not {density!r:.40}."
        )
    return BasinModel(
        equation=f"{EQUATION} + offset + slope·(t − middle)" if regional else EQUATION,
        domain=None if domain is None else interval(domain, "The domain"),
        bounds=(0.0, math.inf),
        downward=True,
        y_label="Gravity anomaly (mGal)",
        contrast=float(density),
        regional=regional,
    ).in_unit(LENGTH[unit] if unit else None)


@dataclass(frozen=True, kw_only=True)
class BasinModel(Model):
    """The model g(t) = Gρ ∫ log(1 + x(s)²/(t − s)²) ds, for the depth x ≥ 0 of a basin."""

    words = BASIN

    #: The density of the fill minus that of the bedrock, in kg/m³.
    contrast: float
    #: The unit of distances and depths.
    unit: Unit = LENGTH["m"]
    #: Whether `unit` is the default, because neither the user nor the file named one.
    unit_is_assumed: bool = True
    #: Whether a regional field, linear in t, is fitted along with the basin.
    regional: bool

    @property
    def strength(self) -> float:
        """The factor Gρ before the integral, in mGal per unit of length."""
        return GRAVITATIONAL_CONSTANT * self.contrast * self.unit.size / _MGAL.size

    def in_unit(self, unit: Unit | None) -> Self:
        """Return the model with its distances and depths in `unit`. None keeps the present one."""
        model = replace(self, unit=unit, unit_is_assumed=False) if unit else self
        distance, depth = f"Distance ({model.unit.symbol})", f"Depth ({model.unit.symbol})"
        return replace(model, t_label=distance, s_label=distance, x_label=depth)

    def discretize(self, t: Array, grid: Array) -> "BasinOperator":
        return BasinOperator(self.strength, t, cell_edges(grid))

    def adapt(self, points: Points) -> tuple[Model, Points]:
        t, model = points.t, self.in_unit(points.t_unit)
        # With a regional field, the level of the anomaly says nothing about the basin.
        model._check_plausible(points, 0.0 if self.regional else float(points.y.mean()))
        if not self.regional:
            return model, points
        offset = Scalar("offset", "Regional field at the middle of the survey", "mGal")
        slope = Scalar("slope", "Regional slope", f"mGal/{model.unit.symbol}")
        constants = {"middle": float(t[0] + t[-1]) / 2}
        response = make_response(["I + offset + slope*(t - middle)"], constants, [offset, slope])
        return replace(model, response=response), points

    def report(self, grid: Array, x: Array) -> Reporter:
        return _BasinReporter(self.response, self.unit.symbol)

    def _check_plausible(self, points: Points, mean: float) -> None:
        """Raise a ValueError if no basin in the domain could cause the `mean` anomaly at the stations.

        If a unit was only assumed, and another would explain the anomaly, the error asks for it.
        """
        t, unit = points.t, self.unit.symbol
        if mean * self.contrast < 0:
            found, given = ("negative", "positive") if mean < 0 else ("positive", "negative")
            raise ValueError(
                f"The anomaly is {found} (mean {mean:.3g} mGal) but the density contrast is {given} "
                f"({self.contrast:g} kg/m³). Change the sign of the density, or fit a regional field."
            )
        a, b = self.domain or (t.min(), t.max())
        if b < t.min() - (b - a) or a > t.max() + (b - a):
            raise ValueError(
                f"The domain [{a:g}, {b:g}] lies far from the stations, which span "
                f"[{t.min():g}, {t.max():g}]. Give both in {unit}."
            )
        excess = abs(mean) / (_MAX_SLAB_WIDTHS * (b - a) * 2 * math.pi * abs(self.strength))
        if excess <= 1:
            return
        text = (
            f"A basin {b - a:g} {unit} wide with a contrast of {self.contrast:g} kg/m³ cannot cause "
            f"{mean:.3g} mGal. Check the unit of distance, and that the density is not in g/cm³."
        )
        # Both km for m and µGal for mGal make up a factor of 1000.
        choices = {"km": "distances in km"} if self.unit_is_assumed else {}
        if points.from_file and not points.y_unit:
            choices["uGal"] = "anomalies in µGal"
        if choices and excess <= LENGTH["km"].size:
            raise UnitQuestion(text, "column_units" if "uGal" in choices else "unit", choices)
        raise ValueError(text)


@dataclass(frozen=True)
class _BasinReporter(Reporter):
    """Reports the basin's greatest depth and the area of its cross-section."""

    unit: str

    def summary(self, solution: Solution) -> list[Quantity]:
        area = float(solution.x @ np.diff(cell_edges(solution.grid)))
        return [
            Quantity("greatest_depth", "Greatest depth", solution.x.max(), self.unit),
            Quantity("cross_section", "Cross-section", area, f"{self.unit}²"),
        ]


@dataclass(frozen=True, eq=False)
class BasinOperator:
    """The forward map from the depths of prisms between `edges` to the anomaly at the stations `t`.

    `strength` is Gρ. A negative depth counts as missing mass, which keeps the map smooth through depth 0.
    """

    strength: float
    t: Array
    edges: Array

    def forward(self, x: Array) -> Array:
        depth, anomaly = np.abs(x), np.empty(len(self.t))
        with np.errstate(all="ignore"):
            for rows in row_blocks(len(self.t), len(depth)):
                offset = self.edges - self.t[rows, None]
                prisms = _antiderivative(offset[:, 1:], depth) - _antiderivative(offset[:, :-1], depth)
                anomaly[rows] = prisms @ np.sign(x)
            return self.strength * anomaly

    def jacobian(self, x: Array) -> Array:
        """Return the Jacobian: 2Gρ times the angle under which each station sees the bottom of each prism."""
        depth, matrix = np.abs(x), np.empty((len(self.t), len(x)))
        for rows in row_blocks(*matrix.shape):
            offset = self.edges - self.t[rows, None]
            angle = np.arctan2(offset[:, 1:], depth) - np.arctan2(offset[:, :-1], depth)
            matrix[rows] = 2 * self.strength * angle
        return matrix


def _antiderivative(offset: Array, depth: Array) -> Array:
    """Return ∫ log(1 + depth²/u²) du from 0 to `offset`."""
    ratio = np.divide(
        depth, offset, out=np.zeros_like(offset), where=np.abs(offset) > _NEGLIGIBLE_OFFSET * depth
    )
    return offset * np.log1p(ratio**2) + 2 * depth * np.arctan2(offset, depth)
