"""Sweeps and series on a Dask cluster. The tests share one, since its worker is slow to start."""

import io
from pathlib import Path

import pandas as pd
import pytest

import rtr
from rtr.cli import main
from rtr.methods import METHODS
from tests.series_files import LIFETIMES, QUICK_FLAGS, write_decays

pytestmark = pytest.mark.usefixtures("registries_as_they_were")
SWEEP = ["--values", "0.01", "0.03", "--seeds", "2", "--methods", "rtr,halving", "--csv"]


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **options) as started:
        yield started


def table(capsys):
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def test_a_sweep_is_one_task_for_each_run_and_gives_the_serial_numbers(capsys, cluster):
    command = ["sweep", "P1", "--values", "1e-3", "1e-2", "--seeds", "3", "--methods", "rtr,artr", "--csv"]
    earlier_tasks = cluster.scheduler.n_tasks
    assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
    assert cluster.scheduler.n_tasks - earlier_tasks == 12
    serial = rtr.sweep("P1", values=[1e-3, 1e-2], seeds=3, methods=("rtr", "artr"))
    pd.testing.assert_frame_equal(table(capsys), serial, rtol=1e-9)


def test_a_series_gives_the_serial_numbers_on_a_cluster_and_in_processes(tmp_path, capsys, cluster):
    command = ["invert", *write_decays(tmp_path, LIFETIMES)[:2], "missing.csv", *QUICK_FLAGS, "--json"]

    def invert(*flags):
        return main([*command, *flags]), capsys.readouterr().out

    serial, earlier_tasks = invert(), cluster.scheduler.n_tasks
    assert invert("--scheduler", cluster.scheduler_address) == serial
    assert cluster.scheduler.n_tasks - earlier_tasks == 3
    assert invert("--jobs", "2") == serial


@pytest.mark.parametrize("state", ["None", "__import__('threading').Lock()"], ids=["pickled", "as sources"])
def test_dask_workers_need_neither_the_file_nor_its_neighbour(write, capsys, monkeypatch, cluster, state):
    from distributed import Client

    neighbour = write(f"state = {state}\ndef cubed(x): return state, x**3", "neighbour.py")
    text = """ROD HALVING
import neighbour
rod = rtr.make_problem(lambda x: neighbour.cubed(x)[1].cumsum() / 16, 1, solution=1 + s)"""
    path, submit = write(text), Client.submit
    assert main(["sweep", path, *SWEEP]) == 0
    serial = table(capsys)

    def once_the_files_are_gone(client, *call, **options):
        Path(path).unlink(missing_ok=True)
        Path(neighbour).unlink(missing_ok=True)
        return submit(client, *call, **options)

    monkeypatch.setattr(Client, "submit", once_the_files_are_gone)
    assert main(["sweep", path, *SWEEP, "--scheduler", cluster.scheduler_address]) == 0
    pd.testing.assert_frame_equal(table(capsys), serial, rtol=1e-9)


def test_sweep_sends_a_method_of_ones_own_to_the_workers(cluster):
    from distributed import Client

    METHODS["copy"] = type("Copy", (METHODS["rlm"],), {"__module__": "__main__"})
    with Client(cluster.scheduler_address) as client:
        runs = rtr.sweep("P3", "q", [0.8], seeds=1, methods=["rlm", "copy"], executor=client.get_executor())
    assert runs.error[0] == runs.error[1] > 0
