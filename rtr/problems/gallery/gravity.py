"""The depth map of a sedimentary basin, from the gravity anomaly on a grid of stations above it."""

from functools import cache

import numpy as np

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem

#: In km: the side of the square, the height of the survey, and its stations along each axis.
_SIDE, _HEIGHT = 20.0, 1.5
_STATIONS = np.linspace(0.5, 19.5, 16)
#: Gρ in mGal per km, for a fill that is 300 kg/m³ lighter than the bedrock.
_STRENGTH = -2.0
#: The data come from a grid with this many cells a side, finer than any that is solved on.
_FINE = 96


class Survey:
    """The attraction of n × n vertical columns, each from the surface down to the depth x."""

    def __init__(self, n: int) -> None:
        self.centres = (np.arange(n) + 0.5) * _SIDE / n
        gaps = (_STATIONS[:, np.newaxis] - self.centres) ** 2
        self._squared_distances = np.kron(gaps, np.ones_like(gaps)) + np.kron(np.ones_like(gaps), gaps)
        self._weight = _STRENGTH * (_SIDE / n) ** 2
        self._tops = self._closeness(np.zeros(n * n)).sum(axis=1)

    def forward(self, x: Array) -> Array:
        return self._weight * (self._tops - self._closeness(x).sum(axis=1))

    def jacobian(self, x: Array) -> Array:
        closeness = self._closeness(x)
        return self._weight * (_HEIGHT + x.ravel()) * closeness * closeness**2

    def _closeness(self, x: Array) -> Array:
        """One over the distance from each station to the foot of each column."""
        return 1 / np.sqrt(self._squared_distances + (_HEIGHT + x.ravel()) ** 2)


def _truth(centres: Array) -> Array:
    """A deep trough and a shallower bowl."""
    north, east = centres[:, np.newaxis], centres
    trough = np.exp(-(((east - 7 - 0.3 * (north - 10)) / 3) ** 2) - ((north - 11) / 5) ** 2)
    bowl = np.exp(-((east - 14) ** 2 + (north - 6.5) ** 2) / 2.8**2)
    return 2.5 * trough + 1.5 * bowl


@cache
def _anomaly() -> Array:
    fine = Survey(_FINE)
    return fine.forward(_truth(fine.centres))


def problem(n: int) -> Problem:
    survey = Survey(n)
    return make_problem(
        survey.forward,
        np.ones((n, n)),
        solution=_truth(survey.centres),
        exact_y=_anomaly(),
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
