"""Time, evaluations, error and failures against SciPy and RegPy, in one interleaved run."""

import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from benchmarks.cases import Case, paper_cases
from benchmarks.contenders import MAX_ITER, MAX_SECONDS, Task, contenders
from benchmarks.plot import draw_time_against_error
from benchmarks.report import TARGET_COLUMNS, at_least, at_most, print_table

_PLOT = Path(__file__).parents[1] / "docs" / "time-error.png"
_RECORD = np.dtype(
    [("seconds", float), ("inside", float), ("evaluations", int), ("error", float), ("met", bool)]
)
#: For each solver, one record for each case.
Race = dict[str, np.ndarray]


def _race(cases: list[Case], repeats: int) -> Race:
    """The solvers take turns on each case, and each keeps its best time. Failures are not repeated."""
    solvers = contenders()
    race = {name: np.zeros(len(cases), _RECORD) for name in solvers}
    for index, case in enumerate(cases):
        for repeat in range(repeats):
            for name, solve in solvers.items():
                best = race[name][index]
                if repeat and not best["met"]:
                    continue
                task, began = Task(case, seed=0), time.perf_counter()
                with np.errstate(all="ignore"):
                    x, met = solve(task)
                    seconds, error = time.perf_counter() - began, case.error(x)
                if not repeat or seconds < best["seconds"]:
                    race[name][index] = seconds, task.seconds_inside, task.evaluations, error, met
    return race


def _relative(race: Race, name: str, ours: str, figure: str) -> float:
    """A peer's figure over ours: the geometric mean over the cases that both solve."""
    both = race[name]["met"] & race[ours]["met"]
    return float(gmean(race[name][figure][both] / race[ours][figure][both]))


def _report(title: str, race: Race) -> None:
    columns = ["Solver", "Failures", "Total time (s)", "Time (ms)", "Evaluations", "Error"]
    columns += ["Time / rtr", "Error / rtr", "Time / artr", "Error / artr"]
    rows = []
    for name, runs in race.items():
        solved = runs[runs["met"]]
        means = (1e3 * gmean(solved["seconds"]), gmean(solved["evaluations"]), gmean(solved["error"]))
        ratios = (_relative(race, name, ours, of) for ours in ("rtr", "artr") for of in ("seconds", "error"))
        rows.append((name, runs.size - solved.size, runs["seconds"].sum(), *means, *ratios))
    print_table(title, columns, rows)


def _targets(small: Race, large: Race) -> list[tuple[object, ...]]:
    rows = []
    totals = {name: runs["seconds"].sum() for name, runs in small.items()}
    fastest = min((name for name in totals if name.startswith("RegPy")), key=totals.__getitem__)
    for peer, target in (("SciPy trf", 2), ("SciPy trf, LSMR", 2), (fastest, 4)):
        rows.append(at_least(f"n = 64, total time: {peer} / rtr", target, totals[peer] / totals["rtr"]))
    overhead = large["rtr"]["seconds"].sum() / large["rtr"]["inside"].sum()
    rows.append(at_most("n = 1024, rtr: total time / time inside F and J", 2, overhead))
    for tuned in (False, True):
        peers = [name for name in large if name.startswith("RegPy") and name.endswith("tuned") == tuned]
        fastest = min(peers, key=lambda name: _relative(large, name, "artr", "seconds"))
        everywhere = gmean(large[fastest]["seconds"] / large["artr"]["seconds"])
        rows += [
            at_least(f"n = 1024, time on all cases: {fastest} / artr", 1, everywhere),
            at_least("… on the cases that it solves", 1, _relative(large, fastest, "artr", "seconds")),
            at_least("… and its error there / artr's", 1, _relative(large, fastest, "artr", "error")),
        ]
    return rows


def main() -> None:
    print(f"\nRegPy {version('regpy')}. A run fails after {MAX_ITER} iterations or {MAX_SECONDS:g} s.")
    races = {
        "n = 64, the paper's 32 cases": _race(paper_cases(), repeats=3),
        "n = 1024, P1 to P4 from the first start at both noise levels": _race(
            paper_cases(1024)[::4], repeats=2
        ),
    }
    print_table("Speed targets", TARGET_COLUMNS, _targets(*races.values()))
    for title, race in races.items():
        _report(title, race)
    panels = {
        title: {
            name: (
                _relative(race, name, "artr", "seconds"),
                _relative(race, name, "artr", "error"),
                int(np.sum(~runs["met"])),
            )
            for name, runs in race.items()
        }
        for title, race in races.items()
    }
    draw_time_against_error(panels, _PLOT)
