import io
import json
import re

import numpy as np
import pandas as pd
import pytest

import rtr
from benchmarks import harness
from benchmarks.page import drag


def solved(name="P2", delta=1e-2, start=0, seed=0, **options):
    p = rtr.paper_problem(name)
    y = rtr.add_noise(p.y, delta, seed)
    return rtr.solve(p.forward, y, p.starts[start], delta=delta, jacobian=p.jacobian, **options)


def test_opens_solved_with_the_first_two_rows_in_view(app):
    app.open()
    assert len(app.plots()) == 9
    for method in ("rtr", "rlm", "tr"):
        assert app.solution(method) == pytest.approx(solved(method=method).x, abs=1e-5)
        box = app.page.locator(f"#figure-ratio-{method}").bounding_box()
        assert box["y"] + box["height"] <= 900
    assert "Standard TR fitted the noise" in app.text("#outcome")
    assert app.calls() == 1, "what is folded away is not computed"


def test_every_control_changes_the_figures_and_the_link_brings_them_back(app):
    app.open()
    app.page.click("#more summary")
    app.changes(lambda: app.page.click("#past"))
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
        app.changes(lambda switch=switch: app.page.click(f"#{switch}"))
    app.until(lambda: "overlay=1" in app.page.url)
    before = app.plots()
    assert set(before) == {"figure-solution-all", "figure-ratio-all", "figure-history-all"}
    app.page.reload()
    app.wait()
    assert app.plots() == before
    assert app.page.input_value("#tau") == "2"
    assert app.text("#start") == "constant −0.5"


def test_figures_follow_a_drag_and_end_on_its_last_value(app):
    app.open("/?methods=rtr")
    visits = app.page.evaluate("history.length")
    first = app.solution("rtr")
    track = app.page.locator("#delta-slider").bounding_box()
    app.page.mouse.move(track["x"] + 0.78 * track["width"], track["y"] + 13)
    app.page.mouse.down()
    app.changes(lambda: app.page.mouse.move(track["x"] + 0.6 * track["width"], track["y"] + 13, steps=3))
    assert app.solution("rtr") != first, "it redraws before the release"
    app.page.mouse.up()
    drag(app.page, "delta-slider", 0, 0.5)
    app.until(lambda: np.allclose(app.solution("rtr"), solved(delta=1e-6).x, atol=1e-6))
    assert app.page.input_value("#delta") == "1e-6"
    assert app.page.evaluate("history.length") == visits


def test_the_keyboard_reaches_the_controls_in_order_and_works_them(app):
    app.open()
    order = []
    for _ in range(15):
        app.page.keyboard.press("Tab")
        order.append(app.page.evaluate("(e = document.activeElement).id || e.textContent"))
    assert order[7:] == ["problem", "start", "methods", "delta", "delta-slider", "q", "q-slider", "New noise"]
    app.changes(lambda: app.page.press("#q-slider", "ArrowRight"))
    assert app.page.input_value("#q") == "0.74"
    app.page.press("#problem", "Enter")
    app.page.wait_for_selector("input[value=P2]:focus", state="attached")
    app.page.wait_for_timeout(500)  # Dash moves the focus there once more as the list settles
    app.page.keyboard.press("ArrowDown")
    app.page.wait_for_selector("input[value=P3]:focus", state="attached")
    app.changes(lambda: app.page.keyboard.press("Enter"))
    assert app.text("#equation").startswith("P3")


def test_a_low_q_runs_with_a_note(app):
    app.open("/?q=0.6")
    assert "does not cover q = 0.6" in app.text("#settings-messages")
    assert app.solution("rtr") == pytest.approx(solved(q=0.6).x, abs=1e-5)


def test_bad_values_get_messages_beside_figures(app):
    app.open("/?problem=<img src=x>&delta=NaN&n=1e9&methods=rtr,nope&start=9")
    messages = app.text("#compare-messages")
    assert all(
        part in messages for part in ("<img src=x>", "δ must be", "n must be", "methods must be", "start")
    )
    assert len(app.plots()) == 9
    app.open()
    app.type("q", "abc")
    app.until(lambda: "q must be a number" in app.text("#compare-messages"))
    app.changes(lambda: app.type("q", "0.8"))
    assert app.text("#compare-messages") == ""


def test_a_typed_kernel_is_a_problem_and_a_bad_edit_keeps_the_figures(app):
    app.open()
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
    app.changes(lambda: app.page.press("#scrubber", "Home"))
    assert app.solution("rtr") == [0] * 64
    app.changes(lambda: app.page.press("#scrubber", "ArrowRight"))
    assert app.solution("rtr") == pytest.approx(solved().iterates[1], abs=1e-6)
    app.press("Play")
    app.until(lambda: app.text("#scrubbed") == "at the stop")
    assert app.solution("rtr") == pytest.approx(solved().x, abs=1e-6)
    assert app.calls() == calls


def test_the_inside_follows_the_scrubber(app):
    app.open("/?methods=rtr")
    app.changes(lambda: app.page.click("#inside summary"))
    app.page.press("#scrubber", "Home")
    app.until(lambda: "k = 0" in app.text("#figure-picard-rtr .caption"))
    p = rtr.paper_problem("P2")
    values = np.linalg.svd(p.jacobian(p.starts[0]), compute_uv=False)[:10]
    plots, damping = app.plots(), solved().history.damping[0]
    assert plots["figure-picard-rtr"][0]["y"][:10] == pytest.approx(values, rel=1e-5)
    assert plots["figure-filters-rtr"][0]["y"][:10] == pytest.approx(
        values**2 / (values**2 + damping), rel=1e-5
    )


def test_a_lesson_sets_the_controls_and_shows_semiconvergence(app):
    app.open()
    app.page.click("#lessons summary")
    app.changes(lambda: app.page.click("text=Why stop early?"))
    assert "semiconvergence" in app.text("#lesson-text")
    traces = {trace["name"]: trace for trace in app.plots()["figure-history-rtr"]}
    assert traces["stop"]["x"] == [solved().iterations]
    assert traces["best"]["y"] == [min(traces["error"]["y"])]
    assert traces["error"]["y"][-1] > 2 * traces["best"]["y"][0]
    app.changes(app.page.go_back)
    assert "figure-solution-tr" in app.plots()


def test_exports_stand_alone_even_from_the_dark_theme(app):
    app.open()
    app.changes(lambda: app.press("Theme"))
    name, png = app.download(lambda: app.page.click("#figure-solution-rtr >> text=PNG"))
    assert name == "P2_rtr_delta-0.01_solution.png"
    app.check_png(png)
    svg = app.download(lambda: app.page.click("#figure-solution-rtr >> text=SVG"))[1].decode()
    words = re.sub(r"<[^>]*>", " ", svg)
    assert all(part in words for part in ("Solution: RTR on P2", "δ = 0.01", "q = 0.733", "x(s)", "true"))
    files = app.export_all()
    assert sum(name.endswith(".png") for name in files) == 10
    assert pd.read_csv(io.BytesIO(files["solutions.csv"]))["rtr"].to_numpy() == pytest.approx(solved().x)
    assert len(pd.read_csv(io.BytesIO(files["histories.csv"])).query("method == 'rtr'")) == solved().nfev - 1
    assert json.loads(files["settings.json"])["delta"] == 0.01


def test_the_link_is_copied(app):
    app.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    app.open("/?q=0.8")
    app.press("Copy link")
    app.until(lambda: app.text("#notice") == "Link copied")
    assert "q=0.8" in app.page.evaluate("navigator.clipboard.readText()")


def test_the_page_says_when_the_server_is_gone_and_goes_on_when_it_is_back(app):
    port = harness.free_port()
    app.origin = f"http://127.0.0.1:{port}"
    with harness.serving(port):
        app.open()
    app.type("delta", "1e-3")
    app.until(lambda: "not answering" in app.text("#connection"))
    with harness.serving(port):
        app.until(lambda: np.allclose(app.solution("rtr"), solved(delta=1e-3).x, atol=1e-6))
    assert app.text("#connection") == ""
    app.errors[:] = [error for error in app.errors if "net::ERR_" not in error]


def test_a_zoom_covers_its_row_and_outlasts_new_noise(app):
    def spans():
        script = "(plots) => plots.map((plot) => plot._fullLayout.xaxis.range.reduce((a, b) => b - a))"
        return app.page.locator(".figure-solution .js-plotly-plot").evaluate_all(script)

    app.open()
    box = app.page.locator("#figure-solution-rtr .nsewdrag").bounding_box()
    app.page.mouse.move(box["x"] + 40, box["y"] + 30)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 140, box["y"] + 100, steps=4)
    app.page.mouse.up()
    app.until(lambda: max(spans()) < 0.5)
    app.changes(lambda: app.press("New noise"))
    assert max(spans()) < 0.5
    app.page.mouse.dblclick(box["x"] + 80, box["y"] + 60)
    app.until(lambda: min(spans()) == 1)


def test_an_export_right_after_typing_has_the_typed_value(app):
    app.open("/?methods=rtr")
    app.page.fill("#delta", "1e-4")
    assert json.loads(app.export_all()["settings.json"])["delta"] == 1e-4
