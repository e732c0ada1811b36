"""The rules and guarantees of the paper's three methods, and the two classical ones."""

from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rtr


def random_problem(seed):
    """A mildly nonlinear F with singular values over up to six decades, its solution and noisy data."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 20, 2)
    matrix = rng.standard_normal((m, n)) * np.logspace(0, -rng.uniform(0, 6), n)
    truth = rng.standard_normal(n)
    y = rtr.add_noise(matrix @ (truth + np.sin(truth) / 2), 1e-3, seed)
    problem = {
        "forward": lambda x: matrix @ (x + np.sin(x) / 2),
        "jacobian": lambda x: matrix * (1 + np.cos(x) / 2),
    }
    return problem | {"y": y, "x0": 3 * rng.standard_normal(n), "delta": 1e-3, "max_iter": 30}


@pytest.mark.parametrize("seed", range(20))
def test_the_radius_of_algorithm_3_1_gives_the_q_condition(seed):
    q = np.random.default_rng(seed).uniform(0.1, 0.95)
    result = rtr.solve(**random_problem(seed), q=q, radius_rule="algorithm")
    assert min(trial.q for trial in result.trials) >= q - 1e-9


@pytest.mark.parametrize("options", [{}, {"radius_rule": "algorithm"}, {"method": "tr"}, {"method": "artr"}])
def test_phi_falls_at_each_accepted_step(options):
    for seed in range(20):
        problem = random_problem(seed)
        iterates = rtr.solve(**problem, **options).iterates
        norms = [np.linalg.norm(problem["forward"](x) - problem["y"]) for x in iterates]
        assert np.diff(norms).max() < 0


def test_rtr_follows_the_mu_rule(solve_paper):
    result = solve_paper("P1", start=3, noise=1e-4)
    q, norms = 1.1 / 1.5, result.residual_norms
    assert result.trials[0].radius == pytest.approx(0.1 * norms[0])
    assert result.nfev > result.iterations + 1
    for trial, following in pairwise(result.trials):
        factor = 1 / 6 if not trial.accepted or trial.q < q else 2 if trial.q > 1.1 * q else 1
        mu = factor * trial.radius / norms[trial.iteration]
        assert following.radius == pytest.approx(mu * norms[following.iteration])
        assert trial.accepted == (trial.rho >= 0.25)


def test_standard_tr_follows_the_classical_rule(solve_paper):
    trials = solve_paper("P4", noise=1e-4, method="tr").trials
    assert trials[0].radius == 1
    for trial, following in pairwise(trials):
        expected = trial.step_norm / 4 if trial.rho < 0.25 else trial.radius * (2 if trial.rho > 0.75 else 1)
        assert following.radius == pytest.approx(expected)


def test_standard_tr_meets_the_discrepancy_principle_far_from_the_solution(solve_paper):
    problem = rtr.paper_problem("P2")
    regular, standard = (solve_paper(method=method) for method in ("rtr", "tr"))
    errors = [np.abs(r.x - problem.nearest_solution(r.x)).max() for r in (regular, standard)]
    assert standard.converged
    assert errors[1] > 10 * errors[0]


def test_standard_tr_ends_far_from_the_solution_of_p2_even_without_noise(solve_paper):
    problem = rtr.paper_problem("P2")
    x = solve_paper(method="tr", y=problem.y).x
    assert np.abs(x - problem.nearest_solution(x)).max() > 0.5


@pytest.mark.parametrize("q", [0.67, 0.87])
def test_rlm_solves_the_q_equation(q, solve_paper):
    assert_allclose(solve_paper(method="rlm", q=q).history.q, q, atol=1e-5)


def test_rlm_records_that_the_q_equation_has_no_root():
    result = rtr.solve(lambda x: [x[0], 0], [1, 3], [0], delta=1e-3, method="rlm", q=0.6, max_iter=1)
    assert result.trials[0].note == "no root"
    assert result.x == pytest.approx(1 - 0.6)


def test_irgnm_and_landweber_match_their_formulas_on_a_linear_problem():
    rng = np.random.default_rng(0)
    matrix, y, x0 = rng.standard_normal((8, 5)), rng.standard_normal(8), rng.standard_normal(5)
    options = {"delta": 1e-9, "jacobian": lambda x: matrix, "max_iter": 4}
    top, gram, gradient = np.linalg.norm(matrix, 2) ** 2, matrix.T @ matrix, matrix.T @ (y - matrix @ x0)
    tikhonov = x0 + np.linalg.solve(gram + top * (2 / 3) ** 3 * np.eye(5), gradient)
    landweber = x0 + sum(np.linalg.matrix_power(np.eye(5) - gram / top, k) for k in range(4)) @ gradient / top
    assert_allclose(rtr.solve(matrix.dot, y, x0, method="irgnm", **options).x, tikhonov)
    assert_allclose(rtr.solve(matrix.dot, y, x0, method="landweber", **options).x, landweber)
