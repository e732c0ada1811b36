"""The panel of a distribution: its scale, its smooth curve, its labels and what it marks as not measured."""

import numpy as np
import pytest

import rtr
from rtr.figures.data import inversion_panels
from rtr.figures.data.smoothing import finer_grid, smoothed
from rtr.inversion import EXAMPLES, run_setup
from rtr.models import impedance_model, kernel_model

F = np.geomspace(0.01, 1e5, 50)


def traces_of(panel):
    return {trace["name"]: trace for trace in panel["data"]}


@pytest.mark.parametrize("peak", [[1], [1, 1], [0.01, 1, 0.3], [5, 1e-9, 2], [0.2, 1, 1, 0.2]])
def test_a_narrow_peak_is_drawn_without_corners_or_negative_values_and_keeps_its_area(peak):
    values = np.pad(np.array(peak, dtype=float), 2)
    grid = np.arange(values.size)
    s, curve = finer_grid(grid, is_log=False), smoothed(values)
    assert np.interp(grid, s, curve) == pytest.approx(values)
    assert curve.min() >= 0
    assert np.trapezoid(curve, s) == pytest.approx(sum(peak))
    turn, polygon_turn = (np.abs(np.diff(y, 2)).max() for y in (curve, np.interp(s, grid, values)))
    assert turn < 0.75 * polygon_turn


@pytest.fixture(scope="module")
def arc():
    """The inversion of an arc of 100 ohm at 0.1 ms, beside a diffusion tail that reaches 4000 ohm."""
    omega = 2 * np.pi * F
    z = 20 + 100 / (1 + (1e-4j * omega) ** 0.9) + 1000 / np.sqrt(1j * omega)
    z *= 1 + 1e-3 * np.random.default_rng(0).standard_normal((F.size, 2)) @ [1, 1j]
    return rtr.invert(F, z, impedance_model())


@pytest.fixture
def glacier():
    return next(iter(run_setup(EXAMPLES["glacier"]).values()))


@pytest.fixture
def cell(arc):
    return inversion_panels({"bayes": arc})["solution"]


@pytest.mark.parametrize("name", ["arc", "glacier"])
def test_an_inversion_has_a_figure_of_its_solution(request, name):
    inversion = request.getfixturevalue(name)
    # The curve is solid where it is measured and dotted beyond, and may have points between the grid's.
    parts = [trace for trace in inversion.figure().data if trace.xaxis == "x" and trace.mode == "lines"]
    curve = np.fmax.reduce([np.array(trace.y, dtype=float) for trace in parts if not trace.fill])
    on_grid = curve[:: (curve.size - 1) // (inversion.x.size - 1)]
    assert on_grid == pytest.approx(inversion.x, abs=1e-6 * inversion.x.max())


def test_an_arc_sets_the_scale_beside_a_far_higher_tail_and_is_labelled_with_its_resistance(cell):
    traces = traces_of(cell)
    s, x = (np.array(traces["Bayes"][axis], dtype=float) for axis in "xy")
    assert np.nanmax(x[s < 1e-3]) > cell["layout"]["yaxis"]["range"][1] / 3
    (label,) = traces["peaks"]["text"]
    assert (float(label.split()[0]), label.split()[1]) == (pytest.approx(100, rel=0.4), "ohm")
    assert traces["open ends"]["text"] == ["open tail → "]


def test_what_lies_beyond_the_lowest_frequency_is_shaded_and_dotted(cell):
    traces, slowest = traces_of(cell), 1 / (2 * np.pi * F[0])
    s, solid = (np.array(traces["Bayes"][axis], dtype=float) for axis in "xy")
    assert (s > slowest).any()
    assert np.isnan(solid[s > slowest]).all()
    assert np.isfinite(np.array(traces["extrapolated"]["y"], dtype=float)[s > slowest]).all()
    assert "not measured" in traces
    assert pytest.approx((slowest, s[-1])) in [(each["x0"], each["x1"]) for each in cell["layout"]["shapes"]]


@pytest.mark.parametrize(
    ("kernel", "title"),
    [("exp(-t*s + x)", "exp(x(s))"), ("exp(2*x - t*s)", "exp(2·x(s))"), ("exp(x*x/9 - t*s) * x", None)],
)
def test_a_kernel_that_is_exponential_in_x_shows_that_distribution_however_it_is_typed(kernel, title):
    t = np.linspace(0.1, 3, 12)
    found = rtr.invert(t, (1 - np.exp(-t)) / t, kernel_model(kernel, (0, 1)), sigma=0.01, n=8)
    panel = inversion_panels({"artr": found}).get("exp")
    assert (panel and panel["layout"]["yaxis"]["title"]["text"]) == title
