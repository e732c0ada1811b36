"""Time, evaluations, error and failures against SciPy and RegPy, in one interleaved run."""

import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from benchmarks.cases import Case, further_cases, paper_cases
from benchmarks.contenders import MAX_ITER, MAX_SECONDS, Contender, Task, contenders
from benchmarks.kernels import kernel_cases
from benchmarks.plot import draw_time_against_error
from benchmarks.report import print_table

_PLOT = Path(__file__).parents[1] / "docs" / "time-error.png"
_RECORD = np.dtype([("seconds", float), ("evaluations", int), ("error", float), ("met", bool)])
#: For each solver, one record for each case.
Race = dict[str, np.ndarray]


def _race(cases: list[Case], repeats: int, solvers: dict[str, Contender]) -> Race:
    """The solvers take turns on each case, and each keeps its best CPU time. Failures are not repeated."""
    race = {name: np.zeros(len(cases), _RECORD) for name in solvers}
    for index, case in enumerate(cases):
        for repeat in range(repeats):
            for name, solve in solvers.items():
                best = race[name][index]
                if repeat and not best["met"]:
                    continue
                task, began = Task(case, seed=0), time.process_time()
                with np.errstate(all="ignore"):
                    x, met = solve(task)
                    seconds, error = time.process_time() - began, case.error(x)
                if not repeat or seconds < best["seconds"]:
                    race[name][index] = seconds, task.evaluations, error, met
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


def _duels() -> None:
    """Adaptive RTR against the fastest peer, on more cases than all the peers would have time for."""
    peer = "SciPy trf, LSMR"
    solvers = {name: solve for name, solve in contenders().items() if name in ("artr", peer)}
    sets = {
        "Paper, n = 64": (paper_cases(), 5),
        "Further, n = 48 to 80": (further_cases(), 5),
        "Kernels, n = 64": (kernel_cases(64), 5),
        "Paper, n = 1024": (paper_cases(1024), 2),
        "Kernels, n = 1024": (kernel_cases(1024), 2),
    }
    rows = []
    for title, (cases, repeats) in sets.items():
        race = _race(cases, repeats, solvers)
        ratios = (_relative(race, peer, "artr", of) for of in ("seconds", "error", "evaluations"))
        failures = " and ".join(str(np.sum(~runs["met"])) for runs in race.values())
        rows.append((title, len(cases), *ratios, failures))
    columns = ("Set", "Cases", "Time", "Error", "Evaluations", "Failures of artr and SciPy")
    print_table("SciPy with LSMR over artr", columns, rows)


def main() -> None:
    print(f"\nRegPy {version('regpy')}. A run fails after {MAX_ITER} iterations or {MAX_SECONDS:g} s.")
    _duels()
    races = {
        "n = 64, the paper's 32 cases": _race(paper_cases(), 3, contenders()),
        "n = 1024, P1 to P4 from the first start at both noise levels": _race(
            paper_cases(1024)[::4], 2, contenders()
        ),
    }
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
