import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import rtr

S = np.linspace(0, 1, 12)
BLUR = np.exp(-(((S[:, None] - S) / 0.1) ** 2))
WAVES = np.exp(3j * np.outer(np.arange(8), S))
KINDS = [np.asarray, sparse.csr_array, sparse.coo_matrix, aslinearoperator]


def cubed(x):
    return BLUR @ x**3


def test_a_function_a_start_and_a_solution_make_a_problem():
    problem = rtr.make_problem(cubed, 1, solution=1 + S, name="My rod")
    assert_array_equal(problem.y, cubed(1 + S))
    assert_array_equal(problem.starts, [np.ones(12)])
    assert_array_equal(problem.grid, S)
    assert_array_equal(problem.points, np.arange(12))
    assert (problem.name, problem.measured, problem.jacobian) == ("My rod", False, None)
    assert problem.start_titles == ("constant 1",)


def test_measured_data_are_kept_as_they_are():
    problem = rtr.make_problem(cubed, np.ones(12), y=S, sigma=0.1)
    assert_array_equal(problem.y, S)
    assert_array_equal(problem.sigma, np.full(12, 0.1))
    assert (problem.measured, problem.solutions, problem.delta) == (True, (), None)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("offset", [0, 1e4])
def test_the_default_noise_is_about_a_hundredth_of_what_the_start_leaves(unit, offset):
    problem = rtr.make_problem(lambda x: unit * (offset + BLUR @ x), 0, solution=S)
    assert problem.delta == pytest.approx(0.01 * unit * np.linalg.norm(BLUR @ S), rel=0.35)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("matrix", [BLUR, WAVES], ids=["real", "complex"])
def test_a_matrix_with_masked_data_becomes_a_real_operator_and_its_adjoint(kind, matrix):
    y = np.ma.masked_invalid(np.where(np.arange(len(matrix)) == 2, np.nan, matrix @ S))
    problem = rtr.make_problem(kind(matrix), np.zeros((3, 4)), y=y)
    rows = np.delete(matrix, 2, axis=0)
    expected = np.vstack([rows.real, rows.imag]) if matrix is WAVES else rows
    jacobian = problem.jacobian(problem.starts[0])
    assert_allclose(problem.y, expected @ S, atol=1e-12)
    assert_allclose(problem.forward(S.reshape(3, 4)), problem.y, atol=1e-12)
    assert_allclose(jacobian @ S, problem.y, atol=1e-12)
    assert_allclose(jacobian.T @ problem.y, expected.T @ problem.y, atol=1e-12)
    assert problem.points.shape == problem.y.shape


def test_a_covariance_matrix_loses_the_rows_of_masked_data():
    covariance = 0.5 ** np.abs(np.subtract.outer(np.arange(12), np.arange(12)))
    problem = rtr.make_problem(cubed, np.ones(12), y=np.ma.masked_equal(S, 0), sigma=covariance)
    assert_array_equal(problem.sigma, covariance[1:, 1:])


def test_an_image_has_two_axes_and_sensors_and_can_be_pickled():
    problem = rtr.make_problem(np.square, 1, solution=S.reshape(3, 4), points=[[0.5, 0.2]])
    copy = pickle.loads(pickle.dumps(problem))
    assert [axis.size for axis in copy.grid] == [3, 4]
    assert copy.points.shape == (1, 2)
    assert_array_equal(copy.forward(copy.solutions[0]), S**2)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solution": None}, "solution=, measured data as y="),
        ({"solution": S[:5]}, r"solution has shape \(5,\), but x0"),
        ({"y": S[:5]}, r"forward\(x0\) has shape \(12,\), but y"),
        ({"y": np.where(S == 1, np.nan, S)}, r"y must be finite, but y\[11\] is nan"),
        ({"forward": lambda x: np.log(x - 2)}, r"forward\(x0\) must be finite"),
        ({"forward": lambda x: None}, "must return"),
        ({"forward": "x^2"}, "function or a matrix"),
        ({"forward": BLUR[:, :5]}, "5 columns"),
        ({"grid": S[:5]}, "5 positions"),
        ({"grid": np.ones(12)}, "rise or fall"),
        ({"points": S[:5]}, "points must"),
        ({"delta": -1}, "delta must"),
        ({"delta": 1, "sigma": 1}, "not both"),
        ({"sigma": 1 + S}, "one sigma"),
        ({"bounds": (2, 3)}, "outside the bounds"),
        ({"labels": {"z": "Depth"}}, "a key of labels"),
        ({"labels": {"axes": "Depth"}}, "must be like"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(ValueError, match=message):
        rtr.make_problem(**{"forward": cubed, "x0": np.ones(12), "solution": 1 + S, **changes})


def test_the_papers_starts_say_what_they_are():
    p3, p4 = rtr.paper_problem("P3"), rtr.paper_problem("P4")
    assert (p4.start_labels[0], p4.start_titles[:2]) == ("x0(1,1)", ("line from 1 to 0", "constant 0.5"))
    assert p3.start_titles[0] == "arch, 1 to 1.25"
