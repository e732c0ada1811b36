"""Distributions that lie on a bound in places, and other bounds."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rtr

TIMES = np.geomspace(1, 1e3, 60)


def two_peaks(s):
    return np.exp(-(((s - 1) / 0.25) ** 2)) + 0.7 * np.exp(-(((s - 2.1) / 0.3) ** 2))


@cache
def invert_decay(ends=(-1, 4), seed=0, sign=1):
    """x over s = log₁₀ T, at 12 points a decade."""
    s = np.linspace(*ends, 12 * (ends[1] - ends[0]) + 1)
    matrix = np.exp(-TIMES[:, None] / 10**s) / 12

    def forward(x):
        assert (sign * x >= 0).all()
        return matrix @ x

    y = sign * rtr.add_noise(matrix @ two_peaks(s), 0.02, seed)
    options = {"delta": 0.02, "jacobian": lambda x: matrix, "bounds": (0, None) if sign > 0 else (None, 0)}
    return s, rtr.solve(forward, y, np.full(s.size, sign * 0.1), method="bayes", **options)


def summaries(s, x):
    """The total and the mean of s."""
    return np.array([x.sum(axis=-1) / 12, x @ s / x.sum(axis=-1)])


def test_a_distribution_stays_non_negative_and_its_intervals_hold_the_truth():
    inside, held = [], []
    for seed in range(8):
        s, result = invert_decay(seed=seed)
        assert "lower bound" in result.favoured
        assert min(result.lower.min(), result.draws.min()) >= 0
        inside.append((result.lower <= two_peaks(s)) & (two_peaks(s) <= result.upper))
        low, high = np.quantile(summaries(s, result.draws), [0.05, 0.95], axis=1)
        held.append((low <= summaries(s, two_peaks(s))) & (summaries(s, two_peaks(s)) <= high))
        assert high[0] - low[0] < 0.1 * high[0]
    assert np.mean(inside) > 0.8
    assert np.mean(held) > 0.8


def test_no_mass_lies_where_the_data_say_nothing():
    s, result = invert_decay(ends=(-3, 6))
    assert result.iterates[-1][s < -1].max() > 1e-2
    assert result.draws[:, s < -1].max() < 1e-3
    assert result.x[s < -1].max() < 1e-4
    assert_allclose(summaries(s, result.x), summaries(s, two_peaks(s)), rtol=0.02)


def test_the_band_is_wide_where_the_data_lose_sight_of_a_high_x():
    s = np.linspace(-3, 3, 73)
    matrix, truth = np.exp(-TIMES[:, None] / 10**s) / 12, np.exp(-(((s + 0.5) / 0.9) ** 2))
    options = {"delta": 0.005, "jacobian": lambda x: matrix, "bounds": (0, None), "method": "bayes"}
    result = rtr.solve(
        lambda x: matrix @ x, rtr.add_noise(matrix @ truth, 0.005), np.full(73, 0.1), **options
    )
    assert "lower bound" in result.favoured
    assert (result.upper > truth)[s < -1].all()


@pytest.mark.parametrize("seed", range(3))
def test_a_bound_does_not_pull_a_profile_down_on_the_axis_that_a_side_view_barely_sees(seed):
    t = np.linspace(0, 1, 100)
    y = rtr.add_noise(np.sqrt(np.pi) * 0.3 * np.exp(-((t / 0.3) ** 2)), 0.02, seed)
    found = rtr.invert(t, y, rtr.models.abel_model(), method="bayes", bounds=(0, None))
    assert_allclose(found.result.x, np.exp(-((found.grid / 0.3) ** 2)), atol=0.06)


def test_an_upper_bound_acts_as_a_lower_one_does():
    (_, below), (_, above) = invert_decay(sign=-1), invert_decay(seed=0)
    assert "upper bound" in below.favoured
    assert_allclose(-below.x, above.x, atol=0.02)


def test_a_clear_box_on_a_zero_background_keeps_its_jumps(deblur):
    result, truth = deblur(lambda s: 1.0 * (abs(s - 0.5) < 0.2), bounds=(0, 1))
    assert result.favoured == "two jumps, near 0.29 and 0.71"  # midway between the nodes on either side
    assert_allclose(result.x, truth, atol=0.05)
    assert 0 <= result.lower.min() < result.upper.max() <= 1


def test_bounds_that_are_far_away_change_nothing(deblur):
    assert_allclose(deblur(np.exp, bounds=(-50, 50))[0].x, deblur(np.exp)[0].x, atol=1e-3)


@pytest.mark.parametrize("lower_bound", [-np.inf, 0])
def test_a_pinned_value_stays_and_has_no_band(deblur, lower_bound):
    lower, upper = np.full(64, lower_bound, dtype=float), np.full(64, np.inf)
    lower[[0, -1]] = upper[[0, -1]] = 0
    result, truth = deblur(lambda s: np.sin(np.pi * s) ** 2, bounds=(lower, upper))
    for values in (result.x, result.lower, result.upper, result.draws):
        assert_array_equal(values[..., [0, -1]], 0)
    assert_allclose(result.x, truth, atol=0.02)
