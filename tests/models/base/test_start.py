"""The default start of a typed problem, and the messages for an unusable one."""

import math

import numpy as np
import pytest
from scipy import optimize

import rtr

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("t*s", "1"), {}, "does not contain x"),
        (("x/(t-s)", "1"), {}, "not finite at t = 0, s = 0"),
        (("x*t*sqrt(0.5-s)", "1"), {"n": 5}, "not finite at t = 0, s = 0.75"),
        (("x*t", "log(s)"), {}, "True solution is not finite"),
        (("x*t", "t"), {}, "True solution, character 1"),
        (("x^2*t", "s"), {"start": 0}, "Jacobian is zero"),
        (("x*t", "s", (1, 0)), {}, "empty"),
        (("x*t", "s", (0, math.inf)), {}, "finite"),
        (("x*t", "s"), {"n": 10**6}, "limit"),
        (("x*t", "s"), {"n": 2.5}, "whole number"),
    ],
)
def test_an_unusable_problem_gets_a_message(arguments, options, cause):
    with pytest.raises(ValueError, match=cause):
        rtr.kernel_problem(*arguments, **options)


@pytest.mark.parametrize("n", [32, 300])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_the_default_start_is_the_best_constant_in_any_unit(scale, n):
    problem = rtr.kernel_problem("exp(-t*s) * (x/c)^3", "c*(1+s)", constants={"c": scale}, n=n)
    best = optimize.minimize_scalar(
        lambda c: np.linalg.norm(problem.forward(np.full(n, c * scale)) - problem.y), (1, 2)
    )
    np.testing.assert_allclose(problem.starts[0], best.x * scale, rtol=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_even_kernel_starts_on_the_side_of_its_solution(sign):
    problem = rtr.kernel_problem("1/sqrt(1 + (t-s)^2 + x^2)", f"{sign}*(1+s)")
    assert 1 < sign * problem.starts[0][0] < 2


@pytest.mark.parametrize(
    ("kernel", "solution", "error"),
    [
        ("log(((t-s)^2 + 0.04) / ((t-s)^2 + (0.2-x)^2))", "0.1*sin(pi*s)", 0.05),
        # The best constant is 0, where this kernel's Jacobian vanishes.
        ("exp(-50*(t-s)^2) * x^3", "sin(2*pi*s)", 0.3),
    ],
)
def test_a_typed_problem_is_solved_from_its_default_start(kernel, solution, error):
    p = rtr.kernel_problem(kernel, solution)
    delta = 1e-3 * np.linalg.norm(p.y)
    y = rtr.add_noise(p.y, delta)
    result = rtr.solve(p.forward, y, p.starts[0], delta=delta, jacobian=p.jacobian, method="artr")
    assert result.converged
    assert np.linalg.norm(result.x - p.solutions[0]) < error * np.linalg.norm(p.solutions[0])
