"""The two panels of a series, from rows with known curves and values, and the examples of a series."""

import io
import json
import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from layouts.shared.legend import legend
from rtr.figures.data.series import default_quantity, describe_series, series_panels
from rtr.figures.notebook import series_figure
from rtr.figures.shared import standalone, subplots, theme
from rtr.inversion.series.example import EXAMPLE_SERIES_CREDIT, example_series
from rtr.inversion.series.rows import SeriesRow, SolutionCurve
from rtr.models.base.report import Quantity

GRID = np.geomspace(0.1, 1e4, 101)
FAILED = SeriesRow("broken", {}, "Not read", "It is empty.", fault="input")


def row(name="a", mean=30.0, *, height=1.0, unit="ms", per_ms=1.0, ends=None, signal="", **changes):
    """Return a row with one peak at `mean` ms, stated in `unit`, and measured from 1 to 1000 ms."""
    x = height * np.exp(-((np.log10(GRID / mean) / 0.2) ** 2))
    curve = SolutionCurve(
        grid=tuple(GRID * per_ms),
        x=tuple(x),
        measured_range=(per_ms, 1000 * per_ms),
        s_label=f"Time ({unit})",
        x_label="Amplitude per decade",
        log_s=True,
        downward=False,
        is_distribution=True,
        peaks=(mean * per_ms,),
        data_units=(unit, signal),
    )
    quantity = Quantity("mean", "Mean", mean * per_ms, unit, *(ends or per_ms * mean * np.array([0.9, 1.2])))
    whole = SeriesRow(name, {}, "Fitted", "It fits.", True, "bayes", (quantity,), curve=curve)
    return replace(whole, **changes)


def with_curve(one, **changes):
    return replace(one, curve=replace(one.curve, **changes))


def curves_of(rows):
    return [trace for trace in series_panels(rows)["solutions"]["data"] if "hovertemplate" in trace]


def points_of(rows):
    """Return the trend's (x, y, symbol) by the index of each row."""
    return {
        index: (x, y, trace["marker"]["symbol"])
        for trace in series_panels(rows)["trend"]["data"]
        for index, x, y in zip(trace.get("customdata", ()), trace["x"], trace["y"], strict=False)
    }


def layout_of(rows, panel):
    return series_panels(rows)[panel]["layout"]


def luminance(colour):
    """Return the relative luminance by which WCAG defines contrast."""
    channels = np.array([*bytes.fromhex(colour[1:])]) / 255
    return np.where(channels < 0.04045, channels / 12.92, ((channels + 0.055) / 1.055) ** 2.4) @ [
        0.2126,
        0.7152,
        0.0722,
    ]


@pytest.mark.parametrize("count", [2, 12])
def test_curves_get_lighter_with_the_condition_and_show_in_both_themes(count):
    celsius = np.random.default_rng(0).permutation(count) + 1.0
    rows = [row(f"s{k}", 10 * c, conditions={"T (°C)": c}) for k, c in enumerate(celsius)]
    by_peak = sorted(curves_of(rows), key=lambda trace: np.argmax(trace["y"]))
    lightness = np.array([luminance(trace["line"]["color"]) for trace in by_peak]) + 0.05
    white, dark = (luminance(colour) + 0.05 for colour in theme.COLOURS["paper"])
    assert (np.diff(lightness) > 0).all()
    assert min(white / lightness.max(), lightness.min() / dark) > 1.8


def test_a_few_curves_have_a_legend_and_many_are_thinned_under_a_colour_bar_that_spans_them_all():
    rows = [row(f"s{k}", 10 + k / 10, conditions={"Time (h)": k + 1.0}) for k in range(1000)]
    assert [trace["name"] for trace in curves_of(rows[:2]) if trace["showlegend"]] == ["1 h", "2 h"]
    panels = series_panels(rows)
    *curves, bar = panels["solutions"]["data"]
    assert (bar["zmin"], bar["zmax"], bar["colorbar"]["title"]["text"]) == (1, 1000, "Time (h)")
    assert f"{len(curves)} of 1,000 drawn" in panels["solutions"]["layout"]["meta"]["caption"]
    assert len(panels["trend"]["data"][1]["customdata"]) == 1000
    assert len(json.dumps(panels, allow_nan=False)) < 500_000


def test_what_lies_beyond_the_measured_range_is_not_drawn_and_a_tail_does_not_flatten_the_peak():
    tailed = with_curve(row(), x=tuple(row().curve.x + (GRID / 300) ** 3))
    (curve,) = curves_of([tailed])
    assert 1 <= min(curve["x"]) < max(curve["x"]) <= 1000
    assert len(curve["x"]) > 3 * 61
    assert 1 < layout_of([tailed], "solutions")["yaxis"]["range"][1] < 2.5


def test_untrusted_results_are_told_apart_and_set_no_scale_unless_all_are_untrusted():
    wild = row("c", 900, height=1e6, converged=False)
    rows = [row("a", 20), row("b", 40), wild, row("d", 30, converged=False)]
    for panel in ("solutions", "trend"):
        assert layout_of(rows, panel)["yaxis"] == layout_of(rows[:2], panel)["yaxis"]
    assert [trace["line"]["dash"] == "solid" for trace in curves_of(rows)] == [True, True, False, False]
    assert [points_of(rows)[k][2] for k in range(4)] == ["circle", "circle", "x-thin", "circle-open"]
    assert points_of([wild]) == {0: (1, 900, "circle-open")}


def test_a_value_has_its_interval_a_limit_is_drawn_at_the_limit_and_a_failure_leaves_a_gap():
    ends = [(20, math.inf), (0, 50), (-math.inf, 45), (-math.inf, math.inf), (None, None)]
    rows = [row(), FAILED, *(row(ends=each) for each in ends)]
    assert points_of(rows) == {
        0: (1, 30, "circle"),
        2: (3, 20, "triangle-up"),
        3: (4, 50, "triangle-down"),
        4: (5, 45, "triangle-down"),
        6: (7, 30, "circle"),
    }
    panel = series_panels(rows)["trend"]
    joining, values = panel["data"][:2]
    assert joining["y"] == [30, None, None, None, None, None, 30]
    assert (values["error_y"]["arrayminus"], values["error_y"]["array"]) == ([3, 0], [6, 0])
    assert "1 not determined" in panel["layout"]["meta"]["caption"]


def test_axes_are_logarithmic_for_decades_but_not_for_a_count():
    decades = [row(name, 2.0 * c, conditions={"c": c}) for name, c in zip("abc", (1, 10, 100), strict=True)]
    counted = [row(f"s{k}", conditions={"cycle": k}) for k in range(1, 101)]
    assert [layout_of(decades, "trend")[axis].get("type") for axis in ("xaxis", "yaxis")] == ["log", "log"]
    assert [layout_of(counted, "trend")[axis].get("type") for axis in ("xaxis", "yaxis")] == [None, None]


def test_known_units_are_converted_and_others_left_out_with_a_remark():
    rows = [row("a", unit="ticks"), row("b"), row("c", unit="s", per_ms=1e-3)]
    assert {index: y for index, (_, y, _) in points_of(rows).items()} == pytest.approx({1: 30, 2: 30})
    peaks = [trace["x"][np.argmax(trace["y"])] for trace in curves_of(rows)]
    assert peaks == pytest.approx([30, 30], rel=0.02)
    for panel in series_panels(rows).values():
        assert "1 in other units left out" in panel["layout"]["meta"]["caption"]


def test_units_that_no_axis_states_keep_solutions_apart_too():
    assert len(curves_of([row(signal="V"), row(signal="counts")])) == 1
    profiles = [
        with_curve(row(unit=unit), x_label="x(s)", is_distribution=False) for unit in ("mm", "cm", "mm")
    ]
    assert len(curves_of(profiles)) == 2


def test_the_first_method_is_drawn_and_named_and_points_keep_their_rows_index():
    rows = [
        FAILED,
        *(row(name, mean, method=method) for name in "ab" for method, mean in (("rtr", 20), ("tr", 90))),
    ]
    assert points_of(rows) == {1: (2, 20, "circle"), 3: (3, 20, "circle")}
    assert describe_series(rows).subject == "RTR on 3 measurements"
    assert layout_of(rows, "trend")["xaxis"]["ticktext"] == ["broken", "a", "b"]


def test_long_names_keep_what_tells_them_apart_and_stay_text():
    rows = [row(f"sandstone from the quarry, {part} side, dried overnight.csv") for part in ("<b>", "%{x}")]
    assert [trace["name"] for trace in curves_of(rows)] == ["&lt;b&gt;", "&#37;{x}"]
    drawn = series_figure(rows).to_plotly_json()
    assert "<b>" not in json.dumps([drawn["data"], drawn["layout"]["annotations"], drawn["layout"]["xaxis2"]])


def test_the_default_quantity_describes_the_solution_and_an_unknown_one_is_refused():
    names = ("series_resistance", "polarization_resistance", "inductance")
    rows = [row(quantities=tuple(Quantity(name, name, 1.0) for name in names))]
    assert default_quantity(rows) == "polarization_resistance"
    with pytest.raises(ValueError, match=", ".join(names)):
        series_panels(rows, "radius")


def test_there_is_no_panel_of_nothing():
    assert list(series_panels([row(quantities=())])) == ["solutions"]
    assert series_panels([FAILED]) == series_panels([]) == {}
    with pytest.raises(ValueError, match="No measurement has a result"):
        series_figure([FAILED])


@pytest.mark.parametrize("count", [1, 8])
def test_the_panels_can_be_shown_on_the_page_and_exported_from_it(count):
    rows = [row(f"s{k}", ends=(20, math.inf) if k % 2 else None, converged=k < 4) for k in range(count)]
    for panel in series_panels(rows).values():
        assert legend(panel["data"])
        (again,) = subplots.split(subplots.for_page(panel))
        assert len(standalone.single_figure(again)["data"]) == len(panel["data"])


def test_the_example_has_the_truth_that_its_credit_states():
    celsius, f, real, _ = np.loadtxt(io.BytesIO(example_series()), delimiter=",", skiprows=1).T
    coldness = 11604.5 * (1 / (celsius + 273.15) - 1 / 298.15)
    at_rest = 10 + 20 * np.exp(0.2 * coldness) + 45 * np.exp(0.3 * coldness)
    assert real[f == f.min()] == pytest.approx(at_rest[f == f.min()], rel=0.02)
    for stated in ("Synthetic", "10 ohm", "20 ohm", "45 ohm", "25 °C", "0.2 eV and 0.3 eV"):
        assert stated in EXAMPLE_SERIES_CREDIT


def test_the_script_prints_a_table_and_draws_the_arrhenius_law(capsys):
    figure = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "series.py"))["figure"]
    (values,) = (trace for trace in figure.data if trace.customdata)
    assert values.y == pytest.approx([92.8, 50, 17.2], rel=0.02)
    assert "cell_55C.csv" in capsys.readouterr().out
