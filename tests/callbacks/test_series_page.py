"""A series on "Your data", at the level of its callbacks."""

import base64
import io
import json
import math
import time
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest

from callbacks.data.series.listing import Listing
from callbacks.data.series.rows import MeasurementResult, all_rows, results_of
from rtr import limits
from rtr.inversion.series.rows import SeriesRow
from rtr.inversion.setups import loading
from rtr.models.base.report import Quantity
from rtr.models.distribution import nnls
from tests.series_files import sweeps_text

T = np.linspace(2, 300, 60)


def decay(lifetime, header="t (ms),y"):
    y = 50 * np.exp(-T / lifetime) + np.random.default_rng(lifetime).normal(0, 0.1, T.size)
    return "\n".join([header, *(f"{a:.5g},{b:.5g}" for a, b in zip(T, y, strict=True))])


THREE = {"run10.csv": decay(60), "run2.csv": decay(40), "run1.csv": decay(20)}


class SeriesVisitor:
    """Adds to a `Visitor` what the browser does for a series: it picks each batch, and patches the rows."""

    def __init__(self, visitor, **values):
        self.visitor, self.rows, self.sent = visitor, {}, []
        self.set("data-restored.data", {})
        visitor.ask("read", {})
        for name, value in ({"kind": "decay", "n": "32", "methods": ["artr"]} | values).items():
            self.set(f"data-{name}.value", value)

    def __getitem__(self, key):
        return self.visitor.properties.get(key)

    def set(self, key, value):
        self.visitor.properties[key] = value

    def words(self, identifier):
        return json.dumps(self[f"{identifier}.children"], ensure_ascii=False)

    def table_row(self, k):
        return self.words(f'{{"area":"series","text":"row-{k}"}}')

    def upload(self, files):
        encoded = [base64.b64encode(text.encode()).decode() for text in files.values()]
        self.set("data-file.filename", list(files))
        self.set("data-file.contents", [f"data:;base64,{content}" for content in encoded])
        self.visitor.ask("read", {})

    def open(self, label):
        self.set("data-to-open.data", label)
        self.visitor.ask("read", {})

    def solve(self, requests=100):
        """Returns the rows, and records in `sent` which measurements travelled."""
        wanted, self.sent, stored = [], [], self["data-measurements.data"]
        for _ in range(requests):
            batch = {"key": stored["key"], "items": {k: stored["items"][k] for k in wanted}}
            known = {"rows_key": self.rows.get("key"), "checksums": self.rows.get("checksums", [])}
            self.set("data-batch.data", batch | known)
            self.sent += wanted
            answer = self.visitor.call("data-request.data", {})
            change = answer["data-rows"]["data"]
            for step in change.get("operations", []):
                part, k = step["location"]
                self.rows[part][k] = step["params"]["value"]
            self.rows = self.rows if "operations" in change else change
            self.set("data-rows.data", self.rows)
            if not (wanted := answer["data-receipt"]["data"].get("follow_up", {}).get("wanted")):
                break
        self.visitor.call("data-rows.modified_timestamp", 1)
        return all_rows(results_of(Listing.read(self["series-listing.data"]), self.rows))

    def exported(self):
        files = self.visitor.call("data-export.data", {"link": ""})["to-render"]["data"]["files"]
        return {name: pd.read_csv(io.StringIO(text)) for name, text in files.items() if name.endswith(".csv")}


@pytest.fixture
def page(visit):
    return SeriesVisitor(visit("data"))


def test_files_come_in_the_order_of_their_numbers_and_a_row_is_what_its_file_gives_alone(page):
    page.set("data-methods.value", ["bayes"])
    page.upload(THREE)
    rows = page.solve()
    assert [row.name for row in rows] == ["run1.csv", "run2.csv", "run10.csv"]
    assert [row.quantities[0].value for row in rows] == pytest.approx([20, 40, 60], rel=0.1)
    page.upload({"run2.csv": THREE["run2.csv"]})
    page.visitor.ask("data", {})
    assert page["data-solved.data"]["fits"]["bayes"]["x"] == list(rows[1].curve.x)
    assert page["data-series.children"] == []


def test_a_file_of_sweeps_opens_as_a_series_and_is_parsed_once(page, monkeypatch):
    monkeypatch.setattr(loading, "read_tables", Mock(wraps=loading.read_tables))
    page.set("data-kind.value", "impedance")
    page.upload({"cell.txt": sweeps_text([60, 80, 100])})
    assert (page["data-points.data"]["series"]["length"], loading.read_tables.call_count) == (3, 1)


def test_lines_left_out_of_one_measurement_cut_no_other_and_only_its_row_is_solved_again(page):
    page.upload(THREE)
    before = page.solve()
    page.open("2: run2.csv")
    page.set("data-leave_out.value", "2-9")
    page.open("3: run10.csv")
    assert page["data-leave_out.value"] == ""
    page.open("")
    after = page.solve()
    assert page.sent == [1]
    assert [old == new for old, new in zip(before, after, strict=True)] == [True, False, True]
    assert ["own settings" in page.table_row(k) for k in range(3)] == [False, True, False]
    page.open("2: run2.csv")
    assert page["data-leave_out.value"] == "2-9"


def test_a_changed_setting_drops_every_row_at_once_and_a_stopped_series_goes_on_where_it_was(page):
    page.upload(THREE)
    page.solve()
    page.set("data-n.value", "24")
    assert [row.curve and len(row.curve.x) for row in page.solve(requests=2)] == [24, None, None]
    assert list(page.exported()["series.csv"].outcome[1:]) == ["Not solved yet"] * 2
    assert [len(row.curve.x) for row in page.solve()] == [24] * 3
    assert set(page.sent) == {1, 2}


def test_a_unit_is_asked_for_once_and_holds_up_only_the_files_that_leave_it_open(page):
    page.upload({"a.csv": decay(20, "t (blinks),y"), "b.csv": decay(40, "t (blinks),y"), "c.csv": decay(60)})
    assert [bool(row.curve) for row in page.solve()] == [False, False, True]
    assert page.words("series-messages").count("RadioItems") == 1
    page.set("data-column_units.value", "ms")
    assert all(row.curve for row in page.solve())


def test_a_view_that_is_empty_gets_its_table_whatever_checksums_it_was_left(page, visit):
    page.upload(THREE)
    page.solve(requests=1)
    other = SeriesVisitor(visit("data"))
    other.upload(THREE)
    other.set("series-checksums.data", page["series-checksums.data"])
    other.solve(requests=1)
    assert "run10.csv" in other.words("series-figures")


def test_all_signal_columns_make_a_series_without_the_lines_left_out_of_the_first(page):
    columns = [np.loadtxt(io.StringIO(decay(time)), delimiter=",", skiprows=1)[:, 1] for time in (20, 60)]
    page.upload(
        {"wide.csv": pd.DataFrame({"t (ms)": T, "A": columns[0], "B": columns[1]}).to_csv(index=False)}
    )
    assert "data" in page["data-points.data"]
    page.set("data-leave_out.value", "3")
    page.set("data-y_column.value", "all")
    page.visitor.ask("read", {})
    assert page["data-leave_out.value"] == ""
    assert [row.quantities[0].value for row in page.solve()] == pytest.approx([20, 60], rel=0.1)


@pytest.mark.parametrize(
    ("limit", "value", "files", "message"),
    [
        ("MAX_SERIES_LENGTH", 2, THREE, "3 files are too many: the limit is 2"),
        ("MAX_SERIES_LENGTH", 2, {"a": decay(9), "b": f"{decay(20)}\n\n{decay(60)}"}, "more than 2 measure"),
        ("MAX_FILE_BYTES", 2000, THREE, "3 files are too large together"),
        ("MAX_FILE_BYTES", 2000, {"a": "no", "b": "numbers"}, "holds no numbers"),
    ],
)
def test_files_that_are_refused_cost_nothing(page, monkeypatch, limit, value, files, message):
    page.upload({"mine.csv": decay(30)})
    monkeypatch.setattr(limits, limit, value)
    page.upload(files)
    assert message in page.words("read-messages")
    assert page["data-user-file.data"]["name"] == page["data-points.data"]["data"]["name"] == "mine.csv"


def test_an_open_interval_survives_the_browser_and_a_mangled_row_is_refused(page):
    page.upload(THREE)
    listing = Listing.read(page["series-listing.data"])
    total = Quantity("total", "Total", 2.0, "", 1.0, math.inf)
    text = MeasurementResult((SeriesRow("a", {}, "", "", quantities=(total,)),)).as_text()
    stored = json.loads(json.dumps({"key": listing.key, "results": [text]}, allow_nan=False))
    assert results_of(listing, stored)[0].rows[0].quantities == (total,)
    with pytest.raises(ValueError, match="did not arrive whole"):
        results_of(listing, stored | {"results": [text.replace("2.0", '"two"')]})


def test_a_measurement_whose_set_up_runs_out_of_time_says_so_and_the_others_are_solved(page, monkeypatch):
    page.upload(THREE)
    now, compress = [time.monotonic()], nnls.compressed

    def slow_once(*arguments):
        monkeypatch.setattr(nnls, "compressed", compress)
        now[0] += limits.REQUEST_SECONDS
        return compress(*arguments)

    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    monkeypatch.setattr(nnls, "compressed", slow_once)
    first, *others = page.solve()
    assert "rtr serve --time-limit raises it" in first.verdict
    assert [row.quantities[0].value for row in others] == pytest.approx([40, 60], rel=0.1)
