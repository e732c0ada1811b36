"""Padding and distorted first points are found, and real signal is not taken for either."""

import numpy as np
import pytest

from rtr.models import decay_model
from rtr.models.base.points import Points
from rtr.models.sampled.outliers import find_bad_readings

T = np.linspace(0, 1, 200)
NOISE = np.random.default_rng(0).standard_normal(T.size)


def bad_readings(y):
    outliers = find_bad_readings(T, y, np.full(T.size, 0.01), fit=None, is_sigma_given=False)
    return np.flatnonzero(outliers.found).tolist()


@pytest.mark.parametrize("digits", [2, 12])
def test_zeros_that_break_into_a_signal_are_padding_even_if_it_is_rounded(digits):
    y = (1 + np.exp(-5 * T) + 0.005 * NOISE).round(digits)
    y[150:] = 0
    assert bad_readings(y) == list(range(150, 200))


def test_a_rounded_signal_that_decays_to_zero_is_not_padded_even_beside_a_spike():
    y = np.exp(-20 * T).round(2)
    assert bad_readings(y) == []
    y[120] = 0.5
    assert bad_readings(y) == [120]


def test_a_first_echo_that_only_a_very_fast_decay_explains_is_left_out():
    t = 2.0 * np.arange(1, 201)
    y = 100 * np.exp(-t / 150) + 0.5 * NOISE
    y[0] += 3
    _, points = decay_model().adapt(Points(t=t, y=y[None], sigma=None, lines=np.arange(200)))
    assert [one.lines.tolist() for one in points.left_out] == [[0]]
