"""Seeded linear problems that cross every method with units, sizes, τ and each way of stating the noise."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pytest

import rtr
from rtr.methods import METHODS

KERNELS = {
    "blur": lambda t, s: np.exp(-(((t - s) / 0.08) ** 2)),
    "gravity": lambda t, s: (0.04 + (t - s) ** 2) ** -1.5,
    "decay": lambda t, s: np.exp(-(10 ** (3 * t - 2 * s - 0.5))),
    "integration": lambda t, s: 1.0 * (s <= t),
    "string": lambda t, s: np.minimum(t, s) - t * s,
    "cusp": lambda t, s: np.exp(-30 * np.abs(t - s)),
}
SOLUTIONS = [
    lambda s: 1 + np.sin(np.pi * s),
    lambda s: np.sin(2 * np.pi * s) + s,
    lambda s: np.exp(-(((s - 0.4) / 0.1) ** 2)),
    lambda s: 1.0 * (np.abs(s - 0.5) < 0.2),
]
#: Up to 200 rows or columns the subproblem is dense, and beyond that it is solved in a Krylov basis.
SHAPES = {"dense": [(20, 20), (50, 40), (30, 60), (500, 32)], "krylov": [(210, 210), (450, 204)]}
FEW_POINTS = [(20, 20), (16, 30)]
NOISES = ["delta", "sigma", "uneven sigma", "auto"]
TAUS = [None, 1 + 1e-9, 1.01, 1.1, 1.5, 4]
UNITS = [1e-8, 1e-3, 1, 1e3, 1e8]


class Linear(NamedTuple):
    matrix: np.ndarray
    truth: np.ndarray
    noise: np.ndarray
    sigma: np.ndarray

    def solve(self, told, x_unit=1.0, y_unit=1.0, **options):
        """The result, and its error as a share of the start's."""
        matrix, y = self.matrix * (y_unit / x_unit), y_unit * (self.matrix @ self.truth + self.noise)
        if told == "delta":
            options["delta"] = y_unit * np.linalg.norm(self.noise)
        elif told == "auto":
            options["delta"] = "auto"
        else:
            options["sigma"] = y_unit * self.sigma
        options = {"jacobian": lambda x: matrix} | options
        result = rtr.solve(matrix.dot, y, np.zeros(self.truth.size), **options)
        return result, np.linalg.norm(result.x / x_unit - self.truth) / np.linalg.norm(self.truth)


def pick(rng, options):
    return options[rng.integers(len(options))]


def linear_problem(rng, size, uneven=False):
    m, n = pick(rng, FEW_POINTS if size == "few" else SHAPES[size])
    t, s = (np.arange(m)[:, None] + 0.5) / m, (np.arange(n) + 0.5) / n
    matrix, truth = KERNELS[pick(rng, list(KERNELS))](t, s) / n, pick(rng, SOLUTIONS)(s)
    sigma = np.full(m, 10 ** rng.uniform(-3.5, -0.7) * np.sqrt(np.mean((matrix @ truth) ** 2)))
    if uneven:
        sigma *= 10 ** rng.uniform(-0.5, 0.5, m)
    return Linear(matrix, truth, rng.normal(0, sigma), sigma)


def check_one(seed, method, size, told, tau, max_iter):
    rng = np.random.default_rng(seed)
    problem = linear_problem(rng, size, told == "uneven sigma")
    result, error = problem.solve(
        told, pick(rng, UNITS), pick(rng, UNITS), method=method, tau=tau, max_iter=max_iter
    )
    assert np.isfinite(result.x).all()
    if result.converged:
        assert result.residual_norm <= result.tau * result.delta * (1 + 1e-12)
        assert error <= 1 or not METHODS[method].regularizes
    return result


@pytest.mark.parametrize("size", SHAPES)
def test_nothing_crashes_and_no_success_is_worse_than_the_start(method, size):
    taus = TAUS[::3] if method == "bayes" else TAUS
    crossed = enumerate(product(NOISES, taus))
    results = [check_one(seed, method, size, told, tau, max_iter=40) for seed, (told, tau) in crossed]
    assert any(result.converged for result in results)


@pytest.mark.parametrize("told", ["auto", "delta"])
def test_with_few_points_a_chance_peak_in_a_weak_direction_is_not_taken_for_signal(told):
    runs = [
        linear_problem(np.random.default_rng(seed), "few").solve(told, method="artr") for seed in range(200)
    ]
    errors = [error for result, error in runs if result.converged]
    assert len(errors) >= 190
    assert max(errors) < 1


@pytest.mark.parametrize("size", SHAPES)
def test_sigma_gives_what_the_same_noise_gives_as_delta(loop_method, size):
    for seed in range(2):
        problem = linear_problem(np.random.default_rng(seed), size)
        scale = np.linalg.norm(problem.sigma) / np.linalg.norm(problem.noise)
        problem = problem._replace(noise=scale * problem.noise)
        errors = [problem.solve(told, method=loop_method, max_iter=40)[1] for told in ("delta", "sigma")]
        assert errors[1] == pytest.approx(errors[0], rel=1e-2)


@pytest.mark.parametrize("size", SHAPES)
def test_units_change_the_error_by_at_most_a_factor_of_two(loop_method, size):
    for seed in range(2 if size == "dense" else 1):
        problem = linear_problem(np.random.default_rng(seed), size)
        plain, expected = problem.solve("delta", method=loop_method, max_iter=60)
        for units in [(1e8, 1), (1e-8, 1), (1, 1e8), (1, 1e-8), (1e8, 1e8), (1e-8, 1e-8)]:
            result, error = problem.solve("delta", *units, method=loop_method, max_iter=60)
            assert result.status is plain.status
            # Standard TR fits the noise, so its error is a matter of chance.
            assert expected / 2 <= error <= 2 * expected or loop_method == "tr", units
