import io
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rtr.cli import main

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
        (
            "sweep FILE:faulty --jobs 2 --values 0.01 --seeds 1 --method rtr",
            "mine.py, line 13, in broken: IndexError",
        ),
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
    # A shell makes its background jobs ignore SIGINT, and the command would inherit that.
    interruptible = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    sweep = subprocess.Popen(command, cwd=ROOT, start_new_session=True, preexec_fn=interruptible, **pipes)
    while not (tmp_path / "busy").exists() and sweep.poll() is None:
        time.sleep(0.05)
    getattr(os, send)(sweep.pid, number)
    # Each child holds the pipes, so they close only when none is left.
    assert sweep.communicate(timeout=60) == (b"", b"")
    assert sweep.returncode == 128 + number


def command(*words, **environment):
    """Runs the command in a process of its own, with pipes for its output."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    return subprocess.run(
        [sys.executable, "-m", "rtr", *words], capture_output=True, env=environment, timeout=600
    )


CHATTY = """ROD
import atexit, ctypes, os, subprocess, sys

libc = ctypes.CDLL(None)
subprocess.run(["echo", "from a subprocess"])
atexit.register(os.write, 1, b"at exit")

def chatty(x):
    libc.puts(b"from compiled code")
    print("from Python", file=sys.__stdout__)
    return forward(x)

rod = rtr.make_problem(chatty, np.ones(16), solution=1 + s)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs the C library and echo")
@pytest.mark.parametrize(
    ("words", "parse"),
    [
        ("solve --json", lambda out: json.loads(out)["method"]),
        (
            "sweep --csv --values 0.1 --seeds 1 --jobs 2 --methods rtr,rlm",
            lambda out: pd.read_csv(io.BytesIO(out))["method"].iloc[-2],
        ),
    ],
    ids=["json", "csv with jobs"],
)
def test_what_compiled_code_and_subprocesses_print_goes_to_standard_error(write, words, parse):
    name, *flags = words.split()
    done = command(name, write(CHATTY), *flags)
    assert (done.returncode, parse(done.stdout)) == (0, "rtr")
    for chatter in (b"from a subprocess", b"from compiled code", b"from Python", b"at exit"):
        assert (chatter in done.stdout, chatter in done.stderr) == (False, True)


def test_a_caller_of_main_gets_its_standard_output_back(write, capfd):
    path = write("ROD\nimport os\nos.write(1, b'chatter')")
    assert main(["solve", path, "--json"]) == 0
    os.write(1, b"\n1")
    printed = capfd.readouterr()
    assert [type(json.loads(line)) for line in printed.out.split("\n\n")] == [dict, int]
    assert "chatter" in printed.err


def test_a_pipe_with_the_encoding_of_windows_gets_utf8():
    assert "‖r‖" in command("solve", "P2", PYTHONIOENCODING="cp1252").stdout.decode()


def test_standard_error_with_the_encoding_of_windows_gets_utf8():
    with redirect_stderr(io.TextIOWrapper(io.BytesIO(), "cp1252", write_through=True)) as stream:
        main(["solve", "--delta", "-1"])
    assert "δ must" in stream.buffer.getvalue().decode()


@pytest.mark.parametrize(
    ("name", "pool"),
    [("signal.py", "spawn.Pool(1)"), ("my rod.v2.py", "concurrent.futures.ProcessPoolExecutor(1, spawn)")],
)
def test_a_file_can_use_processes_that_are_spawned(write, capsys, name, pool):
    """`make_problem` evaluates F, so a worker that imports the file comes upon the pool again."""
    text = f"""ROD
import concurrent.futures, multiprocessing

spawn, pools = multiprocessing.get_context("spawn"), []
rtr.explore(rod)

def pooled(x):
    pools[:] = pools or [{pool}]
    return next(iter(pools[0].map(forward, [x])))

pooled_rod = rtr.make_problem(pooled, np.ones(16), solution=rod.solutions[0])
"""
    path = write(text, name)
    try:
        assert main(["solve", f"{path}:pooled_rod", "--json"]) == 0
    finally:
        for module in [one for one in list(sys.modules.values()) if vars(one).get("__file__") == path]:
            with module.pools[0]:
                pass
    assert json.loads(capsys.readouterr().out)["x"] == pytest.approx(np.linspace(1, 2, 16), abs=0.25)
