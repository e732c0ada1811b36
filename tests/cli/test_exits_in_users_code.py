import signal
import sys

import numpy as np
import pytest

import rtr
from rtr.cli import main
from rtr.parallel.executors import process_pool

pytestmark = pytest.mark.usefixtures("registries_as_they_were")
ENDING = """ROD
import os, signal, sys
def ending(x):
    if x[0] != 1: {}
    return forward(x)

ends = rtr.make_problem(ending, np.ones(16), y=rod.y, delta=1e-3)
"""
SWEEP = "sweep FILE:ends --values 0.01 --seeds 1 --method rtr"


def run(write, command, statement):
    return main(command.replace("FILE", write(ENDING.format(statement))).split())


@pytest.mark.parametrize(
    ("command", "statement", "cause"),
    [
        ("solve FILE:ends", "sys.exit(0)", "SystemExit: 0"),
        ("solve FILE:ends", "raise KeyboardInterrupt", "KeyboardInterrupt"),
        ("solve FILE:ends", "raise BaseException('odd')", "BaseException: odd"),
        (SWEEP, "sys.exit('diverged')", "SystemExit: diverged"),
        (f"{SWEEP} --jobs 2", "sys.exit(0)", "SystemExit: 0"),
    ],
)
def test_an_exit_in_f_is_one_line_with_its_place_and_exit_code_2(write, capsys, command, statement, cause):
    assert run(write, command, statement) == 2
    assert capsys.readouterr().err.splitlines()[-1] == f"rtr: mine.py, line 14, in ending: {cause}"


def test_ctrl_c_during_f_is_still_an_interruption(write, capsys):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run(write, "solve FILE:ends", "signal.raise_signal(signal.SIGINT)") == 130
    finally:
        signal.signal(signal.SIGINT, previous)
    assert capsys.readouterr().err == ""


def test_sigterm_during_f_is_not_blamed_on_f(write):
    with pytest.raises(SystemExit) as caught, process_pool(1):
        run(write, "solve FILE:ends", "signal.raise_signal(signal.SIGTERM)")
    assert caught.value.code == 143


def test_solve_in_python_lets_an_exit_pass():
    with pytest.raises(SystemExit):
        rtr.solve(lambda x: x if x[0] == 1 else sys.exit(), np.zeros(2), np.ones(2), delta=0.1)
