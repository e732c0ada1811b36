"""The basin's forward map against closed forms and quadrature."""

import math

import numpy as np
import pytest
from scipy import constants, integrate

import rtr

pytestmark = pytest.mark.filterwarnings("error")
G_IN_MGAL = constants.G * 1e5


def differences(forward, x, h):
    return np.column_stack([(forward(x + h * e) - forward(x - h * e)) / (2 * h) for e in np.eye(len(x))])


@pytest.mark.parametrize(("unit", "metres"), [("m", 1), ("km", 1000)])
def test_a_wide_basin_is_an_infinite_slab(unit, metres):
    grid = np.linspace(-1e8, 1e8, 21) / metres
    basin = rtr.basin_model(-400, unit=unit).discretize(np.array([0, 5e6]) / metres, grid)
    slab = 2 * math.pi * G_IN_MGAL * -400 * 500
    np.testing.assert_allclose(basin.forward(np.full(21, 500 / metres)), slab, rtol=1e-5)


def test_the_basin_agrees_with_quadrature_on_centres_on_edges_and_outside():
    grid, depth = np.linspace(0, 400, 5), np.array([0, 80, 200, 120, 10.0])
    edges, stations = [0, 50, 150, 250, 350, 400], np.array([-100, 0, 100, 150, 222, 400.0])

    def prism(t, a, b, h):
        inside = [t] if a < t < b else None
        return integrate.quad(lambda s: math.log1p((h / (t - s)) ** 2), a, b, points=inside)[0]

    expected = [sum(map(prism, [t] * 5, edges, edges[1:], depth)) for t in stations]
    computed = rtr.basin_model(300).discretize(stations, grid).forward(depth)
    np.testing.assert_allclose(computed, G_IN_MGAL * 300 * np.array(expected), rtol=1e-7)


def test_the_basin_has_its_jacobian_even_at_zero_depth():
    basin = rtr.basin_model(300).discretize(np.array([0, 30, 150, 500.0]), np.linspace(0, 400, 5))
    depth = np.array([0, 80, 0, 120, 10.0])
    np.testing.assert_allclose(basin.jacobian(depth), differences(basin.forward, depth, 1e-4), atol=1e-7)


@pytest.mark.parametrize("density", [0, math.nan, 1e9, "heavy"])
def test_an_impossible_density_is_refused(density):
    with pytest.raises(ValueError, match="density"):
        rtr.basin_model(density)
