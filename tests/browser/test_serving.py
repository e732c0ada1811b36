import http.client
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks import harness

PREFIX = "/user/ada/proxy/8050/"
MINE = """
import pathlib, time

import numpy as np

import rtr
from rtr.methods.base import Method

s = np.linspace(0, 1, 12)
blur = np.exp(-30 * np.subtract.outer(s, s) ** 2) / 4


def slowly(x):
    if x.any() and (x != s).any(): wait_while_held("F")
    return blur @ x


def broken(x):
    if x.any() and x.max() < 0.99:
        return {}["missing"]
    return blur @ x


quick = rtr.make_problem(blur, np.zeros(12), solution=np.sin(np.pi * s), name="Quick <rod>", delta=0.01)
slow = rtr.make_problem(slowly, np.zeros(12), solution=s, jacobian=lambda x: blur, name="Slow", delta=0.01)
faulty = rtr.make_problem(broken, np.zeros(12), solution=np.ones(12), jacobian=lambda x: blur, name="Faulty")


class Halving(Method):
    label = "Halving"
    description = "Each step halves the residual"

    def propose(self, model):
        return model.for_ratio(0.5)

    def accepted(self, model, step, rho):
        pass


class Late(Halving):
    label = "Late"

    def propose(self, model):
        wait_while_held("Late")
        return super().propose(model)


def wait_while_held(name):
    while pathlib.Path(__file__).with_name(name).exists():
        time.sleep(0.05)
"""


def uses_every_page(app, base):
    app.open(f"{base}?methods=rtr&q=0.8")
    app.changes(lambda: app.key("delta-slider", "ArrowLeft"))
    app.until(lambda: f"{base}?problem=P2&start=0&methods=rtr&delta=8.9e-3" in app.page.url)
    app.check_png(app.save("solution-rtr", "PNG")[1])
    app.page.click("#lessons summary")
    app.changes(lambda: app.page.click("text=What q does"))
    app.page.click("#tab-data")
    app.changes(lambda: app.page.click("text=Gravity across a glacier"), "data")
    app.page.click("text=Compare methods")
    app.wait()
    app.open(f"{base}sweep?seeds=1&values=0.1&methods=rtr", "sweep")
    paths = {
        request.url.removeprefix(app.origin) for request in app.requests if request.url.startswith("http")
    }
    assert [path for path in paths if not path.startswith(base)] == []
    app.page.close()  # before its server stops, which would cut off a request


def test_it_works_under_a_base_path(app):
    port = harness.free_port()
    app.origin = f"http://127.0.0.1:{port}"
    with harness.serving(port, DASH_URL_BASE_PATHNAME="/class/rtr/"):
        uses_every_page(app, "/class/rtr/")


def test_it_works_behind_a_proxy_that_strips_its_prefix_as_jupyterhub_does(app):
    port = harness.free_port()

    class Proxy(BaseHTTPRequestHandler):
        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            behind = http.client.HTTPConnection("127.0.0.1", port)
            behind.request(self.command, self.path.removeprefix(PREFIX[:-1]), body, dict(self.headers))
            answer = behind.getresponse()
            self.send_response(answer.status)
            for name in ("Content-Type", "Content-Encoding"):
                if answer.getheader(name):
                    self.send_header(name, answer.getheader(name))
            self.end_headers()
            self.wfile.write(answer.read())
            behind.close()

        do_POST = do_GET

        def log_message(self, *_):
            pass

    prefixes = {"DASH_REQUESTS_PATHNAME_PREFIX": PREFIX, "DASH_ROUTES_PATHNAME_PREFIX": "/"}
    with harness.serving(port, **prefixes), ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        proxy.socket.listen(128)  # a page load opens more connections than the default queue holds
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        app.origin = f"http://127.0.0.1:{proxy.server_port}"
        try:
            uses_every_page(app, PREFIX)
        finally:
            proxy.shutdown()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Of the user's file. A file "F" in it holds up the slow problem, and a file "Late" that method."""
    return tmp_path_factory.mktemp("own")


@pytest.fixture(scope="module")
def mine(browser, folder):
    file, port = folder / "mine.py", harness.free_port()
    file.write_text(MINE, encoding="utf-8")
    with harness.serving(port, f"python -m rtr serve {file} --no-browser --time-limit 600"):
        yield f"http://127.0.0.1:{port}"


def test_a_users_file_brings_its_problems_its_method_and_the_line_of_its_error(app, mine):
    app.origin = mine
    app.open()
    assert app.text("#equation").startswith("Quick <rod>")
    app.changes(lambda: app.choose("methods", "Halving"))
    ratios = next(
        trace["y"]
        for trace in app.plots()["ratio-halving"]
        if trace.get("showlegend") is False and "marker" in trace
    )
    assert ratios == pytest.approx([0.5] * len(ratios), abs=1e-3)
    assert len(ratios) > 3
    app.choose("problem", "Faulty")
    app.wait(state="stale")
    assert all(part in app.text("#compare-messages") for part in ("mine.py", "line 20", "missing"))
    app.open("/sweep?methods=halving&seeds=1", "sweep")
    app.until(lambda: "for Halving" in app.text("#sweep-outcome"))


def test_a_slow_problem_shows_progress_and_its_columns_in_turn_and_is_not_solved_while_dragged(
    app, mine, folder
):
    app.origin = mine
    for name in ("F", "Late"):
        (folder / name).touch()
    app.open("/?problem=slow&methods=rtr,late", state="waiting")
    app.until(lambda: "evaluations of F" in app.text("#compare-progress"))
    (folder / "F").unlink()
    app.until(lambda: set(app.plots()) == {"solution-rtr", "ratio-rtr", "history-rtr"})
    (folder / "Late").unlink()
    app.until(lambda: "solution-late" in app.plots())
    app.wait()

    (folder / "F").touch()
    calls, delta = app.calls(), app.page.input_value("#delta")
    track = app.page.locator("#delta-slider").bounding_box()
    app.page.hover("#delta-slider [role=slider]")
    app.page.mouse.down()
    app.page.mouse.move(track["x"] + 0.2 * track["width"], track["y"] + 13, steps=5)
    app.until(lambda: app.page.input_value("#delta") != delta)
    app.page.wait_for_timeout(1000)  # time for a wrong request
    assert app.calls() == calls
    app.page.mouse.up()
    app.wait(state="waiting")
    app.press("Cancel")
    app.wait(state="cancelled")
    app.settle()
    calls = app.calls()
    app.page.wait_for_timeout(1500)  # time for a wrong retry
    assert (app.calls(), app.text("#compare-progress").split()[0]) == (calls, "Cancelled")
    app.press("Solve")
    app.until(lambda: app.calls() > calls + 1)
    (folder / "F").unlink()
