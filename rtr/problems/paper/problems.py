"""The paper's problems P1 to P4, and the registry of built-in problems."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array
from rtr.models.base.model import Operator
from rtr.problems.paper.fredholm import LogKernel, RootKernel
from rtr.problems.problem import Problem

Profile = Callable[[Array], Array]


class Start(NamedTuple):
    title: str
    profile: Profile


@dataclass(frozen=True)
class Recipe:
    """A problem before its size is chosen. With a `mirror`, the kernel cannot tell x from mirror − x."""

    title: str
    equation: str
    operator: Callable[[int], Operator]
    solution: Profile
    mirror: float | None
    starts: dict[str, Start]


def _two_bumps(s: Array) -> Array:
    bumps = -0.1 * np.exp(-40 * (s - 0.4) ** 2) - 0.075 * np.exp(-60 * (s - 0.67) ** 2)
    return bumps - bumps[0] * (1 - s) - bumps[-1] * s


def _line(level: float, fall: float = 0.0) -> Start:
    title = f"line from {level:g} to {level - fall:g}" if fall else f"constant {level:g}"
    return Start(title.replace("-", "−"), lambda s: level - fall * s)


def _arch(top: float) -> Start:
    return Start(f"arch, 1 to {top:g}", lambda s: 1 + 4 * (top - 1) * s * (1 - s))


def _log_problem(title: str, height: float, solution: Profile, levels: tuple[float, ...]) -> Recipe:
    equation = f"∫₀¹ log[((t − s)² + H²) / ((t − s)² + (H − x(s))²)] ds = y(t), H = {height}"
    starts = {f"{level:g}e": _line(level) for level in levels}
    return Recipe(title, equation, lambda n: LogKernel(n, height), solution, 2 * height, starts)


def _root_problem(title: str, solution: Profile, starts: dict[str, Start]) -> Recipe:
    return Recipe(title, "∫₀¹ ds / √(1 + (t − s)² + x(s)²) = y(t)", RootKernel, solution, 0.0, starts)


PROBLEMS = {
    "P1": _log_problem("two bumps", 0.2, _two_bumps, (0, -0.5, -1, -2)),
    "P2": _log_problem("parabola", 0.1, lambda s: 1.3 * s * (1 - s) + 0.2, (0, 0.5, 1, 2)),
    "P3": _root_problem("constant", np.ones_like, {f"x0({a:g})": _arch(a) for a in (1.25, 1.5, 1.75, 2)}),
    "P4": _root_problem(
        "step",
        lambda s: np.where(s <= 0.5, 1.0, 0.0),
        {f"x0({b:g},{c:g})": _line(b, c) for b, c in ((1, 1), (0.5, 0), (1.5, 1), (1.5, 0))},
    ),
}


def paper_problem(name: str, n: int = 64) -> Problem:
    """P1, P2, P3 or P4 on n evenly spaced points, with both true solutions and the four starts."""
    recipe = PROBLEMS[checks.choice("the problem", name, PROBLEMS)]
    n = checks.count("n", n, 2)
    grid = np.arange(n) / (n - 1)
    operator, solution = recipe.operator(n), recipe.solution(grid)
    return Problem(
        name=name,
        equation=recipe.equation,
        forward=operator.forward,
        jacobian=operator.jacobian,
        grid=grid,
        points=grid,
        y=operator.forward(solution),
        solutions=(solution,) if recipe.mirror is None else (solution, recipe.mirror - solution),
        starts=tuple(start.profile(grid) for start in recipe.starts.values()),
        start_labels=tuple(recipe.starts),
        start_titles=tuple(start.title for start in recipe.starts.values()),
    )
