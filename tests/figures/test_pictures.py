"""How each kind of unknown is drawn: meshes, masks, several fields and plain numbers. And the L-curve."""

import base64
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import trapezoid

import rtr
from rtr.figures.compare import images, inside, iterates, panels
from rtr.figures.compare.context import PanelContext
from rtr.figures.compare.raster import mesh_raster
from rtr.figures.notebook import result_figure
from rtr.studies.compare.inside import snapshot
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings


def lattice(columns, rows):
    return np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)


def rings(radii, count):
    points = np.outer(radii, np.exp(2j * np.pi * np.arange(count) / count)).ravel()
    return np.column_stack([points.real, points.imag])


def drawn_area(raster):
    """The area that the surround leaves uncovered, by the shoelace formula."""
    x, y = raster.surround.T
    return np.ptp(x) * np.ptp(y) - (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def context_for(x0, solution, field="", **options):
    """Of a problem whose data are the unknowns themselves."""

    def forward(x):
        return np.hstack([*map(np.ravel, x.values())]) if isinstance(x, dict) else x.ravel()

    problem = rtr.make_problem(forward, x0, solution=solution, delta=1e-3, **options)
    return PanelContext(run_methods(CompareSettings(problem, methods="artr")), field_name=field)


def as_array(values):
    return np.array(values, dtype=float)


even = np.linspace(0, 1, 21)
square = lattice(even, even)
scattered = np.random.default_rng(0).random((20_000, 2))


@pytest.mark.parametrize(
    ("nodes", "area"),
    [
        (rings(np.linspace(0.5, 1, 7), 60), 0.75 * np.pi),
        (rings(np.geomspace(0.2, 1, 12), 40), 0.96 * np.pi),
        (square[square.min(axis=1) < 0.51], 0.75),
        (np.vstack([square, square + 2]), 2),
        (lattice(np.geomspace(0.01, 1.01, 30), even), 1),
        (lattice(np.linspace(0, 5000, 80), np.linspace(0, 0.002, 5)), 10),
        (scattered[np.hypot(*(scattered - 0.5).T) > 0.25], 1 - np.pi / 16),
    ],
    ids=["ring", "graded ring", "L", "islands", "stretched", "survey lines", "scattered"],
)
def test_the_map_of_a_mesh_has_the_area_of_its_domain(nodes, area):
    assert drawn_area(mesh_raster(nodes, None)) == pytest.approx(area, rel=0.02)


def test_a_mesh_is_drawn_to_scale_with_its_first_coordinate_across_and_its_hole_blank():
    nodes = rings(np.linspace(0.5, 1, 4), 30)
    context = context_for(np.zeros(120), nodes @ [1, 10], grid=nodes, points=[[0.9, 0.1], [1.3, -0.2]])
    panel = images.maps(context)[0]
    image, _, sensors = panel["data"]
    x, y = np.meshgrid(image["x"], image["y"])
    z, radius = as_array(image["z"]), np.hypot(x, y)
    within = (radius > 0.51) & (radius < 0.99)
    assert z[within] == pytest.approx((x + 10 * y)[within], abs=1e-4)
    assert np.isnan(z[(radius < 0.35) | (radius > 1.15)]).all()
    assert (sensors["x"], sensors["y"]) == ([0.9, 1.3], [0.1, -0.2])
    assert panel["layout"]["xaxis"]["range"][1] > 1.3
    assert panel["layout"]["yaxis"]["scaleanchor"] == "x"


def test_masked_nodes_are_left_out_of_the_map():
    assert drawn_area(mesh_raster(square, square[:, 0] < 0.31)) == pytest.approx(0.3)


def test_masked_cells_are_blank_in_the_image_and_its_iterates_and_do_not_set_its_colours():
    outside = np.eye(4, 5, dtype=bool)
    start, truth = (np.ma.masked_array(np.where(outside, 99.0, x), outside) for x in (0, np.arange(5)))
    context = context_for(start, truth)
    image = images.maps(context)[1]["data"][0]
    assert (np.isnan(as_array(image["z"])) == outside).all()
    assert (image["zmin"], image["zmax"]) == pytest.approx((0, 4), abs=0.01)
    encoded = iterates.frames(context.runs[0], context.picture)["values"]
    assert (np.isnan(np.frombuffer(base64.b64decode(encoded), "<f4").reshape(-1, 4, 5)) == outside).all()


def test_a_masked_curve_and_its_band_have_a_gap():
    outside = abs(even - 0.5) < 0.12
    start, truth = (np.ma.masked_array(x * ~outside, outside) for x in (0 * even, even))
    (run,) = context_for(start, truth).runs
    runs = [replace(run, result=replace(run.result, lower=truth - 1, upper=truth + 1))]
    band, *curves = panels.solution(runs, PanelContext(runs))["data"]
    assert all((np.isnan(as_array(curve["y"])) == outside).all() for curve in curves)
    gap = band["x"].index(None)
    assert (max(band["x"][:gap]), min(band["x"][gap + 1 :])) == pytest.approx((0.35, 0.65))


@pytest.mark.parametrize("directions", [[1], [1, 0], [1, 2]])
def test_nodes_on_a_line_are_a_curve_in_the_order_of_their_positions(directions):
    s = np.random.default_rng(1).permutation(even)
    context = context_for(0 * s, s**2, grid=np.outer(s, directions))
    truth = panels.solution(context.runs, context)["data"][-1]
    assert (truth["x"], truth["y"]) == (pytest.approx(even), pytest.approx(even**2))


@pytest.mark.parametrize("is_mesh", [False, True])
def test_three_dimensions_are_shown_by_their_middle_section(is_mesh):
    height, up, across = np.mgrid[:5, :5, :5].astype(float)
    x, grid = across + 10 * up + 100 * height, None
    if is_mesh:
        x, grid = x.ravel(), np.column_stack([across.ravel(), up.ravel(), height.ravel()])
    panel = images.maps(context_for(0 * x, x, grid=grid))[0]
    assert as_array(panel["data"][0]["z"]) == pytest.approx(across[0] + 10 * up[0] + 200)
    assert "section" in panel["layout"]["meta"]["caption"]


START = {"<b>k": np.ones((4, 5)), "loss": np.ones(21), "gain": 1.0}
TRUTH = {"<b>k": np.geomspace(1, 1000, 20).reshape(4, 5), "loss": 1 + even, "gain": 2.5}


def test_a_logarithmic_field_has_a_logarithmic_colour_bar_or_axis():
    image = images.maps(context_for(START, TRUTH, log=["<b>k", "loss"]))[0]["data"][0]
    bar = image["colorbar"]
    assert np.ravel(image["z"]) == pytest.approx(np.linspace(0, 3, 20), abs=1e-6)
    assert dict(zip(bar["ticktext"], bar["tickvals"], strict=True))["10"] == 1
    assert bar["title"]["text"] == "&lt;b&gt;k"
    context = context_for(START, TRUTH, field="loss", log=["<b>k", "loss"])
    assert panels.solution(context.runs, context)["layout"]["yaxis"]["type"] == "log"


@pytest.mark.parametrize(("log", "scale"), [(True, "log"), (False, None)])
def test_a_results_own_figure_is_logarithmic_if_its_solve_was(log, scale):
    curve = rtr.solve(np.eye(21), 1 + even, np.ones(21), delta=0.1, log=log)
    start, names = {"a": np.ones(21), "b": np.ones(21)}, ["b"] if log else []
    fields = rtr.solve(np.eye(42), np.tile(1 + even, 2), start, delta=0.1, log=names)
    figures = curve.figure(), fields.figure("a"), fields.figure("b")
    assert [figure.layout.yaxis.type for figure in figures] == [scale, None, scale]


def test_a_figure_shows_the_chosen_field_with_the_numbers_and_names_an_unknown_one():
    problem = rtr.make_problem(np.eye(42), START, solution=TRUTH, delta=1e-3)
    comparison = rtr.compare(problem, methods="artr", field="loss")
    figure = comparison.figure()
    assert next(trace.y for trace in figure.data if trace.name == "true") == pytest.approx(1 + even)
    assert any(
        note.text.startswith("gain = 2.") and "true 2.5" in note.text for note in figure.layout.annotations
    )
    result = comparison.results["artr"]
    assert (result.figure().data[0].type, result_figure(result, "loss").data[0].type) == (
        "heatmap",
        "scatter",
    )
    with pytest.raises(ValueError, match=r"no field 'gain' to draw.*'<b>k' and 'loss'"):
        rtr.compare(problem, methods="artr", field="gain").figure()


def test_a_number_comes_with_its_interval_in_enough_digits():
    result = rtr.solve(np.eye(1), [1500.25], {"c": 1400.0}, delta=1e-6)
    figure = replace(result, lower={"c": 1500.11}, upper={"c": 1500.42}).figure()
    assert "c = 1500.25 (90&#37;: 1500.11 to 1500.42)" in [note.text for note in figure.layout.annotations]


def test_an_x_of_numbers_alone_still_has_a_figure():
    result = rtr.solve(np.eye(2), [2.0, 3.0], {"a": 1.0, "b": 1.0}, delta=1e-6)
    assert "a = 2<br>b = 3" in [note.text for note in result.figure().layout.annotations]


def test_the_l_curve_goes_on_past_the_stop_and_marks_it_and_the_chosen_iterate():
    (run,) = run_methods(CompareSettings("P2", start=1, methods="rtr"), past=True)
    case, stop = run.case, run.result.iterations
    panel = inside.builders({"rtr": snapshot(run, 3)})["lcurve"]([run], PanelContext([run]))
    drawn = {trace["name"]: np.array([trace["x"], trace["y"]]).T for trace in panel["data"]}
    change, gap = run.iterates - case.x0, np.diff(case.grid)[0]
    squares = trapezoid(change**2, axis=1) + np.sum((0.15 * np.diff(change) / gap) ** 2, axis=1)
    points = np.column_stack([[np.linalg.norm(case.forward(x) - case.y) for x in run.iterates], squares**0.5])
    assert len(points) > stop + 1
    assert drawn["iterates"] == pytest.approx(points[1:], rel=1e-5)
    assert np.vstack([drawn["stop"], drawn["k = 3"]]) == pytest.approx(points[[stop, 3]], rel=1e-5)
    assert panel["layout"]["xaxis"]["type"] == panel["layout"]["yaxis"]["type"] == "log"
