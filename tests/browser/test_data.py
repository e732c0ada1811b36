import io
import json

import numpy as np
import pandas as pd
import pytest

import rtr
from rtr.inversion import EXAMPLES

GLACIER = EXAMPLES["glacier"].data
LABEL = "Anomalie <b>µ</b> %{x}"


def upload(app, name, content):
    app.page.set_input_files("#data-file", {"name": name, "mimeType": "text/plain", "buffer": content})


def open_page(app):
    app.page.goto(app.origin + "/data")
    app.page.wait_for_selector("#data-file", state="attached")


def depth(app):
    traces = app.plots().get("figure-data-solution", [])
    return next((trace["y"] for trace in traces if trace["name"] == "Adaptive RTR"), None)


def test_a_continental_file_is_solved_exported_and_survives_reloads_and_bad_edits(app):
    rows = [f"{t:.0f};{y}".replace(".", ",") for t, y in zip(GLACIER.t, GLACIER.y, strict=True)]
    open_page(app)
    upload(app, "=Glätscher <1>.csv", "\r\n".join(["Messung März", f"Länge;{LABEL}", *rows]).encode("cp1252"))
    app.wait("data", "read")
    assert "t: Länge" in app.text("#data-read")
    app.choose("data-kind", "Basin gravity")
    for field, text in {"density": "-1700", "a": "0", "b": "3420", "sigma": "1"}.items():
        app.page.fill(f"#data-{field}", text)
    app.press("Solve")
    app.wait("data")
    expected = rtr.invert(GLACIER.t, GLACIER.y, rtr.basin_model(-1700, (0, 3420)), sigma=1).x
    assert depth(app) == pytest.approx(expected, abs=0.01)
    assert app.page.text_content("#figure-data-fit .ytitle") == LABEL

    files = app.export_all()
    assert sum(name.endswith(".png") for name in files) == 5
    assert not any(set(name) & set("<>=/") for name in files)
    assert pd.read_csv(io.BytesIO(files["solutions.csv"])).x.to_numpy() == pytest.approx(expected, abs=0.01)

    app.type("data-density", "1700")
    app.until(lambda: "sign" in app.text("#data-messages"))
    upload(app, "notes.txt", b"no numbers here")
    app.until(lambda: "holds no numbers" in app.text("#read-messages"))
    app.page.click("[data-tab=compare]")
    app.open("/data", "data", "read")
    assert app.page.input_value("#data-density") == "1700"
    app.changes(lambda: app.type("data-density", "-1700"), "data")
    assert depth(app) == pytest.approx(expected, abs=0.01)


def test_an_example_gets_a_band_and_comes_back_from_its_saved_setup(app):
    open_page(app)
    app.changes(lambda: app.press("Glacier gravity"), "data")
    assert "Parker" in app.text("#data-read")
    before = depth(app)
    app.changes(lambda: app.press("Add a noise band"), "data")
    assert "not the total error" in app.text("#data-band")
    _, setup = app.download(lambda: app.press("Save setup"))
    assert json.loads(setup)["version"] == 1
    app.press("NMR decay (synthetic)")
    app.until(lambda: "figure-data-exp" in app.plots())
    upload(app, "saved.json", setup)
    app.until(lambda: depth(app) == before)


def test_a_pasted_table_offers_its_columns_and_names_a_bad_row(app):
    t = np.linspace(1, 9, 20).round(2)
    rows = [f"{a}\t{np.exp(-a):.4f}\t{'n/a' if k == 4 else 2 * a}" for k, a in enumerate(t)]
    open_page(app)
    app.press("Paste a table")
    app.page.fill("#data-pasted", "\n".join(["time\tfirst\tsecond", *rows]))
    app.press("Read this table")
    app.wait("data", "read")
    app.choose("data-y", "3: second")
    app.until(lambda: "Line 6" in app.text("#read-messages"))
    app.page.click("#data-skip")
    app.until(lambda: app.plots())
    assert app.plots()["figure-data-fit"][0]["y"] == pytest.approx(np.delete(2 * t, 4))


def test_a_file_past_the_limit_is_refused_before_it_is_sent(app):
    open_page(app)
    upload(app, "huge.csv", b"1,2\n" * 5_100_000)
    app.until(lambda: "the limit is 20 MB" in app.text("#read-messages"))
    assert app.calls() == 0


def test_a_kernel_with_a_true_solution_opens_in_compare(app):
    open_page(app)
    app.page.click("text=No data? Try the kernel")
    for field, text in {"kernel": "exp(x - t*s)", "a": "0", "b": "2", "truth": "s/2"}.items():
        app.page.fill(f"#data-{field}", text)
    app.press("Open in Compare")
    app.wait()
    assert app.plots()["figure-solution-rtr"][-1]["y"] == pytest.approx(np.linspace(0, 1, 64), abs=1e-6)


def test_an_example_does_not_cost_the_user_what_they_brought(app):
    open_page(app)
    upload(app, "mine.csv", b"1,2\n2,3\n4,5")
    app.wait("data", "read")
    app.page.fill("#data-kernel", "x * t")
    app.changes(lambda: app.press("Glacier gravity"), "data")
    app.press("Back to my own")
    app.until(lambda: "mine.csv" in app.text("#data-read"))
    assert app.page.input_value("#data-kernel") == "x * t"
