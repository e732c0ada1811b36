"""The discrepancy principle, and one test for each departure from it.

Each departure's test solves a problem twice, with the rule and with the rule switched off.
"""

from unittest.mock import Mock

import numpy as np
import pytest
from scipy.stats import gmean

import rtr
from benchmarks.cases import paper_cases
from rtr import Status
from rtr.stopping import discrepancy, revision, target
from rtr.stopping.take_back import RecentIterates

S = np.linspace(0, 1, 40)


def blur(m, width):
    return np.exp(-(((np.linspace(0, 1, m)[:, None] - S) / width) ** 2)) / 10


@pytest.fixture
def with_and_without(monkeypatch):
    """Returns what `solve` gives as things are, and when `owner.rule` always answers `off`."""

    def both(solve, owner, rule, off):
        with_rule = solve()
        monkeypatch.setattr(owner, rule, lambda *arguments: off)
        return with_rule, solve()

    return both


@pytest.mark.parametrize("method", ["rtr", "rlm", "tr", "irgnm"])
@pytest.mark.parametrize("tau", [1.2, 3])
def test_a_run_stops_at_the_first_iterate_within_tau_delta(solve_paper, method, tau):
    result = solve_paper("P3", method=method, tau=tau)
    assert result.status is Status.DISCREPANCY
    assert result.residual_norms[-1] <= tau * 1e-2 < result.residual_norms[:-1].min()


def test_a_smooth_misfit_is_not_taken_for_noise(with_and_without):
    def fit_a_line_to_an_exponential():
        return rtr.solve(lambda x: x[0] + x[1] * S, np.exp(3 * S), [0, 0], delta="auto", method="artr")

    with_rule, without = with_and_without(fit_a_line_to_an_exponential, discrepancy, "looks_like_noise", True)
    assert (with_rule.converged, without.converged) == (False, True)


def test_a_run_continues_below_tau_delta_while_the_fit_is_biased(with_and_without):
    matrix, truth = blur(3000, 0.1), np.sin(6 * S)
    y = matrix @ np.exp(truth) + np.random.default_rng(0).normal(0, 0.1, 3000)

    def solve():
        options = {"jacobian": lambda x: matrix * np.exp(x), "sigma": 0.1, "method": "artr"}
        return rtr.solve(lambda x: matrix @ np.exp(x), y, 0 * S, **options)

    with_rule, without = with_and_without(solve, discrepancy, "should_continue_below_threshold", False)
    assert with_rule.converged
    assert with_rule.residual_norms[-2] <= with_rule.tau * with_rule.delta
    assert np.linalg.norm(with_rule.x - truth) < np.linalg.norm(without.x - truth)


def test_a_residual_near_the_noise_that_bounds_keep_from_falling_counts_as_noise(with_and_without):
    matrix = blur(200, 0.1)
    y = matrix @ (np.sin(6 * S) + 0.8) + np.random.default_rng(0).normal(0, 0.03, 200)

    def solve():
        return rtr.solve(matrix, y, 0 * S, delta="auto", bounds=(0, None), method="artr")

    with_rule, without = with_and_without(solve, discrepancy, "is_stuck_at_noise", False)
    assert (with_rule.converged, without.converged) == (True, False)
    assert "The bounds hold back" in with_rule.message


def test_noise_that_exceeds_sigma_by_chance_is_no_failure(with_and_without):
    matrix = blur(40, 0.3)
    y = rtr.add_noise(matrix @ (1 + S), 1.25 * 0.01 * 40**0.5, seed=2)

    def solve():
        return rtr.solve(matrix, y, 0 * S, sigma=0.01, method="artr")

    with_rule, without = with_and_without(solve, discrepancy, "exceeds_sigma_by_chance", False)
    assert (with_rule.status, without.status) == (Status.DISCREPANCY, Status.NOISE_FLOOR)
    assert with_rule.delta > 40**0.5
    assert np.abs(with_rule.x - 1 - S).max() < 0.1


def solve_with_too_low_a_delta(method):
    """A double integral of the constant 1, with δ stated 40% too low."""
    matrix = np.tri(60) @ np.tri(60)
    noise = np.random.default_rng(0).normal(0, 18.3, 60)
    options = {"delta": 0.6 * np.linalg.norm(noise), "tau": 1.3, "method": method}
    return rtr.solve(matrix, matrix.sum(axis=1) + noise, np.zeros(60), **options)


def test_an_adaptive_method_overrules_a_delta_that_is_too_low(with_and_without, monkeypatch):
    monkeypatch.setattr(target, "is_understated", lambda *arguments: False)  # the checks after the run
    monkeypatch.setattr(RecentIterates, "before_unstable_fit", lambda *arguments: None)
    runs = with_and_without(lambda: solve_with_too_low_a_delta("artr"), revision, "is_understated", False)
    assert [run.status for run in runs] == [Status.NOISE_FLOOR, Status.DISCREPANCY]
    assert np.linalg.norm(runs[0].x - 1) < np.linalg.norm(runs[1].x - 1) / 2


def test_last_steps_that_met_delta_by_fitting_noise_are_taken_back(with_and_without):
    with_rule, without = with_and_without(
        lambda: solve_with_too_low_a_delta("rtr"), RecentIterates, "before_large_final_move", None
    )
    assert (with_rule.status, without.status) == (Status.NOISE_FLOOR, Status.DISCREPANCY)
    assert "taken back" in set(with_rule.history.note)
    assert np.linalg.norm(with_rule.x - 1) < np.linalg.norm(without.x - 1) / 2


def chase_an_unreachable_dip():
    """Positive amplitudes cannot fit a decay with a dip, though the linear model always promises to."""
    s, t = np.linspace(-1, 2, 40), np.linspace(0.1, 30, 80)
    kernel = np.exp(-t[:, None] / 10**s) / 10
    y = rtr.add_noise(kernel @ np.exp(-3 * (s - 0.7) ** 2) - 0.02 * np.exp(-((t - 10) ** 2) / 9), 1e-3)
    options = {"delta": 1e-3, "jacobian": lambda x: kernel * np.exp(x), "method": "artr"}
    return rtr.solve(lambda x: kernel @ np.exp(x), y, np.full(40, -1), keep_iterates=False, **options)


def test_steps_that_only_chase_the_unreachable_are_taken_back(with_and_without):
    with_rule, without = with_and_without(
        chase_an_unreachable_dip, RecentIterates, "before_useless_steps", None
    )
    assert not with_rule.converged
    assert "taken back" in set(with_rule.history.note)
    assert np.exp(with_rule.x).max() < 3 < np.exp(without.x).max()


def blurred_with_a_hum(frequency, height, unit=1.0):
    """Returns the arguments of `solve` and the true x. The hum's `height` is in units of σ."""
    s, t = np.linspace(0, 1, 80), np.linspace(0, 1, 150)
    matrix = np.exp(-0.5 * ((t[:, None] - s) / 0.05) ** 2) / 10
    truth, sigma = unit * (2 - np.cos(2 * s)), 0.002 * unit
    y = matrix @ truth + sigma * (
        np.random.default_rng(1).standard_normal(150) + height * np.sin(frequency * t)
    )
    return {"forward": matrix, "y": y, "x0": 0 * s, "sigma": sigma}, truth


@pytest.mark.parametrize(("frequency", "height", "unit"), [(70, 2, 1), (65, 3, 1e-7), (70, 6, 1e5)])
def test_steps_that_invert_a_hum_are_taken_back(with_and_without, frequency, height, unit):
    arguments, truth = blurred_with_a_hum(frequency, height, unit)
    runs = with_and_without(
        lambda: rtr.solve(**arguments, method="artr"), RecentIterates, "before_unstable_fit", None
    )
    errors = [np.linalg.norm(run.x - truth) / np.linalg.norm(truth) for run in runs]
    assert [run.status for run in runs] == [Status.UNSTABLE, Status.DISCREPANCY]
    assert errors[0] < 0.05 < 0.2 < errors[1]


def test_the_papers_method_keeps_its_stop_at_a_hum_but_warns():
    result = rtr.solve(**blurred_with_a_hum(70, 6)[0], method="rtr")
    assert result.status is Status.DISCREPANCY
    assert "Warning: After iterate" in result.message


def test_a_real_oscillation_that_the_data_show_well_is_fitted():
    arguments, truth = blurred_with_a_hum(70, 0)
    ripple = 0.3 * np.sin(40 * np.linspace(0, 1, 80))
    arguments["y"] += arguments["forward"] @ ripple
    result = rtr.solve(**arguments, method="artr")
    assert (result.converged, result.warnings) == (True, ())
    assert np.linalg.norm(result.x - truth - ripple) < 0.02 * np.linalg.norm(truth)


def test_a_run_that_stagnates_is_given_up(with_and_without):
    with_rule, without = with_and_without(chase_an_unreachable_dip, RecentIterates, "is_stagnating", False)
    assert with_rule.nfev < without.nfev / 2


def test_a_goal_below_delta_from_the_current_residual_lowers_the_error(with_and_without):
    def mean_error():
        return gmean(
            [case.error(case.solve(seed, method="artr").x) for seed, case in enumerate(paper_cases())]
        )

    with_rule, without = with_and_without(mean_error, revision, "checked_on_current_residual", None)
    assert with_rule < without / 1.05


def test_a_confirmed_delta_is_not_checked_again(with_and_without, monkeypatch):
    estimate = Mock(wraps=revision.estimate_noise)
    monkeypatch.setattr(revision, "estimate_noise", estimate)

    def count_estimates():
        estimate.reset_mock()
        assert all(case.solve(0, method="artr").converged for case in paper_cases())
        return estimate.call_count

    with_rule, without = with_and_without(count_estimates, revision, "keeps_confirmed_goal", False)
    assert with_rule < 0.8 * without


def test_the_last_step_ends_near_the_noise_floor_wherever_tau_delta_lies():
    case = paper_cases()[-1]
    norms = [case.solve(0, method="artr", tau=tau).residual_norm / case.delta for tau in (1.1, 1.3, 1.5)]
    assert norms == pytest.approx([1, 1, 1], abs=0.1)
