"""A method's run on a case, measured against the true solution."""

import time
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rtr.core.arrays import Array, norm2
from rtr.methods import METHODS
from rtr.result import Result, Trial
from rtr.studies.cache import ResultCache
from rtr.studies.case import Case, make_case
from rtr.studies.settings import Settings

_CACHE = ResultCache(capacity=24_000_000)
#: Past the stop, a run goes on for as many iterations again, and at least this many.
_LEAST_OVERRUN = 25
_UNREACHABLE = 1e-300
#: A failed run has diverged if it ends this many times further off than it began.
_RUNAWAY = 100.0
_MORE_TURNS, _MORE_TRAVEL = 6, 2.0


@dataclass(frozen=True, eq=False)
class Run:
    """`path` holds the iterates to show: those of `result`, and maybe more beyond its stop."""

    case: Case
    result: Result
    path: Result

    @property
    def method(self) -> str:
        return self.result.method

    @property
    def label(self) -> str:
        return METHODS[self.method].label

    @property
    def iterates(self) -> Array:
        assert self.path.iterates is not None
        return self.path.iterates

    @cached_property
    def steps(self) -> list[Trial]:
        return [trial for trial in self.path.trials if trial.accepted]

    @cached_property
    def truth(self) -> Array:
        return self.case.problem.nearest_solution(self.result.x)

    @cached_property
    def errors(self) -> Array:
        """‖xₖ − x†‖₂ along the path."""
        return np.hypot.reduce(self.iterates - self.truth, axis=1)

    @property
    def overran(self) -> bool:
        return self.path.iterations > self.result.iterations

    @property
    def diverged(self) -> bool:
        return not self.result.converged and self.errors[-1] > _RUNAWAY * self.errors[0]

    @property
    def oscillates(self) -> bool:
        """Whether the result swings, between the interval's ends, as neither start nor true solution does."""
        (turns, travel), *calm = (_swings(x[1:-1]) for x in (self.result.x, self.truth, self.case.x0))
        return all(turns >= t + _MORE_TURNS and travel > _MORE_TRAVEL * length for t, length in calm)

    @cached_property
    def measures(self) -> dict[str, Any]:
        """One tidy row about the run, as it stood at the stop.

        The relative error is over the true solution nearest to the start. That is the same for all
        methods, so none gains by landing on a larger solution.
        """
        result, gaps = self.result, np.abs(self.result.x - self.truth)
        error = float(np.hypot.reduce(gaps))
        return {
            "method": self.method,
            "status": result.status.value,
            "converged": result.converged,
            "iterations": result.iterations,
            "nfev": result.nfev,
            "factorizations": sum(trial.factorizations for trial in result.trials),
            "residual_norm": result.residual_norm,
            "error": error,
            "relative_error": error / (norm2(self.case.problem.nearest_solution(self.case.x0)) or 1.0),
            "e_interior": float(gaps[1:-1].max(initial=0.0)),
            "e_total": float(gaps.max()),
        }


def _swings(x: Array) -> tuple[int, float]:
    """How often x turns, and how far it travels up and down."""
    changes = np.diff(x)
    return int(np.count_nonzero(np.diff(np.sign(changes)))), float(np.abs(changes).sum())


def run_methods(settings: Settings, *, past: bool = False, seconds: float | None = None) -> list[Run]:
    """Each chosen method on the same noisy data. They share `seconds`; `past` goes beyond the stop."""
    began = time.monotonic()
    case = make_case(settings)

    def share(solves_left: int) -> float | None:
        return None if seconds is None else max(began + seconds - time.monotonic(), 0.0) / solves_left

    runs = []
    for done, method in enumerate(settings.methods):
        left, key = len(settings.methods) - done, settings.seen_by(method)
        path = result = _CACHE.get(key, partial(case.solve, method, max_time=share(left)))
        if past and result.converged and settings.noise_level:
            path = _CACHE.get((key, "past"), partial(_overrun, case, result, share(left)))
        runs.append(Run(case, result, path))
    return runs


def _overrun(case: Case, result: Result, seconds: float | None) -> Result:
    """The same run, with no noise level to stop at."""
    stop, more = result.iterations, max(result.iterations, _LEAST_OVERRUN)
    if not METHODS[result.method].adaptive:
        # Not δ = 0, with which standard TR becomes a least-squares solver and takes other steps.
        again = case.weighted().solve(
            result.method, delta=_UNREACHABLE, max_iter=stop + more, max_time=seconds
        )
        return again if again.iterations > stop else result
    # An adaptive method would take other steps from the beginning, so it goes on from its stop.
    rest = case.solve(result.method, x0=result.x, delta=0, max_iter=more, max_time=seconds)
    assert result.iterates is not None and rest.iterates is not None
    return replace(
        rest,
        iterations=stop + rest.iterations,
        iterates=np.vstack([result.iterates, rest.iterates[1:]]),
        residual_norms=np.append(result.residual_norms, rest.residual_norms[1:]),
        trials=result.trials + tuple(t._replace(iteration=t.iteration + stop) for t in rest.trials),
    )
