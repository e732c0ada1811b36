import io
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rtr
from rtr.cli import main
from rtr.methods import METHODS

pytestmark = pytest.mark.usefixtures("registries_as_they_were")
ROOT = Path(__file__).parents[2]
SWEEP = ["--values", "0.01", "0.03", "--seeds", "2", "--methods", "rtr,halving", "--csv"]
FAULTY = """ROD
def broken(x):
    return forward(x) if x[0] == 1 else x[99]

faulty = rtr.make_problem(broken, np.ones(16), y=rod.y, delta=1e-3)
"""


def table(capsys):
    return pd.read_csv(io.StringIO(capsys.readouterr().out))


def test_solve_takes_a_files_first_problem_and_its_method(write, capsys):
    path = write("ROD HALVING\nprint('chatter')\nrtr.explore(rod)")
    assert main(["solve", path, "--method", "halving", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["problem"], record["method"]) == ("rod", "halving")
    assert record["x"] == pytest.approx(np.linspace(1, 2, 16), abs=0.25)


@pytest.mark.parametrize("name", ["image", "An image"])
def test_solve_takes_a_named_image_without_a_true_solution(write, capsys, name):
    text = """ROD
image = rtr.make_problem(np.exp, np.zeros((2, 3)), y=np.full((2, 3), 2), sigma=1e-6, name="An image")"""
    assert main(["solve", f"{write(text)}:{name}", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert np.array(record["x"]) == pytest.approx(np.full((2, 3), np.log(2)), abs=1e-5)
    assert (record["grid"], record["relative_error"]) == ([[0, 1], [0, 0.5, 1]], None)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve FILE:faulty", "mine.py, line 13, in broken: IndexError"),
        ("sweep FILE:faulty --jobs 2 --values 0.01 --method rtr", "mine.py, line 13, in broken: IndexError"),
        ("solve FILE:other", "it has rod, faulty"),
        ("solve FILE --n 8", "size is fixed"),
        ("sweep FILE --vary n", "size is fixed"),
        ("serve absent.py", "cannot open absent.py"),
        ("serve P2", "a Python file"),
        ("serve --time-limit 0", "--time-limit must"),
    ],
)
def test_a_fault_of_the_users_is_named_in_one_line(write, capfd, command, cause):
    path = write(FAULTY)
    assert main([word.replace("FILE", path) for word in command.split()]) == 2
    printed = capfd.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err


def test_processes_give_the_serial_numbers(write, capsys):
    path = write("ROD HALVING")
    assert main(["sweep", path, *SWEEP]) == 0
    serial = table(capsys)
    assert main(["sweep", path, *SWEEP, "--jobs", "2"]) == 0
    pd.testing.assert_frame_equal(table(capsys), serial, rtol=1e-9)


def test_processes_refuse_a_file_whose_problem_is_new_each_time(write, capsys):
    path = write(
        "ROD\nrod = rtr.make_problem(forward, 1, solution=np.random.default_rng().uniform(1, 2, 16))"
    )
    assert main(["sweep", path, "--values", "0.1", "--seeds", "1", "--methods", "rtr", "--jobs", "2"]) == 2
    assert "Give its random numbers a seed" in capsys.readouterr().err


@pytest.fixture(scope="module")
def scheduler():
    from distributed import LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=1, **options) as cluster:
        yield cluster.scheduler_address


@pytest.mark.parametrize("state", ["None", "__import__('threading').Lock()"], ids=["pickled", "as sources"])
def test_dask_workers_need_neither_the_file_nor_its_neighbour(write, capsys, monkeypatch, scheduler, state):
    from distributed import Client

    neighbour = write(f"state = {state}\ndef cubed(x): return state, x**3", "neighbour.py")
    text = """ROD HALVING
import neighbour
rod = rtr.make_problem(lambda x: neighbour.cubed(x)[1].cumsum() / 16, 1, solution=1 + s)"""
    path, get_executor = write(text), Client.get_executor
    assert main(["sweep", path, *SWEEP]) == 0
    serial = table(capsys)

    def once_the_files_are_gone(client, **options):
        Path(path).unlink()
        Path(neighbour).unlink()
        return get_executor(client, **options)

    monkeypatch.setattr(Client, "get_executor", once_the_files_are_gone)
    assert main(["sweep", path, *SWEEP, "--scheduler", scheduler]) == 0
    pd.testing.assert_frame_equal(table(capsys), serial, rtol=1e-9)


def test_sweep_sends_a_method_of_ones_own_to_the_workers(scheduler):
    from distributed import Client

    METHODS["copy"] = type("Copy", (METHODS["rlm"],), {"__module__": "__main__"})
    with Client(scheduler) as client:
        runs = rtr.sweep("P3", "q", [0.8], seeds=1, methods=["rlm", "copy"], executor=client.get_executor())
    assert runs.error[0] == runs.error[1] > 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize(("send", "number"), [("killpg", signal.SIGINT), ("kill", signal.SIGTERM)])
def test_a_signal_ends_a_sweep_and_its_workers_in_the_middle_of_a_run(write, tmp_path, send, number):
    text = """ROD
import multiprocessing, pathlib, time

def endless(x):
    if multiprocessing.parent_process() and x[0] not in (1, 1.5):
        pathlib.Path(__file__).with_name("busy").touch()
        time.sleep(600)
    return forward(x)

rod = rtr.make_problem(endless, 1, solution=1.5 + s)
"""
    command = [sys.executable, "-m", "rtr", "sweep", write(text), "--jobs", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    sweep = subprocess.Popen(command, cwd=ROOT, start_new_session=True, **pipes)
    while not (tmp_path / "busy").exists() and sweep.poll() is None:
        time.sleep(0.05)
    getattr(os, send)(sweep.pid, number)
    # Each child holds the pipes, so they close only when none is left.
    assert sweep.communicate(timeout=60) == (b"", b"")
    assert sweep.returncode == 128 + number
