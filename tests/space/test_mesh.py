"""Unknowns at scattered points and mesh nodes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import qmc

import rtr
from rtr.space.unknown import describe


def scattered(n, d):
    return qmc.Halton(d, seed=0).random(n)


def lattice(*shape):
    return np.stack(np.meshgrid(*(np.linspace(0, 1, n) for n in shape)), axis=-1).reshape(-1, len(shape))


def mean_square(norm, nodes, values, length_scale=1.0):
    metric = describe(values, nodes).metric(norm, length_scale)
    return np.mean(metric.forward(np.ma.compressed(values)) ** 2)


@pytest.mark.parametrize("nodes", [scattered(900, 2), lattice(30, 30), lattice(120, 8), scattered(1500, 3)])
def test_the_norms_are_near_their_integrals(nodes):
    s, t = nodes[:, 0], nodes[:, 1]
    wave = np.sin(3 * s) + np.cos(2 * t)
    volume = mean_square("l2", nodes, wave)
    assert volume == pytest.approx(np.mean(wave**2), rel=0.1)
    slopes = np.mean(9 * np.cos(3 * s) ** 2 + 4 * np.sin(2 * t) ** 2)
    assert mean_square("h1", nodes, wave) - volume == pytest.approx(slopes, rel=0.25)
    curvatures = np.mean(81 * np.sin(3 * s) ** 2 + 16 * np.cos(2 * t) ** 2)
    assert 0.5 < (mean_square("h2", nodes, wave) - volume) / curvatures < 2.1  # ℓ to within a fifth
    plane = 1 + 5 * s - 3 * t
    assert mean_square("h2", nodes, plane) == pytest.approx(mean_square("l2", nodes, plane), rel=1e-4)


def test_the_norm_reaches_neither_across_a_gap_nor_across_masked_nodes():
    nodes = lattice(25, 25)
    step, gap = np.sign(nodes[:, 0] - 0.5), abs(nodes[:, 0] - 0.5) < 0.07
    for points, values in ((nodes[~gap], step[~gap]), (nodes, np.ma.masked_array(step, gap))):
        for norm in ("h1", "h2"):
            assert mean_square(norm, points, values) == pytest.approx(mean_square("l2", points, values))


def solve(nodes, grid, **options):
    """Recover a smooth function from its blurred integrals, and return the result and the truth."""
    volumes = np.prod(np.sqrt(nodes), axis=1)
    squares = np.sum((scattered(80, nodes.shape[1])[:, None] - nodes) ** 2, axis=2)
    matrix, truth = volumes * np.exp(-squares / 0.05), np.sin(3 * nodes[:, 0]) + nodes[:, 1]
    delta = 0.003 * np.linalg.norm(matrix @ truth)
    y = rtr.add_noise(matrix @ truth, delta, seed=0)
    return rtr.solve(
        matrix, y, 0 * truth, **{"delta": delta, "grid": grid, "method": "artr"} | options
    ), truth


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_smooth_norm_beats_the_euclidean_one_on_graded_nodes(dimension):
    nodes = scattered(400, dimension) ** 2
    (smooth, truth), (plain, _) = solve(nodes, nodes), solve(nodes, nodes, norm="euclidean")
    assert smooth.converged
    assert not smooth.warnings
    assert np.linalg.norm(smooth.x - truth) < np.linalg.norm(plain.x - truth) / 3


def test_no_result_depends_on_the_numbering_of_the_nodes_or_on_the_units_of_their_axes():
    nodes = lattice(16, 12)
    order = np.random.default_rng(0).permutation(len(nodes))
    expected, _ = solve(nodes, nodes, subproblem="dense")
    found, _ = solve(nodes[order], 5e6 + nodes[order] * [1e3, 2], subproblem="dense")
    assert_allclose(found.x, expected.x[order], atol=1e-5)


def test_nodes_in_a_plane_of_three_dimensions_act_as_in_two():
    nodes = scattered(200, 2)
    assert_allclose(solve(nodes, np.insert(nodes, 1, 7.0, axis=1))[0].x, solve(nodes, nodes)[0].x, atol=1e-8)


def test_every_method_keeps_to_the_bounds_on_a_masked_mesh(method):
    nodes = scattered(60, 2)
    matrix = np.exp(-np.sum((nodes[:, None] - nodes) ** 2, axis=2) / 0.02)
    start = np.ma.masked_array(np.zeros(60), nodes[:, 0] < 0.2)
    y = rtr.add_noise(matrix @ np.maximum(nodes[:, 0] - 0.5, 0), 0.1, seed=0)
    result = rtr.solve(matrix, y, start, delta=0.1, grid=nodes, norm="h2", bounds=(0, None), method=method)
    assert result.residual_norm < result.residual_norms[0] / 5
    assert result.x.min() >= 0
    assert not result.x.data[start.mask].any()
