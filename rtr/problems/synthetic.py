"""`kernel_problem`: a test problem ∫ k(t, s, x(s)) ds = y(t), from formulas for k and the true x."""

import numpy as np

from rtr.models.base.best_constant import best_constant
from rtr.models.base.model import DEFAULT_N, Interval, interval
from rtr.models.base.start import Start, check_finite, check_start, sample
from rtr.models.typed.formula import Constants
from rtr.models.typed.kernel import kernel_model
from rtr.problems.problem import Problem


def kernel_problem(
    kernel: str,
    solution: str,
    domain: Interval = (0, 1),
    *,
    n: int = DEFAULT_N,
    constants: Constants = None,
    start: Start = None,
    t_range: Interval | None = None,
) -> Problem:
    """Return a test problem from two formulas: `kernel` in t, s and x, and the true `solution` in s.

    x has n grid points in `domain`. The exact data are simulated at n equally spaced values of t in
    `t_range`, which defaults to the domain. `constants` gives the values of other names in the formulas.
    `start` is a number or a formula in s; by default it is the constant that fits the data best.

    >>> kernel_problem("exp(-(t-s)^2/0.01) * x^3", "1 + sin(pi*s)", n=32).y.shape
    (32,)
    """
    model = kernel_model(kernel, domain, constants=constants)
    ends = interval(domain if t_range is None else t_range, "The range of t")
    grid = model.grid(np.array(ends), n)
    t = np.linspace(*ends, n)
    operator = model.discretize(t, grid)
    truth = sample(solution, model, grid, "True solution")
    y = operator.forward(truth)
    check_finite(model, t, grid, truth, y, "the true solution")
    if start is None or (isinstance(start, str) and not start.strip()):
        # A symmetric kernel has several solutions; start on the side of the one that was typed.
        start = best_constant(model, t, y, grid, model.bounds, near=float(truth.mean()))
    x0 = sample(start, model, grid, "Start")
    check_start(model, operator, t, grid, x0)
    if np.ptp(x0) == 0:
        label = f"{x0[0]:.3g}"
        title = f"constant {label}"
    else:
        label = title = start if isinstance(start, str) else "given values"
    return Problem(
        name="Typed kernel",
        equation=model.equation,
        forward=operator.forward,
        jacobian=operator.jacobian,
        grid=grid,
        points=t,
        y=y,
        solutions=(truth,),
        starts=(x0,),
        start_labels=(label,),
        start_titles=(title,),
    )
