"""Adaptive RTR against RTR: geometric means of the relative error and of the evaluations of F."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import gmean

from benchmarks.cases import Case, fresh_cases, further_cases, paper_cases
from benchmarks.report import print_table
from rtr import Status
from rtr.core.arrays import Array

_SEEDS = range(5)
#: The options of each variant. `share` is the stated δ over the true one.
_VARIANTS: dict[str, dict[str, Any]] = {
    "rtr": {},
    "rtr, H² norm": {"norm": "h2"},
    "rlm, H² norm": {"method": "rlm", "norm": "h2"},
    "artr, Euclidean norm": {"method": "artr", "norm": "euclidean"},
    "artr": {"method": "artr"},
    "artr, δ estimated": {"method": "artr", "delta": "auto"},
    "artr, δ 30% too low": {"method": "artr", "share": 0.7},
    "artr, δ 10 times too low": {"method": "artr", "share": 0.1},
    "artr, δ 1000 times too low": {"method": "artr", "share": 1e-3},
}


class Runs(NamedTuple):
    """One row for each case, one column for each seed."""

    errors: Array
    evaluations: Array
    statuses: Any

    def count(self, *statuses: Status) -> int:
        return int(np.isin(self.statuses, statuses).sum())


def _run(cases: list[Case], share: float = 1.0, **options: Any) -> Runs:
    results = [[c.solve(seed, **{"delta": share * c.delta} | options) for seed in _SEEDS] for c in cases]

    def table(value: Callable[[Case, Any], Any]) -> Any:
        return np.array([[value(case, r) for r in row] for case, row in zip(cases, results, strict=True)])

    return Runs(table(lambda c, r: c.error(r.x)), table(lambda c, r: r.nfev), table(lambda c, r: r.status))


def _ratio(above: Array, below: Array) -> float:
    return float(gmean(above / below, axis=None))


def _summary(name: str, runs: dict[str, Runs]) -> tuple[object, ...]:
    plain, adaptive = runs["rtr"], runs["artr"]
    estimated, low = runs["artr, δ estimated"].errors, runs["artr, δ 30% too low"].errors
    gains = _ratio(plain.errors, adaptive.errors), _ratio(plain.evaluations, adaptive.evaluations)
    return name, *gains, _ratio(estimated, adaptive.errors), _ratio(low, adaptive.errors)


def _variants(name: str, runs: dict[str, Runs]) -> None:
    columns = ("Variant", "Error", "rtr / this", "Evaluations", "Met τδ", "“δ is too low”", "Other stops")
    rows = []
    for variant, these in runs.items():
        met, low = these.count(Status.DISCREPANCY), these.count(Status.NOISE_FLOOR)
        means = (gmean(these.errors, axis=None), _ratio(runs["rtr"].errors, these.errors))
        rows.append(
            (variant, *means, gmean(these.evaluations, axis=None), met, low, these.errors.size - met - low)
        )
    print_table(f"{name}: {len(runs['rtr'].errors)} cases, {len(_SEEDS)} seeds each", columns, rows)


def _losses(cases: list[Case], gains: Array) -> None:
    rows = []
    for group in dict.fromkeys([case.shape for case in cases] + [case.family for case in cases]):
        members = np.flatnonzero([group in (case.shape, case.family) for case in cases])
        worst = members[np.argmin(gains[members])]
        lost = f"{np.sum(gains[members] < 1)} of {members.size}"
        rows.append((group, gmean(gains[members]), lost, gains[worst], cases[worst].name))
    columns = ("Solution or operator", "Error, rtr / artr", "Cases that artr loses", "Worst", "Worst case")
    print_table("Where artr wins and loses", columns, rows)


def main() -> None:
    sets = {"Paper": paper_cases(), "Further": further_cases(), "Fresh": fresh_cases()}
    runs = {
        name: {label: _run(sets[name], **options) for label, options in _VARIANTS.items()} for name in sets
    }
    columns = (
        "Set",
        "Error, rtr / artr",
        "Evaluations, rtr / artr",
        "Error, δ estimated / true",
        "Error, δ 30% low / true",
    )
    print_table("In short", columns, [_summary(name, runs[name]) for name in sets])
    for name in sets:
        _variants(name, runs[name])
    gains = [gmean(these["rtr"].errors / these["artr"].errors, axis=1) for these in runs.values()]
    _losses([case for cases in sets.values() for case in cases], np.concatenate(gains))
