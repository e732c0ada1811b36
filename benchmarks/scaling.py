"""How time and memory grow with n."""

import math
import time
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from threading import Event, Thread

import numpy as np
import psutil

import rtr
from benchmarks.operators import convolution
from benchmarks.report import TARGET_COLUMNS, at_most, print_table

_SIZES = (64, 640, 4096)
_MATRIX_FREE_SIZE = 100_000
_METHODS = ("rtr", "artr")


def _seconds(solve: Callable[[], rtr.Result]) -> float:
    began = time.perf_counter()
    solve()
    return time.perf_counter() - began


def _dense(method: str, n: int) -> tuple[float, float, int]:
    """Seconds, peak megabytes allocated and iterations for P2, with the same noise on each point."""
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
    if not result.converged:
        raise RuntimeError(f"{method} at n = {n}: {result.message}")
    return min(_seconds(solve) for _ in range(2 if n == _SIZES[-1] else 5)), peak / 1e6, result.iterations


def _matrix_free(method: str) -> tuple[str, int, float, float, float]:
    """Status, iterations, error, seconds and the peak resident megabytes of this process."""
    forward, jacobian, n = convolution(_MATRIX_FREE_SIZE)
    s = np.linspace(0, 1, n)
    truth = 0.8 * np.exp(-90 * (s - 0.3) ** 2) + 0.5 * np.exp(-50 * (s - 0.72) ** 2)
    delta = 1e-3 * float(np.linalg.norm(forward(truth)))
    y, resident, done = rtr.add_noise(forward(truth), delta), [], Event()

    def watch() -> None:
        while not done.wait(0.005):
            resident.append(psutil.Process().memory_info().rss)

    Thread(target=watch, daemon=True).start()
    began = time.perf_counter()
    result = rtr.solve(
        forward, y, np.zeros(n), delta=delta, jacobian=jacobian, method=method, keep_iterates=False
    )
    seconds = time.perf_counter() - began
    done.set()
    error = float(np.linalg.norm(result.x - truth) / np.linalg.norm(truth))
    return result.status.label, result.iterations, error, seconds, max(resident) / 1e6


def main() -> None:
    dense = {(method, n): _dense(method, n) for method in _METHODS for n in _SIZES}
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh_process:
        large = dict(zip(_METHODS, fresh_process.map(_matrix_free, _METHODS), strict=True))
    targets = []
    for method in _METHODS:
        for index, figure in enumerate(("time", "memory")):
            for a, b in ((_SIZES[0], _SIZES[-1]), _SIZES[1:]):
                power = math.log(dense[method, b][index] / dense[method, a][index], b / a)
                targets.append(at_most(f"{method}: power of n in {figure}, from {a} to {b}", 2, power))
        targets.append(
            at_most(f"{method}: MB, matrix-free at n = {_MATRIX_FREE_SIZE:,}", 1000, large[method][-1])
        )
    print_table("Scaling targets", TARGET_COLUMNS, targets)
    columns = ("Method", "n", "Time (s)", "Allocated (MB)", "Iterations")
    print_table("P2 with a dense Jacobian", columns, [(*key, *row) for key, row in dense.items()])
    print_table(
        f"A nonlinear convolution by FFT, n = {_MATRIX_FREE_SIZE:,}",
        ("Method", "Status", "Iterations", "Error", "Time (s)", "Whole process (MB)"),
        [(method, *row) for method, row in large.items()],
    )
