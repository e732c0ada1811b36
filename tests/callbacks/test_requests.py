import base64
import copy
import gzip
import json
import re
from functools import cache

import plotly.graph_objects as go
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app import server
from benchmarks.calling import CALLBACKS, SCREEN
from callbacks.data import results
from rtr import limits
from rtr.inversion import EXAMPLES, run_setup
from rtr.methods import METHODS
from rtr.studies.compare.settings import CompareSettings

SMALL = "n=16&max_iter=20"
FILE = "data:text/csv;base64," + base64.b64encode(b"t,y\n1,2\n3,5\n4,9\n").decode()
ODD = [None, True, "", "x", "<b>\ud800", "NaN", "1e999", "-1", "0", 1e308, 10**400, [], [[]], [{}], {}]
#: The inversions of each setup that a test has solved.
SOLVED = {}


def figures(visitor):
    return [value for key, value in visitor.properties.items() if key.endswith("}.figure")]


def words(value):
    return json.dumps(value, ensure_ascii=False)


def inside(visitor):
    return visitor.ask("inside", {"values": visitor.values(), "screen": SCREEN})


def swept(visitor):
    visitor.properties["sweep-accepted.data"] = visitor.ask("sweep", {"values": visitor.values()})
    visitor.call("sweep-accepted.modified_timestamp", 1)


def with_example(visitor, name):
    visitor.properties["data-restored.data"] = {}
    visitor.ask("read", {})
    visitor.properties["data-example.value"] = name
    visitor.ask("read", {})
    return visitor.ask("data", {})


@pytest.fixture(autouse=True)
def each_setup_is_solved_once(monkeypatch):
    """Most odd values are in controls that the model does not use, and so lead to the same setup."""

    def solved(setup, seconds):
        key = repr(setup.to_dict())
        if key not in SOLVED:
            SOLVED[key] = run_setup(setup, seconds)
        return SOLVED[key]

    monkeypatch.setattr(results, "run_setup", solved)


@pytest.fixture(scope="module")
def good(visit):
    """For each channel: a visitor, a good request, and the properties that a user can set."""

    @cache
    def make(channel):
        if channel in ("read", "data"):
            visitor = visit("data")
            with_example(visitor, "glacier")
            visitor.properties |= {"data-methods.value": ["artr"], "data-file.filename": ["a.csv"]}
            visitor.properties["data-file.contents"] = [FILE] if channel == "read" else None
            return visitor, {}, [key for key in visitor.properties if re.fullmatch(r"data-\w+\.value", key)]
        if channel == "route":
            return visit(""), {"address": "?" + SMALL}, []
        visitor = visit(f"sweep?{SMALL}&seeds=1&values=0.1" if channel == "sweep" else f"?{SMALL}")
        return visitor, {"values": visitor.values(), "screen": SCREEN}, []

    return make


@pytest.mark.parametrize("channel", ["route", "compare", "inside", "sweep", "read", "data"])
@settings(max_examples=50, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_any_odd_value_gets_a_result_or_a_message_and_no_traceback(good, caplog, channel, data):
    original, request, controls = good(channel)
    visitor, request, odd = copy.copy(original), copy.deepcopy(request), data.draw(st.sampled_from(ODD))
    visitor.properties = dict(original.properties)
    if controls:
        visitor.properties[data.draw(st.sampled_from(controls))] = odd
    elif channel == "route":
        request["address"] += f"&{data.draw(st.sampled_from(sorted(original.values())))}={odd}"
    else:
        request["values"][data.draw(st.sampled_from(sorted(request["values"])))] = odd
    receipt = visitor.ask(channel, request)
    assert receipt["state"] != "stale" or receipt["error"]
    assert not caplog.records


@pytest.mark.parametrize(
    "payload", [b"", b"{", b"[]", b"{}", b'{"output": "nope"}', b'{"output": 1, "inputs": 2}']
)
def test_a_request_that_is_no_callback_is_refused_in_words(payload):
    response = server.test_client().post(CALLBACKS, data=payload, content_type="application/json")
    assert response.status_code == 400
    assert "Traceback" not in response.json["error"]


def test_a_request_past_the_size_limit_is_refused():
    payload = b" " * (limits.MAX_REQUEST_BYTES + 1)
    response = server.test_client().post(CALLBACKS, data=payload, content_type="application/json")
    assert (response.status_code, "56 MB" in response.json["error"]) == (413, True)


def test_a_request_out_of_time_shows_what_it_has_and_exports_just_that(visit, monkeypatch):
    visitor = visit("?seed=99")
    with monkeypatch.context() as patch:
        patch.setattr(limits, "REQUEST_SECONDS", 0)
        visitor.properties["compare-accepted.data"] = visitor.compare()
    assert "ran out of time" in visitor.properties["outcome.children"]
    export = visitor.call("compare-export.data", {"link": ""})["to-render"]["data"]
    assert export["files"]["summary.csv"].count("max_time") == 3
    assert len(export["images"]) == 10


EVERY_METHOD = f"?{SMALL}&methods={','.join(METHODS)}&past=1"
VIEWS = [
    *((f"{EVERY_METHOD}&overlay={on}", show) for on in "01" for show in (lambda v: v.compare(), inside)),
    *((f"?{SMALL}&delta={delta}", show) for delta in ("0", "99") for show in (lambda v: v.compare(), inside)),
    ("?problem=groundwater&n=8&methods=rtr,bayes", lambda visitor: visitor.compare()),
    ("?problem=gravity&n=8&noise=sigma", inside),
    ("paper", lambda visitor: visitor.ask("paper", {"stage": 2})),
    (f"sweep?{SMALL}&seeds=1&values=0.1 0.01&methods=rtr,bayes", swept),
    (f"sweep?{SMALL}&seeds=1&values=0.1 0.01&vary=delta,q&methods=rtr", swept),
    ("sweep?problem=gravity&n=8&seeds=1&values=0.1", swept),
    *(("data", lambda visitor, name=name: with_example(visitor, name)) for name in EXAMPLES),
]


@pytest.mark.parametrize(("address", "show"), VIEWS)
def test_figures_are_valid_plotly_with_labelled_axes_and_distinct_file_names(visit, address, show):
    visitor, names = visit(address), []
    show(visitor)
    for figure in figures(visitor):
        layout = go.Figure(figure).layout
        assert all(layout[name].title.text for name in layout if "axis" in name and name[0] in "xy")
        names += [meta["file"] for meta in layout.meta.get("panels", [layout.meta])]
    assert len(set(names)) == len(names) > 0


def test_a_drag_holds_the_axes_and_sends_only_the_curves_that_changed(visit):
    visitor = visit("")
    visitor.compare()
    request = {"values": visitor.values() | {"q": "0.9"}, "screen": SCREEN, "dragging": True}
    request["load_id"] = visitor.properties["sidebar-info.data"]["load_id"]
    changed = visitor.call("compare-request.data", request)
    patches = [part["figure"] for part in changed.values() if "figure" in part]
    places = [tuple(step["location"]) for step in patches[0]["operations"]]
    assert places == [("layout", "meta"), ("data", 1), ("data", 4)], "RTR's and RLM's solutions, and not TR's"
    assert all("operations" in patch for patch in patches)
    assert "numbers-tr" not in words(list(changed))
    after_drag = visitor.call("compare-request.data", request | {"dragging": False})
    refitted = [part["figure"] for part in after_drag.values() if "figure" in part]
    assert refitted[-1]["layout"]["xaxis"]["range"][1] > 60


def test_every_declared_setting_has_a_control(visit):
    visitor = visit("?problem=typed")
    visitor.call("more.open", True)
    assert all(f"{name}.value" in visitor.properties for name in CompareSettings.declared())


def test_screen_readers_get_plain_titles(visit):
    visitor = visit("data")
    content = "data:;base64," + base64.b64encode(b"t,y\n1,2\n3,5\n4,9\n").decode()
    visitor.properties |= {
        "data-restored.data": {},
        "data-file.contents": [content],
        "data-file.filename": ["R&D 5%"],
    }
    visitor.ask("read", {})
    visitor.ask("data", {})
    assert '"aria-label": "The data as read: R&D 5%"' in words(visitor.properties["data-figures.children"])


def test_all_that_the_page_loads_is_local_compressed_and_cacheable():
    client = server.test_client()
    linked = re.findall(r'(?:src|href)="([^"]+\.(?:js|css)[^"]*)"', client.get("/").text)
    assert len(linked) > 10
    for path in linked:
        assert path.startswith("/")
        with client.get(path, headers={"Accept-Encoding": "gzip, br"}) as response:
            assert response.headers["Content-Encoding"] in ("gzip", "br")
            assert response.cache_control.max_age > 86400


def test_the_default_answer_is_small(visit):
    visitor = visit("")
    visitor.compare()
    visitor.properties["compare-checksums.data"] = None
    request = visitor.request("compare-request.data", {"values": {}, "screen": SCREEN})
    response = server.test_client().post(CALLBACKS, json=request, headers={"Accept-Encoding": "gzip"})
    assert len(response.data) < 35_000
    assert b"compare-figures" in gzip.decompress(response.data)
