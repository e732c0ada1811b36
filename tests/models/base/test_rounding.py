"""A quantity's text has only the digits that its interval supports."""

from math import inf

import pytest

from rtr.models.base.report import Quantity


@pytest.mark.parametrize(
    ("value", "lower", "upper", "text"),
    [
        (1626.3, 540.2, 4895.0, "1600 s (500 to 4900)"),
        (40.1234, 39.21, 41.33, "40.1 s (39.2 to 41.3)"),
        (100.0, 99.9712, 100.0288, "100.00 s (99.97 to 100.03)"),
        (-0.0006649, -0.00113, -0.00021, "-0.0007 s (-0.0011 to -0.0002)"),
        (-0.003, -2.4, 2.4, "0 s (-2 to 2)"),
        (2.013e-6, 1.96e-6, 2.07e-6, "2.01e-6 s (1.96e-6 to 2.07e-6)"),
        (2.2e8, 1.2e8, 4.2e8, "2.2e8 s (1.2e8 to 4.2e8)"),
        (1.47, 1.12, 1.493, "1.47 s (1.12 to 1.49)"),
        (0.39, 0.0379, inf, "at least 0.037 s"),
        (0.39, 0.03, inf, "at least 0.030 s"),
        (3.0, -inf, 4.51, "at most 4.6 s"),
        (3.0, 0.0, 4.51, "at most 4.6 s"),
        (3.0, -inf, inf, "not determined by the data"),
        (3.14159, None, None, "3.142 s (no interval)"),
        (100.0, 100.0, 100.0, "100 s (100 to 100)"),
    ],
)
def test_a_value_is_rounded_to_its_interval(value, lower, upper, text):
    assert Quantity("time", "Time", value, "s", lower, upper).text == text
