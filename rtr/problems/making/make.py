"""`make_problem`: build a `Problem` from a user's forward operator F, an initial guess x0, and data.

The user's data may have any shape, and be complex or masked. A `DataLayout` maps them to the problem's real
data vector.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Forward, Jacobian
from rtr.objective.data import require_counts
from rtr.objective.functions import call
from rtr.problems.making import arguments
from rtr.problems.making.adapters import ConstantJacobian, DataLayout, RealResidual, is_matrix
from rtr.problems.making.unknowns import described, flat_solution
from rtr.problems.problem import Problem
from rtr.solver.entry import check_counts
from rtr.space.unknown import Unknown
from rtr.space.variables import unscaled_variables

#: The name of a problem that its author did not name.
DEFAULT_NAME = "My problem"
#: The default noise level δ of simulated data y, relative to the smaller of ‖y‖ and ‖y − F(x0)‖.
_RELATIVE_NOISE = 0.01
#: The relative size of rounding error. A negative expected count this small beside the largest count is set
#: to 0, and a norm this small beside the other is ignored in choosing the default δ.
_ROUNDOFF = 1e-12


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
    name: str = DEFAULT_NAME,
    description: str = "",
    labels: Any = None,
    counts: bool = False,
    diff_step: Any = None,
    log: Any = False,
    length_scale: Any = None,
) -> Problem:
    """Return your own problem F(x) = y, for `compare`, `explore`, `sweep` and `rtr serve FILE.py`.

    The Problem holds the data as one real vector: flattened, without masked entries, and with the real
    parts of complex data before the imaginary ones. Its `forward` and `jacobian` follow that order.

    Parameters
    ----------
    forward : callable or matrix
        F, from an x like `x0` to real or complex data of any shape.
    x0 : array_like or dict
        The initial guess, as in `solve`: a curve, an image or values on a mesh, which may be masked, or a
        dict of such fields and of numbers. One number will do for a field if `solution` gives its shape.
    solution : array_like or dict, optional
        The true x, like `x0`. Without `y`, data are simulated from it and noise is added.
        In masked cells, x0's values take the place of its own.
    y : array_like, optional
        Measured data, which are used as they are.
    exact_y : array_like, optional
        Data without noise to use in place of forward(solution), for example from a finer grid.
    jacobian : callable or matrix, optional
        As in `solve`: it acts on the flattened arrays. By default, finite differences.
    delta, sigma : optional
        The noise, as in `solve`. By default it is estimated for measured data. For simulated data, δ is
        by default about 1% of ‖y‖ or of ‖F(x0) − y‖, whichever is less.
    bounds : (lower, upper) or dict, optional
        Bounds on x, as in `solve`.
    grid : array_like, tuple or dict, optional
        The positions of x, as in `solve`: along each axis, or (n, d) coordinates of a mesh's nodes.
        By default each axis runs from 0 to 1.
    points : array_like, optional
        The positions of the data; for an image or a mesh, (k, d) coordinates of sensors in the order of
        the axes.
    name, description : str, optional
        Plain text, shown in the dashboard.
    labels : dict, optional
        Axis titles under "s", "x", "t", "y", and for an image a pair under "axes".
        If x is a dict, "x" may hold a title for each field.
    counts : bool, optional
        Whether the data are Poisson counts, instead of `delta` and `sigma`. Simulated ones are drawn with
        the expected values forward(solution).
    diff_step, log, length_scale : optional
        As in `solve`.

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
    unknown = described(x0, solution, grid, log)
    truths = [] if solution is None else [flat_solution(solution, unknown)]
    # These raise the errors that `solve` would.
    unscaled_variables(unknown, unknown.box(bounds))
    unknown.relative_steps(diff_step)
    unknown.lengths(length_scale)
    labels = arguments.checked_labels({} if labels is None else labels, unknown)

    at_start = _evaluate(forward, unknown, unknown.start, "forward(x0)")
    if y is not None:
        source, given = "y", y
    elif exact_y is not None:
        source, given = "exact_y", exact_y
    else:
        source, given = "forward(solution)", _evaluate(forward, unknown, truths[0], "forward(solution)")
    data, layout = _data_vector(source, given, at_start, is_matrix(forward))
    if counts := check_counts(counts, delta, sigma):
        if delta is not None:
            raise ValueError("give counts=True or delta, not both: the noise of counts follows from the fit")
        if y is None and not layout.is_complex:
            given = data = _without_rounding_below_zero(data)
        require_counts(source, given)
    forward, jacobian = _adapted_functions(forward, jacobian, unknown, layout)
    if layout.is_complex and not labels.parts:
        labels = replace(labels, parts=("Real part", "Imaginary part"))

    delta, sigma = _noise_level(delta, sigma, layout, measured=y is not None)
    if delta is None and y is None and not counts:
        delta = _default_delta(data, layout.data_vector(at_start))
    is_constant = not unknown.is_dict and np.ptp(unknown.start) == 0
    title = f"constant {unknown.start[0]:.3g}" if is_constant else "as given"
    return Problem(
        name=name,
        equation=description,
        forward=forward,
        jacobian=jacobian,
        grid=unknown.grid,
        points=arguments.checked_points(points, layout, unknown),
        y=data,
        solutions=tuple(map(unknown.unpack, truths)),
        starts=(unknown.unpack(unknown.start),),
        start_labels=(title,),
        start_titles=(title,),
        measured=y is not None,
        delta=delta,
        sigma=sigma,
        bounds=bounds,
        labels=labels,
        counts=counts,
        diff_step=diff_step,
        log=log,
        length_scale=length_scale,
    )


def _evaluate(forward: Any, unknown: Unknown, x: Array, name: str) -> Any:
    """Return F at the flat x as an array of numbers, for a function or a matrix. Errors call it `name`."""
    if is_matrix(forward):
        if np.shape(forward)[1] != unknown.cells:
            raise ValueError(
                f"forward is a matrix with {np.shape(forward)[1]} columns, but x0 has {unknown.cells} entries"
            )
        return np.ravel(forward @ unknown.all_cells(x))
    if not callable(forward):
        raise ValueError(f"forward must be a function or a matrix, not {type(forward).__name__}")
    with np.errstate(all="ignore"):
        value = call(forward, unknown.argument(x))
    if value is None:
        raise ValueError(f"{name} is None: the function must return the data that x predicts")
    return _numeric_array(name, value)


def _numeric_array(name: str, value: Any) -> Any:
    """Return `value` as a complex array if it is complex, and else as a float array."""
    numbers = checks.complex_array(name, value)
    return numbers if np.iscomplexobj(value) else numbers.real.copy()


def _data_vector(name: str, given: Any, at_start: Any, is_linear: bool) -> tuple[Array, DataLayout]:
    """Return the `given` data as a real vector, and their layout, after checking them against F(x0).

    `at_start` is F(x0). If F is a matrix (`is_linear`), F(x0) is flat and only its size must agree.
    """
    data = _numeric_array(name, given)
    if at_start.shape != data.shape and not (is_linear and at_start.size == data.size):
        raise ValueError(f"forward(x0) has shape {at_start.shape}, but {name} has shape {data.shape}")
    masked = np.full(data.shape, checks.mask_of(given))
    checks.require_finite("forward(x0)", at_start.reshape(data.shape), masked)
    checks.require_finite(name, data, masked)
    if np.iscomplexobj(at_start) and not np.iscomplexobj(data):
        raise ValueError(f"forward(x0) is complex, but {name} is real")
    layout = DataLayout(masked, np.iscomplexobj(data))
    return layout.data_vector(data), layout


def _without_rounding_below_zero(expected: Array) -> Array:
    """Return the expected counts, with 0 in place of tiny negative values that are only rounding error."""
    return np.where(expected < -_ROUNDOFF * expected.max(), expected, np.maximum(expected, 0.0))


def _adapted_functions(
    forward: Any, jacobian: Any, unknown: Unknown, layout: DataLayout
) -> tuple[Forward, Jacobian | None]:
    """Return F and its Jacobian (or None) as functions of x that follow the order of the real data vector."""
    jacobian = ConstantJacobian(jacobian) if is_matrix(jacobian) else jacobian
    adapted = RealResidual(forward, jacobian, unknown, layout.zero_data)  # also checks both arguments
    if layout.is_identity and not is_matrix(forward):
        return forward, jacobian
    return adapted.forward, adapted.jacobian if adapted.has_jacobian else None


def _noise_level(
    delta: Any, sigma: Any, layout: DataLayout, measured: bool
) -> tuple[float | None, Array | None]:
    """Return the problem's (delta, sigma), of which at most one is not None.

    For simulated data, a uniform sigma becomes δ = σ√m, with m the length of the data vector.
    """
    if delta is not None and sigma is not None:
        raise ValueError("give delta or sigma, not both: sigma sets delta")
    if sigma is None:
        if delta is None or (measured and isinstance(delta, str) and delta == "auto"):
            return None, None
        return checks.number("delta", delta, 0, or_equal=True), None
    deviations = arguments.checked_sigma(sigma, layout)
    if measured:
        return None, deviations
    if deviations.ndim > 1 or np.ptp(deviations) > 0:
        raise ValueError("simulated noise has one sigma for all data; for other noise, add it and pass y=")
    return float(np.hypot.reduce(deviations)), None


def _default_delta(data: Array, at_start: Array) -> float:
    """Return the default noise level of simulated data: 1% of the signal, rounded to one digit.

    The signal is the smaller nonzero one of ‖y‖ and ‖y − F(x0)‖, where y is `data` and F(x0) is `at_start`.
    With ‖y‖ alone, a large constant offset in y would give noise that hides the effect of x.
    """
    sizes = [float(np.hypot.reduce(np.abs(vector))) for vector in (data, data - at_start)]
    signal = min((size for size in sizes if size > _ROUNDOFF * max(sizes)), default=1.0)
    return float(f"{_RELATIVE_NOISE * signal:.0e}")
