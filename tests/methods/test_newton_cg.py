"""Hanke's Newton-CG, against a textbook CGNE and against RegPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import rtr

CELLS = np.linspace(0, 1, 30)
BLUR = np.exp(-(((CELLS[:, None] - CELLS) / 0.08) ** 2)) / 4
TRUTH = np.exp(-(((CELLS - 0.3) / 0.08) ** 2)) + (CELLS > 0.7) / 2
START = np.zeros(30)
DIFFERENCES = np.diff(np.eye(30), axis=0)
GRAMS = {"euclidean": np.eye(30), "sobolev": np.eye(30) + 4 * DIFFERENCES.T @ DIFFERENCES}
#: Each problem's F and Jacobian.
PROBLEMS = {
    "linear": (BLUR.dot, lambda x: BLUR),
    "nonlinear": (lambda x: BLUR @ np.exp(x), lambda x: BLUR * np.exp(x)),
}
DELTA = 3e-3


def solve(name, **options):
    forward, jacobian = PROBLEMS[name]
    y = rtr.add_noise(forward(TRUTH), DELTA, 0)
    options = {"jacobian": jacobian, "delta": DELTA, "keep_iterates": True} | options
    return y, rtr.solve(forward, y, options.pop("x0", START), method="newton-cg", **options)


def cgne(matrix, rest, gram, q):
    """The first CGNE iterate that leaves at most q of `rest`, and its number."""
    goal, step, direction, previous, count = q * np.linalg.norm(rest), 0, 0, 1, 0
    while np.linalg.norm(rest) > goal:
        descent = np.linalg.solve(gram, rest @ matrix)
        size = descent @ gram @ descent
        direction = descent + size / previous * direction
        length = size / np.sum((matrix @ direction) ** 2)
        step, rest = step + length * direction, rest - length * matrix @ direction
        previous, count = size, count + 1
    return step, count


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("norm", GRAMS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_each_step_is_the_first_cgne_iterate_that_leaves_q_of_the_residual(name, norm, form):
    forward, jacobian = PROBLEMS[name]
    y, result = solve(name, norm=GRAMS[norm], q=0.7, jacobian=lambda x: form(jacobian(x)))
    steps, counts = zip(
        *(cgne(jacobian(x), y - forward(x), GRAMS[norm], 0.7) for x in result.iterates[:-1]), strict=True
    )
    assert result.converged
    assert max(counts) >= 4
    assert_allclose(np.diff(result.iterates, axis=0), steps, atol=1e-4)  # plain CG loses orthogonality


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_iterates_are_regpys(name):
    """RegPy 1.1's NewtonCG adds the last direction with the weight 1, in place of CG's β.

    It is therefore compared while one inner iteration is enough, and RegPy's CGNE throughout.
    """
    pytest.importorskip("regpy")
    from regpy.hilbert import L2
    from regpy.operators import Exponential, MatrixMultiplication
    from regpy.solvers import Setting
    from regpy.solvers.linear.cgne import CGNE
    from regpy.solvers.nonlinear.newton import NewtonCG

    (forward, jacobian), (y, result) = PROBLEMS[name], solve(name, q=0.8)
    blur = MatrixMultiplication(BLUR)
    operator = blur if name == "linear" else blur * Exponential(blur.domain)
    newton, compared = NewtonCG(Setting(operator, L2, L2), y, START, rho=0.8), 0
    while newton.next() and newton.nr_inner_its() == 1:
        compared += 1
        assert_allclose(result.iterates[compared], newton.x, atol=1e-10)
    assert compared >= 3

    x = START
    for ours in result.iterates[1:]:
        rest = y - forward(x)
        inner = CGNE(Setting(MatrixMultiplication(jacobian(x)), L2, L2), rest)
        while np.linalg.norm(rest - inner.y) > 0.8 * np.linalg.norm(rest):
            inner.next()
        x = x + inner.x
        assert_allclose(ours, x, atol=1e-6)


@pytest.mark.parametrize(
    "options", [{"jacobian": None}, {"delta": None, "sigma": DELTA / 30**0.5}, {"delta": "auto"}]
)
def test_it_needs_neither_a_jacobian_nor_delta(options):
    _, result = solve("nonlinear", **options)
    assert result.converged
    assert np.linalg.norm(result.x - TRUTH) < 0.2 * np.linalg.norm(TRUTH)


def test_every_iterate_keeps_to_bounds_and_pinned_values():
    lower, upper = np.zeros(30), np.ones(30)
    lower[-1] = upper[-1] = 0.5
    _, result = solve("linear", x0=lower, bounds=(lower, upper))
    assert result.converged
    assert ((lower <= result.iterates) & (result.iterates <= upper)).all()


def test_a_residual_that_cannot_fall_by_q_leads_to_the_least_squares_solution():
    rng = np.random.default_rng(0)
    matrix, y = rng.normal(size=(40, 5)), rng.normal(size=40)
    result = rtr.solve(matrix, y, np.zeros(5), delta=0, method="newton-cg")
    assert result.converged
    assert_allclose(result.x, np.linalg.lstsq(matrix, y)[0], atol=1e-6)


def test_a_step_that_leaves_the_domain_of_f_is_shortened():
    result = rtr.solve(np.log, np.full(3, -5.0), np.ones(3), delta=1e-6, method="newton-cg")
    assert "shortened" in [trial.note for trial in result.trials]
    assert_allclose(result.x, np.exp(-5), rtol=1e-5)
