"""Vary settings over many noise seeds, here or on any executor."""

import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rtr import limits
from rtr.cases.fields import Declared, setting
from rtr.cases.run import Run
from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.problems.problem import Problem
from rtr.studies.compare.case import make_case, problem_of
from rtr.studies.compare.settings import DEFAULTS, MAX_SEED, CompareSettings
from rtr.studies.sweep.values import SYMBOLS, axis, has_fixed_size

#: The name of the sweep over both δ and q.
MAP = "delta,q"
DEFAULT_SEEDS = 10
STATISTICS = ("relative_error", "iterations", "nfev")
_VARIED = {name: CompareSettings.declared()[name].words.label for name in SYMBOLS} | {MAP: "δ × q heat map"}


class Variation(Declared):
    """What a sweep adds to the settings."""

    vary: str = setting("delta", "Vary", "What to vary", options=_VARIED)
    values: str = setting("", "Values", "The list of values", hint="a standard range")
    seeds: int = setting(DEFAULT_SEEDS, "Noise seeds", "The number of seeds", ge=1, le=100_000)


@dataclass(frozen=True)
class Plan:
    """The runs of a sweep, numbered seed by seed so that an unfinished sweep has all its points."""

    settings: CompareSettings
    axes: dict[str, tuple[Any, ...]]
    seeds: int

    @cached_property
    def points(self) -> list[dict[str, Any]]:
        return [dict(zip(self.axes, point, strict=True)) for point in itertools.product(*self.axes.values())]

    def __len__(self) -> int:
        return self.seeds * math.prod(map(len, self.axes.values())) * len(self.settings.methods)

    def check_size(self) -> None:
        if len(self) > limits.MAX_SWEEP_RUNS:
            raise ValueError(
                f"This sweep has {len(self):,} runs, and the limit is {limits.MAX_SWEEP_RUNS:,}. "
                "Take fewer seeds, values or methods"
            )

    def keys(self, index: int) -> dict[str, Any]:
        rest, method = divmod(index, len(self.settings.methods))
        offset, point = divmod(rest, len(self.points))
        seed = (self.settings.seed + offset) % (MAX_SEED + 1)
        return {"method": self.settings.methods[method], **self.points[point], "seed": seed}

    def task(self, index: int) -> CompareSettings:
        keys = self.keys(index)
        return self.settings.replace(methods=(keys.pop("method"),), **keys)

    def frame(self, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        """The measures of the first runs, each beside what it varied."""
        problem = self.settings.problem_name
        return pd.DataFrame([{"problem": problem, **self.keys(i), **row} for i, row in enumerate(rows)])


def plan_sweep(settings: CompareSettings, vary: Any, values: Any, seeds: Any) -> Plan:
    """`values` is a list or text for the first varied setting, or a mapping from each name to one."""
    asked = Variation(vary=vary, seeds=seeds)
    names = asked.vary.split(",")
    given = values if isinstance(values, Mapping) else {names[0]: values}
    if stray := set(given) - set(names):
        raise ValueError(f"values are given for {', '.join(map(str, stray))}, which the sweep does not vary")
    if "n" in names and has_fixed_size(settings):
        raise ValueError(f"n cannot vary for {problem_of(settings).name}, whose size is fixed")
    if "tau" in names:  # q would otherwise follow τ, and its effect be taken for τ's
        settings = settings.replace(q=settings.fixed_q)
    return Plan(
        settings.replace(exact=False) if "delta" in names else settings,
        {name: axis(settings, name, given.get(name)) for name in names},
        1 if problem_of(settings).measured else asked.seeds,  # no seed changes measured data
    )


def measure(task: CompareSettings, seconds: float | None = None) -> dict[str, Any]:
    """One run, as a row."""
    case = make_case(task)
    result = case.solve(task.methods[0], keep_iterates=False, max_time=seconds)
    return Run(case, result, result).measures


def measure_for_a_while(plan: Plan, first: int, seconds: float, limit: float) -> list[dict[str, Any]]:
    """The runs from number `first` on, until `seconds` have passed. None takes longer than `limit`."""
    rows: list[dict[str, Any]] = []
    end = time.monotonic() + seconds
    for index in range(first, len(plan)):
        rows.append(measure(plan.task(index), limit))
        if time.monotonic() > end:
            break
    return rows


def measure_with(methods: Mapping[str, type[Method]], task: CompareSettings) -> dict[str, Any]:
    """For another process, which may not know a user's methods."""
    METHODS.update(methods)
    return measure(task)


def run_plan(
    plan: Plan, submit: Callable[[CompareSettings], Future] | None, progress: Callable[[], object] | None
) -> pd.DataFrame:
    """`submit` has a task measured elsewhere."""
    tick = progress or (lambda: None)
    tasks = [plan.task(index) for index in range(len(plan))]
    if submit is None:
        rows = []
        for task in tasks:
            rows.append(measure(task))
            tick()
        return plan.frame(rows)
    futures = [submit(task) for task in tasks]
    try:
        for future in as_completed(futures):
            future.result()
            tick()
    except BaseException:
        for future in futures:
            future.cancel()
        raise
    return plan.frame([future.result() for future in futures])


def sweep(
    problem: str | Problem = "P2",
    vary: str = "delta",
    values: Any = None,
    *,
    seeds: int = DEFAULT_SEEDS,
    executor: Executor | None = None,
    progress: Callable[[], object] | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """One row for each method, value and noise seed.

    Parameters
    ----------
    problem : a built-in problem's name, or a Problem
        Measured data get no further noise: they take one seed, and δ is what the solver is told.
    vary : {"delta", "q", "tau", "n", "start", "delta,q"}
    values : sequence, optional
        The values to try; for "delta,q", a dict with a sequence under each name.
    seeds : int
        How many noise seeds, counted up from the setting `seed`.
    executor : concurrent.futures.Executor, optional
        Where the runs take place. The numbers do not depend on it.
    progress : callable, optional
        Called without arguments after each run.
    **settings
        What stays fixed, by its name in a dashboard link: methods, start, delta, q, tau, n, norm, ...
    """
    if unknown := sorted(set(settings) - set(DEFAULTS)):
        raise ValueError(f"unknown setting {unknown[0]!r}; the settings are {', '.join(DEFAULTS)}")
    plan = plan_sweep(CompareSettings(problem, **settings), vary, values, seeds)
    if executor is None:
        return run_plan(plan, None, progress)
    chosen = {key: METHODS[key] for key in plan.settings.methods}
    # A class defined inside a function cannot be pickled, though threads and forked processes know it.
    sent = {key: kind for key, kind in chosen.items() if "<locals>" not in kind.__qualname__}
    return run_plan(plan, lambda task: executor.submit(measure_with, sent, task), progress)


def summarize(runs: pd.DataFrame) -> pd.DataFrame:
    """One row for each method and value of a sweep: the median and the 10% and 90% quantiles.

    Failed runs are counted in `failed` and stay in the statistics, which would flatter a method
    otherwise. `seed` is that of the run with the median error. `coverage`, the share of the true solution
    inside a band, is a mean, since that is what a band promises.
    """
    keys = ["method", *(name for name in SYMBOLS if name in runs)]
    # Rows that went through JSON have None for NaN.
    runs = runs.astype({name: float for name in ("relative_error", "coverage") if name in runs})
    groups = runs.groupby(keys, sort=False)
    columns = {"runs": groups.size(), "failed": groups.size() - groups["converged"].sum()}
    for name in (*STATISTICS, *(["coverage"] if "coverage" in runs else [])):
        for suffix, share in (("", 0.5), ("_p10", 0.1), ("_p90", 0.9)):
            columns[name + suffix] = groups[name].quantile(share)
    if "coverage" in runs:
        columns["coverage"] = groups["coverage"].mean()
    ranks = groups["relative_error"].rank(method="first", na_option="bottom")  # NaN without a true solution
    middle = ranks == (groups["seed"].transform("size") + 1) // 2
    return pd.DataFrame(columns).reset_index().merge(runs.loc[middle, [*keys, "seed"]], on=keys)


def fitted_rates(summary: pd.DataFrame) -> pd.DataFrame:
    """error ≈ constant · δ^rate for each method, fitted to the medians where no run failed."""
    rows = []
    for method, part in summary.query("failed == 0 and relative_error > 0").groupby("method", sort=False):
        if part["delta"].nunique() > 1:
            rate, offset = np.polyfit(np.log(part["delta"]), np.log(part["relative_error"]), 1)
            rows.append((method, rate, math.exp(offset), part["delta"].min(), part["delta"].max()))
    return pd.DataFrame(rows, columns=["method", "rate", "constant", "delta_from", "delta_to"])
