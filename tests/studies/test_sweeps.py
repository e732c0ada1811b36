import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import rtr
from rtr.cli import main
from rtr.problems.catalogue import CATALOGUE

SMALL = {"problem": "P1", "values": [1e-3, 1e-2], "seeds": 3, "methods": ("rtr", "artr")}
COMMAND = ["sweep", "P1", "--values", "1e-3", "1e-2", "--seeds", "3", "--methods", "rtr,artr", "--csv"]


@pytest.fixture(scope="module")
def serial():
    return rtr.sweep(**SMALL)


def test_each_row_is_the_solve_that_it_names(serial):
    runs, p = serial, rtr.paper_problem("P1")
    assert len(runs.drop_duplicates(["method", "delta", "seed"])) == 12
    for row in runs.itertuples():
        y = rtr.add_noise(p.y, row.delta, row.seed)
        result = rtr.solve(p.forward, y, p.starts[0], delta=row.delta, jacobian=p.jacobian, method=row.method)
        assert row.nfev == result.nfev
        assert row.error == pytest.approx(np.linalg.norm(result.x - p.solutions[0]))


def test_threads_give_the_serial_numbers_on_a_shared_problem_object(serial):
    ticks = []
    with ThreadPoolExecutor(3) as pool:
        own = SMALL | {"problem": rtr.paper_problem("P1")}
        parallel = rtr.sweep(**own, executor=pool, progress=lambda: ticks.append(1))
    pd.testing.assert_frame_equal(parallel, serial, check_exact=True)
    assert len(ticks) == 12


def test_processes_give_the_serial_numbers(capsys, serial):
    assert main([*COMMAND, "--jobs", "2"]) == 0
    printed = capsys.readouterr()
    assert printed.err == ""
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed.out)), serial, rtol=1e-9)


def test_the_summary_counts_failures_and_the_rate_leaves_them_out():
    rows = [
        {"method": "rtr", "delta": delta, "seed": seed, "converged": delta > 1e-6 or seed > 0}
        | {"relative_error": size * (delta**0.5 if delta > 1e-6 else 1), "iterations": seed, "nfev": seed}
        for delta in (1e-6, 1e-4, 1e-2)
        for seed, size in enumerate((3.0, 1.0, 2.0))
    ]
    summary = rtr.summarize(pd.DataFrame(rows))
    assert summary.failed.tolist() == [1, 0, 0]
    assert summary.seed.tolist() == [2, 2, 2]
    assert summary.loc[0, ["relative_error_p10", "relative_error", "relative_error_p90"]].tolist() == [
        1.2,
        2,
        2.8,
    ]
    assert rtr.fitted_rates(summary).loc[0, ["rate", "constant"]].tolist() == pytest.approx([0.5, 2])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"vary": "colour"}, "What to vary"),
        ({"values": [0]}, "above 0"),
        ({"values": []}, "list of numbers"),
        ({"vary": "q", "values": [2]}, "q must be"),
        ({"values": {"n": [8]}}, "does not vary"),
        ({"seeds": 0}, "seeds"),
        ({"detla": 1}, "unknown setting"),
    ],
)
def test_a_bad_sweep_names_the_cause(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        rtr.sweep(**arguments)


def test_an_image_is_swept_at_noise_levels_above_its_discretization_error():
    problem = CATALOGUE["groundwater"].make(16)
    runs = rtr.sweep("groundwater", n=16, seeds=1, methods=["rlm"])
    assert runs.delta.min() > np.linalg.norm(problem.forward(problem.solutions[0]) - problem.y)
    assert runs.converged.all()
    assert rtr.fitted_rates(rtr.summarize(runs)).rate[0] > 0


def test_the_usual_noise_levels_follow_the_problems_units():
    small, large = (rtr.make_problem(unit * np.tri(8), 0, solution=np.ones(8)) for unit in (1e-8, 1e8))
    levels = [rtr.sweep(problem, seeds=1, methods=["rlm"]).delta for problem in (small, large)]
    assert levels[1].tolist() == pytest.approx(1e16 * levels[0])


@pytest.mark.parametrize("noise", [{"sigma": 0.01}, {"delta": 0.03}, {}])
def test_measured_data_are_swept_once_for_each_value_and_summarized_without_errors(noise):
    problem = rtr.make_problem(np.tri(12), np.zeros(12), y=np.arange(12.0), **noise)
    summary = rtr.summarize(rtr.sweep(problem, seeds=5, methods=["rlm"]))
    assert summary.runs.tolist() == [1] * 6
    assert summary.relative_error.isna().all()
    assert summary.iterations.is_monotonic_decreasing
    assert rtr.fitted_rates(summary).empty


def test_the_summary_has_the_mean_coverage_of_a_method_with_a_band():
    common = {"q": 0.7, "converged": True, "relative_error": 0.1, "iterations": 1, "nfev": 1}
    shares = {"banded": [1, 1, 0.4], "bare": [None] * 3}
    rows = [
        {"method": method, "seed": seed, "coverage": share, **common}
        for method in shares
        for seed, share in enumerate(shares[method])
    ]
    assert rtr.summarize(pd.DataFrame(rows)).coverage.tolist() == pytest.approx([0.8, np.nan], nan_ok=True)
