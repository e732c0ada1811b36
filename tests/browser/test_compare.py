import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import rtr
from benchmarks import harness
from benchmarks.page import drag

HINT = 'getComputedStyle(document.querySelector("#lessons summary"), "::after").content'


def solved(name="P2", delta=1e-2, start=0, seed=0, **options):
    p = rtr.paper_problem(name)
    y = rtr.add_noise(p.y, delta, seed)
    return rtr.solve(p.forward, y, p.starts[start], delta=delta, jacobian=p.jacobian, **options)


def test_opens_solved_with_the_first_two_rows_in_view(app):
    app.open()
    assert len(app.plots()) == 9
    for method in ("rtr", "rlm", "tr"):
        assert app.solution(method) == pytest.approx(solved(method=method).x, abs=1e-5)
    box = app.page.locator(".figure-ratio").bounding_box()
    assert box["y"] + box["height"] <= 900
    assert all(part in app.text("#head-tr") for part in ("Fitted the noise", "73%"))
    assert "Standard TR fitted the noise" in app.text("#outcome")
    assert app.calls() == 2, "the page and its runs; what is folded away is not computed"
    assert app.page.locator("#page-paper, #page-sweep, #page-data").count() == 0


def test_every_control_changes_the_figures_and_the_link_brings_them_back(app):
    app.open()
    app.page.click("#more summary")
    app.changes(lambda: app.switch("past"))
    typed = {
        "delta": "3e-3",
        "q": "0.8",
        "tau": "2",
        "n": "40",
        "seed": "7",
        "max_iter": "25",
        "stated": "20",
    }
    chosen = [
        ("problem", "P1 · two bumps"),
        ("start", "constant −0.5"),
        ("methods", "Adaptive RTR"),
        ("norm", "H¹"),
    ]
    for field, label in chosen:
        app.changes(lambda field=field, label=label: app.choose(field, label))
    for field, text in (typed | {"length_scale": "0.3", "lower": "-0.3", "upper": "-0.05"}).items():
        app.changes(lambda field=field, text=text: app.type(field, text))
    app.changes(lambda: app.press("New noise"))
    app.changes(lambda: app.choose("noise", "σ of each point (uneven noise)"))
    app.changes(lambda: app.choose("radius_rule", "Algorithm 3.1"))
    for switch in ("exact", "overlay"):
        app.changes(lambda switch=switch: app.switch(switch))
    app.until(lambda: "overlay=1" in app.page.url)
    before = app.plots()
    assert set(before) == {"solution-all", "ratio-all", "history-all"}
    app.page.reload()
    app.wait()
    app.until(lambda: app.plots() == before)
    assert app.page.input_value("#tau") == "2"
    assert app.text("#start") == "constant −0.5"


def test_figures_follow_a_drag_and_end_on_its_last_value(app):
    app.open("/?methods=rtr")
    visits = app.page.evaluate("history.length")
    first, axes = app.solution("rtr"), app.ranges("history-rtr")
    track = app.page.locator("#delta-slider").bounding_box()
    app.page.mouse.move(track["x"] + 0.78 * track["width"], track["y"] + 13)
    app.page.mouse.down()
    app.changes(lambda: app.page.mouse.move(track["x"] + 0.6 * track["width"], track["y"] + 13, steps=3))
    assert app.solution("rtr") != first, "it redraws before the release"
    app.page.wait_for_timeout(1000)  # time for a wrong rescaling
    assert app.ranges("history-rtr") == axes, "the axes hold still"
    app.page.mouse.up()
    app.until(lambda: app.ranges("history-rtr") != axes)
    app.settle()
    drag(app.page, "delta-slider", 0, 0.5)
    app.shows("rtr", solved(delta=1e-6).x, 1e-6)
    app.until(lambda: "delta=1e-6" in app.page.url)
    assert app.page.input_value("#delta") == "1e-6"
    assert app.page.evaluate("history.length") == visits


def test_the_keyboard_reaches_the_controls_in_order_and_works_them(app):
    app.open()
    order = []
    for _ in range(15):
        app.page.keyboard.press("Tab")
        order.append(app.page.evaluate("(e = document.activeElement).ariaLabel || e.id"))
    assert order[7:] == ["problem", "start", "methods", "delta", "δ", "q", "q", "new-noise"]
    app.changes(lambda: app.key("q-slider", "ArrowRight"))
    assert app.page.input_value("#q") == "0.74"
    app.page.press("#problem", "Enter")
    app.page.wait_for_selector("input[value=P2]:focus", state="attached")
    app.settle()  # Dash moves the focus there once more as the list settles
    app.page.keyboard.press("ArrowDown")
    app.page.wait_for_selector("input[value=P3]:focus", state="attached")
    app.changes(lambda: app.page.keyboard.press("Enter"))
    assert app.text("#equation").startswith("P3")


def test_a_low_q_runs_with_a_note(app):
    app.open("/?methods=rtr&q=0.6")
    assert "does not cover q = 0.6" in app.text("#settings-messages")
    assert app.solution("rtr") == pytest.approx(solved(q=0.6).x, abs=1e-5)


def test_bad_values_get_messages_beside_figures(app):
    app.open("/?problem=<img src=x>&delta=NaN&n=1e9&methods=rtr,nope&start=9")
    messages = app.text("#link-messages") + app.text("#compare-messages")
    assert all(
        part in messages for part in ("<img src=x>", "δ must be", "n must be", "methods must be", "start")
    )
    assert len(app.plots()) == 9
    app.open("/?methods=rtr")
    app.type("q", "abc")
    app.until(lambda: "q must be a number" in app.text("#compare-messages"))
    app.settle()
    assert app.page.get_attribute("#settings", "data-invalid") == "q"
    app.changes(lambda: app.type("q", "0.8"))
    assert app.text("#compare-messages") == ""


def test_a_typed_kernel_is_a_problem_and_a_bad_edit_keeps_the_figures(app):
    app.open("/?methods=rtr")
    app.changes(lambda: app.choose("problem", "Typed kernel…"))
    app.changes(lambda: app.type("truth", "1 + s"))
    before = app.plots()
    app.type("kernel", "x * (t")
    app.wait(state="stale")
    assert "character" in app.text("#compare-messages")
    assert app.plots() == before


def test_the_scrubber_plays_without_the_server(app):
    app.open()
    calls = app.calls()
    app.changes(lambda: app.key("scrubber", "Home"))
    assert app.solution("rtr") == [0] * 64
    app.changes(lambda: app.key("scrubber", "ArrowRight"))
    assert app.solution("rtr") == pytest.approx(solved().iterates[1], abs=1e-6)
    app.press("Play")
    app.until(lambda: app.text("#scrubbed") == "at the stop")
    app.shows("rtr", solved().x, 1e-6)
    assert app.calls() == calls


def test_the_inside_follows_the_scrubber(app):
    app.open("/?methods=rtr")
    app.changes(lambda: app.page.click("#inside summary"))
    app.key("scrubber", "Home")
    app.until(lambda: "k = 0" in app.caption("picard-rtr"))
    app.settle()
    p = rtr.paper_problem("P2")
    values = np.linalg.svd(p.jacobian(p.starts[0]), compute_uv=False)[:10]
    plots, damping = app.plots(), solved().history.damping[0]
    assert plots["picard-rtr"][0]["y"][:10] == pytest.approx(values, rel=1e-5)
    assert plots["filters-rtr"][0]["y"][:10] == pytest.approx(values**2 / (values**2 + damping), rel=1e-5)


def test_a_lesson_sets_the_controls_and_shows_semiconvergence(app):
    app.open()
    assert "Start here" in app.page.evaluate(HINT)
    app.page.click("#lessons summary")
    app.changes(lambda: app.page.click("text=Why stop early?"))
    assert app.page.evaluate(HINT) == "none"
    assert "semiconvergence" in app.text("#lesson-text")
    traces = {trace["name"]: trace for trace in app.plots()["history-rtr"]}
    assert traces["stop"]["x"] == [solved().iterations]
    assert traces["best"]["y"] == pytest.approx([min(traces["error"]["y"])])
    assert traces["error"]["y"][-1] > 2 * traces["best"]["y"][0]
    app.changes(lambda: app.page.click("text=Next lesson"))
    assert "3. What δ does" in app.text("#lesson-text")
    app.shows("rtr", solved(delta=1e-4).x)
    app.changes(app.page.go_back)
    app.changes(app.page.go_back)
    assert "solution-tr" in app.plots()


def test_exports_stand_alone_even_from_the_dark_theme(app):
    app.open()
    app.press("Theme")
    curve = "[data-figure=solution-rtr] .js-line >> nth=1"
    assert app.page.locator(curve).evaluate("(path) => getComputedStyle(path).stroke") == "rgb(61, 159, 230)"
    name, png = app.save("solution-rtr", "PNG")
    assert name == "P2_rtr_delta-0.01_solution.png"
    app.check_png(png)
    svg = app.save("solution-rtr", "SVG", panel=1)[1].decode()
    words = re.sub(r"<[^>]*>", " ", svg)
    assert all(
        part in words
        for part in ("Solution: RLM on P2", "relative error 1.5%", "δ = 0.01", "q = 0.733", "x(s)", "true")
    )
    files = app.export_all()
    assert sum(name.endswith(".png") for name in files) == 10
    assert pd.read_csv(io.BytesIO(files["solutions.csv"]))["rtr"].to_numpy() == pytest.approx(solved().x)
    assert len(pd.read_csv(io.BytesIO(files["histories.csv"])).query("method == 'rtr'")) == solved().nfev - 1
    assert json.loads(files["settings.json"])["delta"] == 0.01


def test_a_late_update_of_the_address_does_not_undo_a_click_on_a_tab(app):
    app.open("/?methods=rtr")
    app.until(lambda: "problem=P2" in app.page.url)
    # The delayed write of the address fires just after the click, before Dash has reacted to that.
    app.page.evaluate(
        """() => { const schedule = window.setTimeout;
          let write;
          window.setTimeout = (callback) => void (write = callback);
          dash_clientside.address.write("./?methods=rtr&q=0.8");
          window.setTimeout = schedule;
          document.getElementById("tab-data").click();
          write(); }"""
    )
    app.wait("data", "empty")
    assert app.page.url == f"{app.origin}/data"


def test_the_link_is_copied(app):
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.open("/?methods=rtr&q=0.8")
    app.notices(lambda: app.press("Copy link"), "Link copied")
    assert "q=0.8" in app.page.evaluate("navigator.clipboard.readText()")


def test_the_page_says_when_the_server_is_gone_and_goes_on_when_it_is_back(app):
    port = harness.free_port()
    app.origin = f"http://127.0.0.1:{port}"
    with harness.serving(port):
        app.open("/?methods=rtr")
    app.type("delta", "1e-3")
    app.until(lambda: app.page.is_visible("#connection"))
    with harness.serving(port):
        app.shows("rtr", solved(delta=1e-3).x, 1e-6)
    assert not app.page.is_visible("#connection")
    app.errors[:] = [error for error in app.errors if not re.search("net::ERR_|did not respond", error)]


def test_a_zoom_covers_its_row_and_outlasts_new_noise(app):
    def spans():
        return [high - low for low, high in app.ranges("solution-rtr")]

    app.open("/?methods=rtr,rlm")
    box = app.page.locator("[data-figure=solution-rtr] .nsewdrag").first.bounding_box()
    app.page.mouse.move(box["x"] + 40, box["y"] + 30)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 140, box["y"] + 100, steps=4)
    app.page.mouse.up()
    app.until(lambda: max(spans()) < 0.5)
    app.settle()
    app.changes(lambda: app.press("New noise"))
    assert max(spans()) < 0.5
    app.changes(lambda: app.key("delta-slider", "ArrowLeft"))
    assert max(spans()) < 0.5
    # plotly times a double click by when it gets round to each press, so its clock is stopped.
    app.page.evaluate("() => { const now = Date.now(); Date = class extends Date { getTime = () => now; }; }")
    app.page.mouse.dblclick(box["x"] + 80, box["y"] + 60)
    app.until(lambda: min(spans()) == 1)


def test_an_export_right_after_typing_has_the_typed_value(app):
    app.open("/?methods=rtr")
    app.page.fill("#delta", "1e-4")
    assert json.loads(app.export_all()["settings.json"])["delta"] == 1e-4


def test_a_pin_keeps_its_curves_in_the_figures_the_link_and_the_export(app):
    app.open("/?methods=rtr")
    app.changes(lambda: app.press("Pin"))
    app.changes(lambda: app.type("q", "0.9"))
    app.until(lambda: "q=0.9" in app.page.url)
    app.open(app.page.url.removeprefix(app.origin))
    traces = {trace["name"]: trace for trace in app.plots()["solution-rtr"]}
    assert traces["pinned: q = 0.733"]["y"] == pytest.approx(solved().x, abs=1e-6)
    assert traces["RTR"]["y"] == pytest.approx(solved(q=0.9).x, abs=1e-6)
    assert "pinned: q = 0.733" in app.save("history-rtr", "SVG")[1].decode()
    app.changes(lambda: app.press("Unpin"))
    assert "pinned" not in app.caption("solution-rtr")


def test_separate_axes_free_the_columns_from_a_wild_run(app):
    app.open("/?methods=rtr,rlm&q=0.3")
    assert len(set(map(tuple, app.ranges("solution-rtr", "y")))) == 1
    app.switch("own_axes")
    app.until(lambda: "own_axes=1" in app.page.url)
    app.until(lambda: len(set(map(tuple, app.ranges("solution-rtr", "y")))) == 2)


def test_an_image_is_compared_as_heat_maps_that_the_scrubber_plays(app):
    app.open("/?methods=rtr,artr")
    app.changes(lambda: app.choose("problem", "Groundwater (2-D)"))
    app.until(lambda: "delta=0.02" in app.page.url)
    assert set(app.plots()) >= {"maps-truth", "maps-rtr", "maps-artr", "ratio-rtr", "history-artr"}
    expected = rtr.compare("groundwater", methods="rtr").results["rtr"]
    assert np.array(app.plots()["maps-rtr"][0]["z"]) == pytest.approx(expected.x, abs=1e-4)
    app.changes(lambda: app.key("scrubber", "Home"))
    app.changes(lambda: app.key("scrubber", "ArrowRight"))
    assert np.array(app.plots()["maps-rtr"][0]["z"]) == pytest.approx(expected.iterates[1], abs=1e-4)
    app.check_png(app.save("maps-0", "PNG", panel=1)[1])


@pytest.mark.parametrize(("status", "notice"), [(504, "gateway timed out"), (413, "too large")])
def test_a_gateways_refusal_is_reported_and_not_retried(app, status, notice):
    app.page.add_init_script("delete PerformanceResourceTiming.prototype.responseStatus")  # as in Safari
    app.open("/?methods=rtr")
    app.page.route("**/_dash-update-component*", lambda route: route.fulfill(status=status, body="late"))
    calls = app.calls()
    app.notices(lambda: app.type("delta", "1e-3"), notice)
    app.wait(state="failed")
    app.page.wait_for_timeout(2000)  # time for a wrong retry
    assert app.calls() == calls + 1
    app.page.unroute("**/_dash-update-component*")
    app.changes(lambda: app.press("Solve"))
    app.errors.clear()


def test_a_released_link_opens_whole(app):
    link = json.loads((harness.ROOT / "tests/released/link-1.json").read_text(encoding="utf-8"))
    app.open(link["link"])
    app.until(lambda: "picard-all" in app.plots())
    assert app.text("#link-messages") + app.text("#compare-messages") == ""
    assert app.text("#scrubbed").startswith("iteration 3 of")
    app.changes(lambda: app.press("To the stop"))
    shown = {trace["meta"]: trace["y"] for trace in app.plots()["solution-all"] if "meta" in trace}
    assert all(shown[name] == pytest.approx(link["solutions"][name], abs=1e-3) for name in ("rtr", "rlm"))
    assert "artr" in shown
