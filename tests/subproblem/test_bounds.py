from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import gaussian_filter
from scipy.optimize import least_squares
from scipy.sparse.linalg import LinearOperator

import rtr


@cache
def well_posed_fit(seed):
    """F, the data, and SciPy's solution within the bounds (0, 0.4)."""
    rng = np.random.default_rng(seed)
    matrix, y = rng.standard_normal((24, 5)), 3 * rng.standard_normal(24)

    def forward(x):
        return matrix @ np.sinh(x)

    tight = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}
    return forward, y, least_squares(lambda x: forward(x) - y, np.full(5, 0.1), bounds=(0, 0.4), **tight)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("delta", [0, 1e-9])
def test_a_bounded_well_posed_fit_agrees_with_scipy(method, seed, delta):
    forward, y, expected = well_posed_fit(seed)
    result = rtr.solve(forward, y, np.zeros(5), delta=delta, bounds=(0, 0.4), method=method, norm="euclidean")
    assert expected.active_mask.any()
    assert result.converged == (delta == 0)
    assert_allclose(result.x, expected.x, atol=1e-5)


@pytest.mark.parametrize("norm", ["euclidean", "h2"])
@pytest.mark.parametrize("method", ["tr", "artr"])
def test_bounded_rosenbrock_ends_on_the_bound(method, norm):
    options = {"delta": 0, "bounds": (None, [0.5, np.inf]), "method": method, "norm": norm}
    result = rtr.solve(lambda x: [10 * (x[1] - x[0] ** 2), 1 - x[0]], [0, 0], [-1.2, 1], **options)
    assert result.converged
    assert_allclose(result.x, [0.5, 0.25], atol=1e-6)


@pytest.mark.parametrize("with_jacobian", [True, False])
def test_f_is_never_evaluated_outside_and_may_start_on_a_bound(method, with_jacobian, solve_paper):
    problem, points = rtr.paper_problem("P2", 16), []
    lower, upper = np.full(16, -0.3), np.zeros(16)

    def forward(x):
        points.append(x)
        return problem.forward(x)

    options = {"jacobian": problem.jacobian if with_jacobian else None, "method": method, "max_iter": 40}
    result = solve_paper(n=16, forward=forward, bounds=(lower, upper), **options)
    assert np.min(points) == -0.3
    assert np.max(points) == 0
    assert result.residual_norm < 0.1 * result.residual_norms[0]


@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
def test_equal_bounds_pin_a_value(method, subproblem, solve_paper):
    lower, upper = np.full(64, -np.inf), np.full(64, np.inf)
    lower[[0, 30]] = upper[[0, 30]] = 1
    result = solve_paper("P3", bounds=(lower, upper), method=method, subproblem=subproblem)
    assert result.converged
    assert_array_equal(result.iterates[:, [0, 30]], 1)


@pytest.mark.parametrize("delta", [1e-2, "auto"])
def test_pinning_everything_leaves_nothing_to_do(method, delta, solve_paper):
    result = solve_paper("P3", bounds=(2, 2), delta=delta, method=method)
    assert (result.converged, result.iterations) == (False, 0)


@pytest.mark.parametrize("options", [{}, {"jacobian": None, "n": 16}, {"subproblem": "krylov"}])
def test_bounds_that_are_never_touched_change_nothing(method, options, solve_paper):
    free, bounded = (solve_paper("P3", method=method, bounds=box, **options) for box in (None, (-50, 50)))
    assert_array_equal(bounded.iterates, free.iterates)


def test_a_true_bound_helps_with_a_jump(solve_paper):
    truth = rtr.paper_problem("P4").solutions[0]
    free, bounded = (solve_paper("P4", noise=1e-4, method="artr", bounds=box) for box in (None, (0, 1)))
    assert bounded.converged
    assert np.linalg.norm(bounded.x - truth) < np.linalg.norm(free.x - truth)


@pytest.mark.parametrize("delta", [1e-2, "auto"])
@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
def test_bounds_that_block_the_fit_are_blamed_and_not_the_noise(delta, subproblem, solve_paper):
    result = solve_paper(method="artr", bounds=(-0.2, 0), delta=delta, subproblem=subproblem)
    assert result.status in (rtr.Status.STATIONARY, rtr.Status.STALLED)
    assert "bounds hold back" in result.message
    assert_array_equal(result.x, result.iterates[-1])
    assert result.iterations == result.history.accepted.sum() == len(result.residual_norms) - 1


@pytest.mark.parametrize("norm", ["h2", "euclidean"])
@pytest.mark.parametrize("noise", [{"sigma": 1e-4}, {"delta": "auto"}])
def test_a_fit_that_the_bounds_keep_above_the_floor_does_not_chase_the_noise(norm, noise):
    s, t = np.linspace(0, 1, 64), np.linspace(0, 1, 1000)[:, None]
    blur, truth = np.exp(-(((t - s) / 0.06) ** 2)) / 64, np.exp(-(((s - 0.4) / 0.06) ** 2))
    for seed in range(4):
        y = blur @ truth + np.random.default_rng(seed).normal(0, 1e-4, 1000)
        result = rtr.solve(blur, y, 0 * s, bounds=(0, None), method="artr", norm=norm, **noise)
        assert result.converged
        assert np.linalg.norm(result.x - truth) < 0.05 * np.linalg.norm(truth)


@pytest.mark.parametrize("shape", [(3000,), (36, 36)])
def test_active_bounds_with_a_smooth_norm_take_few_products_on_a_fine_grid(shape):
    squares = sum((axis - 0.4) ** 2 for axis in np.meshgrid(*(np.linspace(0, 1, n) for n in shape)))
    truth, products = np.maximum(1 - squares / 0.05, 0), []

    def blur(values):
        products.append(1)
        return gaussian_filter(values.reshape(shape), shape[0] / 30, mode="constant").ravel()

    operator = LinearOperator((truth.size, truth.size), blur, blur, dtype=float)
    delta = 0.01 * np.linalg.norm(blur(truth))
    y, options = rtr.add_noise(blur(truth), delta), {"delta": delta, "method": "artr"}
    free = rtr.solve(operator, y, 0 * truth, **options)
    unbounded = len(products)
    bounded = rtr.solve(operator, y, 0 * truth, bounds=(0, None), **options)
    assert bounded.converged
    assert bounded.x.min() == 0
    assert np.linalg.norm(bounded.x - truth) < np.linalg.norm(free.x - truth)
    assert len(products) < 10 * unbounded
