"""`Unknown`: the one description of x, and the map between the caller's form of x and a flat vector.

In the *caller's form*, x is like x0: an array, a masked array, or a dict of those and of numbers. The *flat*
x holds the unmasked values of each field in C order, one field after the other.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask, consecutive_slices
from rtr.space.box import Box, checked_box
from rtr.space.domain import Lengths
from rtr.space.field import Field, checked_field
from rtr.space.matrix_norm import callers_metric
from rtr.space.norms import Metric, block_metric
from rtr.space.sobolev import NORMS, checked_lengths, named_metric


@dataclass(frozen=True, eq=False)
class Unknown:
    """The fields that x consists of. A plain array is one field without a name."""

    fields: tuple[Field, ...]

    @property
    def is_dict(self) -> bool:
        return self.fields[0].name is not None

    @cached_property
    def slices(self) -> list[slice]:
        """The place of each field in the flat x."""
        return consecutive_slices(field.size for field in self.fields)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self.slices[-1].stop

    @cached_property
    def cells(self) -> int:
        """The number of values in all fields, masked ones too: the columns of the caller's Jacobian."""
        return sum(field.start.size for field in self.fields)

    @cached_property
    def columns(self) -> Mask | None:
        """A mask of the unknowns among all `cells`, or None if no cell is masked."""
        if self.size == self.cells:
            return None
        masks = [
            np.full(field.start.size, True if field.inside is None else field.inside) for field in self.fields
        ]
        return np.concatenate(masks)

    @property
    def start(self) -> Array:
        """The caller's start x₀, flat."""
        return np.concatenate([field.pack(field.start) for field in self.fields])

    @property
    def grid(self) -> Any:
        """The validated positions, in the form that `solve` takes; None if the caller gave none."""
        if not self.is_dict:
            return self.fields[0].grid
        return {field.name: field.grid for field in self.fields if field.grid is not None} or None

    # From one form to the other

    def split(self, flat: Array) -> Iterator[tuple[Field, Array]]:
        """Yield each field with its part of the flat x, which lies along the last axis."""
        return ((field, flat[..., part]) for field, part in zip(self.fields, self.slices, strict=True))

    def pack(self, x: Any) -> Array:
        """Return the flat x for an x in the caller's form. Leading axes, as of the iterates, are kept."""
        return np.concatenate([field.pack(field.of(x)) for field in self.fields], axis=-1)

    def unpack(self, flat: Array) -> Any:
        """Return a copy of the flat x in the caller's form. Leading axes are kept."""
        if not self.is_dict:
            return self.fields[0].unpack(flat)
        return {field.name: field.unpack(values) for field, values in self.split(flat)}

    def argument(self, flat: Array) -> Any:
        """Return what F gets: the caller's form, but with plain arrays, and NumPy's floats for numbers."""
        if not self.is_dict:
            return self.fields[0].filled(flat)
        return {field.name: field.filled(values)[()] for field, values in self.split(flat)}

    def all_cells(self, flat: Array) -> Array:
        """Return the vector that a matrix F acts on: the flat x, with the start's values in masked cells."""
        if self.columns is None:
            return flat
        return np.concatenate([field.filled(values).ravel() for field, values in self.split(flat)])

    def images(self, flat: Array) -> list[Array]:
        """Return each field of the flat x as an array on a tensor grid, with NaN outside its domain."""
        return [field.domain.as_image(values) for field, values in self.split(flat)]

    # What follows from the description, for the caller's arguments

    def for_each_field(self, name: str, argument: Any) -> list[Any]:
        """Return the argument's value for each field: the same for all, or a dict's entry or None."""
        return _for_each_name(name, argument, [field.name for field in self.fields])

    def lengths(self, length_scale: Any) -> list[Lengths]:
        """Return each field's length scales, one for each of its axes."""
        return [*map(checked_lengths, self.for_each_field("length_scale", length_scale), self.fields)]

    def metric(self, norm: Any, length_scale: Any = None) -> Metric:
        """Return the norm on flat steps for `norm`: a name from NORMS, or a matrix for all `cells`."""
        lengths = self.lengths(length_scale)
        if isinstance(norm, Mapping):
            raise ValueError("norm must be one name or one matrix for all fields, not a dict")
        if not isinstance(norm, str):
            return callers_metric(norm, self.cells, self.columns)
        checks.choice("norm", norm, NORMS)
        blocks = [named_metric(norm, *pair) for pair in zip(self.fields, lengths, strict=True)]
        return block_metric(blocks, self.slices)

    def box(self, bounds: Any) -> Box | None:
        """Return the bounds on the flat x, from a pair (lower, upper) or a dict with one for some fields."""
        if bounds is None:
            return None
        pairs = self.for_each_field("bounds", bounds)
        boxes = [checked_box(pair, field) for field, pair in zip(self.fields, pairs, strict=True)]
        return Box(np.concatenate([box.lower for box in boxes]), np.concatenate([box.upper for box in boxes]))

    def relative_steps(self, diff_step: Any) -> Array | None:
        """Return the relative finite-difference step for each unknown, which is 0 where none is given."""
        if diff_step is None:
            return None
        given = self.for_each_field("diff_step", diff_step)
        return np.concatenate([*map(_checked_steps, given, self.fields)])


def describe(x0: Any, grid: Any = None, log: Any = False, name: str = "x0") -> Unknown:
    """Return the description of x from these arguments of `solve`. Errors call the start `name`."""
    starts = dict(x0) if isinstance(x0, Mapping) else {None: x0}
    if isinstance(x0, Mapping) and not (starts and all(isinstance(key, str) for key in starts)):
        raise ValueError(f"a dict {name} needs at least one field, and names as keys, but has {list(starts)}")
    grids = _for_each_name("grid", grid, list(starts))
    if isinstance(x0, Mapping) and not isinstance(grid, Mapping):  # one grid serves all fields but numbers
        grids = [None if _is_number(start) else grid for start in starts.values()]
    is_log = _logarithmic(log, list(starts))
    return Unknown(tuple(map(partial(checked_field, name), starts, starts.values(), grids, is_log)))


def _is_number(value: Any) -> bool:
    return np.isscalar(value) or getattr(value, "ndim", None) == 0


def _for_each_name(argument: str, value: Any, names: list[Any]) -> list[Any]:
    """Return `value` for each of the fields' `names`, or its entries if it is a dict with such keys."""
    if not isinstance(value, Mapping):
        return [value] * len(names)
    _require_names(argument, value, names)
    return [value.get(name) for name in names]


def _require_names(argument: str, given: Any, names: list[Any]) -> None:
    """Raise a ValueError unless all that are `given` are among the fields' `names`."""
    for name in given:
        if names == [None]:
            raise ValueError(f"{argument} names the field {name!r}, but x0 is no dict of fields")
        if not isinstance(name, str) or name not in names:
            raise ValueError(
                f"{argument} names {name!r}, but the fields of x0 are {', '.join(map(repr, names))}"
            )


def _logarithmic(log: Any, names: list[Any]) -> list[bool]:
    """Return for each field whether `log` selects it."""
    if isinstance(log, bool | np.bool_):
        return [bool(log)] * len(names)
    chosen = [log] if isinstance(log, str) else log
    if not isinstance(chosen, list | tuple | set | frozenset):
        raise ValueError(f"log must be True, False or the names of fields, not {log!r}")
    _require_names("log", chosen, names)
    return [name in chosen for name in names]


def _checked_steps(diff_step: Any, field: Field) -> Array:
    """Return the relative finite-difference step for each unknown of the field."""
    if diff_step is None:
        return np.zeros(field.size)
    name = field.label("diff_step")
    given = checks.real_array(name, diff_step)
    steps = given if given.shape == (field.start.size,) else checks.spread(name, given, field.shape)
    if np.asarray(diff_step).dtype == bool or not ((steps > 0) & (steps < np.inf)).all():
        raise ValueError(f"{name} must be a positive, finite number, or one for each unknown")
    return field.pack(steps.reshape(field.shape))
