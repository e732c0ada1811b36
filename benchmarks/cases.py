"""Test cases with known solutions, in three sets.

"Paper" is the paper's 32 cases. "Further" is a tuning set with other operators. "Fresh" is a held-out set, on
which nothing may be tuned.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

import rtr
from benchmarks import operators
from rtr.core.arrays import Array
from rtr.problems.paper.problems import PAPER_PROBLEMS

#: A true solution x(s), as a function of the grid points s in [0, 1].
Profile = Callable[[Array], Array]

#: The true solutions of the tuning set, by smoothness and then by name. All lie between 0.5 and 2.
SHAPES: dict[str, dict[str, Profile]] = {
    "smooth": {
        "wave": lambda s: 1.2 + 0.4 * np.sin(2 * np.pi * s) + 0.3 * s,
        "peak": lambda s: 0.8 + np.exp(-(((s - 0.4) / 0.12) ** 2)),
    },
    "kinked": {"tent": lambda s: 0.7 + np.minimum(s / 0.6, (1 - s) / 0.4)},
    "discontinuous": {"box": lambda s: np.where((s > 0.3) & (s < 0.65), 1.7, 0.9)},
}
#: The true solutions of the held-out set, by smoothness and then by name.
_FRESH_SHAPES: dict[str, dict[str, Profile]] = {
    "smooth": {
        "front": lambda s: 1.3 + 0.5 * np.tanh(6 * (s - 0.55)),
        "twins": lambda s: 1 + 0.8 * np.exp(-90 * (s - 0.3) ** 2) + 0.5 * np.exp(-50 * (s - 0.72) ** 2),
    },
    "kinked": {"ramp": lambda s: np.clip(2.4 - 2.5 * s, 0.7, 1.8)},
    "discontinuous": {"stairs": lambda s: 0.7 + 0.6 * (s > 0.25) + 0.5 * (s > 0.7)},
}


@dataclass(frozen=True)
class Case:
    """A problem with an initial guess and a noise level δ.

    Reports group the cases by `family`, the operator's name, and by `shape`, the kind of true solution.
    """

    name: str
    family: str
    shape: str
    problem: rtr.Problem
    start: Array
    delta: float

    def data(self, seed: int) -> Array:
        """Return the noisy data for a noise seed."""
        return rtr.add_noise(self.problem.y, self.delta, seed)

    def solve(self, seed: int, **options: Any) -> rtr.Result:
        options = {"delta": self.delta, "jacobian": self.problem.jacobian, **options}
        return rtr.solve(self.problem.forward, self.data(seed), self.start, **options)

    def error(self, x: Array) -> float:
        """Return the relative error: the distance from x to the nearest true solution, over a fixed norm.

        That is the norm of the solution nearest to the start, so no solver gains by finding a larger one.
        """
        nearest = self.problem.nearest_solution
        return float(np.linalg.norm(x - nearest(x)) / np.linalg.norm(nearest(self.start)))


def paper_cases(n: int = 64) -> list[Case]:
    """Return P1 to P4, from four starts each, at δ = 1e-4 and 1e-2."""
    problems = [rtr.paper_problem(name, n) for name in PAPER_PROBLEMS]
    return [
        Case(
            f"{problem.name} from {label}, δ = {delta:g}",
            problem.name,
            "discontinuous" if problem.name == "P4" else "smooth",
            problem,
            start,
            delta,
        )
        for delta, problem in product((1e-4, 1e-2), problems)
        for label, start in zip(problem.start_labels, problem.starts, strict=True)
    ]


def further_cases() -> list[Case]:
    """Return the tuning set: eight operators, four solutions, and noise of 1% and 0.1% of ‖y‖."""
    return list(all_combinations(operators.TUNING_OPERATORS, SHAPES, (1e-2, 1e-3)))


def fresh_cases() -> list[Case]:
    """Return the held-out set: four operators, four solutions, and noise of 0.5% and 0.02% of ‖y‖."""
    return list(all_combinations(operators.HELD_OUT_OPERATORS, _FRESH_SHAPES, (5e-3, 2e-4)))


def all_combinations(
    builders: dict[str, Callable[[], operators.Operator]],
    shapes: dict[str, dict[str, Profile]],
    relative_noises: tuple[float, ...],
) -> Iterator[Case]:
    """Yield a case for each operator, true solution and noise level δ/‖y‖. All start from x = 1."""
    profiles = [(shape, *item) for shape, group in shapes.items() for item in group.items()]
    for (family, build), (shape, label, profile) in product(builders.items(), profiles):
        forward, jacobian, n = build()
        grid = np.linspace(0, 1, n)
        truth, start = profile(grid), np.ones(n)
        y = forward(truth)
        points = np.linspace(0, 1, y.size)
        problem = rtr.Problem(family, "", forward, jacobian, grid, points, y, (truth,), (start,), ("1",))
        for noise in relative_noises:
            name = f"{family}, {label}, {100 * noise:g}% noise"
            yield Case(name, family, shape, problem, start, noise * float(np.linalg.norm(y)))
