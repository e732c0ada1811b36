import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rtr
from benchmarks import operators
from rtr.problems.paper.problems import PAPER_PROBLEMS


def central_differences(forward, x):
    return np.transpose([(forward(x + step) - forward(x - step)) / 2e-6 for step in 1e-6 * np.eye(x.size)])


@pytest.mark.parametrize("n", [2, 64, 200])
@pytest.mark.parametrize("name", PAPER_PROBLEMS)
def test_the_jacobian_matches_differences(name, n):
    problem = rtr.paper_problem(name, n)
    x = np.random.default_rng(0).uniform(0.4, 1.5, n)
    assert_allclose(problem.jacobian(x), central_differences(problem.forward, x), atol=1e-8)


@pytest.mark.parametrize("name", operators.TUNING_OPERATORS | operators.HELD_OUT_OPERATORS)
def test_the_benchmarks_jacobians_match_differences(name):
    forward, jacobian, n = (operators.TUNING_OPERATORS | operators.HELD_OUT_OPERATORS)[name]()
    x = np.random.default_rng(0).uniform(0.5, 2, n)
    assert_allclose(jacobian(x), central_differences(forward, x), atol=1e-5 * np.abs(jacobian(x)).max())


@pytest.mark.parametrize("name", PAPER_PROBLEMS)
def test_both_true_solutions_give_the_exact_data(name):
    problem = rtr.paper_problem(name, 33)
    assert (len(problem.solutions), len(problem.starts)) == (2, 4)
    for solution in problem.solutions:
        assert_allclose(problem.forward(solution), problem.y, atol=1e-13)


def test_p3_matches_its_integral_in_closed_form():
    problem = rtr.paper_problem("P3", 400)
    t = problem.grid
    assert_allclose(problem.y, np.arcsinh(t / 2**0.5) + np.arcsinh((1 - t) / 2**0.5), atol=1e-6)


def test_p2_matches_the_trapezoid_rule_on_the_papers_kernel():
    problem = rtr.paper_problem("P2", 300)
    s = problem.grid
    gaps = (s[:, None] - s) ** 2
    kernel = np.log((gaps + 0.1**2) / (gaps + (0.1 - 1.3 * s * (s - 1)) ** 2))
    assert_allclose(problem.y, np.trapezoid(kernel, s), atol=1e-12)


@pytest.mark.parametrize("name", ["P1", "P3"])
def test_work_shared_between_forward_and_jacobian_never_leaks(name):
    problem = rtr.paper_problem(name)
    x, other = problem.starts[1], problem.starts[2]
    expected = problem.jacobian(x).copy()
    problem.forward(x)
    first, second = problem.jacobian(x), problem.jacobian(x)
    problem.forward(other)
    for jacobian in (first, second, problem.jacobian(x), pickle.loads(pickle.dumps(problem)).jacobian(x)):
        assert_array_equal(jacobian, expected)


def test_noise_has_norm_delta_and_follows_its_seed():
    y = np.arange(50.0)
    noisy = rtr.add_noise(y, 0.3, seed=4)
    assert np.linalg.norm(noisy - y) == pytest.approx(0.3)
    assert_array_equal(noisy, rtr.add_noise(y, 0.3, seed=4))
    assert not np.array_equal(noisy, rtr.add_noise(y, 0.3, seed=5))
    assert_array_equal(rtr.add_noise(y, 0), y)


def test_importing_rtr_loads_neither_pandas_nor_dash():
    code = "import sys, rtr; print(*{'pandas', 'dash', 'plotly'} & set(sys.modules), end='')"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout == b""
