"""The time of "bayes" beside that of "artr" in commit 2e46fd0, which it takes from this repository."""

import importlib
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

import rtr
from benchmarks.bayes_cases import hard_cases, peak_cases
from benchmarks.cases import Case, further_cases, paper_cases
from benchmarks.report import print_table

YARDSTICK = "2e46fd0"
_ROUNDS = 3


@contextmanager
def _released_solve(folder: str) -> Iterator[Callable[..., Any]]:
    """Meanwhile, the name rtr means the package in this folder, also for its own late imports."""

    def take_modules() -> dict[str, Any]:
        return {name: sys.modules.pop(name) for name in list(sys.modules) if name.split(".")[0] == "rtr"}

    ours = take_modules()
    sys.path.insert(0, folder)
    try:
        yield importlib.import_module("rtr").solve
    finally:
        sys.path.remove(folder)
        take_modules()
        sys.modules.update(ours)


def _seconds(solve: Callable[..., Any], method: str, cases: list[Case]) -> list[float]:
    seconds = []
    for seed, case in enumerate(cases):
        problem, y, began = case.problem, case.data(seed), time.process_time()
        options = {"delta": case.delta, "jacobian": problem.jacobian, "bounds": problem.bounds}
        solve(problem.forward, y, case.start, method=method, **options)
        seconds.append(time.process_time() - began)
    return seconds


def _row(name: str, cases: list[Case], folder: str) -> tuple[object, ...]:
    """The two take turns, and each case counts with its fastest round."""
    now, then = [], []
    for _ in range(_ROUNDS):
        now.append(_seconds(rtr.solve, "bayes", cases))
        with _released_solve(folder) as solve:
            then.append(_seconds(solve, "artr", cases))
    ours, theirs = 1000 * np.min(now, axis=0), 1000 * np.min(then, axis=0)
    return name, ours.mean(), ours.max(), theirs.mean(), ours.sum() / theirs.sum(), np.median(ours / theirs)


def main() -> None:
    sets = {
        "Paper": paper_cases(),
        "Further": further_cases(),
        "Hard": hard_cases()[::2],
        "Peaks, x ≥ 0, n = 80": peak_cases()[::3],
    }
    root = Path(__file__).parent.parent
    archive = subprocess.run(["git", "archive", YARDSTICK, "rtr"], cwd=root, capture_output=True, check=True)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
        rows = [_row(name, cases, folder) for name, cases in sets.items()]
    columns = ("Cases", "bayes, ms", "Slowest, ms", "artr, ms", "Ratio of the totals", "Median ratio")
    print_table(f"Time at n = 64, beside artr of commit {YARDSTICK}", columns, rows)


if __name__ == "__main__":
    main()
