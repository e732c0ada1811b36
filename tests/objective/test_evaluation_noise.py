"""Finite differences of an F that has an erratic error of its own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp

import rtr
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions
from rtr.objective.residual import Objective
from rtr.space.unknown import describe
from rtr.space.variables import unscaled_variables

S = np.linspace(0, 1, 12)
MATRIX = np.exp(-(((np.linspace(0, 1, 40)[:, None] - S) / 0.1) ** 2)) / 12
TRUTH = 1 + 0.5 * np.sin(4 * S)


def smooth(x):
    return MATRIX @ np.expm1(x)


NOISY = {
    "single precision": lambda x: smooth(x).astype(np.float32),
    "rounded output": lambda x: smooth(x).round(4),
    "a table": lambda x: smooth(x.round(3)),
    "random error": lambda x: smooth(x) + 1e-5 * np.random.default_rng(x.view(np.uint64)).normal(size=40),
}


def objective_of(forward, x, exact=False, diff_step=None):
    data = NoisyData(forward(x), None)
    unknown = describe(x)
    functions = Functions(forward, None, unknown, data.shape, False)
    return Objective(functions, data, unscaled_variables(unknown), exact, diff_step)


@pytest.mark.parametrize("name", NOISY)
@pytest.mark.parametrize(("unit", "start"), [(1, 0.5), (1e4, 0.8), (1, 0)])
def test_a_noisy_f_is_inverted(name, unit, start):
    y = smooth(TRUTH) + 1e-3 * np.random.default_rng(0).standard_normal(40)

    def forward(x):
        assert (x >= 0).all()
        return NOISY[name](x / unit)

    result = rtr.solve(forward, y, np.full(12, start * unit), sigma=1e-3, method="artr", bounds=(0, None))
    assert result.converged
    assert_allclose(result.x / unit, TRUTH, atol=0.05)


def test_a_rate_inside_an_adaptive_integrator_is_found():
    knots, times = np.linspace(0, 10, 12), np.linspace(0.25, 10, 40)

    def population(rate, rtol=1e-4):
        def growth(t, u):
            return np.interp(t, knots, rate) * u * (1 - u)

        return solve_ivp(growth, (0, 10), [0.01], t_eval=times, rtol=rtol, atol=1e-9).y[0]

    exact = population(0.4 * TRUTH, 1e-9)
    y = exact * (1 + 0.01 * np.random.default_rng(0).standard_normal(40))
    result = rtr.solve(population, y, np.full(12, 0.3), sigma=0.01 * exact, method="artr")
    assert result.converged
    assert_allclose(result.x, 0.4 * TRUTH, atol=0.08)


def test_a_smooth_f_costs_only_a_few_further_evaluations():
    calls = []
    y = smooth(TRUTH) + 1e-4 * np.random.default_rng(0).standard_normal(40)
    result = rtr.solve(lambda x: calls.append(x) or smooth(x), y, np.ones(12), sigma=1e-4)
    assert len(calls) <= result.nfev + 12 * result.njev + 6


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(("centre", "baseline"), [(1e3, 0), (1e3, 1e3), (1e7, 0), (1e7, 1e2)])
def test_a_narrow_peak_is_not_mistaken_for_noise(centre, baseline, exact):
    t = np.linspace(-4, 4, 50)
    x = np.array([1, centre])
    objective = objective_of(lambda p: baseline + p[0] * np.exp(-((t + centre - p[1]) ** 2) / 2), x, exact)
    expected = np.column_stack([np.exp(-(t**2) / 2), t * np.exp(-(t**2) / 2)])
    assert_allclose(objective.jacobian(objective.at(x)), expected, atol=0.02)


def test_given_steps_are_used_as_they_are():
    x = np.array([2.0, -10.0])
    objective = objective_of(np.square, x, diff_step=np.array([0.5, 0.1]))
    assert_allclose(objective.jacobian(objective.at(x)), np.diag([4 + 1, -20 + 1]))


@pytest.mark.parametrize(("forward", "is_noisy"), [(NOISY["rounded output"], True), (smooth, False)])
def test_a_failed_run_names_diff_step_only_if_f_is_noisy(forward, is_noisy):
    y = smooth(TRUTH) + 1e-2 * np.random.default_rng(0).standard_normal(40)
    result = rtr.solve(forward, y, np.ones(12), delta=1e-3, method="artr")
    assert not result.converged
    assert ("diff_step" in result.message) == is_noisy
