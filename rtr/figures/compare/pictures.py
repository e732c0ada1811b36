"""How one field of x is drawn: as a curve, or as a map. This follows from the field's description alone.

A field is one named part of the unknown x, or all of x if that is a single array.
A picture turns an x in the caller's form into the numbers of one plotly trace, with NaN in masked cells.
A field of three or more dimensions is drawn as a map of its middle section.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from rtr.cases.case import Case, Labels
from rtr.core.arrays import Array
from rtr.figures.compare.raster import is_to_scale, mesh_raster
from rtr.space.field import Field
from rtr.space.mesh import Mesh
from rtr.space.unknown import Unknown
from rtr.studies.formatting import format_list


@dataclass(frozen=True, eq=False)
class Picture:
    """The positions at which one field is drawn, and the function that gives its values there."""

    field: Field
    labels: Labels
    #: The positions along a curve, or those of a map's columns.
    horizontal: Array
    #: The positions of a map's rows; None for a curve.
    vertical: Array | None
    #: Maps the field's values to the values at these positions. Leading axes, as of iterates, are kept.
    resample: Callable[[Array], Array]
    #: A row (horizontal, vertical) for each sensor on a map, if their positions are known.
    sensors: Array | None = None
    #: For a mesh, a polygon that covers the map outside the domain, with a row for each corner.
    surround: Array | None = None
    #: Whether the map shows only the middle section of a field of three or more dimensions.
    is_section: bool = False

    @property
    def is_map(self) -> bool:
        return self.vertical is not None

    @property
    def is_to_scale(self) -> bool:
        return self.vertical is not None and is_to_scale(np.ptp(self.horizontal), np.ptp(self.vertical))

    def values(self, x: Any, rows: Any = ...) -> Array:
        """Return the numbers to draw for x. If x has a further first axis, as iterates do, `rows` selects.

        For the map of a logarithmic field they are log₁₀ x, since plotly has no logarithmic colour scale.
        """
        values = np.asarray(self.field.of(x), dtype=float)[rows]
        if self.field.inside is not None:
            values = np.where(self.field.inside.reshape(self.field.shape), values, np.nan)
        if self.is_map and self.field.is_log:
            values = np.log10(np.where(values > 0, values, np.nan))
        return self.resample(values)


def drawable_fields(unknown: Unknown) -> list[Field]:
    """Return the fields that have a picture: all but plain numbers."""
    return [field for field in unknown.fields if field.shape]


def check_field_name(unknown: Unknown, name: str) -> None:
    """Raise a ValueError unless `name` is blank or names a field that has a picture."""
    names = [field.name for field in drawable_fields(unknown) if field.name is not None]
    if name and name.strip() not in map(str.strip, names):
        known = f"those of x are {format_list(map(repr, names))}" if names else "x has no named one"
        raise ValueError(f"There is no field {name!r} to draw: {known}")


def picture_of(case: Case, name: str = "") -> Picture | None:
    """Return the picture of the field `name`, or else of the first field. None if x is only numbers."""
    fields = drawable_fields(case.unknown)
    if not fields:
        return None
    field = next((one for one in fields if (one.name or "").strip() == name.strip()), fields[0])
    labels, grid = case.labels.of(field), case.grid if field.name is None else field.grid
    sensors = case.points if np.ndim(case.points) == 2 and case.points.shape[1] == 2 else None
    if isinstance(field.domain, Mesh):
        return _mesh_picture(field, labels, sensors)
    if grid is None:
        grid = tuple(np.linspace(0, 1, size) for size in field.shape)
    axes = grid if isinstance(grid, tuple) else (grid,)
    if len(axes) == 1:
        return Picture(field, labels, axes[0], None, np.asarray)
    *cut, vertical, horizontal = axes
    middle = [len(axis) // 2 for axis in cut]
    section: Any = (..., *middle, slice(None), slice(None))
    return Picture(
        field,
        labels,
        horizontal,
        vertical,
        lambda values: values[section],
        sensors=None if sensors is None or cut else sensors[:, ::-1],
        is_section=bool(cut),
    )


def _mesh_picture(field: Field, labels: Labels, sensors: Array | None) -> Picture:
    """Return the picture of a field on a mesh. Coordinates that are the same at all nodes are ignored."""
    assert isinstance(field.domain, Mesh)
    all_coordinates = np.asarray(field.grid)
    is_extended = np.ptp(field.domain.positions, axis=0) > 0
    nodes = all_coordinates[:, is_extended] if is_extended.any() else all_coordinates[:, :1]
    if nodes.shape[1] > 2:
        return _mesh_section(field, labels, nodes)
    if nodes.shape[1] == 2 and (raster := mesh_raster(nodes, field.inside)):
        sensors = sensors if all_coordinates.shape[1] == 2 else None
        return Picture(field, labels, *raster.axes, raster.interpolate, sensors, raster.surround)
    order = np.argsort(nodes[:, 0])  # the nodes lie on a line
    return Picture(field, labels, nodes[order, 0], None, partial(np.take, indices=order, axis=-1))


def _mesh_section(field: Field, labels: Labels, nodes: Array) -> Picture:
    """Return a map of the nearest node's value, in the plane of the first two coordinates at mid-height."""
    cells = field.domain.as_image(field.pack(np.arange(len(nodes), dtype=float)))
    count = len(cells)
    section = cells.T[(count // 2,) * (cells.ndim - 2)]
    horizontal, vertical = np.linspace(nodes.min(axis=0), nodes.max(axis=0), count).T[:2]

    def resample(values: Array) -> Array:
        return np.where(np.isnan(section), np.nan, values[..., np.nan_to_num(section).astype(int)])

    return Picture(field, labels, horizontal, vertical, resample, is_section=True)
