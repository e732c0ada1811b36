from dataclasses import replace

import numpy as np
import pytest

import rtr
from rtr.cases.diagnostics import has_diverged, oscillates
from rtr.result import Status
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings

S = np.linspace(0, 1, 101)
START, ARCH, TEN_PERIODS = np.zeros(101), np.sin(np.pi * S), np.sin(20 * np.pi * S + 0.1)


@pytest.mark.parametrize(
    ("status", "norms", "expected"),
    [
        (Status.MAX_ITER, [10, 1, 3], True),
        (Status.STALLED, [10, 1, np.nan], True),
        (Status.MAX_ITER, [10, 1, 1.5], False),
        (Status.MAX_ITER, [10], False),
        (Status.SMALL_GRADIENT, [10, 1, 3], False),
    ],
)
def test_a_failed_solve_has_diverged_if_its_residual_grew_again(status, norms, expected):
    result = rtr.solve(np.eye(3), np.ones(3), np.zeros(3), delta=0.1)
    assert has_diverged(replace(result, status=status, residual_norms=np.array(norms))) is expected


@pytest.mark.parametrize("truth", [ARCH, None])
def test_large_ripples_count_as_oscillation_and_small_ones_do_not(truth):
    assert oscillates(ARCH + TEN_PERIODS, START, truth)
    assert not oscillates(ARCH + 0.02 * TEN_PERIODS, START, truth)


def test_ripples_that_the_true_solution_has_are_no_oscillation():
    assert not oscillates(1.1 * TEN_PERIODS, START, TEN_PERIODS)


@pytest.mark.parametrize("problem", ["groundwater", "gravity"])
@pytest.mark.parametrize("seed", [0, 1])
def test_only_standard_tr_gets_no_tick_on_an_image(problem, seed):
    runs = run_methods(CompareSettings(problem, methods=["rtr", "tr", "artr"], seed=seed))
    assert [(run.method, run.outcome.label) for run in runs if run.oscillates] == [("tr", "Fitted the noise")]


def test_the_ringing_beside_sharp_edges_is_no_fit_to_the_noise():
    cells = np.arange(24.0)
    blur, inside = np.exp(-0.5 * ((cells[:, None] - cells) / 1.5) ** 2), 1.0 * (np.abs(cells - 11) < 6)
    problem = rtr.make_problem(np.kron(blur, blur), np.zeros((24, 24)), solution=np.outer(inside, inside))
    assert [run.oscillates for run in run_methods(CompareSettings(problem, methods=["rtr", "artr"]))] == [
        False,
        False,
    ]
