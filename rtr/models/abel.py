"""The side view of something round: a flame, a plasma column, a beam."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.limits import MAX_JACOBIAN_ENTRIES
from rtr.models.base.model import DEFAULT_N, Interval, Model, interval, row_blocks
from rtr.models.base.operators import Linear
from rtr.models.base.points import Points
from rtr.models.base.response import Scalar, make_response
from rtr.models.sampled.scatter import running
from rtr.reading.units import labelled, unit_of

EQUATION = "y(t) = background + 2 ∫ x(r) r/√(r² − t²) dr, over r > |t|"
#: A profile is symmetric about a point if its sides differ by less than this share of its variance.
_SYMMETRIC = 0.1
#: A dip below the rim by this share of the range is more than noise.
_DIP = 0.1
#: Where t runs through 0, the axis is elsewhere only if the sides differ this many times less there.
_CLEARLY = 2.0
#: Data that stay this share of their reach away from the axis are worth a note.
_GAP = 0.1
_MOST_N = 200


def abel_model(domain: Interval | None = None, *, centre: float | None = None) -> Model:
    """The radial profile x(r) whose projection was measured at the positions t, on one side or on both.

    The axis is at t = `centre`: by default where the profile is symmetric, and otherwise at 0.
    By default the `domain` of r reaches as far as the data. A background is fitted.
    """
    if domain is not None and interval(domain, "The domain")[0] < 0:
        raise ValueError("The domain is a range of radii, so it cannot begin below 0.")
    return Abel(
        equation=EQUATION,
        domain=domain and interval(domain, "The domain"),
        x_label="Radial profile x(r)",
        centre=None if centre is None else checks.number("The centre", centre, -math.inf),
    )


@dataclass(frozen=True, kw_only=True)
class Abel(Model):
    centre: float | None

    def discretize(self, t: Array, grid: Array) -> Linear:
        """Exact for an x that is linear between the grid points."""
        distance = np.abs(t - (self.centre or 0.0))[:, None]
        matrix, widths = np.zeros((len(t), len(grid))), np.diff(grid)
        for rows in row_blocks(*matrix.shape):
            r = np.maximum(grid, distance[rows])
            chord = np.sqrt((r - distance[rows]) * (r + distance[rows]))
            logarithm = np.log(r + chord, where=r > 0, out=np.zeros_like(r))
            whole = 2 * np.diff(chord)
            outer = (np.diff(r * chord + distance[rows] ** 2 * logarithm) - grid[:-1] * whole) / widths
            matrix[rows, :-1] += whole - outer
            matrix[rows, 1:] += outer
        return Linear(matrix)

    def default_n(self, points: Points) -> int:
        """As fine as the data, since a projection keeps a sharp rim nearly sharp."""
        assert self.domain is not None
        radii = round((len(points.t) - 1) * np.ptp(self.domain) / np.ptp(points.t)) + 1
        return min(max(radii, DEFAULT_N), _MOST_N, MAX_JACOBIAN_ENTRIES // len(points.t))

    def adapt(self, points: Points) -> tuple[Model, Points]:
        centre = _axis(points.t, points.y[0]) if self.centre is None else self.centre
        if centre and self.centre is None:
            points = points.noting(
                f"The axis is taken at t = {centre:.6g}, about which the data are symmetric."
            )
        distance = np.abs(points.t - centre)
        if distance.min() > _GAP * distance.max():
            points = points.noting(
                f"The axis is at t = {centre:.6g}, and the data say nothing within {distance.min():.3g} of "
                "it. If it lies elsewhere, give the centre."
            )
        background = Scalar("background", "Background", unit_of(points.y_label))
        model = replace(
            self,
            centre=centre,
            bounds=(0.0 if _is_emission(points.t - centre, points.y[0]) else -math.inf, math.inf),
            domain=self.domain or (0.0, float(distance.max())),
            response=make_response(["I + background"], {}, [background]),
            t_label=points.t_label or "Position",
            y_label=points.y_label or "Projection",
            s_label=labelled("Radius r", unit_of(points.t_label)),
        )
        return model, points


def _is_emission(distance: Array, y: Array) -> bool:
    """Whether the projection is nowhere clearly below its value at the rim, as it is if x ≥ 0."""
    inward = running(np.median, y[np.argsort(-np.abs(distance))], 2)
    return bool(inward[0] - inward.min() < _DIP * np.ptp(inward))


def _axis(t: Array, y: Array) -> float:
    """The point in the middle half of t about which y is symmetric, or else 0."""
    even = np.linspace(t[0], t[-1], 400)

    def asymmetry(centre: float) -> float:
        offsets = np.linspace(0, min(centre - t[0], t[-1] - centre), 200)
        left, right = np.interp(centre - offsets, t, y), np.interp(centre + offsets, t, y)
        spread = np.var(left + right)
        # A flat stretch is symmetric too, but holds little of the profile's variance.
        return float(np.mean((left - right) ** 2) / spread) if spread > np.var(y) else math.inf

    best = min(even[100:300], key=asymmetry)
    best = min(best + np.linspace(-1, 1, 41) * (even[1] - even[0]), key=asymmetry)
    if t[0] < 0 < t[-1] and not _CLEARLY * asymmetry(best) < asymmetry(0.0) < math.inf:
        return 0.0
    return float(best) if asymmetry(best) < _SYMMETRIC else 0.0
