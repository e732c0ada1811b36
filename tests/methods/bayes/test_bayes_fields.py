"""The method "bayes" on meshes, masks, dicts of fields and logarithms."""

import numpy as np
import pytest
from numpy.linalg import norm
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import rtr
from rtr.methods.bayes.regions import connected_regions
from rtr.space.unknown import describe

LINE = np.linspace(0, 1, 40)
BLUR = np.exp(-(((LINE[:, None] - LINE) / 0.07) ** 2)) / 5


def solve(matrix, truth, x0, **options):
    y = matrix @ truth + 0.003 * np.random.default_rng(0).standard_normal(len(matrix))
    return rtr.solve(matrix, y, x0, sigma=0.003, method="bayes", **options)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_band_holds_a_smooth_truth_on_a_mesh(dimension):
    nodes = np.random.default_rng(1).uniform(size=(120, dimension))
    truth = np.sin(3 * nodes[:, 0]) + nodes[:, -1] ** 2
    result = solve(np.exp(-20 * cdist(nodes[:60], nodes) ** 2) / 10, truth, 0 * truth, grid=nodes)
    assert norm(result.x - truth) < 0.1 * norm(truth)
    assert np.mean((result.lower <= truth) & (truth <= result.upper)) > 0.8


def test_a_few_nodes_of_a_mesh_interpolate_a_smooth_function():
    points = np.random.default_rng(1).uniform(size=(900, 2))
    (region,) = connected_regions(describe(np.zeros(900), points).fields[0], (0.15, 0.15), 200)
    values = np.sin(3 * points[:, 0]) * np.cos(2 * points[:, 1])
    assert region.nodes.size == 200
    assert_allclose(region.interpolation @ values[region.nodes], values, atol=0.02)


def test_the_prior_does_not_reach_across_a_gap():
    truth, gap = np.where(LINE < 0.5, 1.0, 3.0), np.arange(40) == 20
    result = solve(BLUR * ~gap, truth, np.ma.array(np.zeros(40), mask=gap))
    assert_allclose(result.x[~gap], truth[~gap], atol=0.02)


def test_the_band_of_a_number_does_not_depend_on_its_unit():
    column, bands = np.random.default_rng(2).uniform(size=40), []
    for unit in (1.0, 1e6):
        truth = np.append(np.sin(4 * LINE), 0.5 * unit)
        result = solve(np.column_stack([BLUR, column / unit]), truth, {"curve": np.zeros(40), "gain": 0.0})
        bands.append(np.array([result.lower["gain"], result.upper["gain"]]) / unit)
    assert_allclose(*bands, rtol=1e-4)
    assert_allclose(bands[0], 0.5, atol=0.01)


def test_a_dict_with_one_logarithmic_curve_keeps_the_priors_with_jumps():
    result = solve(BLUR, np.where(LINE < 0.5, 1.0, 3.0), {"curve": np.ones(40)}, log=True)
    assert "one jump" in result.favoured
