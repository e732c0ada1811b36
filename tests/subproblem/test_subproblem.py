import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import LinearOperator

import rtr
from benchmarks.cases import paper_cases
from rtr.objective.residual import Point
from rtr.space.box import Box
from rtr.space.unknown import describe
from rtr.subproblem.memory import SubproblemState
from rtr.subproblem.model import LinearModel

SHAPES = [(12, 12), (40, 9), (7, 25)]


def linear_model(shape, subproblem, norm="euclidean", box=None, inexact=False):
    """A model with singular values from 1 to 1e-6, and the matrix of its norm."""
    rng = np.random.default_rng(0)
    left, _, right = np.linalg.svd(rng.standard_normal(shape), full_matrices=False)
    jacobian = left * np.logspace(0, -6, min(shape)) @ right
    residual = jacobian @ rng.standard_normal(shape[1]) + 1e-3 * rng.standard_normal(shape[0])
    point = Point(np.zeros(shape[1]), residual, np.linalg.norm(residual))
    metric = describe(np.zeros(shape[1])).metric(norm, 0.1)
    gram = np.array([metric.apply(unit) for unit in np.eye(shape[1])])
    return LinearModel(
        point, jacobian, metric, box, subproblem, SubproblemState(point.x, inexact=inexact)
    ), gram


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("norm", ["euclidean", "h2"])
@pytest.mark.parametrize("radius", [1e-6, 0.3, 50, 1e9])
def test_the_trust_region_step_meets_its_optimality_conditions(shape, norm, radius):
    model, gram = linear_model(shape, "dense", norm)
    step = model.for_radius(radius, tolerance=1e-8)
    p, jacobian = step.vector, model.jacobian
    stationarity = jacobian.T @ (model.point.residual + jacobian @ p) + step.damping * gram @ p
    length = np.sqrt(p @ gram @ p)
    assert np.linalg.norm(stationarity) <= 1e-9 * np.linalg.norm(model.gradient)
    assert length == pytest.approx(radius, rel=1e-7) if step.damping > 0 else length < radius
    assert (step.damping == 0) == (radius == 1e9)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("norm", ["euclidean", "h2"])
@pytest.mark.parametrize(
    "ask",
    [
        lambda model: model.for_radius(0.3, tolerance=1e-8),
        lambda model: model.for_radius(50, tolerance=1e-8),
        lambda model: model.for_ratio(0.7),
        lambda model: model.for_ratio(0.05),
        lambda model: model.for_damping(1e-4, np.ones(model.point.x.size)),
    ],
)
def test_krylov_and_dense_steps_agree(shape, norm, ask):
    model = linear_model(shape, "dense", norm)[0]
    dense, krylov = ask(model), ask(linear_model(shape, "krylov", norm)[0])
    assert model.length(krylov.vector - dense.vector) <= 1e-2 * dense.length
    assert krylov.ratio == pytest.approx(dense.ratio, abs=1e-4)


@pytest.mark.parametrize("method", ["rtr", "rlm", "artr", "irgnm"])
def test_whole_runs_agree_between_krylov_and_dense(method):
    for case in paper_cases()[::4]:
        if case.family != "P4":  # where a rejection more or less changes the path
            dense, krylov = (case.solve(0, method=method, subproblem=kind) for kind in ("dense", "krylov"))
            assert krylov.status is dense.status
            assert np.linalg.norm(krylov.x - dense.x) <= 1e-2 * np.linalg.norm(dense.x), case.name


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("subproblem", ["dense", "krylov"])
def test_a_bounded_step_agrees_with_scipy(shape, subproblem):
    n = shape[1]
    model, gram = linear_model(shape, subproblem, "h1", Box(np.full(n, -0.1), np.full(n, 0.2)))
    stacked = np.vstack([model.jacobian, 1e-2 * np.linalg.cholesky(gram).T])
    expected = lsq_linear(stacked, np.append(-model.point.residual, np.zeros(n)), (-0.1, 0.2), "bvls")
    assert expected.active_mask.any()
    assert_allclose(model.for_damping(1e-4, np.zeros(n)).vector, expected.x, atol=1e-3)


@pytest.mark.parametrize("shape", [(60, 50), (30, 80)])
@pytest.mark.parametrize("norm", ["h1", "h2"])
def test_a_step_of_the_dual_solver_agrees_with_scipy(shape, norm):
    n = shape[1]
    lower, upper = np.full(n, -0.1), np.linspace(0.05, 0.3, n)
    lower[7] = upper[7] = 0
    model, gram = linear_model(shape, "auto", norm, Box(lower, upper), inexact=True)
    step = model.for_ratio(0.7)
    stacked = np.vstack([model.jacobian, step.damping**0.5 * np.linalg.cholesky(gram).T])
    data = np.append(-model.point.residual, np.zeros(n))
    expected = lsq_linear(stacked, data, (lower - 1e-12, upper), "bvls", tol=1e-14, max_iter=1000)
    assert np.count_nonzero(expected.active_mask) > 1
    assert model.length(step.vector - expected.x) < 0.1 * step.length


@pytest.mark.parametrize("shape", [(60, 50), (30, 80)])
@pytest.mark.parametrize("q", [0.7, 0.2, 0.02])
def test_an_inexact_step_is_close_to_the_exact_one_and_predicts_truly(shape, q):
    model = linear_model(shape, "auto", "h2", inexact=True)[0]
    inexact, exact = model.for_ratio(q), linear_model(shape, "dense", "h2")[0].for_ratio(q)
    left = np.linalg.norm(model.point.residual + model.jacobian @ inexact.vector)
    assert model.length(inexact.vector - exact.vector) < 0.2 * exact.length
    assert inexact.ratio == pytest.approx(left / model.point.norm)
    assert inexact.reduction == pytest.approx((model.point.norm**2 - left**2) / 2)


def test_a_method_may_make_a_step_of_its_own_vector_before_asking_for_any_other():
    model = linear_model((40, 9), "auto")[0]
    vector = -model.gradient
    expected = np.linalg.norm(model.point.residual + model.jacobian @ vector) / model.point.norm
    assert model.step(vector, 1.0).ratio == pytest.approx(expected)


@pytest.mark.parametrize("method", ["rtr", "rlm"])
def test_a_wide_jacobian_is_factored_only_once_a_run_needs_many_of_its_directions(method):
    s = np.linspace(0, 1, 600)
    matrix = np.exp(-20 * np.abs(np.linspace(0, 1, 90)[:, None] - s))
    y, options = rtr.add_noise(matrix @ (s > 0.5), 1e-4), {"delta": 1e-4, "method": method}
    chosen, dense = (rtr.solve(matrix, y, 0 * s, subproblem=kind, **options) for kind in ("auto", "dense"))
    assert chosen.trials[0].factorizations == 0 < chosen.trials[-1].factorizations
    assert np.linalg.norm(chosen.x - dense.x) < 1e-2 * np.linalg.norm(dense.x)


def test_a_large_problem_is_solved_without_factoring(solve_paper):
    result = solve_paper(n=400)
    assert result.converged
    assert result.history.factorizations.sum() == 0


def test_watching_the_noise_costs_few_products_with_the_jacobian(solve_paper):
    problem, products = rtr.paper_problem("P2", 300), []

    def jacobian(x):
        matrix = problem.jacobian(x)
        return LinearOperator(
            matrix.shape, lambda p: products.append(p) or matrix @ p, matrix.T.dot, dtype=float
        )

    result = solve_paper(n=300, noise=1e-4, method="artr", jacobian=jacobian)
    assert result.converged
    assert len(products) < 12 * result.njev
