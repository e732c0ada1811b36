"""Several methods on one case."""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.methods import METHODS
from rtr.problems.catalogue import CATALOGUE
from rtr.result import Result
from rtr.studies.compare.cache import ResultCache
from rtr.studies.compare.case import make_case
from rtr.studies.compare.settings import CompareSettings

_CACHE = ResultCache(capacity=24_000_000)
#: Past the stop, a run goes on for as many iterations again, and at least this many.
_LEAST_OVERRUN = 25
_UNREACHABLE = 1e-300


def run_methods(settings: CompareSettings, *, past: bool = False, remember: bool = True) -> list[Run]:
    """Each chosen method on the same noisy data. Do not `remember` results that a caller may change."""
    return list(each_run(settings, None if remember else make_case(settings), past=past))


def each_run(
    settings: CompareSettings,
    case: Case | None = None,
    *,
    past: bool = False,
    seconds: float | None = None,
    visit: Hashable = None,
) -> Iterator[Run]:
    """The runs as they finish, on `case` or else on the settings' problem.

    They share `seconds`, and `past` goes beyond the stop.
    Runs on named problems are remembered, and one that ran out of time only for the same `visit`.
    """
    began = time.monotonic()
    is_named = case is None and isinstance(settings.problem, str)
    case = case or make_case(settings)

    def share(solves_left: int) -> float | None:
        return None if seconds is None else max(began + seconds - time.monotonic(), 0.0) / solves_left

    def remembered(key: Hashable, solve: Callable[[], Result]) -> Result:
        # The entry is part of the key, since a notebook can put a new problem under an old name.
        return _CACHE.get((CATALOGUE.get(settings.problem_name), key), solve, visit) if is_named else solve()

    for done, method in enumerate(settings.methods):
        left, key = len(settings.methods) - done, settings.seen_by(method)
        path = result = remembered(key, partial(case.solve, method, max_time=share(left)))
        if past and result.converged and result.delta:
            path = remembered((key, "past"), partial(_overrun, case, result, share(left)))
        yield Run(case, result, path)


def _overrun(case: Case, result: Result, seconds: float | None) -> Result:
    """The same run, with no noise level to stop at."""
    stop, more = result.iterations, max(result.iterations, _LEAST_OVERRUN)
    if not METHODS[result.method].adaptive:
        # Not δ = 0, with which standard TR becomes a least-squares solver and takes other steps.
        again = _weighted(case).solve(
            result.method, delta=_UNREACHABLE, max_iter=stop + more, max_time=seconds
        )
        return again if again.iterations > stop else result
    # An adaptive method would take other steps from the beginning, so it goes on from its stop.
    assert result.iterates is not None
    rest = case.solve(result.method, x0=result.iterates[-1], delta=0, max_iter=more, max_time=seconds)
    assert rest.iterates is not None
    return replace(
        rest,
        iterations=stop + rest.iterations,
        iterates=np.concatenate([result.iterates, rest.iterates[1:]]),
        residual_norms=np.append(result.residual_norms, rest.residual_norms[1:]),
        trials=result.trials + tuple(t._replace(iteration=t.iteration + stop) for t in rest.trials),
    )


def _weighted(case: Case) -> Case:
    """The same residual with σ built into F, so that any δ can be stated for it."""
    if case.sigma is None:
        return case
    objective = case.objective()
    return replace(
        case,
        forward=lambda x: objective.residual(x.ravel()),
        jacobian=case.jacobian and (lambda x: objective.jacobian(objective.at(x.ravel()))),
        y=np.zeros_like(objective.residual(case.x0.ravel())),
        sigma=None,
    )
