"""The connected regions of a field, each represented by its values at a limited number of nodes.

A curve or a full image is one region. A mask or a gap in a mesh may leave several, which the priors treat as
independent. A plain number is a region with one node.
"""

import math
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Indices
from rtr.methods.bayes.priors.covariances import MATERN_32, correlations, covariance_root, scattered_root
from rtr.space.domain import Lengths
from rtr.space.field import Field
from rtr.space.lattice import Lattice

#: The minimum number of values along each axis for a field to be treated as a sampled function.
MIN_POINTS = 8
#: The maximum number of nodes of a curve.
MAX_CURVE_NODES = 192
#: The maximum number of nodes of all the fields with several axes together.
MAX_NODES = 1024
#: Kriging interpolates each value from its nearest nodes. Their number is this times the dimension.
_STENCIL_PER_DIMENSION = 8
#: The nugget of the kriging, relative to the variance of the process. It keeps the system well conditioned.
_NUGGET = 1e-10


class Region(NamedTuple):
    """A connected part of one field. `unknowns` and their subset `nodes` are indices into the field."""

    unknowns: Indices
    nodes: Indices
    #: The coordinates of each node as a row, as fractions of the field's extent.
    positions: Array
    #: The correlation length along each axis, relative to the geometric mean of these lengths.
    aspect: Array
    #: The sparse matrix that takes the values at the nodes to those of all the region's unknowns.
    interpolation: Any
    #: The nodes' coordinates along each axis if they form a tensor grid, and otherwise None.
    axes: tuple[Array, ...] | None = None

    def covariance_root(self, kernel: int, length: float) -> Array:
        """Return Φ such that ΦΦᵀ is the covariance at the nodes, for variance 1 and this mean length."""
        if self.axes is None:
            return scattered_root(self.positions / self.aspect, kernel, length)
        return covariance_root(tuple(map(np.divide, self.axes, self.aspect)), kernel, length)


def dimension_of(field: Field) -> int:
    """Return the number of axes along which the field extends, or 0 if its values are too few for that."""
    return 0 if field.size < MIN_POINTS else int(np.count_nonzero(np.ptp(field.domain.positions, axis=0)))


def unrelated_values(size: int) -> list[Region]:
    """Return a region of its own for each of a field's unknowns."""
    one = sparse.eye_array(1)
    return [Region(only, only, np.zeros((1, 1)), np.ones(1), one) for only in np.arange(size).reshape(-1, 1)]


def connected_regions(field: Field, lengths: Lengths, max_nodes: int) -> list[Region]:
    """Return the field's connected regions, with `max_nodes` nodes shared in proportion to their sizes."""
    from scipy.sparse.csgraph import connected_components

    domain = field.domain
    is_extended = np.ptp(domain.positions, axis=0) > 0
    positions = domain.positions.compress(is_extended, axis=1)
    logarithms = np.log(np.compress(is_extended, lengths) / np.compress(is_extended, lengths)[0])
    aspect = np.exp(logarithms - logarithms.mean())
    count, labels = connected_components(domain.graph(lengths).laplacian(), directed=False)
    regions = []
    for unknowns in (np.flatnonzero(labels == label) for label in range(count)):
        points, share = positions[unknowns], math.ceil(max_nodes * unknowns.size / field.size)
        axes = tuple(map(np.unique, points.T))
        is_rectangle = isinstance(domain, Lattice) and math.prod(map(len, axes)) == unknowns.size
        # With three axes, the nodes are too far apart for linear interpolation.
        if is_rectangle and len(axes) <= 2:
            nodes, interpolation, node_axes = _tensor_nodes(axes, aspect, share)
        else:
            nodes, node_axes = _farthest_points(points / aspect, share), None
            interpolation = _kriging(points / aspect, nodes)
        regions.append(Region(unknowns, unknowns[nodes], points[nodes], aspect, interpolation, node_axes))
    return regions


def _tensor_nodes(
    axes: tuple[Array, ...], aspect: Array, limit: int
) -> tuple[Indices, Any, tuple[Array, ...]]:
    """Return a subgrid of about `limit` nodes at most, the linear interpolation from it, and its axes."""
    limits = np.clip(limit ** (1 / len(axes)) / aspect, 2, max(limit / 2 ** (len(axes) - 1), 2)).round()
    kept = [
        np.linspace(0, axis.size - 1, min(axis.size, int(most))).round().astype(int)
        for axis, most in zip(axes, limits, strict=True)
    ]
    nodes = np.ravel_multi_index(np.ix_(*kept), [axis.size for axis in axes]).ravel()
    node_axes = tuple(map(np.take, axes, kept))
    return nodes, reduce(sparse.kron, map(_linear_interpolation, axes, node_axes)), node_axes


def _linear_interpolation(axis: Array, nodes: Array) -> Any:
    """Return the matrix of linear interpolation from the coordinates `nodes` to the coordinates `axis`."""
    from scipy.interpolate import BSpline

    if axis.size == 1:
        return sparse.eye_array(1)
    return BSpline.design_matrix(axis, np.pad(nodes, 1, mode="edge"), k=1)


def _farthest_points(points: Array, limit: int) -> Indices:
    """Return at most `limit` evenly spread points: each next one is the farthest from those before it."""
    if len(points) <= limit:
        return np.arange(len(points))
    chosen, squares = [np.lexsort(points.T)[0]], np.full(len(points), np.inf)
    for _ in range(limit - 1):
        offsets = points - points[chosen[-1]]
        squares = np.minimum(squares, np.einsum("ij,ij->i", offsets, offsets))
        chosen.append(squares.argmax())
    return np.sort(chosen)


def _kriging(points: Array, nodes: Indices) -> Any:
    """Return the sparse matrix that interpolates from `points[nodes]` to all points, by ordinary kriging.

    Each value is the mean of a Matérn 3/2 process as long as the domain, given the nearest nodes. That is
    close to a cubic spline.
    """
    from scipy.spatial import KDTree

    if nodes.size == len(points):
        return sparse.eye_array(nodes.size)
    count = min(_STENCIL_PER_DIMENSION * points.shape[1], nodes.size)
    nearest = KDTree(points[nodes]).query(points, range(1, count + 1))[1]
    weights = np.empty(nearest.shape)
    for rows in np.array_split(np.arange(len(points)), math.ceil(len(points) / MAX_NODES)):  # to limit memory
        stencils = points[nodes[nearest[rows]]]
        among = correlations(stencils, stencils, MATERN_32) + _NUGGET * np.eye(count)
        towards = correlations(stencils, points[rows, np.newaxis], MATERN_32)
        simple, constant = np.linalg.solve(among, np.dstack([towards, np.ones_like(towards)])).T
        weights[rows] = (simple + constant * (1 - simple.sum(axis=0)) / constant.sum(axis=0)).T
    return sparse.csr_array((weights.ravel(), nearest.ravel(), np.arange(len(points) + 1) * count))
