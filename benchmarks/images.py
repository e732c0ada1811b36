"""Unknowns in two dimensions: what the smooth norm gains, and what large or detailed images cost."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import LinearOperator

import rtr
from benchmarks.memory import peak_megabytes
from rtr.core.arrays import Array
from rtr.problems.gallery import groundwater

#: The noise level δ, relative to ‖y‖.
NOISE = 0.01
#: The number of noise seeds for the groundwater problem.
SEEDS = 5
#: The cells along each axis of the groundwater problem.
CELLS = 64
#: The pixels along each axis of the blurred image.
PIXELS = 128
#: The standard deviation of the mild blur, in pixels.
MILD_BLUR = 1.5


def _error(x: Array, truth: Array) -> float:
    return float(np.linalg.norm(x - truth) / np.linalg.norm(truth))


def aquifer() -> None:
    """Print the errors of tr, rtr and artr on the gallery's groundwater problem."""
    problem = groundwater.problem(CELLS)
    truth, exact = problem.solutions[0], problem.y
    delta = NOISE * float(np.linalg.norm(exact))
    data = [rtr.add_noise(exact.ravel(), delta, seed).reshape(exact.shape) for seed in range(SEEDS)]
    print(f"\nGroundwater on {CELLS} × {CELLS} cells with {NOISE:.0%} noise, over {SEEDS} seeds.\n")
    print("| Method | Median error | Worst error | Most evaluations of F | Converged |")
    print("| --- | --- | --- | --- | --- |")
    for method in ("tr", "rtr", "artr"):
        options: dict[str, Any] = {"delta": delta, "jacobian": problem.jacobian, "method": method}
        results = [rtr.solve(problem.forward, y, problem.starts[0], **options) for y in data]
        errors = [_error(result.x, truth) for result in results]
        most, converged = max(r.nfev for r in results), sum(r.converged for r in results)
        print(f"| {method} | {np.median(errors):.3f} | {max(errors):.3f} | {most} | {converged} |")


def _blurred(values: Array) -> Array:
    """Return the Gaussian blur of a flattened image. The blur is symmetric, so it is its own adjoint."""
    return gaussian_filter(values.reshape(PIXELS, PIXELS), 0.03 * PIXELS, mode="constant").ravel()


def _deblur(bounds: Any) -> str:
    """Solve tanh(blur(x)) = y within `bounds`, and return a table row with the error, time and memory."""
    north, east = np.ix_(*[np.linspace(0, 1, PIXELS)] * 2)
    truth = np.maximum(np.sin(5 * north) * np.cos(4 * east - 1), 0)

    def forward(x: Array) -> Array:
        return np.tanh(_blurred(x))

    def jacobian(x: Array) -> LinearOperator:
        derivative = 1 - forward(x) ** 2
        return LinearOperator(
            (x.size, x.size), lambda v: derivative * _blurred(v), lambda u: _blurred(derivative * u)
        )

    delta = NOISE * float(np.linalg.norm(forward(truth)))
    y, began = rtr.add_noise(forward(truth), delta), time.process_time()
    result = rtr.solve(forward, y, 0 * truth, delta=delta, jacobian=jacobian, method="artr", bounds=bounds)
    seconds = time.process_time() - began
    peak = peak_megabytes()
    outcome = f"{result.status.value} | {_error(result.x, truth):.3f} | {result.nfev}"
    return f"| {bounds} | {outcome} | {seconds:.1f} | {peak:.0f} |"


def large_image() -> None:
    """Print the cost of a matrix-free deblurring problem, without and with bounds."""
    print(
        f"\nartr on {PIXELS} × {PIXELS} pixels with a matrix-free Jacobian, each in a process of its own.\n"
    )
    print("| Bounds | Status | Error | Evaluations of F | CPU seconds | Peak MB of the process |")
    print("| --- | --- | --- | --- | --- | --- |")
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for row in pool.map(_deblur, [None, (0, 1)]):
            print(row, flush=True)


def mild_blur() -> None:
    """Print what an image with fine detail costs under a mild blur, by default and in the fixed norm H²."""
    north, east = np.ix_(*[np.linspace(0, 1, PIXELS)] * 2)
    texture = gaussian_filter(np.random.default_rng(1).random((PIXELS, PIXELS)), 1)
    truth = texture + (np.hypot(north - 0.4, east - 0.4) < 0.25) + 0.5 * (north + east > 1.4)
    products = 0

    def blurred(values: Array) -> Array:
        nonlocal products
        products += 1
        return gaussian_filter(values.reshape(truth.shape), MILD_BLUR, mode="constant").ravel()

    blur = LinearOperator((truth.size, truth.size), blurred, blurred, dtype=float)
    delta = NOISE * float(np.linalg.norm(blurred(truth)))
    y = rtr.add_noise(blurred(truth), delta)
    print(f"\nA textured image of {PIXELS} × {PIXELS} pixels, blurred over {MILD_BLUR} pixels.\n")
    print("| Method | Norm | Status | Error | Products with J and Jᵀ | CPU seconds |")
    print("| --- | --- | --- | --- | --- | --- |")
    for method, norm in (("artr", None), ("artr", "h2"), ("rtr", None), ("newton-cg", None)):
        products, began = 0, time.process_time()
        result = rtr.solve(blur, y, 0 * truth, delta=delta, method=method, norm=norm)
        outcome = f"{result.status.value} | {_error(result.x, truth):.4f} | {products}"
        print(f"| {method} | {norm or 'default'} | {outcome} | {time.process_time() - began:.1f} |")


def main() -> None:
    large_image()  # first, since a new process inherits its parent's peak
    aquifer()
    mild_blur()
