"""What holds for every method."""

import math
import time
from itertools import count

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import rtr
from rtr import Status
from rtr.methods import METHODS
from rtr.methods.rtr import RegularizingTrustRegion


def test_it_stops_at_the_first_iterate_that_meets_the_discrepancy_principle(method, solve_paper):
    problem = rtr.paper_problem("P3")
    result = solve_paper("P3", method=method)
    residual = np.linalg.norm(problem.forward(result.x) - rtr.add_noise(problem.y, 1e-2, seed=0))
    assert result.status is Status.DISCREPANCY
    assert result.residual_norm == pytest.approx(residual)
    first_run = result.residual_norms[: result.iterations + 1 - METHODS[method].reruns]
    assert max(residual, first_run[-1]) <= result.tau * 1e-2 < first_run[:-1].min()


def test_the_record_accounts_for_every_evaluation(loop_method):
    problem, points = rtr.paper_problem("P4"), []

    def forward(x):
        points.append(x)
        return problem.forward(x)

    y = rtr.add_noise(problem.y, 1e-4)
    options = {"delta": 1e-4, "jacobian": problem.jacobian, "method": loop_method, "max_iter": 60}
    result = rtr.solve(forward, y, problem.starts[3], **options)
    history = result.history
    assert result.nfev == len(points) == len(history) + 1
    assert_allclose(history.residual_norm, [np.linalg.norm(problem.forward(x) - y) for x in points[1:]])
    assert_array_equal(result.iterates[1:], np.array(points[1:])[history.accepted])
    for trial, x in zip(result.trials, points[1:], strict=True):
        base = result.iterates[trial.iteration]
        residual = problem.forward(base) - y
        linear = np.linalg.norm(residual + problem.jacobian(base) @ (x - base))
        before = np.linalg.norm(residual)
        assert trial.q == pytest.approx(linear / before)
        assert trial.rho == pytest.approx((before**2 - trial.residual_norm**2) / (before**2 - linear**2))


@pytest.mark.parametrize("shape", [(30, 4), (4, 30), (1, 1)])
def test_the_system_need_not_be_square_nor_come_with_a_jacobian(method, shape):
    matrix = np.random.default_rng(0).standard_normal(shape)
    y = np.sinh(matrix @ np.full(shape[1], 0.1))
    result = rtr.solve(lambda x: np.sinh(matrix @ x), y, np.zeros(shape[1]), delta=1e-3, method=method)
    assert result.converged
    assert np.linalg.norm(np.sinh(matrix @ result.x) - y) <= 1.5e-3


@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300])
def test_a_trial_point_where_f_is_not_finite_is_rejected(method, bad):
    calls = count()

    def forward(x):
        return np.full(2, bad) if next(calls) in (1, 2) else x

    result = rtr.solve(forward, [1, 2], [0, 0], delta=1e-3, jacobian=lambda x: np.eye(2), method=method)
    assert result.converged
    assert [trial.accepted for trial in result.trials[:3]] == [False, False, True]
    assert "not finite" in result.trials[0].note


def test_an_overflow_in_the_math_module_counts_as_not_finite(method):
    result = rtr.solve(lambda x: [math.exp(x[0])], [50], [-6], delta=1e-3, method=method)
    assert result.residual_norm == pytest.approx(abs(math.exp(result.x[0]) - 50))


def test_f_finite_only_at_the_start_is_a_stall(method):
    def forward(x):
        return x * np.nan if x.any() else x

    result = rtr.solve(forward, [1, 2], [0, 0], delta=0, jacobian=lambda x: np.eye(2), method=method)
    assert result.status is Status.STALLED
    assert_array_equal(result.x, [0, 0])


def test_a_jacobian_that_stops_being_finite_ends_the_run(method):
    def jacobian(x):
        return np.full((2, 2), np.nan) if x.any() else np.diag([1, 0.5])

    result = rtr.solve(lambda x: x * [1, 0.5], [5, 5], [0, 0], delta=1e-3, jacobian=jacobian, method=method)
    assert (result.status, result.iterations) == (Status.BAD_JACOBIAN, 1)


@pytest.mark.parametrize("delta", [1e-2, 0, "auto"])
@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
def test_a_zero_gradient_is_no_success(method, delta, subproblem, solve_paper):
    result = solve_paper("P3", x0=np.zeros(64), delta=delta, method=method, subproblem=subproblem)
    assert (result.status, result.converged, result.iterations) == (Status.STATIONARY, False, 0)


@pytest.mark.parametrize("delta", [1e-3, 0])
def test_a_wrong_jacobian_is_no_success(method, delta):
    options = {"delta": delta, "jacobian": lambda x: -np.eye(2), "method": method, "max_iter": 40}
    result = rtr.solve(lambda x: x, [1, 2], [0, 0], **options)
    assert not result.converged
    assert np.isfinite(result.x).all()


@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
def test_a_rank_deficient_jacobian_gives_the_nearest_solution(method, subproblem):
    matrix = np.outer([1.0, 2, 3], [1, 1, 0])
    options = {"delta": 1e-6, "method": method, "norm": "euclidean", "subproblem": subproblem}
    result = rtr.solve(lambda x: matrix @ x, [2, 4, 6], [0, 0, 7], jacobian=lambda x: matrix, **options)
    assert result.converged
    in_given_norm = result.iterates[-1 - METHODS[method].reruns] if METHODS[method].reruns else result.x
    assert_allclose(in_given_norm, [1, 1, 7], atol=1e-5)


@pytest.mark.parametrize("jacobian", [None, lambda x: np.diag(np.exp(x))])
def test_a_start_of_1e_minus_18_moves(method, jacobian):
    result = rtr.solve(np.exp, [2, 3], [1e-18, 1e-18], delta=1e-5, jacobian=jacobian, method=method)
    assert_allclose(result.x, np.log([2, 3]), atol=1e-4)


def test_a_start_of_1e_minus_18_next_to_a_zero_jacobian_is_judged_honestly(method, solve_paper):
    result = solve_paper("P3", x0=np.full(64, 1e-18), method=method, max_iter=40)
    assert np.isfinite(result.x).all()
    assert result.converged == (result.residual_norm <= result.tau * 1e-2)


def test_a_start_that_already_fits_is_returned_with_that_news(method, solve_paper):
    result = solve_paper(delta=100, method=method)
    assert (result.status, result.converged, result.nfev, result.njev) == (Status.START_FITS, True, 1, 0)
    assert "already fits" in result.message
    assert result.history.empty


def test_a_delta_that_cannot_be_reached_ends_at_the_least_squares_solution(method):
    result = rtr.solve(lambda x: [x[0], x[0]], [0, 2], [5], delta=1e-3, method=method)
    assert not result.converged
    assert result.x == pytest.approx(1, abs=1e-5)


def test_an_ill_posed_problem_with_too_low_a_delta_is_no_success(method, solve_paper):
    result = solve_paper("P3", n=24, delta=1e-9, method=method, max_iter=100)
    assert not result.converged
    assert np.isfinite(result.x).all()


def test_exact_data_are_fitted_to_rounding(method):
    result = rtr.solve(np.exp, [2, 3], [0, 0], delta=0, method=method)
    assert result.converged
    assert_allclose(result.x, np.log([2, 3]), rtol=1e-10)


def test_integer_lists_serve_as_arrays(method):
    options = {"delta": 1e-6, "jacobian": lambda x: [[2, 0], [0, 1]], "method": method}
    assert_allclose(rtr.solve(lambda x: [2 * x[0], x[1]], [1, 3], [0, 0], **options).x, [0.5, 3], atol=1e-5)


def test_the_callers_arrays_are_neither_changed_nor_trusted(method):
    y, x0, matrix, buffer = np.array([2.0, 3]), np.zeros(2), np.array([[2.0, 1], [0, 1]]), np.empty(2)
    y.flags.writeable = x0.flags.writeable = matrix.flags.writeable = False

    def careless(x):
        buffer[:] = matrix @ x
        x[:] = np.nan
        return buffer

    for jacobian in (None, lambda x: matrix):
        options = {"jacobian": jacobian, "method": method, "callback": lambda now: now.x.fill(np.nan)}
        assert_allclose(rtr.solve(careless, y, x0, delta=1e-6, **options).x, [-0.5, 3], atol=1e-4)


def test_limits_and_the_callback_end_a_run_without_success(method, solve_paper):
    stops = {
        (Status.MAX_ITER, 2): {"max_iter": 2},
        (Status.CALLBACK, 2): {"callback": lambda now: now.iteration == 2},
        (Status.MAX_TIME, 0): {"max_time": 0},
    }
    for expected, options in stops.items():
        result = solve_paper(noise=1e-4, method=method, **options)
        assert (result.status, result.iterations) == expected
        assert not result.converged


def test_dropping_the_iterates_changes_nothing_else(loop_method, solve_paper):
    kept, dropped = (solve_paper("P3", method=loop_method, keep_iterates=keep) for keep in (True, False))
    assert dropped.iterates is None
    assert_array_equal(dropped.x, kept.iterates[-1])


@pytest.mark.parametrize("options", [{}, {"delta": None, "sigma": 1.25e-3, "bounds": (0.9, 2), "norm": "h1"}])
def test_the_jacobian_may_be_sparse_or_an_operator(loop_method, options, solve_paper):
    jacobian = rtr.paper_problem("P3").jacobian
    dense = solve_paper("P3", method=loop_method, **options)
    for kind in (sparse.csr_matrix, sparse.coo_array, aslinearoperator):
        result = solve_paper("P3", method=loop_method, jacobian=lambda x, k=kind: k(jacobian(x)), **options)
        assert result.converged, kind
        assert_allclose(result.x, dense.x, rtol=1e-2, err_msg=str(kind))


@pytest.mark.parametrize("error", [KeyboardInterrupt, KeyError])
def test_an_interruption_in_the_middle_of_a_move_leaves_the_record_consistent(
    error, monkeypatch, solve_paper
):
    accepted, calls = RegularizingTrustRegion.accepted, count()

    def interrupted(*arguments):
        if next(calls) == 3:
            raise error
        accepted(*arguments)

    monkeypatch.setattr(RegularizingTrustRegion, "accepted", interrupted)
    with pytest.raises(error) as caught:
        solve_paper()
    result = caught.value.result
    assert result.iterations == 3 == result.history.accepted.sum() == len(result.residual_norms) - 1
    assert_array_equal(result.x, result.iterates[-1])


def test_the_time_limit_cuts_a_subproblem_short(method, monkeypatch):
    """The clock advances a second with each product, and the first noise check alone takes dozens."""
    matrix, products = np.tri(300), []
    operator = LinearOperator(
        matrix.shape, lambda p: products.append(p) or matrix @ p, matrix.T.dot, dtype=float
    )
    monkeypatch.setattr(time, "monotonic", lambda: len(products))
    y = rtr.add_noise(matrix @ np.sin(np.arange(300) / 5), 0.1)
    options = {"delta": "auto", "jacobian": lambda x: operator, "method": method, "max_time": 5}
    result = rtr.solve(matrix.dot, y, np.zeros(300), **options)
    assert result.status is Status.MAX_TIME
    assert len(products) <= 7
