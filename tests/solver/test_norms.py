import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import rtr
from rtr.core.norms import make_metric


@pytest.mark.parametrize("n", [400, 20_000])
@pytest.mark.parametrize(("norm", "order"), [("l2", None), ("h1", 1), ("h2", 2)])
def test_a_sobolev_norm_matches_its_integral(norm, order, n):
    wave = np.sin(2 * np.pi * np.linspace(0, 1, n))
    expected = 0.5 + (0 if order is None else (0.3 * 2 * np.pi) ** (2 * order) / 2)
    assert np.sum(make_metric(norm, n, 0.3).forward(wave) ** 2) / (n - 1) == pytest.approx(expected, rel=1e-4)


def test_the_factor_keeps_its_digits_where_the_matrix_itself_cannot():
    line = np.linspace(0, 1, 50_000)
    metric, free = make_metric("h2", line.size, 0.15), line > 0
    assert np.sum(metric.forward(line) ** 2) / (line.size - 1) == pytest.approx(1 / 3, rel=1e-5)
    assert np.sum(metric.restricted(free).forward(line[free]) ** 2) / (line.size - 1) == pytest.approx(
        1 / 3, rel=1e-5
    )
    assert_allclose(metric.back(metric.forward(line)), line, atol=1e-6)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("norm", ["l2", "h1", "h2"])
def test_smooth_norms_accept_very_few_unknowns(norm, n):
    result = rtr.solve(np.exp, np.arange(2, 2 + n), np.zeros(n), delta=1e-6, method="artr", norm=norm)
    assert_allclose(result.x, np.log(np.arange(2, 2 + n)), atol=1e-5)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_array])
def test_a_norm_matrix_acts_as_a_change_of_variables(method, kind, solve_paper):
    problem = rtr.paper_problem("P3", 20)
    root = 2 * np.eye(20) - np.eye(20, k=1) + 0.3 * np.eye(20, k=3)
    inverse = np.linalg.inv(root)
    direct = solve_paper("P3", n=20, method=method, norm=kind(root.T @ root))
    changed = solve_paper(
        "P3",
        n=20,
        method=method,
        norm="euclidean",
        forward=lambda z: problem.forward(inverse @ z),
        jacobian=lambda z: problem.jacobian(inverse @ z) @ inverse,
        x0=root @ problem.starts[0],
    )
    assert_allclose(direct.x, inverse @ changed.x, rtol=1e-6)


@pytest.mark.parametrize("norm", ["l2", "h1", "h2"])
def test_a_weighted_norm_mends_the_ends_of_p1(norm, solve_paper):
    problem = rtr.paper_problem("P1")
    plain, weighted = (solve_paper("P1", start=3, method="rlm", norm=name).x for name in ("euclidean", norm))
    assert np.abs(plain - problem.solutions[0]).max() > 1
    assert np.abs(weighted - problem.nearest_solution(weighted)).max() < 0.2


def test_sigma_weights_the_residual_and_sets_delta(method, solve_paper):
    problem, sigma = rtr.paper_problem("P3"), np.geomspace(1e-3, 5e-3, 64)
    y = problem.y + sigma * rtr.add_noise(np.zeros(64), 8)
    result = solve_paper("P3", y=y, delta=None, sigma=sigma, method=method)
    by_hand = solve_paper(
        "P3",
        forward=lambda x: problem.forward(x) / sigma,
        jacobian=lambda x: problem.jacobian(x) / sigma[:, None],
        y=y / sigma,
        delta=8,
        method=method,
    )
    assert (result.converged, result.delta) == (True, 8)
    assert_allclose(result.x, by_hand.x, rtol=1e-6)


@pytest.mark.parametrize("norm", ["l2", "h1", "h2"])
@pytest.mark.parametrize("start", range(4))
def test_rtr_in_a_smooth_norm_is_accurate_at_the_ends_from_every_start(norm, start):
    p = rtr.paper_problem("P1")
    x = rtr.solve(
        p.forward, rtr.add_noise(p.y, 1e-2), p.starts[start], delta=1e-2, jacobian=p.jacobian, norm=norm
    ).x
    assert np.abs(x - p.solutions[0]).max() < 0.1
