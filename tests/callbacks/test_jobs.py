import json
import socket
import threading

import pytest

from app import server
from benchmarks.calling import CALLBACKS, SCREEN
from callbacks.transport import jobs
from rtr.core.watching import Abandoned, watched


def endless(stopped):
    def work():
        evaluate = watched(lambda x: stopped.wait(0.01))
        try:
            while True:
                evaluate(0)
        finally:
            stopped.set()
        yield

    return work


def test_a_job_ends_when_its_page_wants_another_or_nobody_asks(monkeypatch):
    monkeypatch.setattr(jobs, "_GRACE_SECONDS", 0.05)
    first, second = threading.Event(), threading.Event()
    jobs.get_or_start("page", 1, endless(first))
    job, is_new = jobs.get_or_start("page", 2, endless(second))
    assert first.wait(30)
    assert (is_new, jobs.get_or_start("page", 2, None)) == (True, (job, False))
    with server.test_request_context():
        assert not jobs.wait(job, 0)
    assert second.wait(30)


def test_a_job_ends_when_its_tab_is_closed():
    stopped = threading.Event()
    job, _ = jobs.get_or_start("closed", 1, endless(stopped))
    gone = {"waitress.client_disconnected": lambda: True}
    with server.test_request_context(environ_base=gone), pytest.raises(Abandoned):
        jobs.wait(job, 600)
    assert stopped.wait(30)


@pytest.mark.parametrize(("is_closed", "answered"), [(False, True), (True, False)])
def test_a_solve_inside_a_request_ends_when_gunicorn_has_lost_the_client(visit, is_closed, answered):
    visitor = visit(f"?seed={500 + is_closed}&methods=rtr")
    body = visitor.request("inside-request.data", {"values": visitor.values(), "screen": SCREEN})
    ours, theirs = socket.socketpair()
    with ours, theirs:
        if is_closed:
            theirs.close()
        response = server.test_client().post(CALLBACKS, json=body, environ_base={"gunicorn.socket": ours})
    assert ("inside-receipt" in json.loads(response.data or "{}").get("response", {})) is answered


def test_a_job_stuck_in_its_forward_model_does_not_hold_up_others():
    began, release = threading.Event(), threading.Event()

    def stuck():
        began.set()
        release.wait(60)
        yield from ()

    slow, _ = jobs.get_or_start("stuck", 1, stuck)
    assert began.wait(30)
    quick, _ = jobs.get_or_start("quick", 1, lambda: iter(["run"]))
    assert quick.finished.wait(30)
    assert (quick.runs, slow.finished.is_set()) == (["run"], False)
    release.set()
