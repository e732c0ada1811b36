"""Bounds on x."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask


@dataclass(frozen=True)
class Box:
    lower: Array
    upper: Array

    @property
    def pinned(self) -> Mask:
        return self.lower == self.upper

    def holds(self, x: Array) -> bool:
        return bool(((self.lower <= x) & (x <= self.upper)).all())

    def clip(self, x: Array) -> Array:
        return np.clip(x, self.lower, self.upper)

    def blocked(self, x: Array, gradient: Array) -> Mask:
        """Where x lies on a bound that keeps it from going downhill."""
        return ((x <= self.lower) & (gradient >= 0)) | ((x >= self.upper) & (gradient <= 0))

    def steps_from(self, x: Array) -> "Box":
        return Box(self.lower - x, self.upper - x)

    def move(self, x: Array, step: Array) -> Array:
        """x + step, where a step to a bound lands on it exactly, whatever the rounding."""
        moved = np.where(step <= self.lower - x, self.lower, x + step)
        return self.clip(np.where(step >= self.upper - x, self.upper, moved))


def checked_box(bounds: Any, x0: Array) -> Box:
    """The box for `bounds=(lower, upper)`, which must hold the start wherever it does not pin it."""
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
