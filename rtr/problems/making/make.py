"""`make_problem`: from a function and a start to a Problem."""

from dataclasses import replace
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Forward, Jacobian
from rtr.objective.functions import call
from rtr.problems.making import arguments
from rtr.problems.making.adapters import Constant, Listed, Listing, is_matrix
from rtr.problems.problem import Problem
from rtr.space.grid import checked_grid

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
    even = [np.linspace(0, 1, size) for size in start.shape]
    grid = checked_grid(even if grid is None else grid, start.shape)
    labels = arguments.checked_labels({} if labels is None else labels)

    at_start = _evaluate(forward, start, "forward(x0)")
    if y is not None or exact_y is not None:
        source, given = ("exact_y", exact_y) if y is None else ("y", y)
    else:
        source, given = "forward(solution)", _evaluate(forward, solutions[0], "forward(solution)")
    data, listing = _data(source, given, at_start, is_matrix(forward))
    forward, jacobian = _functions(forward, jacobian, start.shape, listing)
    if listing.is_complex and not labels.parts:
        labels = replace(labels, parts=("Real part", "Imaginary part"))

    delta, sigma = _noise(delta, sigma, listing, measured=y is not None)
    if delta is None and y is None:
        delta = _default_delta(data, listing.values(at_start))
    title = f"constant {start.flat[0]:.3g}" if np.ptp(start) == 0 else "the given start"
    return Problem(
        name=name,
        equation=description,
        forward=forward,
        jacobian=jacobian,
        grid=grid,
        points=arguments.checked_points(points, listing, is_image=start.ndim == 2),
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
    start = checks.finite_array("x0", x0)
    if solution is None:
        return np.atleast_1d(start), ()
    truth = np.atleast_1d(checks.finite_array("solution", solution))
    if start.shape not in ((), truth.shape):
        raise ValueError(f"solution has shape {truth.shape}, but x0 has shape {start.shape}")
    return np.full(truth.shape, start), (truth,)


def _evaluate(forward: Any, x: Array, name: str) -> Any:
    if is_matrix(forward):
        if np.shape(forward)[1] != x.size:
            raise ValueError(
                f"forward is a matrix with {np.shape(forward)[1]} columns, but x0 has {x.size} entries"
            )
        return np.ravel(forward @ x.ravel())
    if not callable(forward):
        raise ValueError(f"forward must be a function or a matrix, not {type(forward).__name__}")
    with np.errstate(all="ignore"):
        value = call(forward, x.copy())
    if value is None:
        raise ValueError(f"{name} is None: the function must return the data that x predicts")
    return _numbers(name, value)


def _numbers(name: str, value: Any) -> Any:
    numbers = checks.complex_array(name, value)
    return numbers if np.iscomplexobj(value) else numbers.real.copy()


def _data(name: str, given: Any, at_start: Any, is_linear: bool) -> tuple[Array, Listing]:
    data = _numbers(name, given)
    if at_start.shape != data.shape and not (is_linear and at_start.size == data.size):
        raise ValueError(f"forward(x0) has shape {at_start.shape}, but {name} has shape {data.shape}")
    masked = np.full(data.shape, checks.mask_of(given))
    checks.require_finite("forward(x0)", at_start.reshape(data.shape), masked)
    checks.require_finite(name, data, masked)
    if np.iscomplexobj(at_start) and not np.iscomplexobj(data):
        raise ValueError(f"forward(x0) is complex, but {name} is real")
    listing = Listing(masked, np.iscomplexobj(data))
    return listing.values(data), listing


def _functions(
    forward: Any, jacobian: Any, shape: tuple[int, ...], listing: Listing
) -> tuple[Forward, Jacobian | None]:
    jacobian = Constant(jacobian) if is_matrix(jacobian) else jacobian
    listed = Listed(forward, jacobian, shape, listing)
    if listing.changes_nothing and not is_matrix(forward):
        return forward, jacobian
    return listed.forward, listed.jacobian if listed.has_jacobian else None


def _noise(delta: Any, sigma: Any, listing: Listing, measured: bool) -> tuple[float | None, Array | None]:
    if delta is not None and sigma is not None:
        raise ValueError("give delta or sigma, not both: sigma sets delta")
    if sigma is None:
        left_open = delta is None or (measured and isinstance(delta, str) and delta == "auto")
        return None if left_open else checks.number("delta", delta, 0, or_equal=True), None
    deviations = arguments.checked_sigma(sigma, listing)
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
