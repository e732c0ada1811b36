import io

import pandas as pd
import pytest

import rtr

#: The position in the window of a point that is given in a plot's data coordinates.
POSITION = """(plot, [x, y]) => {
  const { xaxis, yaxis } = plot._fullLayout, box = plot.getBoundingClientRect();
  return [box.x + xaxis._offset + xaxis.d2p(x), box.y + yaxis._offset + yaxis.d2p(y)];
}"""


def click_point(app, figure, x, y):
    """With the mouse, at data coordinates. plotly takes a click only at a point that it shows as hovered."""

    def hovers():
        # A redrawing drops the hover, and only another move of the mouse brings it back.
        plot.scroll_into_view_if_needed()
        left, top = plot.evaluate(POSITION, [x, y])
        app.page.mouse.move(left + 1, top)
        app.page.mouse.move(left, top)
        app.settle()
        return plot.locator(".hovertext").count()

    plot = app.page.locator(f"[data-figure={figure}] .js-plotly-plot")
    app.until(hovers)
    app.page.mouse.down()
    app.page.mouse.up()
    app.wait()
    app.until(lambda: "of_sweep" not in app.page.url)


def test_the_paper_page_computes_exports_and_opens_a_row(app):
    app.open("/paper?seed=3", "paper")
    expected = rtr.paper_tables(3)
    rows = app.page.locator(".results tbody tr")
    assert rows.count() == 32
    assert f"{expected.rtr_it[0]} (43)" in rows.first.inner_text()
    assert "Not reproduced" in app.page.locator(".claims li", has_text="RLM fails").inner_text()
    app.until(lambda: len(app.plots()) == 26)
    table = pd.read_csv(io.BytesIO(app.download(lambda: app.press("Download CSV"))[1]))
    assert table.rtr_e_total.to_numpy() == pytest.approx(expected.rtr_e_total.to_numpy())
    assert app.download(lambda: app.press("Download LaTeX"))[1].count(b"\\begin{tabular}") == 2
    app.check_png(app.download(lambda: app.press("Save Figure 3 as PNG"))[1])
    app.changes(lambda: app.type("paper-seed", "4"), "paper")
    rows.nth(9).click(position={"x": 600, "y": 8})
    app.wait()
    assert "problem=P3&start=1" in app.page.url
    assert app.text("#head-rtr .measures span >> nth=0") == str(rtr.paper_tables(4).rtr_it[9])


def test_a_sweep_matches_the_library_exports_and_opens_its_median_run(app):
    app.open("/sweep?problem=P3&methods=rtr,tr&seeds=3&values=1e-3 1e-2", "sweep")
    expected = rtr.summarize(rtr.sweep("P3", "delta", [1e-3, 1e-2], seeds=3, methods="rtr,tr"))
    row = expected.query("method == 'tr' and delta == 1e-2").iloc[0]
    files = app.export_all()
    assert sum(name.endswith(".png") for name in files) == 5
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(files["summary.csv"])), expected, rtol=1e-6)
    click_point(app, "relative_error", row.delta, row.relative_error)
    assert f"delta=0.01&seed={row.seed}" in app.page.url
    runs = sum('"id":"sweep-request"' in (request.post_data or "") for request in app.requests)
    app.page.click("#tab-sweep")
    app.until(lambda: "failed" in app.plots())
    app.settle()
    assert sum('"id":"sweep-request"' in (request.post_data or "") for request in app.requests) == runs > 0


def test_each_setting_can_be_swept_and_a_cell_opens_its_run(app):
    app.open("/sweep?problem=P3&methods=rtr,rlm&seeds=1", "sweep")
    for label in ("Step caution q", "Stop factor τ", "Grid points n", "Start x₀", "δ × q heat map"):
        app.changes(lambda label=label: app.choose("vary", label), "sweep")
    app.until(lambda: set(app.plots()) == {"rtr", "rlm"})
    first, second = (traces[0] for traces in app.plots().values())
    assert (first["zmin"], first["zmax"]) == (second["zmin"], second["zmax"])
    click_point(app, "rlm", -3, 0.8)
    assert (app.page.input_value("#delta"), app.page.input_value("#q")) == ("0.001", "0.8")


def test_a_long_sweep_shows_partial_results_leaves_compare_working_and_can_be_cancelled(app):
    def hold_later_batches(route):
        request = route.request.post_data
        if is_holding and '"id":"sweep-request"' in request and '"rows"' in request:
            held.append(route)
        else:
            route.continue_()

    def release_batch():
        app.until(lambda: held)
        held.pop().continue_()

    # Each batch outdates the drawing of the one before, so one is held back whenever a drawing is awaited.
    held, is_holding = [], True
    app.page.route("**/_dash-update-component*", hold_later_batches)
    app.open("/sweep?seeds=250", "sweep", "partial")
    app.until(lambda: "so far" in app.text("#sweep-outcome"))
    assert "of 4500" in app.text("#sweep-progress")
    app.until(lambda: held)
    is_holding = False
    release_batch()
    app.page.click("#tab-compare")
    app.reaches("compare", "ready")
    app.switch("overlay")
    app.until(lambda: "solution-all" in app.plots())
    is_holding = True
    app.page.click("#tab-sweep")
    app.until(lambda: held and "so far" in app.text("#sweep-outcome"))
    app.press("Cancel")
    app.reaches("sweep", "cancelled")
    release_batch()
    app.settle()
    calls, outcome = app.calls(), app.text("#sweep-outcome")
    app.page.wait_for_timeout(2000)  # time for a wrong retry
    assert (app.calls(), held) == (calls, [])
    assert (app.text("#sweep-outcome"), app.text("#sweep-progress").split()[0]) == (outcome, "Cancelled")
    app.press("Run")
    release_batch()
    app.until(lambda: app.text("#sweep-outcome") != outcome)
    assert int(app.text("#sweep-outcome").split()[0]) > int(outcome.split()[0])
    app.page.close()  # with a batch still held


def test_a_sweep_past_the_limit_is_refused(app):
    app.open("/sweep?seeds=5000", "sweep", "stale")
    app.until(lambda: "the limit is 5,000" in app.text("#sweep-messages"))
    assert app.plots() == {}
