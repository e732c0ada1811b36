"""Gravity over a long basin whose fill reaches from the surface down to the depth x(s).

The anomaly at a station on the surface is g(t) = Gρ ∫ log(1 + x(s)²/(t − s)²) ds. The kernel is singular
under each station, so every cell of the grid is a prism with a flat floor, integrated in closed form.
"""

import math
from dataclasses import dataclass, replace
from numbers import Real

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, Model, cell_edges, interval, row_blocks
from rtr.models.base.points import Points
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.base.response import Scalar, make_response

EQUATION = "g(t) = Gρ ∫ log(1 + x(s)²/(t − s)²) ds"
GRAVITATIONAL_CONSTANT = 6.6743e-11  # m³/(kg s²)
MGAL = 1e-5  # m/s²
METRES_PER_UNIT = {"m": 1.0, "km": 1000.0}
#: In kg/m³; no material is denser.
_MAX_DENSITY = 25_000
#: The anomaly of a narrow basin grows only with the logarithm of its depth. To match a slab this many
#: widths thick, it would have to be a hundred widths deep.
_MAX_SLAB_WIDTHS = 2


def basin_model(
    density: float, domain: Interval | None = None, *, unit: str = "m", regional: bool = False
) -> Model:
    """The gravity anomaly, in mGal, of a basin with a `density` contrast in kg/m³.

    Distances, the `domain` and the depth are all in `unit`, "m" or "km". Without a domain, the basin
    reaches from the first station to the last. `regional` also fits an offset and a slope.
    """
    if not isinstance(unit, str) or unit not in METRES_PER_UNIT:
        raise ValueError(f"The unit of distance must be m or km, not {unit!r:.40}.")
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
        t_label=f"Distance ({unit})",
        y_label="Gravity anomaly (mGal)",
        s_label=f"Distance ({unit})",
        x_label=f"Depth ({unit})",
        contrast=float(density),
        unit=unit,
        regional=regional,
    )


@dataclass(frozen=True, kw_only=True)
class BasinModel(Model):
    contrast: float
    unit: str
    regional: bool

    @property
    def strength(self) -> float:
        """Gρ in mGal per unit of length."""
        return GRAVITATIONAL_CONSTANT * self.contrast * METRES_PER_UNIT[self.unit] / MGAL

    def discretize(self, t: Array, grid: Array) -> "BasinOperator":
        return BasinOperator(self.strength, t, cell_edges(grid))

    def adapt(self, points: Points) -> tuple[Model, Points]:
        t = points.t
        # With a regional field, the level of the anomaly says nothing about the basin.
        self._check(t, 0.0 if self.regional else float(points.y.mean()))
        if not self.regional:
            return self, points
        offset = Scalar("offset", "Regional field at the middle of the survey", "mGal")
        slope = Scalar("slope", "Regional slope", f"mGal/{self.unit}")
        constants = {"middle": float(t[0] + t[-1]) / 2}
        response = make_response(["I + offset + slope*(t - middle)"], constants, [offset, slope])
        return replace(self, response=response), points

    def report(self, grid: Array, x: Array) -> Reporter:
        return _BasinReporter(self.response, self.unit)

    def _check(self, t: Array, mean: float) -> None:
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
                f"[{t.min():g}, {t.max():g}]. Give both in {self.unit}."
            )
        if abs(mean) > _MAX_SLAB_WIDTHS * (b - a) * 2 * math.pi * abs(self.strength):
            raise ValueError(
                f"A basin {b - a:g} {self.unit} wide with a contrast of {self.contrast:g} kg/m³ cannot cause "
                f"{mean:.3g} mGal. Check the unit of distance, and that the density is not in g/cm³."
            )


@dataclass(frozen=True)
class _BasinReporter(Reporter):
    unit: str

    def summary(self, found: Solution) -> list[Quantity]:
        area = float(found.x @ np.diff(cell_edges(found.grid)))
        return [
            Quantity("greatest_depth", "Greatest depth", found.x.max(), self.unit),
            Quantity("cross_section", "Cross-section", area, f"{self.unit}²"),
        ]


@dataclass(frozen=True, eq=False)
class BasinOperator:
    """The sum over prisms. A negative depth counts as missing mass, which keeps F smooth through 0."""

    strength: float
    t: Array
    edges: Array

    def forward(self, x: Array) -> Array:
        depth, anomaly = np.abs(x), np.empty(len(self.t))
        with np.errstate(all="ignore"):
            for rows in row_blocks(len(self.t), len(depth)):
                offset = self.edges - self.t[rows, None]
                prisms = _primitive(offset[:, 1:], depth) - _primitive(offset[:, :-1], depth)
                anomaly[rows] = prisms @ np.sign(x)
            return self.strength * anomaly

    def jacobian(self, x: Array) -> Array:
        """2Gρ times the angle under which each station sees the floor of each prism."""
        depth, matrix = np.abs(x), np.empty((len(self.t), len(x)))
        for rows in row_blocks(*matrix.shape):
            offset = self.edges - self.t[rows, None]
            angle = np.arctan2(offset[:, 1:], depth) - np.arctan2(offset[:, :-1], depth)
            matrix[rows] = 2 * self.strength * angle
        return matrix


def _primitive(offset: Array, depth: Array) -> Array:
    """∫ log(1 + depth²/u²) du from 0 to `offset`."""
    ratio = np.divide(depth, offset, out=np.zeros_like(offset), where=np.abs(offset) > 1e-150 * depth)
    return offset * np.log1p(ratio**2) + 2 * depth * np.arctan2(offset, depth)
