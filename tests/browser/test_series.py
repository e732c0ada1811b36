import io
import json

import numpy as np
import pandas as pd
import pytest

from benchmarks import harness
from tests.browser.test_data import KEEP, open_page, upload
from tests.series_files import OPTICS, records_text, sweeps_text

KEPT_3 = json.loads((harness.ROOT / "tests/released/storage-3.json").read_text(encoding="utf-8"))


def sweeps(resistances):
    return sweeps_text(resistances).encode()


def upload_all(app, files):
    given = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in files.items()]
    app.page.set_input_files("#data-file input", given)


def column(app, title):
    """The leading number of each cell that has one, in the first column with `title` in its heading."""
    cells = app.page.evaluate(
        """(title) => { const [head, ...rows] = document.querySelector("table.series")?.rows ?? [];
          const k = [...(head?.cells ?? [])].findIndex((cell) => cell.textContent.includes(title));
          return rows.map((row) => parseFloat(row.cells[k]?.textContent)); }""",
        title,
    )
    return [cell for cell in cells if not np.isnan(cell)]


def shows(app, title, values, tolerance=0.02):
    app.until(lambda: column(app, title) == pytest.approx(values, rel=tolerance))
    app.wait("data")


def test_four_sweeps_give_a_table_whose_rows_open_and_which_is_exported_and_reloaded(app):
    open_page(app)
    upload(app, "cell.txt", sweeps([60, 80, 100, 120]))
    app.until(lambda: "Now choose what was measured" in app.text("#data-messages"))
    app.choose("data-kind", "Impedance")
    shows(app, "Polarization", [60, 80, 100, 120])
    assert column(app, "cycle number") == [1, 2, 3, 4]

    app.choose("series-quantity", "Series resistance")
    app.until(lambda: "Series resistance" in app.page.text_content("[data-figure=trend] .ytitle"))
    app.page.locator(".series tbody button").nth(2).press("Enter")
    app.until(lambda: "nyquist" in app.plots())
    polarization = app.page.locator(".numbers .card", has_text="Polarization").locator("dd").first
    assert float(polarization.inner_text().split()[0]) == pytest.approx(100, rel=0.02)
    app.requests.clear()
    app.press("← Back to the series")
    shows(app, "Polarization", [60, 80, 100, 120])
    app.until(lambda: "Series resistance" in app.page.text_content("[data-figure=trend] .ytitle"))

    files = app.export_all()
    assert not any('"entry"' in (request.post_data or "") for request in app.requests), "solved again"
    assert sum(name.endswith(".png") for name in files) == 3
    table = pd.read_csv(io.BytesIO(files["series.csv"]))
    assert list(table.polarization_resistance) == pytest.approx([60, 80, 100, 120], rel=0.02)
    app.page.reload()
    shows(app, "Polarization", [60, 80, 100, 120])


def test_a_record_in_each_row_gives_its_radius(app):
    open_page(app)
    app.choose("data-kind", "Light scattering")
    app.settle()
    upload(app, "sizes.txt", records_text([50, 60, 70]).encode())
    app.until(lambda: "Now give the scattering angle" in app.text("#data-series"))
    for name, value in OPTICS.items():
        app.type(f"data-{name}", str(value))
    shows(app, "adius", [50, 60, 70], tolerance=0.03)


def test_a_broken_file_costs_no_other_row_and_cancel_keeps_what_is_solved(app):
    def hold_second_batch(route):
        if not held and '"wanted":[1' in (route.request.post_data or ""):
            held.append(route)
        else:
            route.continue_()

    held = []
    open_page(app)
    app.choose("data-kind", "Impedance")
    app.settle()
    app.page.route(lambda url: "_dash-update-component" in url, hold_second_batch)
    broken = "b <img src=x>.txt"
    upload_all(app, {"a.txt": sweeps([60]), broken: b"none", "c.txt": sweeps([80]), "d.txt": sweeps([100])})
    app.until(lambda: held and "1 of 4" in app.text("#data-meter"))
    app.press("Cancel")
    held[0].continue_()
    app.until(lambda: "holds no numbers" in app.text("#data-series"))
    app.wait("data", "cancelled")
    assert "Not solved yet" in app.text(".series tbody tr:last-child")
    assert app.text(".series tbody tr:nth-child(2) th") == broken
    app.press("Solve")
    shows(app, "Polarization", [60, 80, 100])

    too_many = {f"{k}.txt": b"1,2\n2,3" for k in range(201)}
    app.notices(lambda: upload_all(app, too_many), "201 files are too many: the limit is 200")
    assert "4 files" in app.text("#data-read")


def test_what_version_3_kept_in_the_browser_opens_whole(app):
    app.page.goto(app.origin + "/healthz")
    app.page.evaluate(KEEP, KEPT_3["one of two files open"])
    app.open("/data", "data")
    assert "measurement 2 of 2" in app.text("#data-series")
    assert app.page.input_value("#data-leave_out") == "5"
    app.press("← Back to the series")
    shows(app, "Polarization", [60, 80])
    assert app.page.input_value("#data-leave_out") == ""
    assert "own settings" in app.text(".series tbody tr:last-child")
