"""The ways to run an inversion: from arrays, or from a setup."""

import time
from typing import Any

from rtr.core import checks
from rtr.inversion.outcome import Inversion, appraise
from rtr.inversion.points import checked_sigma, make_points
from rtr.inversion.setup import Setup
from rtr.inversion.task import make_task
from rtr.models.model import Model
from rtr.models.start import Start, check_finite
from rtr.result import Result


def invert(
    t: Any,
    y: Any,
    model: Model,
    *,
    sigma: Any = None,
    method: str = "artr",
    n: int | None = None,
    bounds: Any = None,
    start: Start = None,
    norm: Any = None,
    length_scale: float | None = None,
    max_iter: int = 300,
    max_time: float | None = None,
) -> Inversion:
    """Find the x(s) that explains the measurements `y` at the positions `t`, down to their noise.

    Parameters
    ----------
    t, y : array_like
        The data, in any order. Positions may repeat.
    model : Model
        From `basin_model` or `kernel_model`.
    sigma : float or array_like, optional
        The standard deviation of the noise. By default it is estimated from the data.
    n : int, optional
        The number of grid points: by default 64.
    bounds : (lower, upper), optional
        Numbers or arrays of n values. None stands for the model's own bound.
    start : float, str or array_like, optional
        A number, a formula in s or n values. By default the constant that fits best.
    method, norm, length_scale, max_iter, max_time
        As in `solve`, except that `length_scale` is 0.1 by default.

    Examples
    --------
    >>> import rtr
    >>> t, y = [200, 400, 600, 800], [-5.1, -8.2, -7.9, -4.8]
    >>> rtr.invert(t, y, rtr.basin_model(-1700, (0, 1000)), sigma=0.2).converged
    True
    """
    options = {"norm": norm, "length_scale": length_scale, "max_iter": max_iter}
    task = make_task(make_points(t, y, sigma), model, n, bounds, start, **options)
    return appraise(task, task.solve(method, max_time))


def run_setup(setup: Setup, max_time: float | None = None) -> dict[str, Inversion]:
    """One inversion for each of the setup's methods. Each gets an even share of the time that is left."""
    began = time.monotonic()
    task, methods = setup.task, setup.settings.methods
    inversions: dict[str, Inversion] = {}
    for method in methods:
        left = None if max_time is None else max(0.0, max_time - (time.monotonic() - began))
        share = None if left is None else left / (len(methods) - len(inversions))
        inversions[method] = appraise(task, task.solve(method, share))
    return inversions


def resample(
    setup: Setup, x: Any, sigma: Any, seed: int, *, method: str | None = None, max_time: float | None = None
) -> Result:
    """One re-solve for a band, from nothing but a setup and what `run_setup` found for it.

    `x` is the solution and `sigma` its estimated noise level, a number; a σ that the setup states is used
    instead. The method is by default the setup's first. Seeds 0, 1, … give the samples of `Inversion.band`.
    """
    task = setup.task
    x = checks.finite_vector("x", x)
    if x.shape != task.grid.shape:
        raise ValueError(f"x must have one value for each of the {len(task.grid)} grid points, not {len(x)}.")
    check_finite(task.model, task.points.t, task.grid, x, task.operator.forward(x), "the solution")
    level = checked_sigma(sigma, len(task.points.y)) if task.points.sigma is None else task.points.sigma
    return task.resample(method or setup.settings.methods[0], x, level, seed, max_time)
