"""Run several methods on one case: the same problem, noisy data and start.

A run can be continued past its stopping index, where the discrepancy principle ‖r‖ ≤ τδ was first met.
That shows semiconvergence: the error grows again as the method begins to fit the noise.
"""

import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.methods import METHODS
from rtr.objective.data import NoisyData
from rtr.problems.catalogue import CATALOGUE
from rtr.problems.making.adapters import RealResidual
from rtr.result import Result
from rtr.studies.compare.cache import ResultCache
from rtr.studies.compare.case import make_case
from rtr.studies.compare.settings import CompareSettings

#: The recent results of this process on problems chosen by name, up to 24 MB.
_CACHE = ResultCache(capacity=24_000_000)
#: The fewest further iterations allowed to a run that is continued past its stopping index.
_MIN_EXTRA_ITERATIONS = 25
#: A positive noise level δ so small that the discrepancy principle never stops a run.
_UNREACHABLE_DELTA = 1e-300


def run_methods(settings: CompareSettings, *, past: bool = False, remember: bool = True) -> list[Run]:
    """Return a run of each of the settings' methods on the same noisy data.

    `past` continues each run past its stopping index. `remember=False` bypasses the cache of results,
    which is necessary if the caller may modify them.
    """
    return list(each_run(settings, None if remember else make_case(settings), past=past))


def each_run(
    settings: CompareSettings,
    case: Case | None = None,
    *,
    past: bool = False,
    seconds: float | None = None,
    load_id: Hashable = None,
) -> Iterator[Run]:
    """Yield a run of each of the settings' methods as it finishes, on `case` or on the settings' problem.

    `seconds` limits the total time, and each method gets an equal share of what remains. `past` continues
    each run past its stopping index. Results are cached if no `case` is given and the problem is chosen by
    name. A result that hit its time limit is reused only for the same `load_id`, which identifies one
    loading of the page.
    """
    began = time.monotonic()
    use_cache = case is None and isinstance(settings.problem, str)
    case = case or make_case(settings)

    def cached(key: Hashable, solve: Callable[..., Result], methods_left: int) -> Result:
        share = None if seconds is None else max(began + seconds - time.monotonic(), 0.0) / methods_left
        solve = partial(solve, max_time=share)
        # The catalogue's entry is part of the key, since a notebook can put a new problem under an old name.
        entry = CATALOGUE.get(settings.problem_name)
        return _CACHE.get((entry, key), solve, load_id, share) if use_cache else solve()

    for done, method in enumerate(settings.methods):
        remaining, key = len(settings.methods) - done, settings.cache_key(method)
        path = result = cached(key, partial(case.solve, method), remaining)
        if past and result.converged and result.delta:
            path = cached((key, "past"), partial(_continue_past_stop, case, result), remaining)
        yield Run(case, result, path)


def _continue_past_stop(case: Case, result: Result, max_time: float | None) -> Result:
    """Return a result whose iterates are those of `result`, followed by more beyond its stopping index.

    It has up to as many further iterations as `result` took, or `_MIN_EXTRA_ITERATIONS` if that is more.
    """
    stop, extra = result.iterations, max(result.iterations, _MIN_EXTRA_ITERATIONS)
    is_adaptive = METHODS[result.method].adaptive
    if not (is_adaptive or case.counts):
        # These steps do not depend on δ, so solving again with a tiny δ repeats them and goes on.
        # δ must not be 0, with which standard TR becomes a least-squares solver and takes other steps.
        longer = _whitened(case).solve(
            result.method, delta=_UNREACHABLE_DELTA, max_iter=stop + extra, max_time=max_time
        )
        return longer if longer.iterations > stop else result
    # The steps of an adaptive method, and the weights of counts, depend on δ. So restart at the stop.
    unknown = case.unknown
    iterates = unknown.pack(result.iterates)
    case = case.with_fixed_noise(result.x)
    case, delta = (case, 0.0) if is_adaptive else (_whitened(case), _UNREACHABLE_DELTA)
    continuation = case.solve(
        result.method, x0=unknown.unpack(iterates[-1]), delta=delta, max_iter=extra, max_time=max_time
    )
    later_trials = tuple(trial._replace(iteration=trial.iteration + stop) for trial in continuation.trials)
    return replace(
        continuation,
        iterations=stop + continuation.iterations,
        iterates=unknown.unpack(np.concatenate([iterates, unknown.pack(continuation.iterates)[1:]])),
        residual_norms=np.append(result.residual_norms, continuation.residual_norms[1:]),
        trials=result.trials + later_trials,
    )


def _whitened(case: Case) -> Case:
    """Return an equivalent case without σ, whose operator is the weighted residual (F(x) − y)/σ and data 0.

    σ is the standard deviation of each datum. The solver then takes the same steps, but can be given any
    noise level δ.
    """
    if case.sigma is None:
        return case
    data = NoisyData(case.y, case.sigma)
    weighted = RealResidual(case.forward, case.jacobian, case.unknown, data)
    jacobian = weighted.jacobian if weighted.has_jacobian else None
    return replace(case, forward=weighted.forward, jacobian=jacobian, y=np.zeros(data.size), sigma=None)
