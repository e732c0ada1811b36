"""`Mesh`: the domain of values at scattered points or at a mesh's nodes, known only by their coordinates.

In d dimensions each node is joined to its 4d nearest neighbours, and stands for a volume hᵈ, where h is their
rms distance. Unlike a triangulation, this does not bridge the holes and bays of a domain, and it also suits
nodes on a surface. A gap narrower than about two node spacings is not seen. First derivatives are the
difference quotients toward the neighbours. Second derivatives are estimated from how far the neighbours'
values depart from a tangent plane, which is fitted to them by least squares.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from rtr.core import checks
from rtr.core.arrays import Array, Indices, Mask
from rtr.space.domain import BandOrdering, Domain, Graph, Lengths

#: The number of nearest neighbours of each node is this times the dimension.
_NEIGHBOURS_PER_DIMENSION = 4
#: Distances that agree to this relative tolerance are tied. All tied nodes become neighbours, so that the
#: graph of regularly spaced nodes does not depend on their numbering or on rounding.
_TIE_TOLERANCE = 1e-6
#: Neighbours count as lying in all directions if the edges' rms components along the axes differ by less than
#: this factor. It is also the most by which an axis is shrunk at a time to bring that about.
_MAX_ELONGATION = 1.5
#: The most times that the axes are rescaled in search of neighbours in all directions.
_MAX_RESCALINGS = 20
#: An axis along which the nodes spread by less than this fraction of their largest coordinate there is flat.
_FLAT = 1e-12
#: The relative cutoff of the pseudo-inverse that fits a tangent plane. A node's neighbours may be collinear.
_RANK_TOLERANCE = 1e-12


class _Neighbours(NamedTuple):
    """The edges from each node `first` to a neighbour `second`, as found among the rescaled `points`."""

    points: Array
    first: Indices
    second: Indices

    @property
    def offsets(self) -> Array:
        return self.points[self.second] - self.points[self.first]

    @property
    def spacings(self) -> Array:
        """The rms distance from each node to its neighbours."""
        return np.sqrt(np.bincount(self.first, np.sum(self.offsets**2, axis=1)) / np.bincount(self.first))


class _Stencils(NamedTuple):
    """The graph of a mesh's unknowns, and the geometry of each of its edges."""

    graph: Graph
    #: The number, among all nodes, of the one at which the edge begins.
    first: Indices
    #: The edge as a vector, in any coordinates.
    offsets: Array
    #: The length by which `graph.slopes` divides the difference along the edge.
    lengths: Array


class Mesh(Domain):
    """Nodes with these coordinates, one node a row."""

    def __init__(self, nodes: Array, inside: Mask | None = None) -> None:
        self.inside = inside
        extents = np.ptp(nodes, axis=0)
        self._is_extended = extents > _FLAT * np.abs(nodes).max(axis=0)
        self._nodes = (nodes - nodes.min(axis=0)) / np.where(self._is_extended, extents, np.inf)
        self._stencils: dict[Lengths, _Stencils] = {}

    @property
    def dimension(self) -> int:
        return self._nodes.shape[1]

    @property
    def positions(self) -> Array:
        return self._nodes if self.inside is None else self._nodes[self.inside]

    def graph(self, lengths: Lengths) -> Graph:
        if lengths not in self._stencils:
            self._stencils[lengths] = _stencils((self._nodes / lengths)[:, self._is_extended], self.inside)
        return self._stencils[lengths].graph

    def sobolev_root(self, order: int, lengths: Lengths) -> Any:
        graph = self.graph(lengths)
        blocks = [sparse.diags_array(graph.volumes**0.5)]
        if order == 1:
            blocks.append(sparse.diags_array(graph.edge_volumes**0.5) @ graph.slopes)
        elif order == 2:
            blocks.append(sparse.diags_array(graph.edge_volumes**0.5) @ _curvatures(self._stencils[lengths]))
        return sparse.vstack(blocks).tocsr()

    def band_ordering(self, lengths: Lengths) -> BandOrdering:
        """Return the narrowest of the reverse Cuthill-McKee ordering and the orderings along each axis."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        links = sparse.csr_array(self.graph(lengths).laplacian())
        first, second = links.nonzero()
        orders = [reverse_cuthill_mckee(links, symmetric_mode=True), *np.argsort(self.positions, axis=0).T]
        candidates = (
            BandOrdering(ranks, int((ranks[first] - ranks[second]).max(initial=0)))
            for ranks in map(np.argsort, orders)
        )
        return min(candidates, key=lambda ordering: ordering.width)

    def as_image(self, values: Array) -> Array:
        """Return the value of the nearest node in each cell of a grid with about as many cells as nodes."""
        return np.append(values, np.nan)[self._nearest_unknowns]

    @cached_property
    def _nearest_unknowns(self) -> Indices:
        """For each cell of `as_image`, the number of the nearest unknown, or −1 outside the domain."""
        from scipy.spatial import KDTree

        points = self._nodes[:, self._is_extended]
        n, d = points.shape
        axis = np.linspace(0, 1, round(n ** (1 / d)))
        distances, nearest = KDTree(points).query(np.stack(np.meshgrid(*[axis] * d, indexing="ij"), axis=-1))
        numbers = np.arange(n) if self.inside is None else np.where(self.inside, self.inside.cumsum() - 1, -1)
        return np.where(distances <= _nearest_neighbours(points).spacings[nearest], numbers[nearest], -1)


def checked_nodes(name: str, nodes: Any, n: int) -> Array:
    """Return a copy of the caller's coordinates of n distinct nodes, one node a row."""
    nodes = checks.finite_array(name, nodes)
    if len(nodes) != n:
        hint = "; give np.column_stack of the coordinates" if nodes.shape[1] == n else ""
        raise ValueError(
            f"{name} must have a row of coordinates for each of {n} values, not the shape {nodes.shape}{hint}"
        )
    order = np.lexsort(nodes.T)
    is_repeated = ~np.diff(nodes[order], axis=0).any(axis=1)
    if is_repeated.any():
        first, second = order[np.argmax(is_repeated) :][:2]
        raise ValueError(f"{name} has the same position twice, in rows {first} and {second}")
    return nodes


def _stencils(points: Array, inside: Mask | None) -> _Stencils:
    """Return the graph that joins each of the points, given in units of ℓ, to its nearest neighbours.

    The mean square slope toward neighbours in all directions is ‖∇p‖²/d. Every edge of a node is given the
    same rms length, so that two nearly coincident nodes do not dominate the norm.
    """
    neighbours = _neighbours_in_all_directions(points)
    (n, d), (_, first, second), spacings = points.shape, neighbours, neighbours.spacings
    volumes = spacings**d / np.mean(spacings**d)
    # The spacings are those of the rescaled points. This factor takes each edge back to units of ℓ.
    stretch = np.linalg.norm(points[second] - points[first], axis=1) / np.linalg.norm(
        neighbours.offsets, axis=1
    )
    lengths, identity = stretch * spacings[first], sparse.eye_array(n, format="csr")
    slopes = sparse.diags_array(1 / lengths) @ (identity[second] - identity[first])
    graph = Graph(volumes, slopes, (d * volumes / np.bincount(first))[first])
    kept = slice(None) if inside is None else inside[first] & inside[second]
    return _Stencils(graph.within(inside), first[kept], neighbours.offsets[kept], lengths[kept])


def _curvatures(stencils: _Stencils) -> Any:
    """Return the sparse C for which Σ edge volume·(Cp)² discretizes ∫ ‖H‖², for the Hessian H of p.

    Along an edge s, p departs from its tangent plane by ½sᵀHs. Over all directions of s in d dimensions, the
    mean square of that is about ¾‖H‖²|s|⁴/(d(d + 2)). The plane is fitted to a node's neighbours.
    """
    graph, first, offsets, lengths = stencils
    d, nodes = offsets.shape[1], np.unique(first, return_inverse=True)[1]
    moments = np.zeros((graph.volumes.size, d, d))
    np.add.at(moments, nodes, offsets[:, :, np.newaxis] * offsets[:, np.newaxis])
    inverses = np.linalg.pinv(moments, _RANK_TOLERANCE, hermitian=True)
    fit_weights = np.einsum("eab,eb->ea", inverses[nodes], offsets)
    to_edges = sparse.eye_array(graph.volumes.size, format="csr")[nodes]
    departures = differences = sparse.diags_array(lengths) @ graph.slopes
    for axis in range(d):
        gradient = to_edges.T @ sparse.diags_array(fit_weights[:, axis]) @ differences
        departures = departures - sparse.diags_array(offsets[:, axis]) @ to_edges @ gradient
    # An edge's volume already holds the factor d.
    return sparse.diags_array(np.sqrt(4 * (d + 2) / 3) / lengths**2) @ departures


def _neighbours_in_all_directions(points: Array) -> _Neighbours:
    """Return the nearest neighbours, after shrinking any axis along which the points are sparse.

    On survey lines or a stretched mesh, all nearest neighbours would otherwise lie on a node's own line.
    """
    for _ in range(_MAX_RESCALINGS):
        neighbours = _nearest_neighbours(points)
        spreads = np.linalg.norm(
            neighbours.offsets / neighbours.spacings[neighbours.first, np.newaxis], axis=0
        )
        if spreads.max() < _MAX_ELONGATION * spreads.min():
            break
        points = points * np.maximum(spreads / spreads.max(), 1 / _MAX_ELONGATION)
    return neighbours


def _nearest_neighbours(points: Array) -> _Neighbours:
    """Return the edges from each point to its 4d nearest neighbours, and to any that tie with the last."""
    from scipy.spatial import KDTree

    n, d = points.shape
    count = min(_NEIGHBOURS_PER_DIMENSION * d, n - 1)
    distances, nearest = KDTree(points).query(points, min(2 * count + 1, n))
    is_near = distances <= (1 + _TIE_TOLERANCE) * distances[:, [count]]
    first, place = np.nonzero(is_near & (distances > 0))
    return _Neighbours(points, first, nearest[first, place])
