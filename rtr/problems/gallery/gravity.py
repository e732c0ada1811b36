"""Inverse gravimetry: the depth x of a sedimentary basin, from the gravity anomaly g at stations above it.

    g = Gρ ∬ [1/√(r² + h²) − 1/√(r² + (h + x)²)] dA

G is the gravitational constant, ρ the density contrast of the sediment, h the height of the stations, and r
the horizontal distance from a station to the area element dA. Lengths are in km, and g is in mGal.
The integral is the midpoint rule on n × n square cells: each is a vertical column from the surface down to x.
"""

from functools import cache

import numpy as np

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem

#: The side of the square region that holds the basin, in km.
_SIDE = 20.0
#: h: the height of the stations above the surface, in km.
_HEIGHT = 1.5
#: The coordinates of the 16 × 16 stations along each axis, in km.
_STATIONS = np.linspace(0.5, 19.5, 16)
#: Gρ in mGal per km, for sediment that is 300 kg/m³ lighter than the bedrock.
_G_RHO = -2.0
#: The number of cells along each axis of the grid on which the data are simulated. It is finer than any grid
#: that is solved on, to avoid an inverse crime.
_DATA_GRID_N = 96


class GravitySurvey:
    """The forward operator from the depths of n × n cells to the stations' anomalies, and its Jacobian."""

    def __init__(self, n: int) -> None:
        self.centres = (np.arange(n) + 0.5) * _SIDE / n
        along_axis = (_STATIONS[:, np.newaxis] - self.centres) ** 2
        ones = np.ones_like(along_axis)
        #: r², the squared horizontal distances, with a row for each station and a column for each cell.
        self._squared_distances = np.kron(along_axis, ones) + np.kron(ones, along_axis)
        self._weight = _G_RHO * (_SIDE / n) ** 2
        self._surface_term = self._inverse_distances(np.zeros(n * n)).sum(axis=1)

    def forward(self, x: Array) -> Array:
        return self._weight * (self._surface_term - self._inverse_distances(x).sum(axis=1))

    def jacobian(self, x: Array) -> Array:
        inverse = self._inverse_distances(x)
        return self._weight * (_HEIGHT + x.ravel()) * inverse * inverse**2

    def _inverse_distances(self, x: Array) -> Array:
        """Return 1/√(r² + (h + x)²), with a row for each station and a column for each cell."""
        return 1 / np.sqrt(self._squared_distances + (_HEIGHT + x.ravel()) ** 2)


def _true_solution(centres: Array) -> Array:
    """Return the true depth at the cell centres: two Gaussians, a 2.5 km trough and a 1.5 km bowl."""
    north, east = centres[:, np.newaxis], centres
    trough = np.exp(-(((east - 7 - 0.3 * (north - 10)) / 3) ** 2) - ((north - 11) / 5) ** 2)
    bowl = np.exp(-((east - 14) ** 2 + (north - 6.5) ** 2) / 2.8**2)
    return 2.5 * trough + 1.5 * bowl


@cache
def _exact_data() -> Array:
    fine = GravitySurvey(_DATA_GRID_N)
    return fine.forward(_true_solution(fine.centres))


def problem(n: int) -> Problem:
    """Return the basin problem on n × n cells, starting from a uniform depth of 1 km."""
    survey = GravitySurvey(n)
    return make_problem(
        survey.forward,
        np.ones((n, n)),
        solution=_true_solution(survey.centres),
        exact_y=_exact_data(),
        jacobian=survey.jacobian,
        delta=0.1,
        grid=(survey.centres, survey.centres),
        points=[(north, east) for north in _STATIONS for east in _STATIONS],
        name="Basin depth",
        description="Gρ ∬ [1/√(r² + h²) − 1/√(r² + (h + x)²)] dA = g. A basin's floor, from a gravity survey",
        labels={
            "x": "Depth (km)",
            "t": "Station",
            "y": "Gravity anomaly (mGal)",
            "axes": ("North (km)", "East (km)"),
        },
    )
