import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear
from scipy.sparse.linalg import LinearOperator

import rtr
from benchmarks.cases import paper_cases
from rtr.core.box import Box
from rtr.core.norms import make_metric
from rtr.core.objective import Point
from rtr.core.subproblem.model import LinearModel

SHAPES = [(12, 12), (40, 9), (7, 25)]


def linear_model(shape, subproblem, norm="euclidean", box=None):
    """A model with singular values from 1 to 1e-6, and the matrix of its norm."""
    rng = np.random.default_rng(0)
    left, _, right = np.linalg.svd(rng.standard_normal(shape), full_matrices=False)
    jacobian = left * np.logspace(0, -6, min(shape)) @ right
    residual = jacobian @ rng.standard_normal(shape[1]) + 1e-3 * rng.standard_normal(shape[0])
    point = Point(np.zeros(shape[1]), residual, np.linalg.norm(residual))
    metric = make_metric(norm, shape[1], 0.1)
    gram = np.array([metric.apply(unit) for unit in np.eye(shape[1])])
    return LinearModel(point, jacobian, metric, box, subproblem), gram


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
