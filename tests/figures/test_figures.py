import base64

import numpy as np
import plotly.graph_objects as go
import pytest

import rtr
from rtr.figures.compare import images, iterates, panels
from rtr.figures.compare.context import PanelContext
from rtr.figures.shared import standalone, subplots
from rtr.figures.shared.traces import json_numbers
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings


def solution_panels(context):
    return [panels.solution([run], context) for run in context.runs]


def test_positions_keep_the_digits_that_their_range_needs():
    times = 1.7e9 + 0.25 * np.arange(600)
    assert json_numbers(times) == times.tolist()
    assert json_numbers([1 / 3, 1.0, np.inf]) == [0.3333333, 1.0, None]


def test_a_row_shares_its_axes_unless_told_not_to():
    runs = run_methods(CompareSettings(methods="rtr,rlm", q=0.3))
    converged, diverged = (panel["layout"] for panel in solution_panels(PanelContext(runs)))
    assert converged["yaxis"] == diverged["yaxis"]
    assert "off the scale" in diverged["meta"]["caption"]
    for run, panel in zip(runs, solution_panels(PanelContext(runs, own_axes=True)), strict=True):
        low, high = panel["layout"]["yaxis"]["range"]
        assert low <= run.result.x.min() <= run.result.x.max() <= high


def test_a_distant_start_does_not_flatten_separate_axes():
    context = PanelContext(run_methods(CompareSettings("P1", start=3, methods="artr")), own_axes=True)
    assert np.ptp(solution_panels(context)[0]["layout"]["yaxis"]["range"]) < 0.3


def test_a_panel_comes_back_out_of_its_row_with_its_outcome_in_the_title():
    before = solution_panels(PanelContext(run_methods(CompareSettings())))
    after = subplots.split(subplots.row(before, 3, 1100, shared=True))
    assert [panel["data"] for panel in after] == [panel["data"] for panel in before]
    title = standalone.single_figure(after[2])["layout"]["annotations"][0]["text"]
    assert "Standard TR on P2 — fitted the noise, relative error 73&#37;" in title


def test_heat_maps_share_one_scale_and_mark_the_sensors():
    runs = run_methods(CompareSettings("groundwater", n=12, methods="rtr,artr"))
    truth, *results = images.maps(PanelContext(runs))
    assert len({(panel["data"][0]["zmin"], panel["data"][0]["zmax"]) for panel in (truth, *results)}) == 1
    assert np.array(results[1]["data"][0]["z"]) == pytest.approx(runs[1].result.x, abs=1e-6)
    assert len(truth["data"][1]["x"]) == 64


def test_the_scrubber_keeps_small_changes_of_a_large_x():
    truth = 1e9 + np.sin(np.linspace(0, 3, 20))
    problem = rtr.make_problem(np.tri(20), np.full(20, 1e9), solution=truth, delta=0.01)
    (run,) = run_methods(CompareSettings(problem, methods="artr"))
    packed = iterates.frames(run, PanelContext([run]).picture)
    values = np.frombuffer(base64.b64decode(packed["values"]), "<f4").astype(float)
    assert values[-20:] + packed["offset"] == pytest.approx(run.result.x, abs=1e-5)


@pytest.mark.parametrize("settings", [{}, {"overlay": True, "past": True}, {"problem": "gravity", "n": 8}])
def test_compare_gives_a_table_results_and_a_figure(settings):
    comparison = rtr.compare(**settings, methods=["rtr", "bayes"])
    assert comparison.table.nfev.tolist() == [result.nfev for result in comparison.results.values()]
    assert "Bayes" in comparison.figure().layout.annotations[0].text
    assert "relative_error" in comparison._repr_html_()
    assert isinstance(comparison.results["bayes"].figure(), go.Figure)


def test_compare_names_an_unknown_setting_and_shares_no_result_with_later_calls():
    with pytest.raises(ValueError, match="detla"):
        rtr.compare(detla=1)
    rtr.compare(methods="rtr").results["rtr"].x[:] = 7
    assert rtr.compare(methods="rtr").results["rtr"].x.max() < 1


def test_measured_data_get_no_error_curve():
    p = rtr.paper_problem("P3", 24)
    problem = rtr.make_problem(p.forward, p.starts[0], y=rtr.add_noise(p.y, 1e-3, 0), delta=1e-3)
    comparison = rtr.compare(problem)
    assert comparison.table.relative_error.isna().all()
    assert {"residual", "τδ"} <= (names := {trace.name for trace in comparison.figure().data})
    assert not {"error", "true"} & names
