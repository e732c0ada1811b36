"""Sweeps: plan them, run them in this process or on an executor, and summarize their results.

A sweep solves one problem once for each method, each value of the varied settings, and each noise seed.
A task is the settings of one such run. Its result is a row of measures, such as the error and the
number of iterations.

δ is the noise level, τ the factor in the discrepancy principle ‖r‖ ≤ τδ, and q the fraction of the residual
that a step's linear model must leave.
"""

import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from rtr import limits
from rtr.cases.fields import Declared, setting
from rtr.cases.run import FIELD_ERROR_PREFIX
from rtr.methods import METHODS
from rtr.parallel.futures import Submit, cancelling
from rtr.problems.problem import Problem
from rtr.studies.compare.case import (
    problem_of,
    reject_noise_level_for_counts,
    settings_from_keywords,
)
from rtr.studies.compare.settings import DEFAULTS, MAX_SEED, CompareSettings, reject_unknown_settings
from rtr.studies.sweep.measuring import measure, measure_with
from rtr.studies.sweep.values import SWEPT_SETTINGS, has_fixed_size, sweep_values

#: The number of noise seeds for each value of a sweep, unless another is given.
DEFAULT_SEEDS = 10
#: The measures for which a summary always gives the median and the 10% and 90% quantiles.
_SUMMARIZED = ("relative_error", "iterations", "nfev")
#: The quantiles that a summary gives for a measure, by the suffix of their column's name.
_QUANTILES = {"": 0.5, "_p10": 0.1, "_p90": 0.9}
#: The choices of what to vary, each with its label in the dashboard: one setting, or both δ and q.
_VARY_OPTIONS = {
    **{name: CompareSettings.declared()[name].description.label for name in SWEPT_SETTINGS},
    "delta,q": "δ × q heat map",
}


class SweepSettings(Declared):
    """The settings that a sweep has beyond those of a comparison: what to vary, its values, and the seeds."""

    vary: str = setting("delta", "Vary", "What to vary", options=_VARY_OPTIONS)
    values: str = setting("", "Values", "The list of values", hint="a standard range")
    seeds: int = setting(DEFAULT_SEEDS, "Noise seeds", "The number of seeds", ge=1, le=100_000)


@dataclass(frozen=True)
class SweepPlan:
    """The runs that make up a sweep, numbered from 0.

    The method changes fastest and the seed slowest, so that an unfinished sweep already covers every value.
    """

    #: The settings common to all runs, with the methods and the first noise seed.
    settings: CompareSettings
    #: The values to try for each varied setting, by the setting's name.
    axes: dict[str, tuple[Any, ...]]
    #: The number of noise seeds for each combination of values.
    seeds: int

    @cached_property
    def points(self) -> list[dict[str, Any]]:
        """Every combination of the varied settings' values, each as a dict from setting to value."""
        return [dict(zip(self.axes, point, strict=True)) for point in itertools.product(*self.axes.values())]

    @cached_property
    def field_measures(self) -> tuple[str, ...]:
        """The name of each field's relative error among a run's measures. Empty unless x is a dict."""
        start = problem_of(self.settings).starts[0]
        return tuple(f"{FIELD_ERROR_PREFIX}{name}]" for name in start) if isinstance(start, Mapping) else ()

    def __len__(self) -> int:
        return self.seeds * math.prod(map(len, self.axes.values())) * len(self.settings.methods)

    def check_size(self) -> None:
        """Raise ValueError if the sweep has more runs than the dashboard allows."""
        if len(self) > limits.MAX_SWEEP_RUNS:
            raise ValueError(
                f"This sweep has {len(self):,} runs, and the limit is {limits.MAX_SWEEP_RUNS:,}. "
                "Take fewer seeds, values or methods"
            )

    def _varied_in_run(self, index: int) -> dict[str, Any]:
        """Return the method, the values of the varied settings, and the seed of run number `index`."""
        rest, method = divmod(index, len(self.settings.methods))
        offset, point = divmod(rest, len(self.points))
        seed = (self.settings.seed + offset) % (MAX_SEED + 1)
        return {"method": self.settings.methods[method], **self.points[point], "seed": seed}

    def task(self, index: int) -> CompareSettings:
        """Return the complete settings of run number `index`, which name a single method."""
        varied = self._varied_in_run(index)
        return self.settings.replace(methods=(varied.pop("method"),), **varied)

    def frame(self, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
        """Return a table of the measures in `rows`, for runs 0, 1, …, beside each run's varied settings."""
        problem = self.settings.problem_name
        return pd.DataFrame(
            [{"problem": problem, **self._varied_in_run(i), **row} for i, row in enumerate(rows)]
        )


def plan_sweep(settings: CompareSettings, vary: Any, values: Any, seeds: Any) -> SweepPlan:
    """Return the plan of a sweep of the settings named in `vary`, such as "delta" or "delta,q".

    `values` is a sequence or text for the first varied setting, or a mapping from each name to one.
    A setting without values gets defaults. `seeds` is the number of noise seeds.
    """
    variation = SweepSettings(vary=vary, seeds=seeds)
    names = variation.vary.split(",")
    given = values if isinstance(values, Mapping) else {names[0]: values}
    if unused := set(given) - set(names):
        raise ValueError(f"values are given for {', '.join(map(str, unused))}, which the sweep does not vary")
    if "n" in names and has_fixed_size(settings):
        raise ValueError(f"n cannot vary for {problem_of(settings).name}, whose size is fixed")
    if "delta" in names and problem_of(settings).counts:
        name = problem_of(settings).name
        raise ValueError(f"δ cannot vary for {name}, whose data are counts. Vary q, tau or the start")
    if "tau" in names:  # the default q depends on τ; fix q, so that the sweep shows the effect of τ alone
        settings = settings.replace(q=settings.fixed_q)
    return SweepPlan(
        settings.replace(exact=False) if "delta" in names else settings,
        {name: sweep_values(settings, name, given.get(name)) for name in names},
        1 if problem_of(settings).measured else variation.seeds,  # no seed changes measured data
    )


def measure_for_a_while(plan: SweepPlan, first: int, seconds: float, limit: float) -> list[dict[str, Any]]:
    """Solve the plan's runs from number `first` on, until `seconds` have passed, and return their rows.

    The run in progress at that time is completed. Each run is limited to `limit` seconds.
    """
    rows: list[dict[str, Any]] = []
    end = time.monotonic() + seconds
    for index in range(first, len(plan)):
        rows.append(measure(plan.task(index), limit))
        if time.monotonic() > end:
            break
    return rows


def run_plan(plan: SweepPlan, submit: Submit | None, progress: Callable[[], object] | None) -> pd.DataFrame:
    """Solve every run of the plan and return a table with a row for each.

    `submit` hands a task to an executor and returns the future of its row. If it is None, the runs take
    place in this process. `progress` is called without arguments after each run.
    """
    report_progress = progress or (lambda: None)
    tasks = [plan.task(index) for index in range(len(plan))]
    if submit is None:
        rows = []
        for task in tasks:
            rows.append(measure(task))
            report_progress()
        return plan.frame(rows)
    futures = [submit(task) for task in tasks]
    for future in as_completed(futures):
        future.result()  # raises at once if the run has raised
        report_progress()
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
    """Vary a setting over many noise seeds, and return a table with a row for each method, value and seed.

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
        `methods` may also hold subclasses of `Method`, as in `compare`.
    """
    reject_unknown_settings(settings, list(DEFAULTS))
    plan = plan_sweep(settings_from_keywords(problem, settings), vary, values, seeds)
    reject_noise_level_for_counts(plan.settings)
    if executor is None:
        return run_plan(plan, None, progress)
    chosen = {name: METHODS[name] for name in plan.settings.methods}
    # A class defined inside a function cannot be pickled, though threads and forked processes know it.
    picklable = {name: method for name, method in chosen.items() if "<locals>" not in method.__qualname__}
    with cancelling(lambda task: executor.submit(measure_with, picklable, task)) as submit:
        return run_plan(plan, submit, progress)


def summarize(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each method and value of a sweep, with medians and 10% and 90% quantiles over seeds.

    `runs` is the table from `sweep`. Failed runs are counted in `failed`, and stay in the statistics, since
    leaving them out would flatter a method. `seed` is that of the run with the median error. `coverage`,
    the fraction of the true solution inside a 90% band, is a mean, since a band promises 90% on average.
    If x is a dict, there is also a column with the median relative error of each field.
    """
    keys = ["method", *(name for name in SWEPT_SETTINGS if name in runs)]
    # Rows that went through JSON have None for NaN.
    runs = runs.astype({name: float for name in ("relative_error", "coverage") if name in runs})
    groups = runs.groupby(keys, sort=False)
    columns = {"runs": groups.size(), "failed": groups.size() - groups["converged"].sum()}
    has_coverage = "coverage" in runs
    for name in (*_SUMMARIZED, "coverage") if has_coverage else _SUMMARIZED:
        for suffix, quantile in _QUANTILES.items():
            columns[name + suffix] = groups[name].quantile(quantile)
    if has_coverage:
        columns["coverage"] = groups["coverage"].mean()
    columns |= {name: groups[name].median() for name in runs if name.startswith(FIELD_ERROR_PREFIX)}
    # Without a true solution the errors are NaN, and are ranked in the order of the runs.
    ranks = groups["relative_error"].rank(method="first", na_option="bottom")
    is_median_run = ranks == (groups["seed"].transform("size") + 1) // 2
    return pd.DataFrame(columns).reset_index().merge(runs.loc[is_median_run, [*keys, "seed"]], on=keys)


def fitted_rates(summary: pd.DataFrame) -> pd.DataFrame:
    """Return each method's convergence rate, from a fit of relative error ≈ constant · δ^rate.

    `summary` is the table from `summarize` for a sweep of δ. The fit is by least squares on log–log axes,
    to the median errors at those δ where no run failed. `delta_from` and `delta_to` give their range.
    """
    fits = []
    usable = summary[(summary["failed"] == 0) & (summary["relative_error"] > 0)]
    for method, rows in usable.groupby("method", sort=False):
        deltas = rows["delta"]
        if deltas.nunique() > 1:
            rate, log_constant = np.polyfit(np.log(deltas), np.log(rows["relative_error"]), 1)
            fits.append((method, rate, math.exp(log_constant), deltas.min(), deltas.max()))
    return pd.DataFrame(fits, columns=["method", "rate", "constant", "delta_from", "delta_to"])
