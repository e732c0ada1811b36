"""Hydraulic tomography: an aquifer's log conductivity x, from the heads u while each well pumps in turn.

    −∇·(exp(x) ∇u) = f on the unit square,  u = 0 on its boundary

f is a unit source at one of 9 wells, and the data are u at 64 sensors for each well. Finite volumes on n × n
cells give Dᵀ diag(T) D u = f. D takes the difference of u across each cell face, and the face's
transmissibility T is the harmonic mean of exp(x) in the two cells beside it (2 exp(x) on the boundary).
"""

from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem

#: The coordinates of the 3 × 3 wells along each axis.
_WELLS = np.array([0.25, 0.5, 0.75])
#: The coordinates of the 8 × 8 sensors along each axis.
_SENSORS = np.arange(1, 9) / 9
#: The standard deviation of the Gaussian over which each well and sensor is spread, relative to the side of
#: the square. A point source would make u singular, which no grid resolves.
_FOOTPRINT_WIDTH = 0.04
#: The number of cells along each axis of the grid on which the data are simulated. It is finer than any grid
#: that is solved on, to avoid an inverse crime.
_DATA_GRID_N = 160


class Aquifer:
    """The forward operator from the log conductivity of n × n cells to the heads, and its Jacobian."""

    def __init__(self, n: int) -> None:
        self.centres = (np.arange(n) + 0.5) / n
        along_axis = sparse.eye_array(n + 1, n) - sparse.eye_array(n + 1, n, k=-1)
        identity = sparse.eye_array(n)
        #: D: the sparse matrix from values in the cells to their differences across the faces.
        self._difference = sparse.vstack(
            [sparse.kron(along_axis, identity), sparse.kron(identity, along_axis)], format="csr"
        )
        #: The sparse matrix that gives each face half the sum of the values in the cells beside it.
        self._face_mean = abs(self._difference) / 2
        self._wells = self._footprints(_WELLS)
        self._sensors = self._footprints(_SENSORS)

    def forward(self, x: Array) -> Array:
        """Return the heads, with a row for each pumping well and a column for each sensor."""
        lu, _ = self._factorize(x)
        return lu.solve(self._wells).T @ self._sensors

    def jacobian(self, x: Array) -> Array:
        """Return the Jacobian of the flattened heads, by the adjoint method.

        With u the head from a well and v that from a unit source at a sensor, the derivative of that datum
        with respect to the face transmissibilities T is −(Du)(Dv), face by face.
        """
        lu, transmissibility = self._factorize(x)
        du = self._difference @ lu.solve(self._wells)
        dv = self._difference @ lu.solve(self._sensors)
        products = du[:, :, np.newaxis] * dv[:, np.newaxis, :]
        # ∂T/∂x, with a row for each cell and a column for each face.
        dt_dx = (
            sparse.diags_array(np.exp(-x.ravel()))
            @ self._face_mean.T
            @ sparse.diags_array(transmissibility**2)
        )
        return -(dt_dx @ products.reshape(transmissibility.size, -1)).T

    def _factorize(self, x: Array) -> tuple[Any, Array]:
        """Return the sparse LU factorization of Dᵀ diag(T) D, and the transmissibilities T."""
        transmissibility = 1 / (self._face_mean @ np.exp(-x.ravel()))
        stiffness = self._difference.T @ sparse.diags_array(transmissibility) @ self._difference
        try:
            return splu(stiffness.tocsc(), permc_spec="MMD_AT_PLUS_A"), transmissibility
        except RuntimeError as error:  # an arithmetic error makes the solver reject the trial point
            raise FloatingPointError("exp(x) is too large or too small") from error

    def _footprints(self, positions: Array) -> Array:
        """Return a column of Gaussian cell weights, summing to 1, for each point of a square lattice.

        `positions` are the lattice's coordinates along each axis.
        """
        weights: Any = np.exp(-(((self.centres[:, np.newaxis] - positions) / _FOOTPRINT_WIDTH) ** 2) / 2)
        weights /= weights.sum(axis=0)
        return np.kron(weights, weights)


def _true_solution(centres: Array) -> Array:
    """Return the true log conductivity at the cell centres: a Gaussian high (gravel) and a low (clay)."""
    north, east = centres[:, np.newaxis], centres
    gravel = np.exp(-((east - 0.35) ** 2 + (north - 0.62) ** 2) / 0.05)
    clay = np.exp(-((east - 0.68) ** 2 + (north - 0.33) ** 2) / 0.04)
    return 1.5 * gravel - 1.2 * clay


@cache
def _exact_data() -> Array:
    fine = Aquifer(_DATA_GRID_N)
    return fine.forward(_true_solution(fine.centres))


def problem(n: int) -> Problem:
    """Return the groundwater problem on n × n cells, starting from x = 0."""
    aquifer = Aquifer(n)
    return make_problem(
        aquifer.forward,
        np.zeros((n, n)),
        solution=_true_solution(aquifer.centres),
        exact_y=_exact_data(),
        jacobian=aquifer.jacobian,
        delta=2e-2,
        grid=(aquifer.centres, aquifer.centres),
        points=[(north, east) for north in _SENSORS for east in _SENSORS],
        name="Groundwater",
        description="−∇·(exp(x) ∇u) = f. An aquifer's conductivity, from 9 wells and 64 sensors",
        labels={"x": "Log conductivity", "t": "Measurement", "y": "Head", "axes": ("North", "East")},
    )
