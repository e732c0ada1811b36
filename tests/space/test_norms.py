import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import rtr
from rtr.core.bands import block_qr
from rtr.methods import METHODS
from rtr.space.unknown import describe


def make_metric(norm, shape, length, grid=None):
    return describe(np.zeros(shape), grid).metric(norm, length)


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


# The priors of bayes, and the weights of edges, are on x itself.
@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("bayes", "edges")])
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


def squared(metric, values):
    return np.sum(metric.forward(values.ravel()) ** 2)


@pytest.mark.parametrize("exponent", [1, 1.7])
@pytest.mark.parametrize("shape", [(300,), (50, 70), (70, 50), (1, 300), (14, 12, 13)])
@pytest.mark.parametrize(("norm", "order"), [("l2", None), ("h1", 1), ("h2", 2)])
def test_a_norm_matches_its_integral_on_any_grid(norm, order, shape, exponent):
    axes = [np.linspace(0, 1, size) ** exponent for size in shape]
    rates = [0.8, -0.5, 0.3][: len(shape)]
    values = np.exp(sum(rate * s for rate, s in zip(rates, np.ix_(*axes), strict=True)))
    rates = np.array(rates)[np.array(shape) > 1]
    expected = np.prod(np.expm1(2 * rates) / (2 * rates)) * (1 + (rates @ rates) ** order if order else 1)
    metric = make_metric(norm, shape, 1.0, tuple(5 - 3e-7 * axis for axis in axes))
    cells = np.prod([max(size - 1, 1) for size in shape])
    assert squared(metric, values) / cells == pytest.approx(expected, rel=0.05 if len(shape) == 3 else 0.01)


def test_an_even_grid_changes_no_digit(solve_paper):
    given = solve_paper(method="artr", grid=0.3 + 0.1 * np.arange(64))
    assert (given.x == solve_paper(method="artr").x).all()


@pytest.mark.parametrize("shape", [(5, 8), (8, 5), (2, 2), (3, 5, 4)])
def test_the_operations_of_an_images_norm_agree_with_its_matrix(shape):
    rng, n = np.random.default_rng(0), np.prod(shape)
    metric = make_metric("h2", shape, 0.3)
    matrix = np.array([metric.apply(unit) for unit in np.eye(n)])
    for _ in range(2):
        step = rng.normal(size=len(matrix))
        assert squared(metric, step) == pytest.approx(step @ matrix @ step)
        assert_allclose(metric.back(metric.forward(step)), step)
        assert_allclose(metric.back(metric.back_transposed(matrix)), np.eye(len(matrix)), atol=1e-10)
        free = np.arange(len(matrix)) % 3 != 1
        metric, matrix = metric.restricted(free), matrix[free][:, free]


@pytest.mark.parametrize(
    ("shape", "grid"),
    [((40, 40), None), ((200,), np.geomspace(1e-6, 1, 200)), ((30, 30), [np.geomspace(1e-6, 1, 30)] * 2)],
)
def test_a_very_stiff_norm_still_solves(shape, grid):
    n = np.prod(shape)
    options = {"delta": 1e-3, "method": "artr", "length_scale": 900, "grid": grid}
    result = rtr.solve(np.full((1, n), 1 / n), [2.0], np.zeros(shape), **options)
    assert result.converged
    assert np.isfinite(result.x).all()


def test_a_line_on_an_uneven_grid_is_smooth_only_if_the_grid_is_given():
    grid = np.linspace(0, 1, 60) ** 3
    samples = np.eye(60)[[0, 59]]
    options = {"delta": 1e-6, "method": "artr", "length_scale": 3}
    assert_allclose(rtr.solve(samples, [0, 1], 0 * grid, grid=grid, **options).x, grid, atol=1e-3)
    assert np.abs(rtr.solve(samples, [0, 1], 0 * grid, **options).x - grid).max() > 0.3


@pytest.mark.parametrize("bounds", [None, (0, 0.8)])
def test_turning_an_image_turns_the_result(bounds):
    rng, (s, t) = np.random.default_rng(0), np.ix_(np.linspace(0, 1, 9), np.linspace(0, 1, 14))
    truth, views = np.clip(np.sin(3 * s + 2 * t), 0, 0.8), rng.normal(size=(40, 9, 14))
    y = rtr.add_noise(np.tensordot(views, truth), 0.3)
    options = {"delta": 0.3, "method": "artr", "bounds": bounds}
    upright = rtr.solve(views.reshape(40, -1), y, np.zeros((9, 14)), **options)
    turned = rtr.solve(views.transpose(0, 2, 1).reshape(40, -1), y, np.zeros((14, 9)), **options)
    assert_allclose(turned.x.T, upright.x, atol=1e-6)
    assert np.linalg.norm(upright.x - truth) < 0.15 * np.linalg.norm(truth)


@pytest.mark.parametrize("n", [3, 16, 17, 5000])
@pytest.mark.parametrize("holes", [False, True])
def test_the_factor_by_blocks_gives_the_norm_of_a_constant_however_stiff_the_norm_is(n, holes):
    curvature = 1e7 * sparse.diags_array([1.0, -2, 1], offsets=range(3), shape=(n - 2, n))
    root = sparse.vstack([sparse.eye_array(n), curvature]).tocsr()
    root = root[:, np.arange(n) % 40 < 15] if holes else root
    bands = block_qr(root, 2)
    factor = sparse.dia_array((bands, [2, 1, 0]), shape=(root.shape[1],) * 2)
    for step in (np.ones(root.shape[1]), np.cos(np.arange(root.shape[1]))):
        assert np.linalg.norm(factor @ step) == pytest.approx(np.linalg.norm(root @ step), rel=1e-7)


@pytest.mark.parametrize(("n", "order", "unit"), [(40, 1, 1), (40, 2, 1e9), (300, 2, 1e-9), (64, 3, 1)])
@pytest.mark.parametrize("method", ["rtr", "artr"])
def test_the_semidefinite_norm_of_a_difference_matrix_smooths(method, n, order, unit):
    s = np.linspace(0, 1, n)
    blur, truth = np.exp(-(((np.linspace(0, 1, 50)[:, None] - s) / 0.1) ** 2)) / n, 1 + s + np.sin(4 * s)
    differences = np.diff(np.eye(n), order, axis=0)
    y, options = rtr.add_noise(blur @ truth, 0.01), {"delta": 0.01, "method": method}
    smooth, plain = (
        rtr.solve(blur, y, 0 * s, norm=norm, **options)
        for norm in (unit * differences.T @ differences, "euclidean")
    )
    assert smooth.converged
    assert np.linalg.norm(smooth.x - truth) < np.linalg.norm(plain.x - truth)
