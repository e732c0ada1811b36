"""The result is honest about the x that it returns."""

import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rtr
from rtr import Status


def test_the_counts_and_the_residual_include_the_averaging():
    problem, calls = rtr.paper_problem("P2"), []
    y = rtr.add_noise(problem.y, 1e-3)

    def counted(function):
        return lambda x: calls.append(function) or function(x)

    arguments = (counted(problem.forward), y, problem.starts[0])
    result = rtr.solve(*arguments, delta=1e-3, jacobian=counted(problem.jacobian), method="bayes")
    assert (result.nfev, result.njev) == (calls.count(problem.forward), calls.count(problem.jacobian))
    assert result.residual_norm == pytest.approx(np.linalg.norm(problem.forward(result.x) - y))
    first = rtr.solve(*arguments, delta=1e-3, jacobian=problem.jacobian, method="artr")
    assert_array_equal(result.iterates, first.iterates)
    assert result.nfev > first.nfev


def test_a_success_meets_the_discrepancy_principle_also_where_the_noise_is_larger_by_chance(deblur):
    results = [deblur(np.exp, seed=seed, noise=2.25e-3, sigma=2e-3)[0] for seed in range(8)]
    assert any(result.converged for result in results)
    for result in results:
        assert not result.converged or result.residual_norm <= result.tau * result.delta
        assert ((result.lower <= result.x) & (result.x <= result.upper)).all()


def test_too_low_a_noise_level_is_no_success_and_does_not_narrow_the_band(deblur):
    low, right = deblur(np.exp, sigma=2e-4)[0], deblur(np.exp)[0]
    assert (low.status, low.converged) == (Status.NOISE_FLOOR, False)
    assert np.mean(low.upper - low.lower) == pytest.approx(np.mean(right.upper - right.lower), rel=0.3)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"max_iter": 1}, "were not fitted"),
        ({"callback": lambda now: True}, "were not fitted"),
        ({"sigma": 100}, "add nothing to the start"),
        ({"grid": np.linspace(0, 1, 5)}, "at least 8 values"),
    ],
)
def test_where_it_cannot_apply_it_says_why_and_gives_the_result_of_adaptive_rtr(deblur, options, reason):
    result, first = deblur(np.exp, **options)[0], deblur(np.exp, method="artr", **options)[0]
    assert reason in result.message
    assert result.lower is result.upper is result.draws is result.favoured is None
    assert result.status is first.status
    assert_array_equal(result.x, first.x)


def test_exact_data_get_no_band():
    result = rtr.solve(np.exp, np.arange(1.0, 11), np.zeros(10), delta=0, method="bayes")
    assert "exact" in result.message
    assert result.lower is None
    assert_allclose(result.x, np.log(np.arange(1, 11)), atol=1e-9)


def test_too_large_a_problem_gets_no_band():
    from scipy.sparse import eye_array

    n = 120_000
    options = {"sigma": 0.1, "jacobian": lambda x: eye_array(n), "norm": "euclidean", "method": "bayes"}
    result = rtr.solve(lambda x: x, rtr.add_noise(np.ones(n), 0.1 * np.sqrt(n)), np.zeros(n), **options)
    assert result.converged
    assert "too large" in result.message


def test_the_time_limit_ends_the_averaging_too(deblur, monkeypatch):
    first = deblur(np.exp, method="artr")[0]
    calls, clock = [], time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: clock() + 1000 * (len(calls) > first.njev + 1))
    result = deblur(np.exp, max_time=500, wrap=lambda matrix: calls.append(1) or matrix)[0]
    assert "time ran out" in result.message
    assert result.lower is None
    assert_array_equal(result.x, first.x)


def test_a_jacobian_that_fails_in_the_averaging_costs_only_the_band(deblur):
    first, calls = deblur(np.exp, method="artr")[0], []

    def failing(matrix):
        calls.append(1)
        return matrix * np.nan if len(calls) > first.njev else matrix

    result = deblur(np.exp, wrap=failing)[0]
    assert "not finite" in result.message
    assert_array_equal(result.x, first.x)
