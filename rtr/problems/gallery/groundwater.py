"""Hydraulic tomography: an aquifer's conductivity, from the heads measured while each well pumps in turn."""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem

_WELLS, _SENSORS = np.array([0.25, 0.5, 0.75]), np.arange(1, 9) / 9
#: Wells and sensors act on a Gaussian patch of this width, since no grid resolves the head at a point source.
_PATCH = 0.04
#: The data come from a grid with this many cells a side, finer than any that is solved on.
_FINE = 160


class Aquifer:
    """−∇·(exp(x) ∇u) = f by finite volumes on n × n cells of the unit square, with u = 0 around it."""

    def __init__(self, n: int) -> None:
        self.centres = (np.arange(n) + 0.5) / n
        steps = sparse.eye_array(n + 1, n) - sparse.eye_array(n + 1, n, k=-1)
        same = sparse.eye_array(n)
        #: From the heads in the cells to their drop across each face.
        self._drops = sparse.vstack([sparse.kron(steps, same), sparse.kron(same, steps)], format="csr")
        #: A face has the resistance of the half cells beside it, in series.
        self._halves = abs(self._drops) / 2
        self._wells, self._sensors = self._patches(_WELLS), self._patches(_SENSORS)

    def forward(self, x: Array) -> Array:
        """One row for each well, one column for each sensor."""
        return self._factor(x)[0].solve(self._wells).T @ self._sensors

    def jacobian(self, x: Array) -> Array:
        """By reciprocity: a datum depends on a face through the flows from its well and from its sensor."""
        factors, conductances = self._factor(x)
        from_wells = self._drops @ factors.solve(self._wells)
        from_sensors = self._drops @ factors.solve(self._sensors)
        products = from_wells[:, :, np.newaxis] * from_sensors[:, np.newaxis, :]
        slopes = sparse.diags_array(np.exp(-x.ravel())) @ self._halves.T @ sparse.diags_array(conductances**2)
        return -(slopes @ products.reshape(conductances.size, -1)).T

    def _factor(self, x: Array) -> tuple[Any, Array]:
        conductances = 1 / (self._halves @ np.exp(-x.ravel()))
        stiffness = self._drops.T @ sparse.diags_array(conductances) @ self._drops
        try:
            return splu(stiffness.tocsc(), permc_spec="MMD_AT_PLUS_A"), conductances
        except RuntimeError as error:  # a wild trial point, which the solver should reject
            raise FloatingPointError("exp(x) is too large or too small") from error

    def _patches(self, positions: Array) -> Array:
        """A column of weights, which sum to 1, for each point of the square lattice on `positions`."""
        weights: Any = np.exp(-(((self.centres[:, np.newaxis] - positions) / _PATCH) ** 2) / 2)
        weights /= weights.sum(axis=0)
        return np.kron(weights, weights)


def _truth(centres: Array) -> Array:
    """A lens of gravel and one of clay."""
    north, east = centres[:, np.newaxis], centres
    gravel = np.exp(-((east - 0.35) ** 2 + (north - 0.62) ** 2) / 0.05)
    clay = np.exp(-((east - 0.68) ** 2 + (north - 0.33) ** 2) / 0.04)
    return 1.5 * gravel - 1.2 * clay


@cache
def _heads() -> Array:
    fine = Aquifer(_FINE)
    return fine.forward(_truth(fine.centres))


def problem(n: int) -> Problem:
    aquifer = Aquifer(n)
    return make_problem(
        aquifer.forward,
        np.zeros((n, n)),
        solution=_truth(aquifer.centres),
        exact_y=_heads(),
        jacobian=aquifer.jacobian,
        delta=2e-2,
        grid=(aquifer.centres, aquifer.centres),
        points=[(north, east) for north in _SENSORS for east in _SENSORS],
        name="Groundwater",
        description="−∇·(exp(x) ∇u) = f. An aquifer's conductivity, from 9 wells and 64 sensors",
        labels={"x": "Log conductivity", "t": "Measurement", "y": "Head", "axes": ("North", "East")},
    )
