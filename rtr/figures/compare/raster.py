"""Values at the nodes of a plane mesh as an image, with the outline of the mesh's domain.

Only the nodes' coordinates are known. The domain is taken to be their Delaunay triangulation without the
triangles that span a hole or a bay: an alpha shape whose radius follows the local size of the mesh. Values
are interpolated linearly on the triangles. The image reaches a little beyond the domain, and a polygon covers
that excess, so that the rim follows the nodes and not the pixels.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Indices, Mask

#: A map is drawn to scale if the lengths of its sides differ by less than this factor.
#: Otherwise its axes are probably in different units.
_MAX_ASPECT_RATIO = 5
#: A triangle spans a hole if its circumradius, relative to the mesh's size there, exceeds this factor.
_HOLE_FACTOR = 2.0
#: `_HOLE_FACTOR` is multiplied by the median relative circumradius to this power, so that chance gaps
#: between random points are not holes. The median is 1 in a regular mesh, and about 1.2 for random points.
_SCATTER_EXPONENT = 7
#: The pixels across the mean distance between nodes.
_PIXELS_PER_NODE = 4
#: The fewest and the most pixels along the side of a square image.
_PIXELS_ACROSS = (64, 144)
#: The image extends this many pixels beyond the domain, so that the browser's smoothing spares the rim.
_MARGIN = 3


@dataclass(frozen=True, eq=False)
class Raster:
    """An image of a mesh's bounding box."""

    #: The positions of the columns and of the rows.
    axes: tuple[Array, Array]
    #: The sparse matrix from the nodes' values to the pixels', in C order. A blank pixel's row is empty.
    weights: Any
    #: A polygon that covers the image outside the domain, with a row for each corner.
    surround: Array

    def interpolate(self, values: Array) -> Array:
        """Return the image of the nodes' values, which lie along the last axis. Blank pixels are NaN."""
        pixels = np.where(np.diff(self.weights.indptr) > 0, (self.weights @ values.T).T, np.nan)
        return pixels.reshape(*values.shape[:-1], self.axes[1].size, self.axes[0].size)


def is_to_scale(width: float, height: float) -> bool:
    """Whether a map with these sides is drawn with equal units along both."""
    return bool(height < _MAX_ASPECT_RATIO * width and width < _MAX_ASPECT_RATIO * height)


def mesh_raster(nodes: Array, inside: Mask | None) -> Raster | None:
    """Return the raster for these nodes, of shape (n, 2), or None if those `inside` enclose no area."""
    return _cached_raster(
        nodes.tobytes(), (np.ones(len(nodes), bool) if inside is None else inside).tobytes()
    )


@lru_cache(maxsize=4)  # each request of the dashboard describes the same mesh anew
def _cached_raster(coordinates: bytes, mask: bytes) -> Raster | None:
    from scipy.spatial import Delaunay, QhullError

    nodes, inside = np.frombuffer(coordinates).reshape(-1, 2), np.frombuffer(mask, bool)
    origin, extents = nodes.min(axis=0), np.ptp(nodes, axis=0)
    units = np.full(2, np.sqrt(extents).prod()) if is_to_scale(*extents) else extents
    points = (nodes - origin) / units  # in a box of area 1
    try:
        triangulation = Delaunay(points)
    except QhullError:
        return None
    triangles = triangulation.simplices
    is_drawn = ~_spans_hole(points, triangles) & inside[triangles].all(axis=1)
    if not is_drawn.any():
        return None
    across = np.clip(_PIXELS_PER_NODE * np.sqrt(len(nodes)), *_PIXELS_ACROSS)
    counts = np.ceil(across * extents / units)
    axes = [
        (np.arange(-_MARGIN, count + _MARGIN) + 0.5) * side / count
        for count, side in zip(counts, extents / units, strict=True)
    ]
    weights = _pixel_weights(triangulation, is_drawn, np.stack(np.meshgrid(*axes), axis=-1))
    horizontal, vertical = (origin[k] + units[k] * axes[k] for k in range(2))
    return Raster((horizontal, vertical), weights, _surround(nodes, triangles[is_drawn]))


def _spans_hole(points: Array, triangles: Indices) -> Mask:
    """Return a mask of the triangles whose circumcircle, which holds no node, is unusually large.

    The mesh's size at a node is the least circumradius there, so graded and stretched meshes stay whole.
    """
    sides = points[triangles] - points[np.roll(triangles, 1, axis=1)]
    twice_area = np.abs(sides[:, 0, 0] * sides[:, 1, 1] - sides[:, 0, 1] * sides[:, 1, 0])
    with np.errstate(divide="ignore"):
        radii = np.linalg.norm(sides, axis=2).prod(axis=1) / (2 * twice_area)
    sizes = np.full(len(points), np.inf)
    np.minimum.at(sizes, triangles, radii[:, np.newaxis])
    relative_radii = radii / sizes[triangles].max(axis=1)
    return ~(relative_radii <= _HOLE_FACTOR * np.nanmedian(relative_radii) ** _SCATTER_EXPONENT)


def _pixel_weights(triangulation: Any, is_drawn: Mask, pixels: Array) -> Any:
    """Return `Raster.weights` for pixels at these positions, of shape (rows, columns, 2).

    The weights of a pixel in a drawn triangle are its barycentric coordinates. A pixel just outside the
    domain gets the weights of the nearest pixel inside.
    """
    from scipy.ndimage import distance_transform_edt

    containing = triangulation.find_simplex(pixels)
    distances, nearest = distance_transform_edt((containing < 0) | ~is_drawn[containing], return_indices=True)
    is_shown = distances < _MARGIN
    sources = tuple(nearest[:, is_shown])
    triangle = containing[sources]
    transforms = triangulation.transform[triangle]
    first_two = np.einsum("pij,pj->pi", transforms[:, :2], pixels[sources] - transforms[:, 2])
    barycentric = np.column_stack([first_two, 1 - first_two.sum(axis=1)])
    places = np.repeat(np.flatnonzero(is_shown), 3), triangulation.simplices[triangle].ravel()
    return sparse.csr_array((barycentric.ravel(), places), shape=(is_shown.size, triangulation.npoints))


def _surround(nodes: Array, triangles: Indices) -> Array:
    """Return one polygon that covers a large rectangle except for the counterclockwise `triangles`.

    It runs around the rectangle, and then clockwise around each part of the rim. It reaches each from the
    rectangle's corner and returns the same way, which encloses no area.
    """
    starts, ends, n = triangles.ravel().astype(np.int64), np.roll(triangles, 1, axis=1).ravel(), len(nodes)
    is_rim = ~np.isin(starts * n + ends, ends.astype(np.int64) * n + starts)
    successors: dict[int, list[int]] = {}
    for start, end in zip(starts[is_rim].tolist(), ends[is_rim].tolist(), strict=True):
        successors.setdefault(start, []).append(end)
    extents = np.ptp(nodes, axis=0)
    (left, bottom), (right, top) = nodes.min(axis=0) - extents, nodes.max(axis=0) + extents
    corner = np.array([[left, bottom]])
    parts = [corner, np.array([[right, bottom], [right, top], [left, top]]), corner]
    for first in successors:
        loop = [first]
        while successors[loop[-1]]:
            loop.append(successors[loop[-1]].pop())
        if len(loop) > 1:
            parts += [nodes[loop], corner]
    return np.concatenate(parts)
