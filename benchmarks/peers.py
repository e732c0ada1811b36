"""Time, evaluations, error and failures against SciPy and RegPy, in one interleaved run."""

import time
from importlib.metadata import version
from pathlib import Path

import numpy as np
from scipy.stats import gmean

from benchmarks.cases import Case, further_cases, paper_cases
from benchmarks.contenders import MAX_ITER, MAX_SECONDS, Contender, CountedProblem, contenders
from benchmarks.kernels import kernel_cases
from benchmarks.plot import draw_time_against_error
from benchmarks.report import print_table

#: Where the plot of time against error is saved.
_PLOT = Path(__file__).parents[1] / "docs" / "time-error.png"
#: One solver's result on one case. "met" is whether it met the discrepancy principle.
_RECORD = np.dtype([("seconds", float), ("evaluations", int), ("error", float), ("met", bool)])
#: Benchmark results: for each solver's name, an array with one record for each case.
Timings = dict[str, np.ndarray]


def _time_solvers(cases: list[Case], repeats: int, solvers: dict[str, Contender]) -> Timings:
    """Return each solver's best CPU time of `repeats` on each case, with its evaluations and error.

    The solvers take turns, so that a change in the machine's load affects all. A failure is not repeated.
    """
    timings = {name: np.zeros(len(cases), _RECORD) for name in solvers}
    for index, case in enumerate(cases):
        for repeat in range(repeats):
            for name, solve in solvers.items():
                best = timings[name][index]
                if repeat and not best["met"]:
                    continue
                problem, began = CountedProblem(case, seed=0), time.process_time()
                with np.errstate(all="ignore"):
                    x, met = solve(problem)
                    seconds, error = time.process_time() - began, case.error(x)
                if not repeat or seconds < best["seconds"]:
                    timings[name][index] = seconds, problem.evaluations, error, met
    return timings


def _relative(timings: Timings, name: str, ours: str, field: str) -> float:
    """Return the geometric mean of solver `name`'s `field` over `ours`'s, on the cases that both solve."""
    both = timings[name]["met"] & timings[ours]["met"]
    return float(gmean(timings[name][field][both] / timings[ours][field][both]))


def _report(title: str, timings: Timings) -> None:
    columns = ["Solver", "Failures", "Total time (s)", "Time (ms)", "Evaluations", "Error"]
    columns += ["Time / rtr", "Error / rtr", "Time / artr", "Error / artr"]
    rows = []
    for name, runs in timings.items():
        solved = runs[runs["met"]]
        means = (1e3 * gmean(solved["seconds"]), gmean(solved["evaluations"]), gmean(solved["error"]))
        ratios = (
            _relative(timings, name, ours, of) for ours in ("rtr", "artr") for of in ("seconds", "error")
        )
        rows.append((name, runs.size - solved.size, runs["seconds"].sum(), *means, *ratios))
    print_table(title, columns, rows)


def _compare_with_fastest_peer() -> None:
    """Print adaptive RTR against SciPy with LSMR, on more cases than there is time to run every peer on."""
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
        timings = _time_solvers(cases, repeats, solvers)
        ratios = (_relative(timings, peer, "artr", of) for of in ("seconds", "error", "evaluations"))
        failures = " and ".join(str(np.sum(~runs["met"])) for runs in timings.values())
        rows.append((title, len(cases), *ratios, failures))
    columns = ("Set", "Cases", "Time", "Error", "Evaluations", "Failures of artr and SciPy")
    print_table("SciPy with LSMR over artr", columns, rows)


def main() -> None:
    print(f"\nRegPy {version('regpy')}. A run fails after {MAX_ITER} iterations or {MAX_SECONDS:g} s.")
    _compare_with_fastest_peer()
    timings_by_size = {
        "n = 64, the paper's 32 cases": _time_solvers(paper_cases(), 3, contenders()),
        "n = 1024, P1 to P4 from the first start at both noise levels": _time_solvers(
            paper_cases(1024)[::4], 2, contenders()
        ),
    }
    for title, timings in timings_by_size.items():
        _report(title, timings)
    panels = {
        title: {
            name: (
                _relative(timings, name, "artr", "seconds"),
                _relative(timings, name, "artr", "error"),
                int(np.sum(~runs["met"])),
            )
            for name, runs in timings.items()
        }
        for title, timings in timings_by_size.items()
    }
    draw_time_against_error(panels, _PLOT)
