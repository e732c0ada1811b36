"""`make_problem`: from a function and a start to a Problem."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Forward, Jacobian
from rtr.problems import arguments
from rtr.problems.adapters import Flattened, Flattening, Linear, is_matrix
from rtr.problems.arguments import finite
from rtr.problems.problem import Problem

UNNAMED = "My problem"
#: The default noise, as a share of the signal.
_NOISE_SHARE = 0.01


def make_problem(
    forward: Any,
    x0: Any,
    *,
    solution: Any = None,
    y: Any = None,
    exact_y: Any = None,
    jacobian: Any = None,
    delta: float | str | None = None,
    sigma: Any = None,
    bounds: Any = None,
    grid: Any = None,
    points: Any = None,
    name: str = UNNAMED,
    description: str = "",
    labels: Any = None,
) -> Problem:
    """Your own problem F(x) = y, for `compare`, `explore`, `sweep` and `rtr serve FILE.py`.

    The Problem lists the data as one real vector: flattened, without masked entries, and with the real
    parts of complex data before the imaginary ones. Its `forward` and `jacobian` follow that order.

    Parameters
    ----------
    forward : callable or matrix
        F, from an array of the shape of `x0` to real or complex data of any shape.
    x0 : array_like
        The start. A 2-D one makes x an image. One number will do if `solution` gives the shape.
    solution : array_like, optional
        The true x. Without `y`, data are simulated from it and noise is added.
    y : array_like, optional
        Measured data, which are used as they are.
    exact_y : array_like, optional
        Data without noise to use in place of forward(solution), for example from a finer grid.
    jacobian : callable or matrix, optional
        As in `solve`: it acts on the flattened arrays. By default it is taken by differences.
    delta, sigma : optional
        The noise, as in `solve`. By default it is estimated for measured data, and 1% of the signal
        for simulated ones.
    bounds : (lower, upper), optional
    grid : array_like, optional
        The positions of x; for an image, a pair with those along each axis. By default from 0 to 1.
    points : array_like, optional
        The positions of the data; for an image, (k, 2) coordinates of sensors in the order of the axes.
    name, description : str, optional
    labels : dict, optional
        Axis titles under "s", "x", "t", "y", and for an image a pair under "axes".

    Examples
    --------
    >>> s = np.linspace(0, 1, 50)
    >>> make_problem(lambda x: np.cumsum(x**3) / 50, np.ones(50), solution=1 + s).y.shape
    (50,)
    """
    if solution is None and y is None and exact_y is None:
        raise ValueError("give the true solution as solution=, measured data as y=, or both")
    if y is not None and exact_y is not None:
        raise ValueError("give measured data as y or data without noise as exact_y, not both")
    if not (isinstance(name, str) and name.strip() and isinstance(description, str)):
        raise ValueError("name and description must be text, and the name must not be blank")
    start, solutions = _unknowns(x0, solution)
    bounds = None if bounds is None else arguments.checked_bounds(bounds, start)
    grid = arguments.checked_grid(grid, start.shape)
    labels = arguments.checked_labels({} if labels is None else labels)
    forward, jacobian = _functions(forward, jacobian, start.size)

    at_start = _evaluate(forward, start, "forward(x0)")
    if y is not None or exact_y is not None:
        data, flattening = _data("exact_y" if y is None else "y", exact_y if y is None else y, at_start)
    else:
        simulated = _evaluate(forward, solutions[0], "forward(solution)")
        data, flattening = _data("forward(solution)", simulated, at_start)
    if at_start.ndim != 1 or not flattening.changes_nothing:
        flattened = Flattened(flattening, forward, jacobian)
        forward, jacobian = flattened.forward, None if jacobian is None else flattened.jacobian
    if flattening.is_complex and not labels.parts:
        labels = replace(labels, parts=("Real part", "Imaginary part"))

    delta, sigma = _noise(delta, sigma, flattening, measured=y is not None)
    if delta is None and y is None:
        delta = _default_delta(data, flattening.values(at_start))
    title = f"constant {start.flat[0]:.3g}" if np.ptp(start) == 0 else "the given start"
    return Problem(
        name=name,
        equation=description,
        forward=forward,
        jacobian=jacobian,
        grid=grid,
        points=arguments.checked_points(points, flattening, is_image=start.ndim == 2),
        y=data,
        solutions=solutions,
        starts=(start,),
        start_labels=(title,),
        start_titles=(title,),
        measured=y is not None,
        delta=delta,
        sigma=sigma,
        bounds=bounds,
        labels=labels,
    )


def _unknowns(x0: Any, solution: Any) -> tuple[Array, tuple[Array, ...]]:
    start = finite("x0", x0)
    if solution is None:
        return np.atleast_1d(start), ()
    truth = np.atleast_1d(finite("solution", solution))
    if start.shape not in ((), truth.shape):
        raise ValueError(f"solution has shape {truth.shape}, but x0 has shape {start.shape}")
    return np.full(truth.shape, start), (truth,)


def _functions(forward: Any, jacobian: Any, n: int) -> tuple[Forward, Jacobian | None]:
    for name, given in (("forward", forward), ("jacobian", jacobian)):
        if is_matrix(given) and given.shape[1] != n:
            raise ValueError(f"{name} is a matrix with {given.shape[1]} columns, but x0 has {n} entries")
        if not (is_matrix(given) or callable(given) or (given is None and name == "jacobian")):
            raise ValueError(f"{name} must be a function or a matrix, not {type(given).__name__}")
    if is_matrix(forward):
        jacobian = forward if jacobian is None else jacobian
        forward = Linear(forward).forward
    return forward, Linear(jacobian).jacobian if is_matrix(jacobian) else jacobian


def _evaluate(forward: Forward, x: Array, name: str) -> Array:
    with np.errstate(all="ignore"):
        value = forward(x.copy())
    if value is None:
        raise ValueError(f"{name} is None: the function must return the data that x predicts")
    return finite(name, value, or_complex=True)


def _data(name: str, given: Any, at_start: Array) -> tuple[Array, Flattening]:
    data = np.atleast_1d(finite(name, given, or_complex=True))
    if at_start.shape != data.shape and (at_start.ndim > 1 or at_start.size != data.size):
        raise ValueError(f"forward(x0) has shape {at_start.shape}, but {name} has shape {data.shape}")
    kept = ~np.ma.getmaskarray(given).reshape(data.shape)
    if not kept.any():
        raise ValueError(f"every entry of {name} is masked")
    flattening = Flattening(kept, np.iscomplexobj(data) or np.iscomplexobj(at_start))
    return flattening.values(data), flattening


def _noise(
    delta: Any, sigma: Any, flattening: Flattening, measured: bool
) -> tuple[float | None, Array | None]:
    if delta is not None and sigma is not None:
        raise ValueError("give delta or sigma, not both: sigma sets delta")
    if sigma is None:
        left_open = delta is None or (measured and isinstance(delta, str) and delta == "auto")
        return None if left_open else checks.number("delta", delta, 0, or_equal=True), None
    deviations = arguments.checked_sigma(sigma, flattening)
    if measured:
        return None, deviations
    if deviations.ndim > 1 or np.ptp(deviations) > 0:
        raise ValueError("simulated noise has one sigma for all data; for other noise, add it and pass y=")
    return float(np.hypot.reduce(deviations)), None


def _default_delta(data: Array, at_start: Array) -> float:
    """The signal is what the start does not explain, so that an offset in y cannot drown it in noise."""
    sizes = [float(np.hypot.reduce(np.abs(vector))) for vector in (data, data - at_start)]
    signal = min((size for size in sizes if size > 1e-12 * max(sizes)), default=1.0)
    return float(f"{_NOISE_SHARE * signal:.0e}")
