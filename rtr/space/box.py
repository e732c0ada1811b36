"""Box constraints on the unknown x: lower ≤ x ≤ upper, entry by entry."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask
from rtr.space.field import Field


@dataclass(frozen=True)
class Box:
    """Lower and upper bounds for each entry of a flat vector. A missing bound is infinite."""

    lower: Array
    upper: Array

    @property
    def pinned(self) -> Mask:
        """A mask of the entries that are fixed, because their two bounds are equal."""
        return self.lower == self.upper

    def holds(self, x: Array) -> bool:
        """Whether x satisfies all the bounds."""
        return bool(((self.lower <= x) & (x <= self.upper)).all())

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)

    def blocked(self, x: Array, gradient: Array) -> Mask:
        """Return a mask of the active bounds: x is on the bound, and −`gradient` does not point inward."""
        return ((x <= self.lower) & (gradient >= 0)) | ((x >= self.upper) & (gradient <= 0))

    def steps_from(self, x: Array) -> "Box":
        """Return the bounds on a step p such that x + p lies in this box."""
        return Box(self.lower - x, self.upper - x)

    def move(self, x: Array, step: Array) -> Array:
        """Return x + step, clipped to the box. A step to a bound lands on it exactly, despite rounding."""
        moved = np.where(step <= self.lower - x, self.lower, x + step)
        return self.clip(np.where(step >= self.upper - x, self.upper, moved))


def checked_box(bounds: Any, field: Field) -> Box:
    """Return the bounds on a field's unknowns for the caller's `(lower, upper)`, where None means no bound.

    The field's start must lie within the bounds, except at entries whose two bounds are equal.
    """
    name = field.label("bounds")
    try:
        lower, upper = (None, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a pair (lower, upper)") from None
    box = Box(
        _checked_bound(f"{name}[0]", -np.inf if lower is None else lower, field),
        _checked_bound(f"{name}[1]", np.inf if upper is None else upper, field),
    )
    start = field.pack(field.start)
    empty = (box.lower > box.upper) | (box.lower == np.inf) | (box.upper == -np.inf)
    if empty.any():
        j = int(np.argmax(empty))
        raise ValueError(
            f"bounds leave no room for {field.entry('x', j)}: lower {box.lower[j]:g}, upper {box.upper[j]:g}"
        )
    outside = (box.clip(start) != start) & ~box.pinned
    if outside.any():
        j = int(np.argmax(outside))
        interval = f"[{box.lower[j]:g}, {box.upper[j]:g}]"
        raise ValueError(f"{field.entry('x0', j)} = {start[j]:g} lies outside the bounds {interval}")
    return box


def _checked_bound(name: str, bound: Any, field: Field) -> Array:
    """Return one bound for each unknown of the field, from a number or an array that broadcasts to it."""
    values = field.pack(checks.spread(name, checks.real_array(name, bound), field.shape).reshape(field.shape))
    if np.isnan(values).any():
        raise ValueError(f"{name} must not contain NaN")
    return values
