"""Bayes against Adaptive RTR: error, the band's coverage and width, false jumps, and time."""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import gmean

import rtr
from benchmarks.bayes_cases import WITH_JUMPS, hard_cases, misspecified_cases, peak_cases
from benchmarks.cases import Case, fresh_cases, further_cases, paper_cases
from benchmarks.report import print_table
from rtr.problems.catalogue import CATALOGUE

#: The number of noise realizations for each case.
_SEEDS = 3
#: A solve counts as a loss if its error exceeds that of Adaptive RTR by more than this factor.
_LOSS = 1.5
_COLUMNS = (
    "Cases",
    "Solves",
    "With a band",
    "Error, artr / bayes",
    "Truth in the band",
    "Half-width / error",
    f"Lose by over {_LOSS} times",
    "False jumps",
    "False jumps, no doubt stated",
    "bayes, ms",
    "Time, bayes / artr",
)


class BayesOutcome(NamedTuple):
    """The figures of "bayes" on one case with one realization of the noise.

    `gain` is the error of Adaptive RTR over that of "bayes". `coverage` and `width` are from `band_figures`.
    """

    case: Case
    gain: float
    coverage: float
    width: float
    favoured: str
    seconds: float
    artr_seconds: float


def timed(solve: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    """Call `solve`, and return its result with the CPU seconds that it took."""
    began = time.process_time()
    return solve(*arguments, **options), time.process_time() - began


def band_figures(x: Any, lower: Any, upper: Any, truth: Any) -> tuple[float, float]:
    """Return the fraction of the truth inside a band, and its rms half-width over the rms error, or NaN."""
    if lower is None:
        return np.nan, np.nan
    inside = (lower <= truth) & (truth <= upper)
    return float(inside.mean()), float(np.linalg.norm(upper - lower) / 2 / np.linalg.norm(x - truth))


def _outcome(case: Case, seed: int, **options: Any) -> BayesOutcome:
    """Solve one case by both methods, on the same noisy data, and compare them."""
    options["bounds"] = case.problem.bounds
    first, artr_seconds = timed(case.solve, seed, method="artr", **options)
    result, seconds = timed(case.solve, seed, method="bayes", **options)
    band = band_figures(result.x, result.lower, result.upper, case.problem.nearest_solution(result.x))
    gain = case.error(first.x) / case.error(result.x)
    return BayesOutcome(case, gain, *band, result.favoured or "", seconds, artr_seconds)


def _run(cases: list[Case], seeds: int = _SEEDS, **options: Any) -> list[BayesOutcome]:
    """Solve each case `seeds` times, each time with a different realization of the noise."""
    return [_outcome(case, 1000 + seed, **options) for seed, case in enumerate(cases * seeds)]


def _row(name: str, outcomes: list[BayesOutcome]) -> tuple[object, ...]:
    """Return one row of the table, which summarizes the outcomes."""
    gains = np.array([one.gain for one in outcomes])
    texts = [one.favoured for one in outcomes if one.case.shape not in WITH_JUMPS]
    claims = ["jump" in text for text in texts]
    firm_claims = ["jump" in text and "smooth" not in text for text in texts]
    return (
        name,
        len(outcomes),
        sum(bool(one.favoured) for one in outcomes),
        gmean(gains),
        f"{np.nanmean([one.coverage for one in outcomes]):.0%}",
        np.nanmedian([one.width for one in outcomes]),
        f"{np.mean(gains < 1 / _LOSS):.1%}",
        f"{np.mean(claims):.1%}" if claims else "",
        f"{np.mean(firm_claims):.1%}" if claims else "",
        1000 * np.mean([one.seconds for one in outcomes]),
        sum(one.seconds for one in outcomes) / sum(one.artr_seconds for one in outcomes),
    )


def _by_kind(name: str, outcomes: list[BayesOutcome]) -> list[tuple[object, ...]]:
    """Return one row of the table for each kind of true solution."""
    kinds = dict.fromkeys(one.case.shape for one in outcomes)
    return [_row(f"{name}: {kind}", [one for one in outcomes if one.case.shape == kind]) for kind in kinds]


def _report_p4(outcomes: list[BayesOutcome]) -> None:
    """Print how often the jump of the paper's problem P4 is found at low noise, and the gain in error."""
    steps = [one for one in outcomes if one.case.family == "P4" and one.case.delta < 1e-3]
    found = sum(one.favoured == "one jump, near 0.50" for one in steps)
    gain = gmean([one.gain for one in steps])
    print(f"\nP4 at δ = 1e-4: “one jump, near 0.50” in {found} of {len(steps)} solves.", end=" ")
    print(f"The error is {gain:.3g} times lower.")


def _report_large_grids() -> None:
    """Print the error, the coverage and the time on curves of 1024 points and images of 64 × 64."""
    rows: list[tuple[object, ...]] = []
    sizes = dict.fromkeys(("P1", "P2", "P3", "P4"), 1024) | {"groundwater": 64, "gravity": 64}
    for name, n in sizes.items():
        problem = CATALOGUE[name].make(n)
        one = _outcome(Case(name, name, "", problem, problem.starts[0], problem.delta or 1e-4), seed=0)
        size = " × ".join(map(str, problem.starts[0].shape))
        rows.append((name, size, one.gain, f"{one.coverage:.0%}", one.artr_seconds, one.seconds))
    for case in peak_cases(n=1024)[::12]:
        one = _outcome(case, seed=0)
        figures = (one.gain, f"{one.coverage:.0%}", one.artr_seconds, one.seconds)
        rows.append((f"{case.family}, x ≥ 0", case.start.size, *figures))
    columns = ("Problem", "n", "Error, artr / bayes", "Truth in the band", "artr, s", "bayes, s")
    print_table("Large grids", columns, rows)


def main() -> None:
    rtr.solve(np.exp, np.full(64, 2.0), np.zeros(64), sigma=0.1, method="bayes")  # imports and caches
    sets = {
        "Paper": _run(paper_cases()),
        "Further": _run(further_cases()),
        "Hard": _run(hard_cases()),
        "Peaks, x ≥ 0": _run(peak_cases(), seeds=1),
        "Misspecified": _run(misspecified_cases(), seeds=1),
        "Fresh, unseen": _run(fresh_cases()),
        "Hard, unseen": _run(hard_cases(unseen=True)),
        "Peaks, x ≥ 0, unseen": _run(peak_cases(unseen=True), seeds=1),
        "Misspecified, unseen": _run(misspecified_cases(unseen=True), seeds=1),
    }
    rows = [_row(name, outcomes) for name, outcomes in sets.items()]
    rows.append(_row("All", [one for outcomes in sets.values() for one in outcomes]))
    rows.append(_row("Hard, δ estimated", _run(hard_cases(), seeds=1, delta="auto")))
    print_table("Bayes against Adaptive RTR (geometric mean error, median width)", _COLUMNS, rows)
    _report_p4(sets["Paper"])
    print_table("By kind of solution", _COLUMNS, [row for name in sets for row in _by_kind(name, sets[name])])
    _report_large_grids()


if __name__ == "__main__":
    main()
