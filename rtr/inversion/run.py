"""The entry points that run an inversion: `invert` for arrays, and `run_setup` and `resample` for a setup."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rtr.core import checks
from rtr.core.watching import OutOfTimeError, seconds_left
from rtr.inversion.appraisal import appraise
from rtr.inversion.case.counted import counted_case
from rtr.inversion.case.measured import MeasuredCase, make_case
from rtr.inversion.case.points import checked_sigma, make_points, select_points
from rtr.inversion.result import Inversion
from rtr.inversion.setups.setup import Setup
from rtr.methods import METHODS
from rtr.models.base.model import Model
from rtr.models.base.points import Points
from rtr.models.base.start import Start, check_finite
from rtr.result import Result

#: The fraction of a method's time limit that its solve may use. The rest is for checking the solution
#: and computing intervals.
_SOLVE_FRACTION = 0.8
#: Safety factor on the time that is reserved for work that cannot be interrupted, such as one Jacobian.
_RESERVE_FACTOR = 1.5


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
        As in `solve`, but with the model's own defaults. For a distribution the method is "bayes" and the
        length scale half a decade. For other models they are "artr" and 0.1.
    percent, counts
        Noise that is this percentage of y, or Poisson noise with the variance taken from the fit, as in
        `solve`. A `sigma` is added to it in quadrature.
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
    points = select_points(make_points(t, y, sigma), model, t_range, leave_out, percent, counts)

    def case_for(data: Points) -> MeasuredCase:
        return make_case(
            data, model, n, bounds, start, norm=norm, length_scale=length_scale, max_iter=max_iter
        )

    case = counted_case(points, case_for, _seconds(max_time)) if counts else case_for(points)
    deadline = _deadline(max_time)
    return appraise(case, case.solve(method or case.model.method, max_time=max_time), deadline)


def run_setup(setup: Setup, max_time: float | None = None) -> dict[str, Inversion]:
    """Return an `Inversion` for each of the setup's methods, by name, all within `max_time` seconds.

    The methods share the time evenly. A method for which no time is left reports the start as its solution.
    If a request's time limit does not allow even that, the method is left out, and a note says so.
    """
    began, deadline = time.monotonic(), _deadline(max_time)
    case, methods = setup.case, setup.settings.methods
    if max_time is None:
        return {method: appraise(case, case.solve(method)) for method in methods}
    # The longest time by which a method has exceeded its limit. The time to build the case is a first guess,
    # unless a request's time limit is in force, which interrupts a step.
    overrun = time.monotonic() - began if math.isinf(seconds_left()) else 0.0
    inversions: dict[str, Inversion] = {}
    at_start = None
    for method in methods:
        now = time.monotonic()
        seconds = _time_limit(deadline - now, len(methods) - len(inversions), _RESERVE_FACTOR * overrun)
        try:
            if seconds > 0:
                inversions[method] = _invert_within(case, method, seconds)
                overrun = max(overrun, time.monotonic() - now - seconds)
            else:
                at_start = at_start or _invert_within(case, method, 0.0)
                inversions[method] = replace(at_start, result=replace(at_start.result, method=method))
        except OutOfTimeError:
            if not inversions:
                raise
            first = inversions[methods[0]]
            note = f"No time was left for {METHODS[method].label}."
            inversions[methods[0]] = replace(first, notes=(*first.notes, note))
    return inversions


def _time_limit(seconds: float, methods_left: int, reserve: float) -> float:
    """Return the time limit for the next method: normally `seconds`/`methods_left` − `reserve`.

    `reserve` is the time by which a method may overrun its limit. A limit below `reserve` may not allow a
    single step, so it is raised toward `reserve`. Enough time is always kept back for this method's overrun
    and, if there is one, the next method's.
    """
    even_share = seconds / methods_left - reserve
    spare = seconds - min(methods_left, 2) * reserve
    return max(even_share, min(reserve, spare))


def _invert_within(case: MeasuredCase, method: str, seconds: float) -> Inversion:
    deadline = time.monotonic() + seconds
    return appraise(case, case.solve(method, max_time=_SOLVE_FRACTION * seconds), deadline)


def _deadline(max_time: float | None) -> float:
    """Return the value of `time.monotonic()` at which `max_time` seconds will have passed; ∞ for None."""
    return time.monotonic() + _seconds(max_time)


def _seconds(max_time: float | None) -> float:
    return math.inf if max_time is None else checks.number("max_time", max_time, 0, or_equal=True)


def resample(
    setup: Setup, x: Any, sigma: Any, seed: int, *, method: str | None = None, max_time: float | None = None
) -> Result:
    """Solve the setup again for the data F(x) plus fresh noise: one bootstrap sample for `band_from`.

    `x` is the solution that `run_setup` found, and `sigma` its estimated noise level, a number. If the setup
    states a σ, that is used instead. The method is by default the setup's first. Seeds 0, 1, … give the
    samples of `Inversion.band`.
    """
    case = setup.case
    x = checks.finite_vector("x", x)
    if x.shape != case.grid.shape:
        raise ValueError(f"x must have one value for each of the {len(case.grid)} grid points, not {len(x)}.")
    fit = case.forward(x)
    check_finite(case.model, case.data.t, case.grid, x, fit, "the solution")
    level = checked_sigma(sigma, len(fit)) if case.data.sigma is None else case.data.sigma.ravel()
    return case.resample(method or setup.settings.methods[0], fit, level, seed, max_time)
