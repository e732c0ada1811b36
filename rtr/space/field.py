"""`Field`: one quantity of the unknown x, with its start, its mask and the domain that its values lie in."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask
from rtr.space.domain import Domain
from rtr.space.grid import Grid, checked_grid, unit_axes
from rtr.space.lattice import Lattice
from rtr.space.mesh import Mesh, checked_nodes


@dataclass(frozen=True, eq=False)
class Field:
    """A curve, an image, values on a mesh, or one number. Its unknowns are its unmasked values in C order."""

    #: Its key in the caller's dict, or None if x is no dict.
    name: str | None
    #: The caller's start as a plain array, masked cells included.
    start: Array
    #: The caller's positions, if any: those along each axis, or a row of coordinates for each node.
    grid: Grid | None
    domain: Domain
    #: Whether the solver works with the logarithm of the values.
    is_log: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.start.shape

    @property
    def inside(self) -> Mask | None:
        """A flat mask of the cells that are unknowns, or None if all are."""
        return self.domain.inside

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self.start.size if self.inside is None else int(self.inside.sum())

    @property
    def is_number(self) -> bool:
        """Whether this is a plain number in the caller's dict."""
        return self.name is not None and self.shape == ()

    def label(self, argument: str) -> str:
        """Return how a message names this field's part of an argument: "x0", or "x0['speed']"."""
        return _label(argument, self.name)

    def entry(self, argument: str, unknown: int) -> str:
        """Return how a message names the cell of the unknown with this number, such as "x0[3, 0]"."""
        cell = unknown if self.inside is None else int(np.flatnonzero(self.inside)[unknown])
        return checks.entry(self.label(argument), cell, self.shape)

    def of(self, x: Any) -> Any:
        """Return this field's part of an x in the caller's form."""
        return x if self.name is None else x[self.name]

    def pack(self, values: Any) -> Array:
        """Return the unknowns among `values`, whose last axes have the field's shape, along one last axis."""
        array = np.asarray(values)
        flat = array.reshape(*array.shape[: array.ndim - len(self.shape)], self.start.size)
        return flat if self.inside is None else flat[..., self.inside]

    def filled(self, unknowns: Array) -> Array:
        """Return the inverse of `pack` as a new plain array, with the start's values in the masked cells."""
        leading = unknowns.shape[:-1]
        if self.inside is None:
            return unknowns.reshape(leading + self.shape).copy()
        cells = np.tile(self.start.ravel(), (*leading, 1))
        cells[..., self.inside] = unknowns
        return cells.reshape(leading + self.shape)

    def unpack(self, unknowns: Array) -> Any:
        """Return the inverse of `pack` in the caller's form: masked if x0 was, and a float for a number."""
        values = self.filled(unknowns)
        if self.inside is not None:
            outside = np.broadcast_to(~self.inside.reshape(self.shape), values.shape)
            return np.ma.masked_array(values, outside.copy())
        return float(values) if self.is_number and not values.ndim else values


def checked_field(argument: str, name: str | None, start: Any, grid: Any, is_log: bool) -> Field:
    """Return the Field for the caller's start and grid. Errors call the start `argument`."""
    label, grid_label = _label(argument, name), _label("grid", name)
    if isinstance(start, Mapping):
        raise ValueError(f"{label} must be an array or a number, not another dict")
    outside = checks.mask_of(start)
    values = _real_values(label, start.data if checks.is_masked(start) else start).copy()
    checks.require_finite(label, values, outside)
    if np.all(outside):
        raise ValueError(f"{label} is masked everywhere, which leaves nothing to solve for")
    inside = ~outside.ravel() if np.any(outside) else None
    if values.ndim == 1 and values.size > 1 and _has_rows(grid):
        nodes = checked_nodes(grid_label, grid, values.size)
        return Field(name, values, nodes, Mesh(nodes, inside), is_log)
    grid = None if grid is None else checked_grid(grid, values.shape, grid_label, label)
    return Field(name, values, grid, Lattice(unit_axes(values.shape, grid), inside), is_log)


def _label(argument: str, name: str | None) -> str:
    return argument if name is None else f"{argument}[{name!r}]"


def _real_values(label: str, start: Any) -> Array:
    """Return the start as floats. The error for a complex one says how to state it."""
    try:
        return checks.real_array(label, start)
    except ValueError as error:
        if isinstance(start, complex | np.ndarray) and np.iscomplexobj(start):
            raise ValueError(f'{error}: give two fields, as in {{"real": z.real, "imag": z.imag}}') from None
        raise


def _has_rows(grid: Any) -> bool:
    """Whether the caller's grid is a table of several rows, as for a mesh. A tuple holds axes instead."""
    try:
        return not isinstance(grid, tuple) and np.ndim(grid) == 2 and len(grid) > 1
    except ValueError:  # rows of different lengths
        return False
