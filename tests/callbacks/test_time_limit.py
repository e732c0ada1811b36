"""The time limit covers all of a request's work. The clock here moves only when the test's work does."""

import base64
import json
import time
from urllib.parse import urlencode

import numpy as np
import pytest

import rtr
from app import server
from benchmarks.calling import CALLBACKS
from layouts import ids
from rtr import limits
from rtr.core.watching import OutOfTimeError, time_limit
from rtr.inversion import EXAMPLES, appraisal, run_setup
from rtr.methods.bayes import method as bayes
from rtr.models.distribution import nnls
from rtr.models.typed.formula.program import Formula
from rtr.objective.residual import Objective
from rtr.problems.catalogue import CATALOGUE, OWN, CatalogueEntry
from rtr.reading.cells import rows
from rtr.studies.compare.runs import each_run
from rtr.studies.compare.settings import CompareSettings

LIMIT = 10
MESSAGE = "The time limit is 10 s. rtr serve --time-limit raises it."
t = np.linspace(0.01, 1, 40)
TABLE = "t,y\n" + "\n".join(f"{a},{np.exp(-3 * a) + 0.003 * np.sin(1e4 * a * a)}" for a in t)


class Clock:
    def __init__(self, monkeypatch):
        self.now, self._monkeypatch = 0.0, monkeypatch

    def slowed(self, function, seconds):
        def slow(*args, **kwargs):
            self.now += seconds
            return function(*args, **kwargs)

        return slow

    def slow_down(self, owner, name, seconds):
        self._monkeypatch.setattr(owner, name, self.slowed(getattr(owner, name), seconds))


@pytest.fixture
def clock(monkeypatch):
    clock, start = Clock(monkeypatch), time.monotonic()
    monkeypatch.setattr(time, "monotonic", lambda: start + clock.now)
    monkeypatch.setattr(limits, "REQUEST_SECONDS", LIMIT)
    return clock


def typed(kernel):
    return urlencode({"problem": "typed", "kernel": kernel, "truth": "1+s", "n": 16, "methods": "artr"})


def upload(visit, *texts, **settings):
    visitor = visit("data")
    visitor.properties["data-restored.data"] = {}
    visitor.ask("read", {})
    visitor.properties["data-file.filename"] = [f"{k}.csv" for k in range(len(texts))]
    visitor.properties["data-file.contents"] = [
        "data:text/csv;base64," + base64.b64encode(text.encode()).decode() for text in texts
    ]
    visitor.ask("read", {})
    visitor.properties |= {f"data-{name}.value": value for name, value in settings.items()}
    visitor.ask("read", {})
    return visitor


def shown(visitor, name):
    return json.dumps(visitor.properties[f"{name}.children"])


@pytest.mark.parametrize("page", ["compare", "sweep"])
def test_building_a_typed_problem_ends_at_the_limit_and_leaves_nothing_behind(
    visit, clock, monkeypatch, page
):
    query = typed(f"x*exp(-t*s*{len(page)})")
    visitor = visit(f"sweep?seeds=1&values=0.1&{query}" if page == "sweep" else f"?{query}")
    ask = visitor.compare if page == "compare" else lambda: visitor.ask("sweep", {"values": visitor.values()})
    evaluate = Formula.evaluate
    clock.slow_down(Formula, "evaluate", 1)
    assert MESSAGE in ask()["error"]
    assert clock.now <= LIMIT + 2
    monkeypatch.setattr(Formula, "evaluate", evaluate)
    assert ask()["state"] == "ready"


@pytest.mark.parametrize(
    ("settings", "slow"),
    [
        ({"kind": "kernel", "kernel": "x*exp(-t/s)", "a": "0.1", "b": "1"}, (Formula, "evaluate")),
        ({"kind": "decay"}, (nnls, "compressed")),
    ],
)
def test_preparing_a_model_for_your_data_ends_at_the_limit(visit, clock, settings, slow):
    visitor = upload(visit, TABLE, **settings)
    clock.slow_down(*slow, 4)
    assert visitor.ask("data", {})["state"] == "read"
    assert MESSAGE in shown(visitor, "data-messages")
    assert clock.now <= LIMIT + 8


def test_reading_a_file_ends_at_the_limit_and_is_not_repeated(visit, clock):
    clock.slow_down(rows, "is_number", 1)
    visitor = upload(visit, TABLE)
    assert MESSAGE in json.dumps(visitor.properties, default=str)
    assert clock.now <= LIMIT + 4


def test_closing_the_tab_ends_the_set_up(visit, clock):
    visitor = visit(f"sweep?seeds=1&{typed('x*cos(t*s)')}")
    clock.slow_down(Formula, "evaluate", 0.1)
    gone = {"waitress.client_disconnected": lambda: clock.now > 1}
    body = visitor.request("sweep-request.data", {"values": visitor.values()})
    assert server.test_client().post(CALLBACKS, json=body, environ_base=gone).status_code == 204
    assert clock.now < 1.5


@pytest.mark.parametrize("counts", [False, True])
def test_a_jacobian_by_differences_ends_at_the_limit_with_the_last_iterate(visit, clock, monkeypatch, counts):
    forward = clock.slowed(lambda x: 100 * np.cumsum(x**3), 1)
    problem = rtr.make_problem(forward, np.ones(100), solution=np.linspace(1, 2, 100), counts=counts)
    monkeypatch.setitem(CATALOGUE, "mine", CatalogueEntry("Slow", OWN, lambda _: problem, None))
    visitor, clock.now = visit("?methods=rtr,artr"), 0
    assert visitor.compare()["state"] == "ready"
    assert "ran out of time" in shown(visitor, "outcome")
    assert MESSAGE in shown(visitor, ids.NOTES)
    assert clock.now <= LIMIT + 3


def test_an_answer_whose_checks_ran_out_of_time_is_shown_but_not_trusted(clock):
    setup = EXAMPLES["glacier"]
    assert run_setup(setup, LIMIT)[setup.settings.methods[0]].converged
    clock.slow_down(appraisal, "judge", LIMIT + 1)
    with time_limit(LIMIT):
        inversion = run_setup(setup, LIMIT)[setup.settings.methods[0]]
    assert inversion.result.converged
    assert not inversion.converged
    assert "before the answer could be checked" in inversion.verdict


def test_a_result_that_lost_its_band_to_the_limit_is_not_served_to_other_pages(clock, monkeypatch):
    settings, problem = CompareSettings(n=16, seed=4321, methods=("bayes",)), bayes.NodalProblem
    clock.slow_down(bayes, "NodalProblem", LIMIT + 1)
    (late,) = each_run(settings, seconds=LIMIT, load_id="one")
    assert (late.result.converged, late.result.lower) == (True, None)
    monkeypatch.setattr(bayes, "NodalProblem", problem)
    (other,) = each_run(settings, seconds=LIMIT, load_id="another")
    assert other.result.lower is not None


def test_the_papers_tables_are_not_made_from_runs_that_the_limit_cut_short(visit, clock):
    visitor = visit("paper?seed=8765")
    clock.slow_down(Objective, "at", 1)
    assert MESSAGE in visitor.ask("paper", {"stage": 1})["error"]


def test_without_a_limit_slow_work_is_completed(clock):
    clock.slow_down(Formula, "evaluate", 1000)
    assert rtr.kernel_problem("x*t*s", "1", n=8).y == pytest.approx(np.linspace(0, 0.5, 8))
    with pytest.raises(OutOfTimeError), time_limit(LIMIT):
        rtr.kernel_problem("x*t*s", "1", n=8)
