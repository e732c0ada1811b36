import base64
import gzip
import json
import re

import plotly.graph_objects as go
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from layouts.theme import TEMPLATE

from app import server
from benchmarks.harness import callback_answer, callback_request
from callbacks import HANDLERS
from rtr import limits
from rtr.inversion import EXAMPLES
from rtr.methods import METHODS
from rtr.studies.settings import Settings

CALLBACKS = "/_dash-update-component"
SETUP = EXAMPLES["glacier"].to_dict()
SMALL = Settings(n=16, max_iter=20).as_text() | {"overlay": "0", "past": "0", "iteration": "2"}
SWEEP = {"settings": SMALL | {"vary": "delta", "values": "0.1 0.01", "seeds": "1"}, "rows": []}
FILE = {"name": "a.csv", "content": base64.b64encode(b"t,y\n1,2\n3,5\n4,9\n").decode()}
ROW = ["discrepancy", 1, 2, 3, 0.1, 0.1, 0.1, 0.1, 0.1]
GOOD = {
    "compare": {"settings": SMALL},
    "inside": {"settings": SMALL},
    "compare-export": {"settings": SMALL},
    "paper": {"seed": "0", "stage": 2},
    "sweep": SWEEP,
    "sweep-export": SWEEP | {"rows": [ROW]},
    "read": {"source": FILE, "reading": dict.fromkeys(("table", "t", "y", "s", "decimal", "encoding"), "")},
    "invert": {"setup": SETUP, "samples": None},
    "band": {"setup": SETUP, "x": [500] * 64, "sigma": 1, "first": 39},
    "save-setup": {"setup": SETUP},
    "data-export": {"setup": SETUP},
}
ODD = [
    None,
    True,
    "",
    "x",
    "<b>\ud800",
    "NaN",
    "1e999",
    "-1",
    "0",
    1e308,
    10**400,
    float("nan"),
    [],
    [[]],
    [{}],
    {},
]


def ask(channel, body):
    response = server.test_client().post(CALLBACKS, json=callback_request(channel, body))
    assert response.status_code == 200, response.text
    return callback_answer(channel, response.data)


def paths(value, above=()):
    if above:
        yield above
    inner = (
        value.items() if isinstance(value, dict) else enumerate(value[:2]) if isinstance(value, list) else ()
    )
    for key, part in inner:
        yield from paths(part, (*above, key))


def test_every_channel_has_a_good_request_here():
    assert set(GOOD) == set(HANDLERS)


@pytest.mark.parametrize("channel", GOOD)
@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_any_odd_value_gets_a_result_or_a_message_and_no_traceback(caplog, channel, data):
    body = json.loads(json.dumps(GOOD[channel]))
    *way, last = data.draw(st.sampled_from(list(paths(body))))
    holder = body
    for key in way:
        holder = holder[key]
    if data.draw(st.integers(0, 7)):
        holder[last] = data.draw(st.sampled_from(ODD))
    else:
        del holder[last]
    answer = ask(channel, body)
    assert answer.get("errors") or {"figures", "slots", "files", "samples"} & set(answer)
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
    assert (response.status_code, "32 MB" in response.json["error"]) == (413, True)


def test_a_request_out_of_time_shows_what_it_has(monkeypatch):
    monkeypatch.setattr(limits, "REQUEST_SECONDS", 0)
    answer = ask("compare", {"settings": {"seed": "99"}})
    assert "ran out of time" in answer["slots"]["outcome"]
    assert len(answer["figures"]) == 9


EVERY_METHOD = SMALL | {"methods": ",".join(METHODS), "past": "1"}


@pytest.mark.parametrize(
    ("channel", "body"),
    [
        *((channel, GOOD[channel]) for channel in ("paper", "sweep", "read", "invert")),
        *(
            (name, {"settings": EVERY_METHOD | {"overlay": on}})
            for name in ("compare", "inside")
            for on in "01"
        ),
        *(
            (name, {"settings": SMALL | {"delta": delta}})
            for name in ("compare", "inside")
            for delta in ("0", "99")
        ),
        ("sweep", {"settings": SWEEP["settings"] | {"vary": "delta,q", "methods": "rtr"}, "rows": []}),
        ("invert", {"setup": EXAMPLES["nmr"].to_dict(), "samples": [[k] * 64 for k in range(5)]}),
    ],
)
def test_figures_are_valid_plotly_with_labelled_axes_and_distinct_file_names(channel, body):
    figures = ask(channel, body)["figures"].values()
    assert len({figure["layout"]["meta"]["file"] for figure in figures}) == len(figures) > 0
    for figure in figures:
        layout = go.Figure(figure["data"], figure["layout"] | {"template": TEMPLATE}).layout
        assert layout.xaxis.title.text
        assert layout.yaxis.title.text


def test_a_row_of_figures_shares_its_axes():
    figures = ask("compare", {"settings": {}})["figures"]
    for row in ("solution", "ratio", "history"):
        first, *others = (figures[f"figure-{row}-{method}"]["layout"] for method in ("rtr", "rlm", "tr"))
        assert all((other["xaxis"], other["yaxis"]) == (first["xaxis"], first["yaxis"]) for other in others)


def test_all_that_the_page_loads_is_local_compressed_and_cacheable():
    client = server.test_client()
    linked = re.findall(r'(?:src|href)="([^"]+\.(?:js|css)[^"]*)"', client.get("/").text)
    assert len(linked) > 10
    for path in linked:
        assert path.startswith("/")
        with client.get(path, headers={"Accept-Encoding": "gzip, br"}) as response:
            assert response.headers["Content-Encoding"] in ("gzip", "br")
            assert response.cache_control.max_age > 86400


def test_the_default_answer_is_small():
    request = callback_request("compare", {"settings": {}})
    response = server.test_client().post(CALLBACKS, json=request, headers={"Accept-Encoding": "gzip"})
    assert len(response.data) < 30_000
    assert "figures" in callback_answer("compare", gzip.decompress(response.data))
