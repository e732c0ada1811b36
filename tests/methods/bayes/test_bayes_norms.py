"""What "bayes" makes of the caller's norm."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist

import rtr


def scattered(n):
    """Returns a problem on n random points of a square, its true solution, and a Matérn precision matrix."""
    random = np.random.default_rng(3)
    points, detectors = random.uniform(size=(n, 2)), random.uniform(size=(70, 2))
    matrix = np.exp(-4 * cdist(detectors, points)) / n
    truth = np.maximum(np.sin(4 * points[:, 0]) * np.cos(2 * points[:, 1]), 0)
    delta = 0.01 * norm(matrix @ truth)
    distances = 4 * cdist(points, points)
    precision = np.linalg.inv((1 + distances) * np.exp(-distances) + 1e-5 * np.eye(n))
    problem = {
        "forward": matrix,
        "y": rtr.add_noise(matrix @ truth, delta),
        "x0": np.zeros(n),
        "delta": delta,
    }
    return problem, truth, (precision + precision.T) / 2


@pytest.mark.parametrize(("n", "bounds"), [(90, None), (90, (0, None)), (250, None), (250, (0, None))])
def test_a_norm_matrix_is_the_prior_on_a_mesh(n, bounds):
    problem, truth, precision = scattered(n)
    result = rtr.solve(**problem, method="bayes", norm=precision, bounds=bounds)
    assert "norm matrix" in result.favoured
    assert norm(result.x - truth) < 1.2 * norm(result.iterates[-1] - truth)
    assert np.mean((result.lower <= truth) & (truth <= result.upper)) > 0.8


def test_with_a_norm_matrix_neither_its_scale_nor_the_order_of_the_unknowns_matters():
    problem, _, precision = scattered(90)
    order = np.random.default_rng(0).permutation(90)
    plain = rtr.solve(**problem, method="bayes", norm=precision)
    problem["forward"] = problem["forward"][:, order]
    shuffled = rtr.solve(**problem, method="bayes", norm=1e8 * precision[np.ix_(order, order)])
    for name in ("x", "lower", "upper"):
        assert_allclose(getattr(shuffled, name), getattr(plain, name)[order], atol=1e-4)


def test_too_large_a_norm_matrix_gives_the_result_of_adaptive_rtr(deblur):
    result, _ = deblur(np.exp, np.linspace(0, 1, 1100), norm=sparse.eye_array(1100))
    assert "norm matrix" in result.message
    assert result.lower is None
    assert_array_equal(result.x, result.iterates[-1])


@pytest.mark.parametrize("name", ["euclidean", "l2"])
@pytest.mark.parametrize("n", [40, 250])
def test_a_norm_without_derivatives_on_a_mesh_gives_the_result_of_adaptive_rtr(name, n):
    result = rtr.solve(**scattered(n)[0], method="bayes", norm=name)
    assert "neighbouring values of x are unrelated" in result.message
    assert result.lower is None
    assert_array_equal(result.x, result.iterates[-1])


@pytest.mark.parametrize("name", ["euclidean", "l2", "h1"])
@pytest.mark.parametrize("problem", ["P1", "P2", "P3", "P4"])
def test_a_curve_keeps_its_band_in_every_named_norm(name, problem, solve_paper):
    assert solve_paper(problem, method="bayes", norm=name).lower is not None
