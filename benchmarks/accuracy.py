"""Adaptive RTR ("artr") against the paper's RTR: geometric means of relative error and evaluations of F."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import gmean

from benchmarks.cases import Case, fresh_cases, further_cases, paper_cases
from benchmarks.report import print_table
from rtr import Status
from rtr.core.arrays import Array

#: The noise seeds with which each case is solved.
_SEEDS = range(5)
#: The solver variants to compare, each with its keywords for `rtr.solve`. The extra keyword `delta_factor` is
#: the ratio of the noise level that the solver is told to the true one.
_VARIANTS: dict[str, dict[str, Any]] = {
    "rtr": {},
    "rtr, H² norm": {"norm": "h2"},
    "rlm, H² norm": {"method": "rlm", "norm": "h2"},
    "artr, Euclidean norm": {"method": "artr", "norm": "euclidean"},
    "artr": {"method": "artr"},
    "artr, δ estimated": {"method": "artr", "delta": "auto"},
    "artr, δ 30% too low": {"method": "artr", "delta_factor": 0.7},
    "artr, δ 10 times too low": {"method": "artr", "delta_factor": 0.1},
    "artr, δ 1000 times too low": {"method": "artr", "delta_factor": 1e-3},
}
#: The keywords of each method that is tried on the paper's cases with its default settings.
_METHODS: dict[str, dict[str, Any]] = {
    **{name: {"method": name} for name in ("rtr", "rlm", "tr", "artr", "irgnm", "landweber", "newton-cg")},
    'rtr, radius_rule="algorithm"': {"radius_rule": "algorithm"},
}


class VariantResults(NamedTuple):
    """One solver variant's results, as arrays with a row for each case and a column for each seed."""

    errors: Array
    evaluations: Array
    statuses: Any

    def count(self, *statuses: Status) -> int:
        return int(np.isin(self.statuses, statuses).sum())


def _solve_all(cases: list[Case], delta_factor: float = 1.0, **options: Any) -> VariantResults:
    results = [
        [c.solve(seed, **{"delta": delta_factor * c.delta} | options) for seed in _SEEDS] for c in cases
    ]

    def table(value: Callable[[Case, Any], Any]) -> Any:
        return np.array([[value(case, r) for r in row] for case, row in zip(cases, results, strict=True)])

    return VariantResults(
        table(lambda c, r: c.error(r.x)), table(lambda c, r: r.nfev), table(lambda c, r: r.status)
    )


def _mean_ratio(numerator: Array, denominator: Array) -> float:
    """Return the geometric mean of the elementwise ratios."""
    return float(gmean(numerator / denominator, axis=None))


def _summary_row(name: str, runs: dict[str, VariantResults]) -> tuple[object, ...]:
    """Return one set's summary: artr's gains over rtr, and its loss with an estimated or understated δ."""
    plain, adaptive = runs["rtr"], runs["artr"]
    estimated, low = runs["artr, δ estimated"].errors, runs["artr, δ 30% too low"].errors
    gains = _mean_ratio(plain.errors, adaptive.errors), _mean_ratio(plain.evaluations, adaptive.evaluations)
    return name, *gains, _mean_ratio(estimated, adaptive.errors), _mean_ratio(low, adaptive.errors)


def _print_variants(name: str, runs: dict[str, VariantResults]) -> None:
    columns = ("Variant", "Error", "rtr / this", "Evaluations", "Met τδ", "“δ is too low”", "Other stops")
    rows = []
    for variant, results in runs.items():
        met, low = results.count(Status.DISCREPANCY), results.count(Status.NOISE_FLOOR)
        means = (gmean(results.errors, axis=None), _mean_ratio(runs["rtr"].errors, results.errors))
        rows.append(
            (
                variant,
                *means,
                gmean(results.evaluations, axis=None),
                met,
                low,
                results.errors.size - met - low,
            )
        )
    print_table(f"{name}: {len(runs['rtr'].errors)} cases, {len(_SEEDS)} seeds each", columns, rows)


def _print_gains_by_group(cases: list[Case], gains: Array) -> None:
    """Print `gains`, each case's error of rtr over that of artr, by kind of solution and by operator."""
    rows = []
    for group in dict.fromkeys([case.shape for case in cases] + [case.family for case in cases]):
        members = np.flatnonzero([group in (case.shape, case.family) for case in cases])
        worst = members[np.argmin(gains[members])]
        lost = f"{np.sum(gains[members] < 1)} of {members.size}"
        rows.append((group, gmean(gains[members]), lost, gains[worst], cases[worst].name))
    columns = ("Solution or operator", "Error, rtr / artr", "Cases that artr loses", "Worst", "Worst case")
    print_table("Where artr wins and loses", columns, rows)


def _print_methods() -> None:
    """Print how many of the paper's cases each method finishes, with its error and evaluations on those."""
    cases, rows = paper_cases(), []
    for name, options in _METHODS.items():
        runs = [(case, case.solve(0, **options)) for case in cases]
        finished = [(case.error(result.x), result.nfev) for case, result in runs if result.converged]
        rows.append((name, len(finished), *gmean(finished)))
    columns = ("Method", "Converged", "Error", "Evaluations")
    print_table(f"Each method on the paper's {len(cases)} cases, one seed", columns, rows)


def main() -> None:
    _print_methods()
    sets = {"Paper": paper_cases(), "Further": further_cases(), "Fresh": fresh_cases()}
    runs = {
        name: {label: _solve_all(sets[name], **options) for label, options in _VARIANTS.items()}
        for name in sets
    }
    columns = (
        "Set",
        "Error, rtr / artr",
        "Evaluations, rtr / artr",
        "Error, δ estimated / true",
        "Error, δ 30% low / true",
    )
    print_table("In short", columns, [_summary_row(name, runs[name]) for name in sets])
    for name in sets:
        _print_variants(name, runs[name])
    gains = [gmean(results["rtr"].errors / results["artr"].errors, axis=1) for results in runs.values()]
    _print_gains_by_group([case for cases in sets.values() for case in cases], np.concatenate(gains))
