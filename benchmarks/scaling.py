"""How time and memory grow with n, matrix-free and with active bounds too."""

import math
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from threading import Event, Thread
from typing import Any

import numpy as np
import psutil
from scipy.stats import gmean

import rtr
from benchmarks.operators import convolution
from benchmarks.report import print_table
from rtr.core.arrays import Array

#: The numbers of unknowns for the problem with a dense Jacobian.
_SIZES = (64, 640, 4096)
#: The number of unknowns of the matrix-free problem.
_MATRIX_FREE_SIZE = 100_000
#: The number of unknowns of the problem with bounds.
_BOUNDED_SIZE = 10_000
#: The noise levels of the matrix-free problem, relative to ‖y‖.
_NOISES = (1e-2, 1e-3, 1e-4)
#: How often each matrix-free solve is repeated. The fastest counts.
_REPEATS = 2
#: The methods that are timed without bounds.
_METHODS = ("rtr", "artr")


def _timed(solve: Callable[[], rtr.Result]) -> tuple[float, rtr.Result]:
    """Return the CPU seconds and the result of a solve. Raise an error if it does not converge."""
    began = time.process_time()
    result = solve()
    if not result.converged:
        raise RuntimeError(f"{result.method}: {result.message}")
    return time.process_time() - began, result


def _dense(method: str, n: int) -> tuple[float, float, int]:
    """Return seconds, peak MB allocated and iterations for P2. The noise per point is equal for all n."""
    problem, delta = rtr.paper_problem("P2", n), 1e-2 * math.sqrt(n / 64)
    y = rtr.add_noise(problem.y, delta)
    solve = partial(
        rtr.solve,
        problem.forward,
        y,
        problem.starts[0],
        delta=delta,
        jacobian=problem.jacobian,
        method=method,
    )
    tracemalloc.start()
    result = solve()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(_timed(solve)[0] for _ in range(2 if n == _SIZES[-1] else 5)), peak / 1e6, result.iterations


def _matrix_free(case: tuple[float, str]) -> tuple[int, float, float, float]:
    """Solve the FFT convolution for (noise, method). Return iterations, error, seconds and peak RSS in MB."""
    noise, method = case
    forward, jacobian, n = convolution(_MATRIX_FREE_SIZE)
    s = np.linspace(0, 1, n)
    truth = 0.8 * np.exp(-90 * (s - 0.3) ** 2) + 0.5 * np.exp(-50 * (s - 0.72) ** 2)
    delta = noise * float(np.linalg.norm(forward(truth)))
    y, resident, done = rtr.add_noise(forward(truth), delta), [], Event()

    def watch() -> None:
        while not done.wait(0.02):
            resident.append(psutil.Process().memory_info().rss)

    Thread(target=watch, daemon=True).start()
    options: dict[str, Any] = {"delta": delta, "jacobian": jacobian, "method": method, "keep_iterates": False}
    seconds, result = _timed(partial(rtr.solve, forward, y, np.zeros(n), **options))
    done.set()
    error = float(np.linalg.norm(result.x - truth) / np.linalg.norm(truth))
    return result.iterations, error, seconds, max(resident) / 1e6


def _bounded(truth: Array, noise: float, norm: str) -> tuple[float, float, float, float, int]:
    """Solve the FFT convolution with 0 ≤ x ≤ 1 and without bounds.

    Return the bounded solve's seconds, their ratio to the unbounded solve's, the unbounded and the bounded
    error, and the number of entries of x that end at a bound.
    """
    forward, jacobian, n = convolution(truth.size)
    delta = noise * float(np.linalg.norm(forward(truth)))
    y = rtr.add_noise(forward(truth), delta)
    solve = partial(
        rtr.solve, forward, y, np.zeros(n), delta=delta, jacobian=jacobian, method="artr", norm=norm
    )
    solve()  # factors the norm, so that neither time includes that
    (free_seconds, free), (seconds, bounded) = _timed(solve), _timed(partial(solve, bounds=(0, 1)))
    errors = [float(np.linalg.norm(run.x - truth) / np.linalg.norm(truth)) for run in (free, bounded)]
    return seconds, seconds / free_seconds, errors[0], errors[1], int(np.isin(bounded.x, (0, 1)).sum())


def _print_bounded() -> None:
    s = np.linspace(0, 1, _BOUNDED_SIZE)
    shapes = {
        "bumps": 0.8 * np.maximum(1 - ((s - 0.3) / 0.1) ** 2, 0) ** 2
        + 0.5 * np.maximum(1 - ((s - 0.72) / 0.12) ** 2, 0),
        "clipped wave": np.clip(0.4 + 0.8 * np.sin(9 * s), 0, 1),
        "box": np.where(np.abs(s - 0.5) < 0.2, 1.0, 0.0),
    }
    rows = [
        (name, norm, f"{noise:.1%}", *_bounded(truth, noise, norm))
        for name, truth in shapes.items()
        for norm, noise in (("h2", 1e-2), ("h2", 1e-3), ("h1", 1e-2))
    ]
    columns = (
        "Solution",
        "Norm",
        "Noise",
        "Time (s)",
        "Over unbounded",
        "Unbounded error",
        "Error",
        "On a bound",
    )
    print_table(f"artr with 0 ≤ x ≤ 1 on the same convolution, n = {_BOUNDED_SIZE:,}", columns, rows)
    print(f"\nGeometric mean of the time over the unbounded solve's: {gmean([row[4] for row in rows]):.2g}")


def main() -> None:
    columns = ("Method", "n", "Time (s)", "Allocated (MB)", "Iterations")
    rows = [(method, n, *_dense(method, n)) for method in _METHODS for n in _SIZES]
    print_table("P2 with a dense Jacobian", columns, rows)
    cases = list(product(_NOISES, _METHODS))
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh_process:
        repeats = [list(fresh_process.map(_matrix_free, cases)) for _ in range(_REPEATS)]
    best = [min(runs, key=lambda run: run[2]) for runs in zip(*repeats, strict=True)]
    print_table(
        f"A nonlinear convolution by FFT, n = {_MATRIX_FREE_SIZE:,}, each in a fresh process",
        ("Noise", "Method", "Iterations", "Error", "Time (s)", "Whole process (MB)"),
        [(f"{noise:.2%}", method, *run) for (noise, method), run in zip(cases, best, strict=True)],
    )
    _print_bounded()
