"""Box constraints on the unknown x: lower ≤ x ≤ upper, entry by entry."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask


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


def checked_box(bounds: Any, x0: Array) -> Box:
    """Return the Box for the caller's `bounds=(lower, upper)`, where None means no bound.

    The start `x0` must lie within the bounds, except at entries whose two bounds are equal.
    """
    try:
        lower, upper = bounds
    except (TypeError, ValueError):
        raise ValueError("bounds must be a pair (lower, upper)") from None
    box = Box(
        checks.broadcast("bounds[0]", -np.inf if lower is None else lower, x0.size),
        checks.broadcast("bounds[1]", np.inf if upper is None else upper, x0.size),
    )
    empty = (box.lower > box.upper) | (box.lower == np.inf) | (box.upper == -np.inf)
    if empty.any():
        j = int(np.argmax(empty))
        raise ValueError(f"bounds leave no room for x[{j}]: lower {box.lower[j]:g}, upper {box.upper[j]:g}")
    outside = (box.clip(x0) != x0) & ~box.pinned
    if outside.any():
        j = int(np.argmax(outside))
        raise ValueError(f"x0[{j}] = {x0[j]:g} lies outside the bounds [{box.lower[j]:g}, {box.upper[j]:g}]")
    return box
