"""The paper's test problems P1 to P4: nonlinear Fredholm equations of the first kind,

    ∫₀¹ k(t, s, x(s)) ds = y(t),  0 ≤ t ≤ 1.

Both t and s take n equally spaced values, and the integral is the trapezoid rule. The exact data are the
discrete operator applied to the true solution x†. A start is an initial guess x₀, and e is (1, …, 1).

P1 and P2 have k = log(((t − s)² + H²) / ((t − s)² + (H − x)²)), so 2H − x† is a second true solution.

    P1  H = 0.2, x† = −0.1 exp(−40(s − 0.4)²) − 0.075 exp(−60(s − 0.67)²) + c₃ + c₄s, with c₃ and c₄
        such that x†(0) = x†(1) = 0. Starts: 0e, −0.5e, −e, −2e.
    P2  H = 0.1, x† = 1.3s(1 − s) + 0.2. Starts: 0e, 0.5e, e, 2e.

P3 and P4 have k = 1 / √(1 + (t − s)² + x²), so −x† is a second true solution.

    P3  x† = 1. Starts: x₀(α) = 1 + 4(α − 1)s(1 − s) for α = 1.25, 1.5, 1.75, 2.
    P4  x† = 1 for s ≤ ½, and 0 beyond. Starts: x₀(β, χ) = β − χs for (1, 1), (0.5, 0), (1.5, 1), (1.5, 0).

Three things depart from the paper's text:

- It centres P1's first bump with s + 0.4, which puts the bump outside [0, 1]. Here it is s − 0.4.
- It adds c₃ + c₄ to P1's solution, but a constant cannot make both ends zero. Here it is c₃ + c₄s.
- It gives no H for P2. Its two solutions of P2 add up to 0.2, which must be 2H.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.problems.paper.fredholm import FredholmOperator, LogKernelOperator, RootKernelOperator
from rtr.problems.problem import Problem

#: The number of grid points in the paper's experiments.
PAPER_N = 64

#: A function of s on [0, 1], such as a true solution or a start, that is evaluated on the whole grid at once.
GridFunction = Callable[[Array], Array]


class PaperStart(NamedTuple):
    """An initial guess x₀(s), and its description for the dashboard's menu."""

    title: str
    function: GridFunction


@dataclass(frozen=True)
class PaperDefinition:
    """One of P1 to P4 before it is discretized."""

    title: str
    equation: str
    #: Builds the discrete forward operator on n grid points.
    operator: Callable[[int], FredholmOperator]
    solution: GridFunction
    #: The sum of the two true solutions: the constant c for which F(c − x) = F(x).
    solution_sum: float
    #: The four initial guesses, keyed by their labels in the paper's tables.
    starts: dict[str, PaperStart]


def _two_bumps(s: Array) -> Array:
    """Return P1's true solution: two Gaussian bumps, less the straight line through their end values."""
    bumps = -0.1 * np.exp(-40 * (s - 0.4) ** 2) - 0.075 * np.exp(-60 * (s - 0.67) ** 2)
    return bumps - bumps[0] * (1 - s) - bumps[-1] * s


def _parabola(s: Array) -> Array:
    return 1.3 * s * (1 - s) + 0.2


def _step(s: Array) -> Array:
    return np.where(s <= 0.5, 1.0, 0.0)


def _linear_start(beta: float, chi: float = 0.0) -> PaperStart:
    """Return the initial guess x₀(s) = β − χs."""
    title = f"line from {beta:g} to {beta - chi:g}" if chi else f"constant {beta:g}"
    return PaperStart(title.replace("-", "−"), lambda s: beta - chi * s)


def _parabolic_start(alpha: float) -> PaperStart:
    """Return the initial guess that is 1 at both ends and α in the middle: 1 + 4(α − 1)s(1 − s)."""
    return PaperStart(f"arch, 1 to {alpha:g}", lambda s: 1 + 4 * (alpha - 1) * s * (1 - s))


def _log_kernel_problem(
    title: str, solution: GridFunction, height: float, constant_starts: tuple[float, ...]
) -> PaperDefinition:
    """Return the definition of P1 or P2. `height` is the H of their logarithmic kernel."""
    return PaperDefinition(
        title=title,
        equation=f"∫₀¹ log[((t − s)² + H²) / ((t − s)² + (H − x(s))²)] ds = y(t), H = {height}",
        operator=partial(LogKernelOperator, height=height),
        solution=solution,
        solution_sum=2 * height,
        starts={f"{value:g}e": _linear_start(value) for value in constant_starts},
    )


def _root_kernel_problem(
    title: str, solution: GridFunction, starts: dict[str, PaperStart]
) -> PaperDefinition:
    """Return the definition of P3 or P4, whose kernel is 1 / √(1 + (t − s)² + x²)."""
    return PaperDefinition(
        title=title,
        equation="∫₀¹ ds / √(1 + (t − s)² + x(s)²) = y(t)",
        operator=RootKernelOperator,
        solution=solution,
        solution_sum=0.0,
        starts=starts,
    )


#: The definitions of P1 to P4, keyed by their names in the paper.
PAPER_PROBLEMS = {
    "P1": _log_kernel_problem("two bumps", _two_bumps, height=0.2, constant_starts=(0, -0.5, -1, -2)),
    "P2": _log_kernel_problem("parabola", _parabola, height=0.1, constant_starts=(0, 0.5, 1, 2)),
    "P3": _root_kernel_problem(
        "constant",
        np.ones_like,
        {f"x0({alpha:g})": _parabolic_start(alpha) for alpha in (1.25, 1.5, 1.75, 2)},
    ),
    "P4": _root_kernel_problem(
        "step",
        _step,
        {
            f"x0({beta:g},{chi:g})": _linear_start(beta, chi)
            for beta, chi in ((1, 1), (0.5, 0), (1.5, 1), (1.5, 0))
        },
    ),
}


def paper_problem(name: str, n: int = PAPER_N) -> Problem:
    """Return P1, P2, P3 or P4 on n equally spaced points, with exact data, both solutions and four starts."""
    definition = PAPER_PROBLEMS[checks.choice("the problem", name, PAPER_PROBLEMS)]
    n = checks.count("n", n, 2)
    grid = np.arange(n) / (n - 1)
    operator = definition.operator(n)
    solution = definition.solution(grid)
    return Problem(
        name=name,
        equation=definition.equation,
        forward=operator.forward,
        jacobian=operator.jacobian,
        grid=grid,
        points=grid,
        y=operator.forward(solution),
        solutions=(solution, definition.solution_sum - solution),
        starts=tuple(start.function(grid) for start in definition.starts.values()),
        start_labels=tuple(definition.starts),
        start_titles=tuple(start.title for start in definition.starts.values()),
    )
