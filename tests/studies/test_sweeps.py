import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import rtr
from rtr.cli import main

SMALL = {"problem": "P1", "values": [1e-3, 1e-2], "seeds": 3, "methods": ("rtr", "artr")}
COMMAND = ["sweep", "P1", "--values", "1e-3", "1e-2", "--seeds", "3", "--methods", "rtr,artr", "--csv"]


def test_each_row_is_the_solve_that_it_names():
    runs, p = rtr.sweep(**SMALL), rtr.paper_problem("P1")
    assert len(runs.drop_duplicates(["method", "delta", "seed"])) == 12
    for row in runs.itertuples():
        y = rtr.add_noise(p.y, row.delta, row.seed)
        result = rtr.solve(p.forward, y, p.starts[0], delta=row.delta, jacobian=p.jacobian, method=row.method)
        assert row.nfev == result.nfev
        assert row.error == pytest.approx(np.linalg.norm(result.x - p.solutions[0]))


def test_threads_give_the_serial_numbers_on_a_shared_problem_object():
    ticks = []
    with ThreadPoolExecutor(3) as pool:
        own = SMALL | {"problem": rtr.paper_problem("P1")}
        parallel = rtr.sweep(**own, executor=pool, progress=lambda: ticks.append(1))
    pd.testing.assert_frame_equal(parallel, rtr.sweep(**SMALL), check_exact=True)
    assert len(ticks) == 12


def test_processes_give_the_serial_numbers(capsys):
    assert main([*COMMAND, "--jobs", "2"]) == 0
    printed = capsys.readouterr()
    assert printed.err == ""
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed.out)), rtr.sweep(**SMALL), rtol=1e-9)


def test_a_dask_cluster_gives_the_serial_numbers(capsys):
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        assert main([*COMMAND, "--scheduler", cluster.scheduler_address]) == 0
        assert cluster.scheduler.n_tasks == 12
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(capsys.readouterr().out)), rtr.sweep(**SMALL), rtol=1e-9
    )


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
