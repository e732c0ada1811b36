"""Settings turned into a problem with noisy data and a start, ready for any method."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.core.noise import add_noise
from rtr.problems.paper import paper_problem
from rtr.problems.problem import Problem
from rtr.problems.synthetic import kernel_problem
from rtr.result import Result
from rtr.solver import solve
from rtr.studies.settings import TYPED, TYPED_FIELDS, Settings

#: Uneven noise grows by this factor from the first data point to the last.
_UNEVENNESS = 10.0


@dataclass(frozen=True, eq=False)
class Case:
    """`sigma` is what the solver is told about each point, if it is told that."""

    settings: Settings
    problem: Problem
    y: Array
    x0: Array
    sigma: Array | None

    def weighted(self) -> "Case":
        """The same residual with σ built into F, so that any δ can be stated for it."""
        problem, y, sigma = self.problem, self.y, self.sigma
        if sigma is None:
            return self
        scaled = replace(
            problem,
            forward=lambda x: (problem.forward(x) - y) / sigma,
            jacobian=lambda x: problem.jacobian(x) / sigma[:, np.newaxis],
        )
        return replace(self, problem=scaled, y=np.zeros_like(y), sigma=None)

    def solve(self, method: str, **overrides: Any) -> Result:
        own = self.settings.seen_by(method)
        told = "auto" if own.noise == "auto" else own.delta * own.stated if self.sigma is None else None
        arguments: dict[str, Any] = {
            "x0": self.x0,
            "delta": told,
            "sigma": self.sigma,
            "bounds": None if own.lower is None and own.upper is None else (own.lower, own.upper),
            **{name: getattr(own, name) for name in _PASSED_ON},
            **overrides,
        }
        return solve(self.problem.forward, self.y, jacobian=self.problem.jacobian, method=method, **arguments)


_PASSED_ON = ("q", "tau", "max_iter", "radius_rule", "norm", "length_scale")


def make_case(settings: Settings) -> Case:
    problem = _problem(settings)
    if settings.start >= len(problem.starts):
        raise ValueError(f"The start must be below {len(problem.starts)} for this problem")
    x0 = np.clip(problem.starts[settings.start], settings.lower, settings.upper)
    level = settings.noise_level
    if not (level and settings.noise == "sigma"):
        return Case(settings, problem, add_noise(problem.y, level, settings.seed), x0, None)
    m = problem.y.size
    shape = np.geomspace(1, _UNEVENNESS, m)
    noise = shape * add_noise(np.zeros(m), np.sqrt(m), settings.seed)
    scale = level / norm2(noise)
    return Case(settings, problem, problem.y + scale * noise, x0, settings.stated * scale * shape)


def _problem(settings: Settings) -> Problem:
    if isinstance(settings.problem, Problem):
        return settings.problem
    if settings.problem == TYPED:
        return _typed_problem(Settings(n=settings.n, **{key: getattr(settings, key) for key in TYPED_FIELDS}))
    return paper_problem(settings.problem, settings.n)


@lru_cache(maxsize=4)  # the search for the best constant start costs more than most runs
def _typed_problem(s: Settings) -> Problem:
    t_range = (s.a if s.t_from is None else s.t_from, s.b if s.t_to is None else s.t_to)
    return kernel_problem(
        s.kernel, s.truth, (s.a, s.b), n=s.n, constants=s.constants, start=s.x0, t_range=t_range
    )
