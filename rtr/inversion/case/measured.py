"""`MeasuredCase`: measurements and a model, discretized on a grid, with bounds and a start."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from rtr.cases.case import Case, Labels
from rtr.core import checks
from rtr.core.arrays import Array
from rtr.inversion.case.support import solve_within
from rtr.models.base.best_constant import best_constant
from rtr.models.base.model import MIN_N, Model
from rtr.models.base.operators import Operator
from rtr.models.base.points import Points
from rtr.models.base.response import VarProOperator
from rtr.models.base.start import Start, check_start, sample
from rtr.problems.noise import add_noise
from rtr.result import Result
from rtr.space.box import Box
from rtr.stopping.estimate import MIN_POINTS

#: A start may violate the bounds by this fraction of its largest value, to allow for rounding error.
_START_TOLERANCE = 1e-12


@dataclass(frozen=True, eq=False, kw_only=True)
class MeasuredCase(Case):
    """A `Case` made from measurements, which keeps its `model` and its `data`.

    The model may have taken defaults from the data, and may have dropped points or estimated σ. `operator` is
    the discretized forward operator, and `box` holds the bounds on x.
    """

    grid: Array
    model: Model
    data: Points
    operator: Operator = field(repr=False)
    box: Box = field(repr=False)
    #: The points and the model as the user chose them, before the model was adapted to the points.
    given: Points = field(repr=False)
    given_model: Model = field(repr=False)
    #: Builds the case with the same settings for other points and, with the keyword `model`, another model.
    remake: Callable[..., "MeasuredCase"] = field(repr=False)

    def solve(self, method: str, **overrides: Any) -> Result:
        """Solve as `Case.solve` does, but only at the grid points where the model lets x vary."""
        inside = self.model.supports(self.grid)
        # A given start or norm matrix has the size of the whole grid, so the problem cannot be restricted.
        needs_whole_grid = "x0" in overrides or not isinstance(self.options.get("norm", ""), str)
        if inside.all() or needs_whole_grid:
            return super().solve(method, **overrides)
        return solve_within(self, inside, method, **overrides)

    def solve_by(self, method: str, deadline: float) -> Result:
        """Solve without keeping the iterates, and stop at `deadline`, a value of `time.monotonic()`."""
        seconds = None if math.isinf(deadline) else max(deadline - time.monotonic(), 0.0)
        return self.solve(method, max_time=seconds, keep_iterates=False)

    def resample(self, method: str, fit: Array, sigma: Any, seed: int, max_time: float | None) -> Result:
        """Solve again for the data `fit` plus fresh noise of standard deviation `sigma`.

        The noise is scaled to exactly its expected norm. With few points, an unscaled draw often exceeds the
        level at which the solve stops, and that solve would fit the noise.
        """
        unit_noise = add_noise(np.zeros(fit.size), math.sqrt(fit.size), checks.count("seed", seed, 0))
        y = fit + sigma * unit_noise
        operator = self.operator
        if isinstance(operator, VarProOperator):
            operator = VarProOperator(operator.integral, operator.response, self.data.t, y, self.data.weights)
        stated_sigma = None if self.sigma is None else np.broadcast_to(sigma, y.shape)
        again = replace(
            self, y=y, sigma=stated_sigma, counts=False, forward=operator.forward, jacobian=operator.jacobian
        )
        return again.solve(method, keep_iterates=False, max_time=max_time)


def make_case(
    points: Points, model: Model, n: int | None, bounds: Any, start: Start, name: str = "", **options: Any
) -> MeasuredCase:
    """Discretize `model` on `n` grid points for the data `points`, and check the bounds and the start.

    `options` are further keywords of `rtr.solve`. None stands for the default, as in `n` and `start`.
    """
    given, given_model = points, model
    remake = partial(make_case, model=model, n=n, bounds=bounds, start=start, name=name, **options)
    with np.errstate(all="ignore"):
        model, points = model.adapt(points)
    if len(points.y) != max(len(model.parts), 1):
        found, wanted = ("one", "two") if model.parts else ("two", "one")
        raise ValueError(f"The model explains {wanted} of the data's columns, but was given {found}.")
    t, y = points.t, points.y.ravel()
    grid = model.grid(t, model.default_n(points) if n is None else n)
    box = _box(bounds, model, grid)
    if start is None:
        widest = float(box.lower.min()), float(box.upper.max())
        constant = best_constant(model, t, points.y, grid, widest, 1 / points.weights)
        x0 = box.clip(np.full(len(grid), model.start_from(constant)))
    else:
        x0 = _checked_start(box, sample(start, model, grid, "Start"), grid)
    operator = model.operator(t, grid, y, points.weights)
    check_start(model, operator, t, grid, x0)
    if points.sigma is None and len(y) < MIN_POINTS:
        raise ValueError(
            f"There are too few points to estimate the noise: {len(y)}, where it takes {MIN_POINTS}. "
            "Give sigma (σ), the standard deviation of the measurements."
        )
    is_bounded = np.isfinite(box.lower).any() or np.isfinite(box.upper).any()
    options["grid"] = model.smoothing_coordinate(grid)
    given_options = {key: value for key, value in options.items() if value is not None}
    return MeasuredCase(
        name=name or "Your data",
        equation=model.equation,
        forward=operator.forward,
        jacobian=operator.jacobian,
        grid=grid,
        points=np.tile(t, len(points.y)),
        y=y,
        x0=x0,
        delta="auto" if points.sigma is None else None,
        sigma=None if points.sigma is None else points.sigma.ravel(),
        bounds=(box.lower, box.upper) if is_bounded else None,
        options={"length_scale": model.length_scale()} | given_options,
        labels=_labels(model, points),
        facts=_facts(points, grid),
        model=model,
        data=points,
        operator=operator,
        box=box,
        given=given,
        given_model=given_model,
        remake=remake,
    )


def _labels(model: Model, points: Points) -> Labels:
    """Return the model's axis labels. Where it has none for t or y, the data columns' names are used."""
    return Labels(
        s=model.s_label,
        x=model.x_label,
        t=model.t_label if model.t_label != "t" else points.t_label or "t",
        y=model.y_label if model.y_label != "y" else points.y_label or "y",
        log_s=model.log_s,
        downward=model.downward,
        parts=model.parts,
    )


def _facts(points: Points, grid: Array) -> dict[str, str]:
    """Return the phrases that describe the case in a caption: the number of points, σ and the grid size."""
    if points.sigma is None:
        noise = "σ estimated"
    else:
        low, high = points.sigma.min(), points.sigma.max()
        size = f"{low:.3g}" if low == high else f"{low:.3g} to {high:.3g}"
        noise = f"σ ≈ {size}, estimated" if points.estimated else f"σ = {size}"
    return {"points": f"{len(points.t):,} points", "sigma": noise, "n": f"n = {len(grid)}"}


def _box(bounds: Any, model: Model, grid: Array) -> Box:
    """Return validated bounds on x from the pair `bounds`, where None stands for the model's own bound."""
    n = len(grid)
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
    inside = model.supports(grid)
    if np.count_nonzero(inside) < MIN_N:
        raise ValueError(
            f"n = {n} is too small for this domain: it leaves too few where the data show anything."
        )
    # Outside the model's support, x is fixed at its lower bound.
    return Box(box.lower, np.where(inside, box.upper, box.lower))


def _checked_start(box: Box, start: Array, grid: Array) -> Array:
    """Return `start` clipped to the bounds. Raise ValueError if it violates them by more than rounding."""
    inside = box.clip(start)
    outside = (np.abs(inside - start) > _START_TOLERANCE * np.abs(start).max()) & ~box.pinned
    if outside.any():
        j = np.argmax(outside)
        raise ValueError(
            f"The start is {start[j]:g} at s = {grid[j]:g}, "
            f"outside the bounds [{box.lower[j]:g}, {box.upper[j]:g}]."
        )
    return inside
