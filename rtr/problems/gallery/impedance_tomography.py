"""Electrical impedance tomography: the conductivity x in a tank, from currents and voltages on its rim.

    ∇·(x ∇u) = 0 in the unit disc,  x ∂u/∂n = j on its rim

A unit current enters at each of 16 electrodes in turn, and leaves in equal parts through all of them. The
data are the electrodes' voltages about their mean, minus those of a tank with x = 1. Linear finite elements
give Gᵀ diag(Mx) G u = j, where G takes the gradient in each triangle and M integrates x over it.
"""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from rtr.core.arrays import Array
from rtr.problems.making.make import make_problem
from rtr.problems.problem import Problem

#: The angles of the electrodes on the rim.
_ELECTRODES = 2 * np.pi * np.arange(16) / 16
#: The standard deviation, in radians, of the bell curve over which an electrode's current is spread.
_ELECTRODE_WIDTH = 0.08
#: The number of nodes across the mesh on which the data are simulated. It is finer than any mesh that is
#: solved on, to avoid an inverse crime.
_DATA_MESH_N = 97


class Tank:
    """The forward operator from the conductivity at a mesh's nodes to the voltages, and its Jacobian.

    The mesh has a node at the centre and n // 2 rings around it, with 6k nodes on the k-th.
    """

    def __init__(self, n: int) -> None:
        from scipy.spatial import Delaunay  # Imported on first use, to keep the command's start quick.

        rings = [k * np.exp(2j * np.pi * np.arange(6 * k) / (6 * k)) for k in range(1, n // 2 + 1)]
        z = np.concatenate([[0], *rings]) / len(rings)
        self.nodes = np.column_stack([z.real, z.imag])
        triangles = Delaunay(self.nodes).simplices
        opposite_sides = z[np.roll(triangles, 1, axis=1)] - z[np.roll(triangles, -1, axis=1)]
        areas = (opposite_sides[:, :1].conj() * opposite_sides[:, 1:2]).imag / 2
        entries = (np.repeat(np.arange(len(triangles)), 3), triangles.ravel())
        gradient = sparse.csr_array(((0.5j * opposite_sides / areas).ravel(), entries))
        integral = sparse.csr_array((np.repeat(abs(areas) / 3, 3), entries))
        #: G and M, with a row for each component of the gradient in each triangle.
        self._gradient = sparse.vstack([gradient.real, gradient.imag], format="csr")
        self._integral = sparse.vstack([integral, integral], format="csr")
        bells = np.exp(np.cos(np.angle(rings[-1])[:, np.newaxis] - _ELECTRODES) / _ELECTRODE_WIDTH**2)
        bells /= bells.sum(axis=0)
        #: j: the current into each node, with a column for each electrode. It also weights the voltages.
        self._currents = np.zeros((z.size, _ELECTRODES.size))
        self._currents[-len(bells) :] = bells - bells.mean(axis=1, keepdims=True)
        self._uniform_voltages = self._currents.T @ self._potentials(np.ones(z.size))

    def forward(self, x: Array) -> Array:
        """Return the change in voltage, with a row for each driven electrode and a column for each one."""
        return self._currents.T @ self._potentials(x) - self._uniform_voltages

    def jacobian(self, x: Array) -> Array:
        """Return the Jacobian of the flattened voltages, by the adjoint method.

        With uᵢ the potential while electrode i is driven, datum (i, k) changes by −∫ p ∇uᵢ·∇uₖ along p.
        """
        fields = self._gradient @ self._potentials(x)
        products = fields[:, :, np.newaxis] * fields[:, np.newaxis, :]
        return -(self._integral.T @ products.reshape(len(fields), -1)).T

    def _potentials(self, x: Array) -> Array:
        """Return u at the nodes, with a column for each driven electrode. The centre is grounded."""
        gradient = self._gradient[:, 1:]
        stiffness = gradient.T @ sparse.diags_array(self._integral @ x) @ gradient
        try:
            potentials = splu(stiffness.tocsc()).solve(self._currents[1:])
        except RuntimeError as error:  # an arithmetic error makes the solver reject the trial point
            raise FloatingPointError("the conductivity is too large or too small") from error
        return np.pad(potentials, ((1, 0), (0, 0)))


def _true_solution(nodes: Array) -> Array:
    """Return the true conductivity at the nodes: 1, with a conducting disc and an insulating bar."""
    east, north = nodes.T
    disc = np.hypot(north - 0.3, east + 0.38) < 0.31
    bar = (abs(north + 0.42) < 0.2) & (abs(east - 0.2) < 0.42)
    return 1 + 1.0 * disc - 0.6 * bar


@cache
def _exact_data() -> Array:
    fine = Tank(_DATA_MESH_N)
    return fine.forward(_true_solution(fine.nodes))


def problem(n: int) -> Problem:
    """Return the problem on a mesh with about n nodes across, starting from x = 1."""
    tank = Tank(n)
    return make_problem(
        tank.forward,
        np.ones(len(tank.nodes)),
        solution=_true_solution(tank.nodes),
        exact_y=_exact_data(),
        jacobian=tank.jacobian,
        delta=5e-3,
        grid=tank.nodes,
        log=True,
        points=np.column_stack([np.cos(_ELECTRODES), np.sin(_ELECTRODES)]),
        name="Impedance tomography",
        description="∇·(x ∇u) = 0. Two objects in a tank, from the voltages at 16 electrodes on its rim",
        labels={"x": "Conductivity", "t": "Measurement", "y": "Change in voltage", "axes": ("North", "East")},
    )
