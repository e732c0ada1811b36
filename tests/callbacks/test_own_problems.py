"""The pages on problems unlike the paper's."""

import io

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from scipy.sparse.linalg import aslinearoperator

import rtr
from benchmarks.calling import SCREEN
from layouts import ids
from rtr.problems.catalogue import CATALOGUE, OWN, CatalogueEntry

s = np.linspace(0, 1, 20)
blur = np.exp(-40 * np.subtract.outer(s, s) ** 2) / 5
truth = 1 + np.sin(3 * s)
noisy = blur @ truth + np.random.default_rng(0).normal(0, 0.01, 20)
zero = np.zeros(20)
PROBLEMS = {
    "tiny": {"forward": 1e-12 * blur, "x0": zero, "solution": 1e-6 * truth},
    "vast": {"forward": 1e9 * blur, "x0": zero, "solution": 1e6 * truth},
    "unknown noise": {"forward": blur, "x0": zero, "y": noisy},
    "sigma": {"forward": blur, "x0": zero, "y": noisy, "sigma": 0.01, "solution": truth},
    "covariance": {"forward": blur, "x0": zero, "y": noisy, "sigma": 1e-4 * np.eye(20)},
    "complex": {"forward": lambda x: (1 + 2j) * (blur @ x), "x0": zero, "solution": truth},
    "operator": {"forward": aslinearoperator(blur), "x0": zero, "solution": truth, "bounds": (0, None)},
    "uneven": {"forward": blur, "x0": zero, "solution": truth, "grid": s**2},
    "measured image": {"forward": blur, "x0": np.zeros((4, 5)), "y": noisy, "delta": 0.05},
    "two unknowns": {"forward": blur[:, 3:18:14], "x0": np.zeros(2), "solution": np.ones(2)},
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_compare_its_inside_its_export_and_a_sweep_work(visit, monkeypatch, name):
    problem = rtr.make_problem(**PROBLEMS[name])
    monkeypatch.setitem(CATALOGUE, "mine", CatalogueEntry(name, OWN, lambda _: problem, None))
    visitor = visit("?methods=rtr,bayes&past=1")
    visitor.properties["compare-accepted.data"] = receipt = visitor.compare()
    assert receipt.get("error") is None
    assert visitor.properties["compare-messages.children"] in ([], None)
    assert "stuck" not in visitor.properties["outcome.children"]
    assert visitor.ask("inside", {"values": visitor.values(), "screen": SCREEN}).get("error") is None
    export = visitor.call("compare-export.data", {})["to-render"]["data"]
    assert export["files"]["summary.csv"].count("True") == 2
    go.Figure(export["images"][-1]["figure"])

    visitor = visit("sweep?methods=artr&seeds=1")
    visitor.properties["sweep-accepted.data"] = receipt = visitor.ask("sweep", {"values": visitor.values()})
    assert receipt.get("error") is None
    drawn = visitor.call("sweep-accepted.modified_timestamp", 1)["sweep-checksums"]["data"]["figures"]
    assert ("relative_error" in drawn) == bool(problem.solutions)


@pytest.mark.parametrize("data", [{"solution": 9 * truth}, {"y": np.round(blur @ (9 * truth))}])
def test_the_pages_say_that_the_noise_level_does_not_apply_to_counts(visit, monkeypatch, data):
    problem = rtr.make_problem(blur, zero, counts=True, **data)
    monkeypatch.setitem(CATALOGUE, "mine", CatalogueEntry("Photons", OWN, lambda _: problem, None))
    visitor = visit("?methods=rtr,bayes&past=1&delta=0.1")
    visitor.properties["compare-accepted.data"] = receipt = visitor.compare()
    assert receipt.get("error") is None
    assert "δ does not apply" in str(visitor.properties[f"{ids.NOTES}.children"])
    assert visitor.ask("inside", {"values": visitor.values(), "screen": SCREEN}).get("error") is None
    export = visitor.call("compare-export.data", {})["to-render"]["data"]
    assert export["files"]["summary.csv"].count("True") == 2

    visitor = visit("sweep?methods=artr&seeds=1")
    assert "δ cannot vary" in visitor.ask("sweep", {"values": visitor.values()})["error"]
    visitor = visit("sweep?methods=artr&seeds=1&vary=tau")
    assert visitor.ask("sweep", {"values": visitor.values()}).get("error") is None


def test_an_x_of_three_dimensions_is_drawn_as_a_section(visit, monkeypatch):
    problem = rtr.make_problem(blur, np.zeros((2, 2, 5)), solution=truth.reshape(2, 2, 5))
    monkeypatch.setitem(CATALOGUE, "mine", CatalogueEntry("Cube", OWN, lambda _: problem, None))
    visitor = visit("?methods=rtr")
    assert visitor.compare().get("error") is None
    assert "middle section" in str(visitor.properties["compare-figures.children"])


def test_the_export_of_a_sweep_has_the_error_of_each_field(visit, monkeypatch):
    matrix, solution = np.column_stack([blur, s]), {"curve": truth, "slope": 2.0}
    problem = rtr.make_problem(matrix, {"curve": zero, "slope": 0.0}, solution=solution)
    monkeypatch.setitem(CATALOGUE, "mine", CatalogueEntry("Two fields", OWN, lambda _: problem, None))
    visitor = visit("sweep?methods=rtr&seeds=1&values=0.1")
    visitor.properties["sweep-accepted.data"] = visitor.ask("sweep", {"values": visitor.values()})
    visitor.call("sweep-accepted.modified_timestamp", 1)
    files = visitor.call("sweep-export.data", {})["to-render"]["data"]["files"]
    expected = rtr.compare(problem, methods="rtr", delta=0.1).table["relative_error[slope]"].item()
    for name in ("runs.csv", "summary.csv"):
        assert pd.read_csv(io.StringIO(files[name]))["relative_error[slope]"].item() == pytest.approx(
            expected
        )
