"""The Abel transform: the side view of an axially symmetric object, such as a flame, a plasma or a beam.

The projection at the distance t from the axis is y(t) = background + 2 ∫ x(r) r/√(r² − t²) dr over r > |t|,
where x(r) is the radial profile.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.core.series import running_median
from rtr.limits import MAX_JACOBIAN_ENTRIES
from rtr.models.base.model import DEFAULT_N, Interval, Model, interval
from rtr.models.base.operators import AffineOperator, row_blocks
from rtr.models.base.points import Points
from rtr.models.base.response import Scalar, make_response
from rtr.models.base.words import ABEL
from rtr.reading.units import labelled, unit_of

EQUATION = "y(t) = background + 2 ∫ x(r) r/√(r² − t²) dr, over r > |t|"
#: The data are symmetric about a point if mean((left − right)²) is below this share of var(left + right),
#: where left and right are the values at equal distances on its two sides.
_MAX_ASYMMETRY = 0.1
#: If the positions include both signs of t, the axis is assumed at t = 0. Another point replaces it only if
#: the data's left-right asymmetry about that point is smaller by this factor.
_ASYMMETRY_RATIO = 2.0
#: The axis is first looked for among the middle half of this many evenly spaced positions.
_COARSE_POSITIONS = 400
#: The number of positions, within one coarse step on either side, among which the axis is then refined.
_FINE_POSITIONS = 41
#: The number of distances from a trial axis at which the two sides of the data are compared.
_COMPARED_DISTANCES = 200
#: The bound x ≥ 0 is dropped if the projection falls below its value farthest from the axis by this share of
#: its range.
_MAX_DIP = 0.1
#: The user is warned if no datum lies closer to the axis than this share of the farthest one's distance.
_MAX_GAP_AT_AXIS = 0.1
#: The radius a, as a share of the largest, within which the profile is taken to be smooth in r², not in r.
_AXIS_ROUNDING = 0.08
#: The largest default number of grid points.
_MAX_DEFAULT_N = 200


def abel_model(domain: Interval | None = None, *, centre: float | None = None) -> Model:
    """Return the model of an Abel projection, whose x is the radial profile x(r).

    The projection is measured at the positions t, on one side of the axis or on both.
    The axis is at t = `centre`: by default the point about which the data are symmetric, or else 0.
    By default the `domain` of r reaches as far as the data. A background is fitted, and the profile is taken
    to have no cusp on the axis.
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
    """The model y(t) = background + 2 ∫ x(r) r/√(r² − d²) dr over r > d, where d = |t − centre|."""

    words = ABEL

    #: The position t of the axis of symmetry. If None, it is found from the data.
    centre: float | None

    def discretize(self, t: Array, grid: Array) -> AffineOperator:
        """Return the projection as a matrix, exact for an x that is linear between the grid points."""
        distance = np.abs(t - (self.centre or 0.0))[:, None]
        matrix, widths = np.zeros((len(t), len(grid))), np.diff(grid)
        for rows in row_blocks(*matrix.shape):
            r = np.maximum(grid, distance[rows])
            half_chord = np.sqrt((r - distance[rows]) * (r + distance[rows]))
            logarithm = np.log(r + half_chord, where=r > 0, out=np.zeros_like(r))
            # For each grid interval: the kernel's integral, and the part that weights x at its outer end.
            whole = 2 * np.diff(half_chord)
            first_moment = np.diff(r * half_chord + distance[rows] ** 2 * logarithm)
            outer = (first_moment - grid[:-1] * whole) / widths
            matrix[rows, :-1] += whole - outer
            matrix[rows, 1:] += outer
        return AffineOperator(matrix)

    def default_n(self, points: Points) -> int:
        """Return the size of a grid as dense as the data, since a projection blurs an edge only little."""
        assert self.domain is not None
        radii = round((len(points.t) - 1) * np.ptp(self.domain) / np.ptp(points.t)) + 1
        return min(max(radii, DEFAULT_N), _MAX_DEFAULT_N, MAX_JACOBIAN_ENTRIES // len(points.t))

    def smoothing_coordinate(self, grid: Array) -> Array:
        """Return r·tanh(r/a), so that a smooth profile is level on the axis, as its symmetry demands.

        The data say least about x near the axis. Smoothing in r would continue its slope there to a cusp.
        This coordinate is r²/a near the axis, and r further out.
        """
        return grid * np.tanh(grid / (_AXIS_ROUNDING * grid[-1]))

    def adapt(self, points: Points) -> tuple[Model, Points]:
        def position(t: float) -> str:
            return f"{t:.6g} {unit_of(points.t_label)}".strip()

        centre = _find_axis(points.t, points.y[0]) if self.centre is None else self.centre
        if centre and self.centre is None:
            points = points.noting(
                f"The axis is taken at {position(centre)}, about which the data are symmetric."
            )
        distance = np.abs(points.t - centre)
        if distance.min() > _MAX_GAP_AT_AXIS * distance.max():
            points = points.noting(
                f"The axis is taken at {position(centre)}, and the nearest point lies at "
                f"{position(points.t[distance.argmin()])}. The data say nothing closer to the axis. "
                "If it lies elsewhere, give the centre."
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
    """Whether the projection is nowhere clearly below its value farthest from the axis, as holds if x ≥ 0."""
    inward = running_median(y[np.argsort(-np.abs(distance))], half_width=2)
    return bool(inward[0] - inward.min() < _MAX_DIP * np.ptp(inward))


def _find_axis(t: Array, y: Array) -> float:
    """Return the position in the middle half of t about which y is symmetric, or 0 if there is none."""
    even = np.linspace(t[0], t[-1], _COARSE_POSITIONS)

    def asymmetry(centre: float) -> float:
        offsets = np.linspace(0, min(centre - t[0], t[-1] - centre), _COMPARED_DISTANCES)
        left, right = np.interp(centre - offsets, t, y), np.interp(centre + offsets, t, y)
        spread = np.var(left + right)
        # A flat stretch is symmetric too, but holds little of the profile's variance.
        return float(np.mean((left - right) ** 2) / spread) if spread > np.var(y) else math.inf

    best = min(even[len(even) // 4 : 3 * len(even) // 4], key=asymmetry)
    best = min(best + np.linspace(-1, 1, _FINE_POSITIONS) * (even[1] - even[0]), key=asymmetry)
    if t[0] < 0 < t[-1] and not _ASYMMETRY_RATIO * asymmetry(best) < asymmetry(0.0) < math.inf:
        return 0.0
    return float(best) if asymmetry(best) < _MAX_ASYMMETRY else 0.0
