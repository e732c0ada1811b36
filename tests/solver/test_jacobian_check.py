import doctest

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import rtr
from rtr.solver.jacobian_check import check as jacobian_check
from rtr.solver.jacobian_check.check import check_jacobian

KINDS = [np.asarray, sparse.csr_array, aslinearoperator]


def mixture(m, n, x_unit=1.0, y_unit=1.0):
    """F = A exp(x), its Jacobian, and an x."""
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(m, n)) * np.reshape(y_unit, (-1, 1))
    return (
        lambda x: matrix @ np.exp(x / x_unit),
        lambda x: matrix * np.exp(x / x_unit) / x_unit,
        rng.normal(size=n) * x_unit,
    )


def scaled(jacobian, index, factor):
    def wrong(x):
        matrix = jacobian(x)
        matrix[index] *= factor
        return matrix

    return wrong


def test_the_docstrings_example_holds():
    assert doctest.testmod(jacobian_check) == (0, 1)


@pytest.mark.parametrize("n", [6, 150])
@pytest.mark.parametrize("start", [1, 0, 1e-17])
@pytest.mark.parametrize(("x_unit", "y_unit"), [(1, 1), (1e-12, 1e9), (1e12, 1e-30), (1e-8, 1e-8)])
def test_the_verdict_needs_no_units(n, start, x_unit, y_unit):
    forward, jacobian, x = mixture(9, n, x_unit, y_unit)
    if start == 1e-17:
        x[3] *= start
    else:
        x *= start
    assert check_jacobian(forward, jacobian, x)
    report = check_jacobian(forward, scaled(jacobian, np.s_[:, 3], 1.05), x)
    assert not report.ok
    assert "in column 3," in str(report)
    assert "1.05 times" in repr(report)


@pytest.mark.parametrize("n", [6, 150])
def test_small_rows_and_columns_are_not_hidden_by_large_ones(n):
    forward, jacobian, x = mixture(9, n, np.geomspace(1e-6, 1e6, n), np.geomspace(1e-5, 1e5, 9))
    assert check_jacobian(forward, jacobian, x)
    assert "column 0, in row 0." in str(check_jacobian(forward, scaled(jacobian, (0, 0), 2), x))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [8, 120])
@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda j: j, "agrees"),
        (lambda j: -j, "wrong sign"),
        (lambda j: j / 2, "constant factor, 0.5 times"),
        (lambda j: j.T, "transposed"),
        (lambda j: j[1:], "must have shape"),
        (lambda j: 0 * j, "is zero"),
        (lambda j: j * (np.arange(len(j)) != 5), "Column 5 is zero"),
        (lambda j: j * np.where(np.arange(len(j)) == 2, 3, 1)[:, None], "in row 2."),
        (lambda j: j * np.where(np.arange(len(j)) == 2, np.nan, 1)[:, None], "not finite in row 2"),
    ],
)
def test_the_report_names_the_mistake(kind, n, spoil, words):
    forward, jacobian, x = mixture(n, n)
    report = check_jacobian(forward, lambda x: kind(spoil(jacobian(x))), x)
    assert words in report.message
    assert report.ok == (words == "agrees")


def test_an_image_flattened_in_the_wrong_order_is_named():
    forward, jacobian, x = mixture(5, 12)
    image, flat = x.reshape(3, 4), lambda x: x.ravel("F")
    assert "x in Fortran order" in str(
        check_jacobian(lambda x: forward(flat(x)), lambda x: jacobian(flat(x)), image)
    )


@pytest.mark.parametrize(
    ("adjoint", "words"),
    [(np.conj, "adjoint is right"), (np.asarray, "adjoint is wrong"), (None, "without an adjoint")],
)
def test_the_adjoint_of_a_large_complex_operator_is_checked_in_a_few_evaluations(adjoint, words):
    n, calls = 20_000, []
    phases = np.exp(1j * np.arange(n))

    def forward(x):
        calls.append(1)
        return phases * np.sin(x)

    def jacobian(x):
        derivatives = phases * np.cos(x)
        return LinearOperator(
            (n, n), lambda v: derivatives * v, adjoint and (lambda u: adjoint(derivatives) * u)
        )

    assert words in str(check_jacobian(forward, jacobian, np.linspace(0, 1, n)))
    assert len(calls) < 20


@pytest.mark.parametrize(
    ("forward", "derivative", "x"),
    [
        (np.abs, np.sign, [0, 1, -2]),
        (lambda x: np.maximum(x, 0), lambda x: 1.0 * (x > 0), [0, 1, -2]),
        (lambda x: x**3, lambda x: 3 * x**2, [0, 0]),
        (lambda x: x**1.5, lambda x: 1.5 * x**0.5, [0, 1]),
        (lambda x: x + np.sin(x), lambda x: 1 + np.cos(x), [1e8, 3e5]),
        (lambda x: 1e9 + np.sin(x), np.cos, [1, 2]),
        (lambda x: np.exp(x.astype(np.float32)), np.exp, np.linspace(-1, 2, 40)),
        (np.tanh, lambda x: np.cosh(x) ** -2, [0.5, 30]),
    ],
)
def test_a_right_jacobian_of_an_awkward_function_passes(forward, derivative, x):
    assert check_jacobian(forward, lambda x: np.diag(derivative(x)), x).ok


def test_a_function_too_noisy_to_check_is_not_called_right_or_wrong():
    noise = np.random.default_rng(0).normal
    report = check_jacobian(lambda x: np.sin(x) + noise(size=3), lambda x: np.diag(np.cos(x)), np.ones(3))
    assert not report
    assert "cannot be checked" in report.message


@pytest.mark.parametrize("spoil", [np.negative, lambda j: 50 * j, lambda j: j[:, ::-1]])
@pytest.mark.parametrize("bounds", [None, (0, None)])
def test_a_run_that_fails_on_a_wrong_jacobian_says_so(method, spoil, bounds):
    forward, jacobian, x = mixture(30, 5)
    seen = []

    def watched(x):
        seen.append(x.min())
        return forward(x)

    options = {"delta": 1e-6, "method": method, "bounds": bounds, "max_iter": 8}
    result = rtr.solve(watched, forward(abs(x)), 0 * x, jacobian=lambda x: spoil(jacobian(x)), **options)
    assert "The Jacobian is wrong" in result.message
    assert len(seen) <= result.nfev + 13
    assert bounds is None or min(seen) >= 0


def test_a_run_that_fails_on_a_wrong_adjoint_says_so():
    matrix = np.random.default_rng(0).normal(size=(20, 20))
    wrong = LinearOperator((20, 20), matrix.dot, lambda u: -u @ matrix)
    result = rtr.solve(wrong, np.ones(20), np.zeros(20), delta=1e-3, max_iter=10)
    assert "adjoint is wrong" in result.message


@pytest.mark.parametrize("name", ["P1", "P2", "P3", "P4"])
def test_a_failure_with_a_right_jacobian_does_not_blame_it(name, method, solve_paper):
    result = solve_paper(name, n=24, delta=1e-7, method=method, max_iter=30)
    assert not result.converged
    assert "Jacobian is wrong" not in result.message


def test_a_success_costs_no_further_evaluation():
    calls = []
    result = rtr.solve(
        lambda x: calls.append(1) or np.exp(x), [2], [0], delta=1e-3, jacobian=lambda x: [np.exp(x)]
    )
    assert (result.converged, len(calls)) == (True, result.nfev)
