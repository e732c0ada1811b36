import io
import json

import numpy as np
import pandas as pd
import pytest

import rtr
from benchmarks import harness
from rtr.inversion import EXAMPLES, Setup, run_setup

GLACIER = EXAMPLES["glacier"].data
LABEL = "Anomalie <b>µ</b> %{x}"
KEPT = json.loads((harness.ROOT / "tests/released/storage-1.json").read_text(encoding="utf-8"))
KEPT_2 = json.loads((harness.ROOT / "tests/released/storage-2.json").read_text(encoding="utf-8"))
KEEP = """(records) => new Promise((resolve) => {
  const opening = indexedDB.open("rtr", 1);
  opening.onupgradeneeded = () => opening.result.createObjectStore("kept");
  opening.onsuccess = () => {
    const transaction = opening.result.transaction("kept", "readwrite");
    for (const [key, value] of Object.entries(records)) transaction.objectStore("kept").put(value, key);
    transaction.oncomplete = resolve;
  };
})"""


def upload(app, name, content):
    app.page.set_input_files("#data-file input", {"name": name, "mimeType": "text/plain", "buffer": content})


def open_page(app):
    app.open("/data", "data", "empty")


def curve(app, name="Bayes", figure="solution", part="y"):
    return next((trace[part] for trace in app.plots().get(figure, []) if trace["name"] == name), None)


def depth(method):
    found = rtr.invert(GLACIER.t, GLACIER.y, rtr.basin_model(-1700, (0, 3420)), sigma=1, method=method)
    return pytest.approx(found.x, abs=0.01)


def test_a_continental_file_is_solved_exported_and_survives_reloads_and_bad_edits(app):
    rows = [f"{t:.0f};{y}".replace(".", ",") for t, y in zip(GLACIER.t, GLACIER.y, strict=True)]
    open_page(app)
    upload(app, "=Glätscher <1>.csv", "\r\n".join(["Messung März", f"Länge;{LABEL}", *rows]).encode("cp1252"))
    app.wait("data", "read")
    assert "t: Länge" in app.text("#data-preview")
    app.until(lambda: app.page.text_content("[data-figure=fit] .ytitle") == LABEL)
    assert not app.page.is_visible("#data-density")
    app.choose("data-kind", "Basin gravity")
    for field, text in {"density": "-1700", "a": "0", "b": "3420", "sigma": "1"}.items():
        app.type(f"data-{field}", text)
    expected = depth("bayes")
    app.until(lambda: curve(app) == expected)
    app.settle()
    assert curve(app, "90% band")

    files = app.export_all()
    assert sum(name.endswith(".png") for name in files) == 5
    assert not any(set(name) & set("<>=/") for name in files)
    assert pd.read_csv(io.BytesIO(files["solutions.csv"])).x.to_numpy() == expected
    assert pd.read_csv(io.BytesIO(files["fit.csv"])).fit.to_numpy() == pytest.approx(curve(app, figure="fit"))

    app.type("data-density", "1700")
    app.until(lambda: "sign" in app.text("#data-messages"))
    upload(app, "notes.txt", b"no numbers here")
    app.until(lambda: "holds no numbers" in app.text("#read-messages"))
    app.settle()
    app.page.click("#tab-compare")
    app.open("/data", "data", "read")
    assert app.page.input_value("#data-density") == "1700"
    app.type("data-density", "-1700")
    app.until(lambda: curve(app) == expected)


def test_an_example_has_its_band_and_comes_back_from_its_saved_setup(app):
    open_page(app)
    app.changes(lambda: app.page.click("text=Gravity across a glacier"), "data")
    assert "Parker" in app.text("#data-read")
    assert "Greatest depth" in app.text("#data-outcome")
    before = curve(app)
    assert min(curve(app, "90% band")) >= 0
    _, setup = app.download(lambda: app.press("Save setup"))
    assert json.loads(setup)["version"] == 2
    app.choose("data-example", "Synthetic NMR decay")
    app.until(lambda: "exp" in app.plots())
    app.settle()
    upload(app, "saved.json", setup)
    app.until(lambda: curve(app) == before)


def test_a_decay_needs_only_its_model_and_loses_an_outlier_and_a_range_by_pointing(app):
    t = np.linspace(1, 300, 300)
    y = 50 * np.exp(-t / 40) + np.random.default_rng(1).normal(0, 0.2, t.size)
    y[150] = -999
    open_page(app)
    upload(app, "echo.txt", "\n".join(f"{a:g} {b:.4f}" for a, b in zip(t, y, strict=True)).encode())
    app.wait("data", "read")
    app.choose("data-kind", "Decay (NMR T2, stress relaxation)")
    app.settle()
    app.changes(lambda: app.press("Leave out line 151"), "data")
    app.until(lambda: curve(app, "left out", "fit", "x") == [151])
    assert float(app.text(".numbers dd").split()[0]) == pytest.approx(40, rel=0.1)

    area = app.page.locator("[data-figure=fit] .nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    app.page.mouse.move(box["x"] + 0.2 * box["width"], box["y"] + 50)
    app.page.mouse.down()
    app.page.mouse.move(box["x"] + 0.8 * box["width"], box["y"] + 55, steps=4)
    app.page.mouse.up()
    app.until(lambda: len(curve(app, "left out", "fit") or []) > 50)
    app.settle()
    saved = json.loads(app.download(lambda: app.press("Save setup"))[1])["settings"]
    assert (saved["leave_out"], 20 < saved["t_from"] < 70, 230 < saved["t_to"] < 280) == ("151", True, True)
    app.changes(lambda: app.press("Use all points"), "data")
    app.until(lambda: curve(app, "left out", "fit") is None)


def test_one_click_compares_the_methods_on_a_measurement(app):
    open_page(app)
    app.changes(lambda: app.page.click("text=Gravity across a glacier"), "data")
    app.page.click("text=Compare methods")
    app.wait()
    app.shows("artr", run_setup(EXAMPLES["glacier"])["artr"].x, 0.01)
    assert "error" not in app.caption("history-rtr")
    assert (app.text("#delta-label"), app.page.input_value("#delta")) == ("Noise level σ", "1")
    app.changes(lambda: app.key("delta-slider", "ArrowRight"))
    app.changes(lambda: app.key("q-slider", "ArrowRight"))
    app.changes(lambda: app.page.click("#inside summary"))
    app.until(lambda: "q=0.74" in app.page.url)
    before = app.solution("rtr")
    app.page.reload()
    app.shows("rtr", before, 1e-3)
    app.changes(lambda: app.key("scrubber", "Home"))


def test_a_pasted_table_offers_its_columns_and_names_a_bad_row(app):
    t = np.linspace(1, 9, 20).round(2)
    rows = [f"{a}\t{np.exp(-a):.4f}\t{'n/a' if k == 4 else 2 * a}" for k, a in enumerate(t)]
    open_page(app)
    app.page.click("text=Paste a table")
    app.page.fill("#data-pasted", "\n".join(["time\tfirst\tsecond", *rows]))
    app.press("Read this table")
    app.wait("data", "read")
    app.choose("data-y_column", "3: second")
    app.until(lambda: "Line 6" in app.text("#read-messages"))
    app.switch("data-skip_unusable")
    app.until(lambda: curve(app, "data", "fit") == pytest.approx(np.delete(2 * t, 4)))


def test_a_file_can_be_dropped_anywhere(app):
    open_page(app)
    files = app.page.evaluate_handle(
        """() => { const files = new DataTransfer();
          files.items.add(new File(["1,2\\n2,3\\n4,5"], "dropped.csv")); return files; }"""
    )
    app.page.dispatch_event("h1", "dragenter", {"dataTransfer": files})
    assert app.page.is_visible("text=Drop the file to open it")
    app.page.dispatch_event("#data-drop .upload", "drop", {"dataTransfer": files})
    app.until(lambda: "dropped.csv" in app.text("#data-read"))
    assert not app.page.is_visible("text=Drop the file to open it")


def test_a_file_past_the_limit_is_refused_before_it_is_sent(app, tmp_path):
    huge = tmp_path / "huge.csv"
    huge.write_bytes(b"1,2\n" * 5_100_000)
    open_page(app)
    app.notices(lambda: app.page.set_input_files("#data-file input", huge), "the limit is 20 MB")
    app.page.wait_for_timeout(500)  # time for the file to be read, wrongly
    app.settle()
    assert max(len(request.post_data or "") for request in app.requests) < 100_000


def test_a_kernel_with_a_true_solution_opens_in_compare(app):
    open_page(app)
    app.choose("data-kind", "Typed kernel")
    app.settle()
    app.page.click("text=No data? Try the kernel")
    for field, text in {"kernel": "exp(x - t*s)", "a": "0", "b": "2", "truth": "s/2"}.items():
        app.page.fill(f"#data-{field}", text)
    app.settle()
    app.press("Open in Compare")
    app.until(lambda: curve(app, "true", "solution-rtr") == pytest.approx(np.linspace(0, 1, 64), abs=1e-6))


def test_an_example_does_not_cost_the_user_what_they_brought(app):
    open_page(app)
    upload(app, "mine.csv", b"1,2\n2,3\n4,5")
    app.wait("data", "read")
    app.choose("data-kind", "Typed kernel")
    app.type("data-kernel", "x * t")
    app.until(lambda: "Now give the domain" in app.text("#data-messages"))
    app.settle()
    app.changes(lambda: app.choose("data-example", "Gravity across a glacier"), "data")
    app.open("/data", "data")
    app.choose("data-example", "My own: mine.csv")
    app.until(lambda: "mine.csv" in app.text("#data-read"))
    app.settle()
    assert app.page.input_value("#data-kernel") == "x * t"


def test_a_full_storage_warns_and_does_not_bring_back_the_upload_before(app):
    open_page(app)
    upload(app, "first.csv", b"1,2\n2,3\n4,5")
    app.wait("data", "read")
    app.page.evaluate(
        """() => { const put = IDBObjectStore.prototype.put;
          IDBObjectStore.prototype.put = function (value, key) {
            const request = put.call(this, value, key);
            if (key === "source") request.onsuccess = () => this.transaction.abort();
            return request;
          }; }"""
    )
    app.notices(lambda: upload(app, "second.csv", b"1,7\n2,8\n4,9"), "cannot keep your data")
    app.until(lambda: "second.csv" in app.text("#data-read"))
    app.settle()
    open_page(app)
    assert "first.csv" not in app.page.text_content("#data-source-card")


@pytest.mark.parametrize("record", KEPT)
def test_an_upload_kept_by_a_released_page_opens_whole(app, record):
    app.page.goto(app.origin + "/healthz")
    app.page.evaluate(KEEP, KEPT[record])
    app.open("/data", "data")
    if record == "behind an example":
        assert "Synthetic NMR" in app.text("#data-read")
        app.choose("data-example", "My own: survey.csv")
    expected = depth("artr")
    app.until(lambda: curve(app, "Adaptive RTR") == expected)
    app.settle()
    assert "y is column 3 ('Anomaly')" in app.text("#data-read")
    assert app.page.input_value("#data-pasted") == "1 2"


@pytest.mark.parametrize("record", KEPT_2)
def test_what_version_2_kept_in_the_browser_opens_whole(app, record):
    app.page.goto(app.origin + "/healthz")
    app.page.evaluate(KEEP, KEPT_2[record])
    app.open("/?problem=data&methods=artr&delta=1")
    assert KEPT_2[record]["compared"]["data"]["name"] in app.text("body")
    app.open("/data", "data")
    if record == "behind an example":
        assert "Synthetic echo decay" in app.text("#data-read")
        app.choose("data-example", "My own: survey.csv")
    expected = depth("bayes")
    app.until(lambda: curve(app) == expected)
    app.settle()
    assert app.page.input_value("#data-density") == "-1700"


def test_a_released_setup_opens_whole(app):
    content = (harness.ROOT / "tests/released/setup-1.json").read_bytes()
    open_page(app)
    upload(app, "setup.json", content)
    for method, one in run_setup(Setup.from_json(content)).items():
        label = {"artr": "Adaptive RTR", "rtr": "RTR"}[method]
        app.until(lambda label=label, one=one: curve(app, label) == pytest.approx(one.x, abs=0.01))
