import math

import numpy as np
import pytest
from scipy import constants, integrate, optimize

import rtr
from rtr.models.typed import trapezoid

pytestmark = pytest.mark.filterwarnings("error")
G_IN_MGAL = constants.G * 1e5


def differences(forward, x, h):
    return np.column_stack([(forward(x + h * e) - forward(x - h * e)) / (2 * h) for e in np.eye(len(x))])


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("km", 1000)])
def test_a_wide_basin_is_an_infinite_slab(unit, metres):
    grid = np.linspace(-1e8, 1e8, 21) / metres
    basin = rtr.basin_model(-400, unit=unit).discretize(np.array([0, 5e6]) / metres, grid)
    slab = 2 * math.pi * G_IN_MGAL * -400 * 500
    np.testing.assert_allclose(basin.forward(np.full(21, 500 / metres)), slab, rtol=1e-5)


def test_the_basin_agrees_with_quadrature_on_centres_on_edges_and_outside():
    grid, depth = np.linspace(0, 400, 5), np.array([0, 80, 200, 120, 10.0])
    edges, stations = [0, 50, 150, 250, 350, 400], np.array([-100, 0, 100, 150, 222, 400.0])

    def prism(t, a, b, h):
        inside = [t] if a < t < b else None
        return integrate.quad(lambda s: math.log1p((h / (t - s)) ** 2), a, b, points=inside)[0]

    expected = [sum(map(prism, [t] * 5, edges, edges[1:], depth)) for t in stations]
    computed = rtr.basin_model(300).discretize(stations, grid).forward(depth)
    np.testing.assert_allclose(computed, G_IN_MGAL * 300 * np.array(expected), rtol=1e-7)


def test_the_basin_has_its_jacobian_even_at_zero_depth():
    basin = rtr.basin_model(300).discretize(np.array([0, 30, 150, 500.0]), np.linspace(0, 400, 5))
    depth = np.array([0, 80, 0, 120, 10.0])
    np.testing.assert_allclose(basin.jacobian(depth), differences(basin.forward, depth, 1e-4), atol=1e-7)


@pytest.mark.parametrize("density", [0, math.nan, 1e9, "heavy"])
def test_an_impossible_density_is_refused(density):
    with pytest.raises(ValueError, match="density"):
        rtr.basin_model(density)


def test_a_typed_kernel_agrees_with_its_closed_form():
    t, grid = np.array([0.5, 1, 2]), np.linspace(0, 1, 1001)
    operator = rtr.kernel_model("c*exp(x - t*s)", (0, 1), constants="c=2").discretize(t, grid)
    np.testing.assert_allclose(operator.forward(-grid), 2 * (1 - np.exp(-1 - t)) / (1 + t), rtol=1e-5)


@pytest.mark.parametrize(
    "kernel", ["exp(x - t/10^s)", "x", "x^2*s", "x*t", "sqrt(t*x)", "t^x", "hypot(t-s, x)"]
)
def test_a_typed_kernel_has_its_jacobian(kernel):
    operator = rtr.kernel_model(kernel, (0, 1)).discretize(np.linspace(0, 1, 7), np.linspace(0, 1, 5))
    x = np.linspace(0.5, 2, 5)
    np.testing.assert_allclose(operator.jacobian(x), differences(operator.forward, x, 1e-6), atol=1e-7)


@pytest.mark.parametrize("room", [0, 10**7])
def test_many_rows_give_the_same_values_with_or_without_room_to_store(monkeypatch, room):
    monkeypatch.setattr(trapezoid, "_STORED_ENTRIES", room)
    t, s = np.linspace(0, 5, 3001), np.linspace(0, 1, 40)
    operator = rtr.kernel_model("cos(t*s)*x^2 + sin(t)*x", (0, 1)).discretize(t, s)
    expected = integrate.trapezoid(np.cos(np.outer(t, s)) * s**2 + np.outer(np.sin(t), s), s)
    np.testing.assert_allclose(operator.forward(s), expected, atol=1e-13)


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
