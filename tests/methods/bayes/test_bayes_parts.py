"""The closed forms and the search, against SciPy and against brute force."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear
from scipy.stats import multivariate_normal

from rtr.methods.bayes.gaussian import GaussianPosterior, GaussianPrior
from rtr.methods.bayes.nodal_problem import LinearizedMisfit
from rtr.methods.bayes.priors.beam_search import FeatureBeamSearch
from rtr.methods.bayes.priors.covariances import covariance_root
from rtr.methods.bayes.sharpening import sharpen_jumps
from rtr.space.box import Box


def random_problem(m, n, k, gain=1.0):
    normal = np.random.default_rng(0).standard_normal
    return GaussianPrior(normal(n), normal((n, k))), LinearizedMisfit(
        gain * normal((m, n)), gain * normal(m), 0.0, np.zeros(n)
    )


def log_density(data, mean, response):
    """Without the factor (2π)^(−m/2), which all priors share."""
    covariance = np.eye(data.size) + response @ response.T
    return multivariate_normal(mean, covariance).logpdf(data) + data.size / 2 * np.log(2 * np.pi)


def test_the_evidence_is_the_normal_density_of_the_data():
    prior, linear = random_problem(5, 9, 7)
    posterior = GaussianPosterior(prior, linear)
    expected = log_density(linear.data, linear.matrix @ prior.mean, linear.matrix @ prior.root)
    assert posterior.log_evidence(posterior.cost) == pytest.approx(expected)


@pytest.mark.parametrize("gain", [1, 1e9])
def test_the_posterior_is_kalmans_also_at_very_low_noise(gain):
    prior, linear = random_problem(5, 9, 7, gain)
    covariance, matrix = prior.root @ prior.root.T, linear.matrix
    kalman = covariance @ matrix.T @ np.linalg.inv(np.eye(5) + matrix @ covariance @ matrix.T)
    posterior = GaussianPosterior(prior, linear)
    assert_allclose(posterior.mean, prior.mean + kalman @ (linear.data - matrix @ prior.mean), atol=1e-6)
    assert_allclose(posterior.root @ posterior.root.T, covariance - kalman @ matrix @ covariance, atol=1e-5)


def test_the_mode_within_bounds_is_scipys():
    prior, linear = random_problem(6, 10, 10)
    precision_root = np.linalg.inv(prior.root)
    system = np.vstack([linear.matrix, precision_root])
    expected = lsq_linear(system, np.append(linear.data, precision_root @ prior.mean), (-0.2, 0.4), "bvls")
    weights, cost = GaussianPosterior(prior, linear).mode(Box(np.full(10, -0.2), np.full(10, 0.4)))
    assert set(expected.active_mask) == {-1, 0, 1}
    assert_allclose(prior.at(weights), expected.x, atol=1e-8)
    assert cost == pytest.approx(2 * expected.cost)


def test_the_covariance_of_an_image_is_the_product_along_its_axes():
    rows, columns = np.array([0, 0.3, 1]), np.array([0, 0.5, 0.6, 1])
    points = np.array([(row, column) for row in rows for column in columns])
    root = covariance_root((rows, columns), 0, 0.4)
    assert_allclose(root @ root.T, np.exp(-np.abs(points[:, None] - points).sum(axis=2) / 0.4))


def test_the_search_finds_the_set_that_brute_force_finds():
    random = np.random.default_rng(1)
    steps = 3 * np.tri(12, 16, 2)
    data = steps[:, [3, 5, 11]] @ [2, -3, 2] + random.standard_normal(12)
    columns = np.column_stack([steps, data])
    search, sets = FeatureBeamSearch([columns, columns], np.array([0.0, -50.0])), None
    for size in (1, 2, 3):
        sets, scores = search.best_sets(sets)
        every = {s: log_density(data, np.zeros(12), steps[:, s]) for s in combinations(range(16), size)}
        assert scores[0] == pytest.approx(max(every.values()))
        assert every[tuple(sets[0, 1:])] == pytest.approx(scores[0])


def test_a_lone_ramp_becomes_a_step_but_two_that_share_a_cell_are_not_pulled_apart():
    cells, places = np.arange(12), np.array([2.2, 7.8, 8.3])
    lone, first, second = np.clip(cells - places[:, None] + 0.5, 0, 1)
    assert_allclose(sharpen_jumps(lone), cells > 2.2)
    assert_allclose(sharpen_jumps(first - second), first - second)
    assert_allclose(sharpen_jumps(first + 3 * second), 4 * (cells > 8.175))  # one step at their mean place


def test_sharpening_leaves_a_slope_and_a_jump_at_a_node_unchanged():
    for values in (np.linspace(3, -1, 9), np.array([0, 0, 0.5, 1, 1])):
        assert_allclose(sharpen_jumps(values), values, atol=1e-12)


def test_sharpening_leaves_an_unevenly_sampled_slope_away_from_the_jump_unchanged():
    s = np.sort(np.random.default_rng(0).uniform(size=100))
    values = s + (s > 0.9)
    assert_allclose(sharpen_jumps(values)[:50], values[:50])
