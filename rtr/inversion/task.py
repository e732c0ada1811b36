"""An inversion made ready: the discretized model, the bounds and the start, shared by every solve."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.core.box import Box
from rtr.core.noise import MIN_POINTS, add_noise
from rtr.inversion.points import Points
from rtr.models.best_constant import best_constant
from rtr.models.model import DEFAULT_N, Model, Operator
from rtr.models.start import Start, check_start, sample
from rtr.result import Result
from rtr.solver import solve

#: Shorter than `solve`'s default: a user's domain has margins, so the features fill less of it.
LENGTH_SCALE = 0.1


@dataclass(frozen=True, eq=False)
class Task:
    """`options` are further keywords of `solve`."""

    points: Points
    model: Model
    grid: Array
    operator: Operator
    box: Box
    start: Array
    options: dict[str, Any]

    def solve(self, method: str, max_time: float | None, y: Array | None = None) -> Result:
        """Fit the measured data, or `y` in their place."""
        is_bounded = np.isfinite(self.box.lower).any() or np.isfinite(self.box.upper).any()
        return solve(
            self.operator.forward,
            self.points.y if y is None else y,
            self.start,
            jacobian=self.operator.jacobian,
            method=method,
            delta="auto" if self.points.sigma is None else None,
            sigma=self.points.sigma,
            bounds=(self.box.lower, self.box.upper) if is_bounded else None,
            keep_iterates=y is None,
            max_time=max_time,
            **self.options,
        )

    def resample(self, method: str, x: Array, sigma: Any, seed: int, max_time: float | None) -> Result:
        """Solve as before, for the data that `x` predicts plus fresh noise of size `sigma`.

        The noise has exactly the expected length. With few points a free draw often exceeds the level at
        which the solve stops, and that solve would fit the noise.
        """
        m = len(self.points.y)
        noise = add_noise(np.zeros(m), math.sqrt(m), checks.count("seed", seed, 0))
        return self.solve(method, max_time, self.operator.forward(x) + sigma * noise)


def make_task(points: Points, model: Model, n: int | None, bounds: Any, start: Start, **options: Any) -> Task:
    if not isinstance(model, Model):
        raise ValueError(
            f"model must come from basin_model or kernel_model, not be a {type(model).__name__}."
        )
    t, y = points.t, points.y
    grid = model.grid(t, DEFAULT_N if n is None else n)
    model.check_data(t, y)
    box = _box(bounds, model, len(grid))
    if start is None:
        widest = float(box.lower.min()), float(box.upper.max())
        constant = best_constant(model, t, y, grid, widest, 1.0 if points.sigma is None else points.sigma)
        x0 = box.clip(np.full(len(grid), constant))
    else:
        x0 = _within(box, sample(start, model, grid, "Start"), grid)
    operator = model.discretize(t, grid)
    check_start(model, operator, t, grid, x0)
    if points.sigma is None and len(t) < MIN_POINTS:
        raise ValueError(
            f"There are too few points to estimate the noise: {len(t)}, where it takes {MIN_POINTS}. "
            "Give sigma (σ), the standard deviation of the measurements."
        )
    if options.get("length_scale") is None:
        options["length_scale"] = LENGTH_SCALE
    return Task(points, model, grid, operator, box, x0, options)


def _box(bounds: Any, model: Model, n: int) -> Box:
    """The given bounds, with the model's own wherever one is None."""
    try:
        lower, upper = (None, None) if bounds is None else bounds
    except (TypeError, ValueError):
        raise ValueError("bounds must be a pair (lower, upper).") from None
    box = Box(
        checks.broadcast("The lower bound", model.bounds[0] if lower is None else lower, n),
        checks.broadcast("The upper bound", model.bounds[1] if upper is None else upper, n),
    )
    if (box.lower < model.bounds[0]).any():
        raise ValueError(f"The lower bound must be at least {model.bounds[0]:g} in this model.")
    if (box.lower > box.upper).any() or box.pinned.all() or np.isinf(box.clip(np.zeros(n))).any():
        j = np.argmax(box.lower > box.upper)
        raise ValueError(
            f"The lower bound ({box.lower[j]:g}) must be below the upper bound ({box.upper[j]:g})."
        )
    return box


def _within(box: Box, start: Array, grid: Array) -> Array:
    """Refuse a start outside the bounds, but forgive rounding, as in sin(pi*s) at s = 1."""
    inside = box.clip(start)
    outside = (np.abs(inside - start) > 1e-12 * np.abs(start).max()) & ~box.pinned
    if outside.any():
        j = np.argmax(outside)
        raise ValueError(
            f"The start is {start[j]:g} at s = {grid[j]:g}, "
            f"outside the bounds [{box.lower[j]:g}, {box.upper[j]:g}]."
        )
    return inside
