"""The statistics of a series, against their definitions."""

import numpy as np
import pytest

from rtr.core import series

pytestmark = pytest.mark.filterwarnings("error")
NOISE = np.random.default_rng(0).standard_normal(4000)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_lag_1_correlation_does_not_depend_on_scale(scale):
    assert series.lag1_correlation(scale * np.array([1.0, 2, -1, 3])) == pytest.approx((2 - 2 - 3) / 15)


def test_zeros_are_uncorrelated():
    assert series.lag1_correlation(np.zeros(5)) == 0


def test_first_differences_give_their_norm_over_the_root_of_twice_their_number():
    assert series.noise_from_differences(np.array([0.0, 3, -1]), 1) == pytest.approx(5 / 2)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_differences_find_the_noise_on_a_smooth_signal(order):
    values = np.sin(np.linspace(0, 6, NOISE.size)) + 0.1 * NOISE
    assert series.noise_from_differences(values, order) == pytest.approx(0.1, rel=0.05)


def test_the_local_scatter_follows_noise_that_changes_along_the_series():
    scatter = series.local_scatter(np.repeat([1, 3], 2000) * NOISE)
    assert np.median(scatter.reshape(2, -1), axis=1) == pytest.approx([1, 3], rel=0.1)


@pytest.mark.parametrize("half_width", [0, 2, 15])
@pytest.mark.parametrize("length", [1, 2, 7, 40])
def test_running_statistics_mirror_the_ends_of_a_series_of_any_length(length, half_width):
    values = NOISE[:length]
    padded = np.pad(values, half_width, mode="reflect")
    windows = [padded[first : first + 2 * half_width + 1] for first in range(length)]
    np.testing.assert_allclose(series.running_median(values, half_width), np.median(windows, axis=1))
    np.testing.assert_allclose(series.running_mean(values, half_width), np.mean(windows, axis=1))
