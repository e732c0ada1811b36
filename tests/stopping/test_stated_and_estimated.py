"""Runs with an estimated δ, and with a stated δ that is too low."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gmean

import rtr
from benchmarks.cases import further_cases, paper_cases
from rtr import Status

SOME = paper_cases()[::5] + further_cases()[::7]


@cache
def errors_with_the_true_delta(seed):
    return np.array([case.error(case.solve(seed, method="artr").x) for case in SOME])


@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
def test_an_estimated_delta_is_close_and_costs_little(subproblem):
    errors = []
    for case in SOME:
        result = case.solve(1, method="artr", delta="auto", subproblem=subproblem)
        assert result.status is Status.DISCREPANCY
        assert result.delta == result.delta_estimate == pytest.approx(case.delta, rel=0.3), case.name
        assert f"{result.delta:.3g}" in result.message
        errors.append(case.error(result.x))
    assert gmean(errors / errors_with_the_true_delta(1)) < 1.4


def test_every_method_can_estimate_delta(method, solve_paper):
    result = solve_paper("P3", delta="auto", method=method)
    assert result.converged
    assert result.delta == pytest.approx(1e-2, rel=0.2)


def test_an_estimate_from_too_few_points_says_so():
    problem = rtr.paper_problem("P1", 16)
    y = rtr.add_noise(problem.y, 1e-9)
    result = rtr.solve(problem.forward, y, problem.starts[0], delta="auto", method="artr")
    assert "too few points" in result.message


@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
@pytest.mark.parametrize("share", [0.6, 0.1, 1e-3])
def test_a_delta_that_is_too_low_is_noticed(share, subproblem):
    errors = []
    for case in SOME:
        result = case.solve(2, method="artr", delta=share * case.delta, subproblem=subproblem)
        assert (result.status, result.converged) == (Status.NOISE_FLOOR, False), case.name
        assert result.delta == share * case.delta
        assert result.delta_estimate == pytest.approx(case.delta, rel=0.3)
        errors.append(case.error(result.x))
    assert gmean(errors / errors_with_the_true_delta(2)) < 1.4


@pytest.mark.parametrize(("share", "status"), [(1, Status.DISCREPANCY), (0.85, Status.NOISE_FLOOR)])
def test_many_points_give_a_sharp_estimate_and_a_close_fit(share, status):
    s = np.linspace(-1, 3, 40)
    kernel = np.exp(-np.linspace(0.1, 500, 5000)[:, None] / 10**s) / 10
    y = rtr.add_noise(kernel @ np.exp(-4 * (s - 1.5) ** 2), 0.1)
    options = {"delta": 0.1 * share, "jacobian": lambda x: kernel, "bounds": (0, None), "method": "artr"}
    result = rtr.solve(kernel.dot, y, np.zeros(40), **options)
    assert result.status is status
    assert result.delta_estimate == pytest.approx(0.1, rel=0.01)
    assert result.residual_norm < 0.103


@pytest.mark.parametrize("noise", [1e-2, 1e-5])
def test_a_low_delta_is_noticed_where_the_signal_fills_many_krylov_directions(noise):
    s = np.linspace(0, 1, 300)
    blur, truth = np.exp(-(((s[:, None] - s) / 0.01) ** 2)), 1 + np.sin(6 * s)
    delta = noise * np.linalg.norm(blur @ truth)
    y, options = rtr.add_noise(blur @ truth, delta), {"jacobian": lambda x: blur, "method": "artr"}
    result = rtr.solve(blur.dot, y, np.zeros(300), delta=delta / 100, **options)
    assert result.status is Status.NOISE_FLOOR
    assert np.linalg.norm(result.x - truth) < 3 * noise * np.linalg.norm(truth)


WELL_POSED = {
    "identity": lambda n: np.eye(n),
    "random": lambda n: np.random.default_rng(1).standard_normal((n, n)),
    "tall": lambda n: np.random.default_rng(1).standard_normal((n + 10, n)),
    "very tall": lambda n: np.random.default_rng(1).standard_normal((4 * n, n)),
    "badly scaled": lambda n: np.diag(np.logspace(0, -3, n)),
    "stencil": lambda n: 3 * np.eye(n) + np.eye(n, k=1) + np.eye(n, k=-1),
    "integration": lambda n: np.tri(n),
}


@pytest.mark.parametrize("name", WELL_POSED)
@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
@pytest.mark.parametrize("rough", ["jump", "random"])
def test_a_rough_solution_is_not_mistaken_for_noise(name, subproblem, rough):
    matrix = WELL_POSED[name](40)
    truth = np.random.default_rng(2).standard_normal(40) if rough == "random" else np.arange(40) > 15
    y = rtr.add_noise(matrix @ truth, 1e-5)
    options = {"delta": 1e-5, "jacobian": lambda x: matrix, "method": "artr", "subproblem": subproblem}
    assert rtr.solve(matrix.dot, y, np.zeros(40), **options).converged


def test_noise_that_is_harmless_to_fit_is_fitted_on_request():
    y = rtr.add_noise(np.linspace(2, 3, 50), 0.1)
    assert_allclose(rtr.solve(np.exp, y, np.zeros(50), delta=1e-6, method="artr").x, np.log(y), atol=1e-5)


@pytest.mark.parametrize("delta", [1e-4, "auto"])
def test_a_model_that_cannot_explain_the_data_is_not_called_noise(delta):
    t = np.linspace(0, 1, 60)
    result = rtr.solve(lambda x: x[0] + x[1] * t, np.exp(3 * t), [0, 0], delta=delta, method="artr")
    assert not result.converged
    assert "too smooth to be noise" in result.message
