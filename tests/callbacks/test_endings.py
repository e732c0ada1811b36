"""However a user's code ends, the page says where, and the server goes on."""

import json
import threading

import pytest

from app import server
from benchmarks.calling import SCREEN
from callbacks.compare import results
from callbacks.transport import jobs
from callbacks.transport.errors import error_message
from rtr import limits
from rtr.problems.own.loading import load_file

ENDING = """
import sys, threading, numpy as np, rtr
ends, entered, release = [], threading.Event(), threading.Event()
def F(x):
    if ends: {}
    return np.cumsum(x**3) / 8
rod = rtr.make_problem(F, np.ones(8), solution=np.linspace(1, 2, 8))
"""


def load(write, statement):
    """Loads the problem "rod", and returns its file's variables. From now on its F runs `statement`."""
    path = write(ENDING.format(statement))
    variables = load_file(path).problems["rod"].forward.__globals__
    variables["ends"].append(True)
    return variables


@pytest.fixture(autouse=True)
def no_other_jobs():
    for job in jobs._RUNNING.copy():
        assert job.finished.wait(60)


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("sys.exit('diverged')", "SystemExit: diverged"),
        ("raise KeyboardInterrupt", "KeyboardInterrupt"),
        ("raise GeneratorExit", "GeneratorExit"),
        ("raise MemoryError", "MemoryError"),
    ],
)
def test_every_page_reports_how_f_ended_with_file_and_line(visit, write, statement, cause):
    load(write, statement)
    message = f"mine.py, line 5, in F: {cause}."
    visitor = visit("?problem=rod")
    assert visitor.compare()["error"] == message
    assert jobs._RUNNING == []
    assert visitor.ask("inside", {"values": visitor.values(), "screen": SCREEN})["error"] == message

    visitor.properties["compare-accepted.data"] = visitor.compare(problem="P2", n="8")
    visitor.properties["compare-accepted.data"] = {"values": visitor.values()}
    assert visitor.call("compare-export.data", {})["to-render"]["data"] == {"error": message}

    visitor = visit("sweep?problem=rod&vary=q")
    assert visitor.ask("sweep", {"values": visitor.values()})["error"] == message


def test_a_lack_of_memory_is_not_called_a_fault_in_rtr():
    assert error_message(MemoryError()).startswith("There is not enough memory")


def test_a_thread_that_cannot_start_is_reported_and_takes_no_place(visit, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    visitor = visit("?n=8")
    with monkeypatch.context() as patch:
        patch.setattr(threading.Thread, "start", refuse)
        assert "cannot start another thread" in visitor.compare()["error"]
    assert jobs._RUNNING == []
    assert visitor.compare()["state"] == "ready"


def test_jobs_beyond_the_cap_wait_and_then_run_in_order(monkeypatch):
    monkeypatch.setattr(limits, "MAX_JOBS", 1)
    release, order = threading.Event(), []

    def work(number):
        release.wait(60)
        order.append(number)
        yield from ()

    started = [jobs.get_or_start(f"queue {k}", 1, lambda k=k: work(k))[0] for k in range(4)]
    assert [job.thread is not None for job in started] == [True, False, False, False]
    started[2].discard()
    release.set()
    with server.test_request_context():
        assert jobs.wait(started[3], 60)
    assert order == [0, 1, 3]


def test_a_stuck_f_is_named_to_its_page_and_to_those_that_wait_behind_it(visit, write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_JOBS", 1)
    monkeypatch.setattr(results, "_SLOW_SECONDS", 0.01)
    variables = load(write, "entered.set(); release.wait(60)")
    stuck, waiting = visit("?problem=rod"), visit("?n=8")

    def poll(visitor, load_id):
        request = {"values": visitor.values(), "screen": SCREEN, "load_id": load_id}
        return json.dumps(visitor.call("compare-request.data", request))

    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 600)
    poll(stuck, "stuck page")
    assert variables["entered"].wait(60)
    assert "Waiting for a turn" in poll(waiting, "waiting page")
    jobs._RUNNING[0].checked_at -= 2 * limits.REQUEST_SECONDS
    place = "mine.py, line 5, in F: this call has not ended within the time limit"
    assert place in poll(stuck, "stuck page")
    answer = poll(waiting, "waiting page")
    assert place in answer
    assert "restart the server" in answer
    variables["release"].set()
    assert waiting.compare()["state"] == "ready"
