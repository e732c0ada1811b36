"""Adaptive RTR: its accuracy, and its independence of units."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import gmean

import rtr
from benchmarks.cases import further_cases, paper_cases

PAPER, FURTHER = paper_cases(), further_cases()


@pytest.mark.parametrize(("cases", "error", "evaluations"), [(PAPER, 3, 2.5), (FURTHER[::2], 1.5, 2)])
def test_it_beats_rtr_in_error_and_in_evaluations(cases, error, evaluations):
    runs = [(case, case.solve(0), case.solve(0, method="artr")) for case in cases]
    assert all(adaptive.converged for _, _, adaptive in runs)
    assert gmean([case.error(plain.x) / case.error(adaptive.x) for case, plain, adaptive in runs]) > error
    assert gmean([plain.nfev / adaptive.nfev for _, plain, adaptive in runs]) > evaluations


@pytest.mark.parametrize("variant", ["plain", "differences", "bounds", "auto", "too low", "krylov"])
@pytest.mark.parametrize(("name", "start"), [("P1", 0), ("P3", 2)])
def test_units_do_not_matter(variant, name, start):
    problem = rtr.paper_problem(name, 32)
    y = rtr.add_noise(problem.y, 1e-3)
    lower, upper = {"P1": (-0.09, 0), "P3": (0.999, 2)}[name]

    def solve(x_unit, y_unit):
        options = {
            "delta": 1e-3 * y_unit,
            "jacobian": lambda x: problem.jacobian(x / x_unit) * y_unit / x_unit,
        }
        options |= {
            "differences": {"jacobian": None},
            "bounds": {"bounds": (lower * x_unit, upper * x_unit)},
            "auto": {"delta": "auto"},
            "too low": {"delta": 1e-4 * y_unit},
            "krylov": {"subproblem": "krylov"},
        }.get(variant, {})
        x0 = problem.starts[start] * x_unit
        result = rtr.solve(
            lambda x: y_unit * problem.forward(x / x_unit), y_unit * y, x0, method="artr", **options
        )
        return result.x / x_unit

    expected = solve(1, 1)
    for units in [(1e6, 1), (1e-6, 1), (1, 1e6), (1, 1e-6), (1e-6, 1e6), (1e6, 1e-6)]:
        assert_allclose(solve(*units), expected, atol=1e-3 * np.abs(expected).max(), err_msg=str(units))


def test_on_a_linear_problem_the_error_falls_while_steps_end_above_delta():
    case = next(case for case in FURTHER if case.family == "gravity")
    result = case.solve(0, method="artr", norm="euclidean")
    errors = [case.error(x) for x in result.iterates[result.residual_norms > case.delta]]
    assert np.diff(errors).max() < 0
