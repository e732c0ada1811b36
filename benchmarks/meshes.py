"""Unknowns at scattered points and mesh nodes: what the smooth norms gain, and the cost of a large mesh.

The forward operators are integrals over the region, by the vertex rule on a Delaunay triangulation of the
nodes. The data are simulated on the same nodes, from a smooth random function.
"""

import math
import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import Delaunay
from scipy.spatial.distance import cdist

import rtr
from benchmarks.memory import peak_megabytes
from benchmarks.report import print_table
from rtr.core.arrays import Array, norm2

#: The noise level δ, relative to ‖y‖.
NOISE = 0.01
#: The number of nodes of the problems that compare the norms, in 2-D and in 3-D.
NODES = {2: 900, 3: 2000}
#: The number of nodes of the large problems.
LARGE = 20_000
#: The number of data.
SENSORS = 200
#: The norms that are compared. The last is the default of "artr".
NORMS = ("euclidean", "l2", "h1", "h2")


class Region(NamedTuple):
    """A part of the unit square or cube, and how its nodes are placed."""

    dimension: int
    #: Whether each of (k, d) points lies in the region.
    contains: Callable[[Array], Any] = lambda points: np.full(len(points), True)
    #: Each coordinate is uniform, raised to this power. Above 1, the nodes crowd towards the origin.
    grading: float = 1.0
    #: Whether the nodes lie on a lattice, and not at random.
    is_regular: bool = False


def _in_ring(points: Array) -> Any:
    return abs(np.linalg.norm(points - 0.5, axis=1) - 0.35) < 0.15


def _in_l_shape(points: Array) -> Any:
    return points[:, :2].min(axis=1) < 0.5


#: The regions, by name.
REGIONS = {
    "Square, random": Region(2),
    "Square, random and graded": Region(2, grading=2),
    "Ring, random": Region(2, _in_ring),
    "L shape, regular": Region(2, _in_l_shape, is_regular=True),
    "L shape, regular and graded": Region(2, _in_l_shape, grading=2, is_regular=True),
    "Cube, random": Region(3),
    "Cube, random and graded": Region(3, grading=2),
    "Spherical shell, random": Region(3, _in_ring),
}


def _nodes(region: Region, count: int, rng: np.random.Generator) -> Array:
    """Return `count` random nodes in the region, or those of a lattice of about `count` that lie in it."""
    if region.is_regular:
        axis = np.linspace(0, 1, round(count ** (1 / region.dimension)))
        points = np.array(list(product(axis, repeat=region.dimension))) ** region.grading
    else:
        points = rng.random((4 * count, region.dimension)) ** region.grading
    return points[region.contains(points)][:count]


def _volumes(region: Region, nodes: Array) -> Array:
    """Return each node's quadrature weight: an equal share of each of its simplices in the region."""
    simplices = Delaunay(nodes).simplices
    simplices = simplices[region.contains(nodes[simplices].mean(axis=1))]
    sides = nodes[simplices[:, 1:]] - nodes[simplices[:, :1]]
    shares = abs(np.linalg.det(sides)) / math.factorial(region.dimension + 1)
    return np.bincount(simplices.ravel(), np.repeat(shares, region.dimension + 1), len(nodes)).astype(float)


class MeshCase:
    """A problem on a region's nodes: a Gaussian blur of x, or a softened potential of exp(x) − 1."""

    def __init__(self, region: Region, is_linear: bool, count: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        self._is_linear, self._nodes = is_linear, _nodes(region, count, rng)
        self._volumes = _volumes(region, self._nodes)
        distances = cdist(_nodes(Region(region.dimension, region.contains), SENSORS, rng), self._nodes)
        kernel = np.exp(-((distances / 0.15) ** 2)) if is_linear else 1 / np.hypot(distances, 0.05)
        self._matrix = kernel * self._volumes
        waves = self._nodes @ rng.normal(0, 3, (region.dimension, 4)) + rng.uniform(0, 2 * np.pi, 4)
        self._truth = np.cos(waves).sum(axis=1) / 3
        exact = self._forward(self._truth)
        self._delta = NOISE * norm2(exact)
        self._y = rtr.add_noise(exact, self._delta, seed)

    def _forward(self, x: Array) -> Array:
        return self._matrix @ (x if self._is_linear else np.expm1(x))

    def _jacobian(self, x: Array) -> Array:
        return self._matrix if self._is_linear else self._matrix * np.exp(x)

    def solve(self, **options: Any) -> tuple[float, bool]:
        """Solve from x = 0, and return the relative L² error and whether the run converged."""
        options |= {"delta": self._delta, "jacobian": self._jacobian, "grid": self._nodes}
        result = rtr.solve(self._forward, self._y, 0 * self._truth, **options)
        weights = np.sqrt(self._volumes)
        return norm2(weights * (result.x - self._truth)) / norm2(weights * self._truth), result.converged


def norms() -> None:
    """Print the error of "artr" in each norm, for each region and operator."""
    rows, errors, failures = [], [], 0
    for seed, (name, is_linear) in enumerate(product(REGIONS, (True, False))):
        case = MeshCase(REGIONS[name], is_linear, NODES[REGIONS[name].dimension], seed)
        found, converged = zip(*(case.solve(method="artr", norm=norm) for norm in NORMS), strict=True)
        errors.append((*found, found[0] / found[-1]))
        rows.append((name, "Blur" if is_linear else "Potential", *errors[-1]))
        failures += converged.count(False)
    rows.append(("Geometric mean", "", *map(geometric_mean, zip(*errors, strict=True))))
    print_table("Error of artr in each norm", ["Nodes", "F", *NORMS, "euclidean over h2"], rows)
    print(f"\n{failures} of {len(errors) * len(NORMS)} runs did not converge.")


def _large_solve(dimension: int, method: str) -> tuple[object, ...]:
    """Solve the nonlinear problem on `LARGE` random nodes, and return a row with the time and memory."""
    case = MeshCase(Region(dimension), False, LARGE, seed=0)
    began = time.process_time()
    error, converged = case.solve(method=method)
    peak = peak_megabytes()
    return f"{dimension}-D", method, converged, error, time.process_time() - began, peak


def large_meshes() -> None:
    """Print the cost of a solve on a large mesh, each in a process of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = [pool.submit(_large_solve, *run) for run in product((2, 3), ("rtr", "artr"))]
        columns = ["Mesh", "Method", "Converged", "Error", "CPU seconds", "Peak MB of the process"]
        print_table(f"{LARGE:,} nodes and {SENSORS} data", columns, [run.result() for run in runs])


def main() -> None:
    large_meshes()  # first, since a new process inherits its parent's peak
    norms()
