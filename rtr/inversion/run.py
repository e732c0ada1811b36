"""The ways to run an inversion: from arrays, or from a setup."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rtr.core import checks
from rtr.inversion.appraisal import appraise
from rtr.inversion.case.measured import MeasuredCase, make_case
from rtr.inversion.case.points import checked_sigma, for_model, make_points
from rtr.inversion.result import Inversion
from rtr.inversion.setups.setup import Setup
from rtr.models.base.model import Model
from rtr.models.base.start import Start, check_finite
from rtr.result import Result

#: Of a method's time, the share that its solve may take. The rest is for the verdict and the intervals.
_SOLVING = 0.8
#: Time is kept back for this many times the longest overrun so far, and at first for the time to build.
_RESERVE = 1.5


def invert(
    t: Any,
    y: Any,
    model: Model,
    *,
    sigma: Any = None,
    method: str | None = None,
    n: int | None = None,
    bounds: Any = None,
    start: Start = None,
    norm: Any = None,
    length_scale: float | None = None,
    max_iter: int = 300,
    max_time: float | None = None,
    percent: float | None = None,
    counts: bool = False,
    t_range: Any = None,
    leave_out: Sequence[int] = (),
) -> Inversion:
    """Find the x(s) that explains the measurements `y` at the positions `t`, down to their noise.

    Parameters
    ----------
    t, y : array_like
        The data, in any order. Positions may repeat, and masked values are left out. Two data columns
        are given as a complex y, or as an m × 2 array.
    model : Model
        From a function of `rtr.models`.
    sigma : float or array_like, optional
        The standard deviation of the noise. By default it is estimated from the data.
    n : int, optional
        The number of grid points: by default 64, and 20 a decade for a distribution.
    bounds : (lower, upper), optional
        Numbers or arrays of n values. None stands for the model's own bound.
    start : float, str or array_like, optional
        A number, a formula in s or n values. By default the constant that fits best or, where x stands
        for a distribution, one far below it.
    method, norm, length_scale, max_iter, max_time
        As in `solve`, with the model's own defaults: "bayes" for a distribution, else "artr" and 0.1.
    percent, counts
        Noise that is this percentage of y, or that of counting. A `sigma` beside it is a floor.
    t_range : (first, last), optional
        Only the points in this range are used. Either end may be None.
    leave_out : sequence of int
        Indices of points not to use, such as `Inversion.outliers`.

    Examples
    --------
    >>> import rtr
    >>> t, y = [200, 400, 600, 800], [-5.1, -8.2, -7.9, -4.8]
    >>> rtr.invert(t, y, rtr.basin_model(-1700, (0, 1000)), sigma=0.2).converged
    True
    """
    if not isinstance(model, Model):
        raise ValueError(
            "model must come from basin_model, kernel_model or another function of rtr.models, "
            f"not be a {type(model).__name__}."
        )
    points = for_model(make_points(t, y, sigma), model, t_range, leave_out, percent, counts)
    case = make_case(points, model, n, bounds, start, norm=norm, length_scale=length_scale, max_iter=max_iter)
    deadline = _deadline(max_time)
    return appraise(case, case.solve(method or case.model.method, max_time=max_time), deadline)


def run_setup(setup: Setup, max_time: float | None = None) -> dict[str, Inversion]:
    """One inversion for each of the setup's methods, all within `max_time` seconds.

    Each gets an even share of the time that is left, less what work that cannot be cut short may take.
    Those for which nothing is left report the start.
    """
    began, deadline = time.monotonic(), _deadline(max_time)
    case, methods = setup.case, setup.settings.methods
    if max_time is None:
        return {method: appraise(case, case.solve(method)) for method in methods}
    overrun = time.monotonic() - began
    inversions: dict[str, Inversion] = {}
    idle = None
    for method in methods:
        now, reserve = time.monotonic(), _RESERVE * overrun
        waiting, left = len(methods) - len(inversions), deadline - now
        # Better that the first methods take a step than that none does.
        seconds = max(left / waiting - reserve, min(reserve, left - min(waiting, 2) * reserve))
        if seconds > 0:
            inversions[method] = _within(case, method, seconds)
            overrun = max(overrun, time.monotonic() - now - seconds)
        else:
            idle = idle or _within(case, method, 0.0)
            inversions[method] = replace(idle, result=replace(idle.result, method=method))
    return inversions


def _within(case: MeasuredCase, method: str, seconds: float) -> Inversion:
    deadline = time.monotonic() + seconds
    return appraise(case, case.solve(method, max_time=_SOLVING * seconds), deadline)


def _deadline(max_time: float | None) -> float:
    seconds = math.inf if max_time is None else checks.number("max_time", max_time, 0, or_equal=True)
    return time.monotonic() + seconds


def resample(
    setup: Setup, x: Any, sigma: Any, seed: int, *, method: str | None = None, max_time: float | None = None
) -> Result:
    """One re-solve for a band, from nothing but a setup and what `run_setup` found for it.

    `x` is the solution and `sigma` its estimated noise level, a number; a σ that the setup states is used
    instead. The method is by default the setup's first. Seeds 0, 1, … give the samples of `Inversion.band`.
    """
    case = setup.case
    x = checks.finite_vector("x", x)
    if x.shape != case.grid.shape:
        raise ValueError(f"x must have one value for each of the {len(case.grid)} grid points, not {len(x)}.")
    fit = case.forward(x)
    check_finite(case.model, case.data.t, case.grid, x, fit, "the solution")
    level = checked_sigma(sigma, len(fit)) if case.data.sigma is None else case.data.sigma.ravel()
    return case.resample(method or setup.settings.methods[0], fit, level, seed, max_time)
