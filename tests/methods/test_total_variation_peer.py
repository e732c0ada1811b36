"""The benchmarks' total-variation solver is a fair peer only if it finds the minimizer."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.total_variation import TotalVariation


def test_denoising_a_step_moves_each_side_by_the_weight_over_its_width():
    step = np.tile(np.repeat([0.0, 1.0], [2, 6]), 8)
    peer = TotalVariation(lambda x: x, lambda x: np.eye(64), step, 8)
    expected = np.where(step == 0, 0.3 / 2, 1 - 0.3 / 6)
    assert_allclose(peer.minimize(0.3), expected, atol=5e-3)
    assert_allclose(peer.at_residual(np.linalg.norm(expected - step) / 2), (expected + step) / 2, atol=5e-3)


def test_a_nonlinear_fit_ends_at_the_residual_that_was_asked_for():
    y = np.exp(np.random.default_rng(0).random(36))
    x = TotalVariation(np.exp, lambda x: np.diag(np.exp(x)), y, 6).at_residual(1.0)
    assert np.linalg.norm(np.exp(x) - y) == pytest.approx(1.0, rel=0.01)
