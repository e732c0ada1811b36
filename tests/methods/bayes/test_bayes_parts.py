"""The closed forms and the search, against SciPy and against brute force."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear
from scipy.stats import multivariate_normal

from rtr.methods.bayes.gaussian import Posterior, Prior
from rtr.methods.bayes.nodes import Linear
from rtr.methods.bayes.places import Places, Sets
from rtr.methods.bayes.priors.covariances import covariance_root
from rtr.methods.bayes.priors.feature_search import FeatureSearch
from rtr.methods.bayes.priors.shapes import sharpening
from rtr.space.box import Box


def random_problem(m, n, k, gain=1.0):
    normal = np.random.default_rng(0).standard_normal
    return Prior(normal(n), normal((n, k))), Linear(gain * normal((m, n)), gain * normal(m), 0.0, np.zeros(n))


def log_density(data, mean, response):
    """Without the factor (2π)^(−m/2), which all priors share."""
    covariance = np.eye(data.size) + response @ response.T
    return multivariate_normal(mean, covariance).logpdf(data) + data.size / 2 * np.log(2 * np.pi)


def test_the_evidence_is_the_normal_density_of_the_data():
    prior, linear = random_problem(5, 9, 7)
    posterior = Posterior(prior, linear)
    expected = log_density(linear.data, linear.matrix @ prior.mean, linear.matrix @ prior.root)
    assert -posterior.cost / 2 - posterior.log_determinant == pytest.approx(expected)


@pytest.mark.parametrize("gain", [1, 1e9])
def test_the_posterior_is_kalmans_also_at_very_low_noise(gain):
    prior, linear = random_problem(5, 9, 7, gain)
    covariance, matrix = prior.root @ prior.root.T, linear.matrix
    kalman = covariance @ matrix.T @ np.linalg.inv(np.eye(5) + matrix @ covariance @ matrix.T)
    posterior = Posterior(prior, linear)
    assert_allclose(posterior.mean, prior.mean + kalman @ (linear.data - matrix @ prior.mean), atol=1e-6)
    assert_allclose(posterior.root @ posterior.root.T, covariance - kalman @ matrix @ covariance, atol=1e-5)


def test_the_mode_within_bounds_is_scipys():
    prior, linear = random_problem(6, 10, 10)
    precision_root = np.linalg.inv(prior.root)
    system = np.vstack([linear.matrix, precision_root])
    expected = lsq_linear(system, np.append(linear.data, precision_root @ prior.mean), (-0.2, 0.4), "bvls")
    weights, cost = Posterior(prior, linear).mode(Box(np.full(10, -0.2), np.full(10, 0.4)))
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
    search, sets = FeatureSearch([columns, columns], np.array([0.0, -50.0])), None
    for size in (1, 2, 3):
        sets, scores = search.best_sets(sets)
        every = {s: log_density(data, np.zeros(12), steps[:, s]) for s in combinations(range(16), size)}
        assert scores[0] == pytest.approx(max(every.values()))
        assert every[tuple(sets[0, 1:])] == pytest.approx(scores[0])


@pytest.mark.parametrize("gain", [3, 100])
def test_the_evidence_of_a_jump_is_the_integral_over_its_place(gain):
    def response(site):
        return gain * np.tanh((np.linspace(0, 39, 12)[:, None] - site) / 6)

    steps, sites = response(np.arange(40)), np.linspace(12, 24, 1201)
    between = np.array([np.interp(sites, np.arange(40), row) for row in steps])
    data = between[:, 540] + np.random.default_rng(0).standard_normal(12)
    densities = np.exp([log_density(data, np.zeros(12), column[:, None]) for column in between.T])
    columns = [np.column_stack([steps, data])]
    rows, fits = FeatureSearch(columns, np.zeros(1)).best_sets(None)
    found = Places(columns, np.zeros(1)).integrate(
        Sets(rows[:, 0], 1.0 * rows[:, 1:], fits, fits), np.ones(1)
    )
    assert np.logaddexp.reduce(found.scores) == pytest.approx(np.log(np.trapezoid(densities, sites)), abs=0.2)


def test_a_lone_ramp_becomes_a_step_but_two_that_share_a_cell_do_not():
    cells, places = np.arange(12)[:, None], np.array([2.2, 7.8, 8.3])
    ramps = np.clip(cells - places + 0.5, 0, 1)
    steps = ramps + sharpening(ramps)
    assert_allclose(steps[:, :1], cells > 2.2)
    assert_allclose(steps[:, 1:], ramps[:, 1:])
