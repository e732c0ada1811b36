import numpy as np
import pytest
from numpy.testing import assert_allclose

import rtr

MATRIX = np.array([[2.0, 1, 0], [0, 1, 1], [1, 0, 3], [1, 1, 1]])
TRUTH = np.array([0.3, -0.2, 0.5])


@pytest.mark.parametrize("curve", [lambda x: x, np.tanh, np.expm1])
@pytest.mark.parametrize("unit", [1e-30, 1e-14, 1e-8, 1e8, 1e14, 1e30])
@pytest.mark.parametrize("delta", [1e-5, 0])
def test_unknowns_of_any_size_are_found_from_a_zero_start(curve, unit, delta):
    options = {"delta": delta, "method": "rtr" if delta else "tr"}
    result = rtr.solve(lambda x: MATRIX @ curve(x / unit), MATRIX @ curve(TRUTH), np.zeros(3), **options)
    assert result.converged
    assert_allclose(result.x / unit, TRUTH, atol=1e-4)


def test_the_unknowns_may_differ_in_size():
    units = np.array([1e-12, 1, 1e15])
    y = MATRIX @ np.expm1(TRUTH)
    result = rtr.solve(lambda x: MATRIX @ np.expm1(x / units), y, np.zeros(3), delta=0, method="tr")
    assert_allclose(result.x / units, TRUTH, rtol=1e-8)


def test_an_unknown_that_f_ignores_stays_put_even_if_f_refuses_far_values():
    def forward(x):
        if abs(x[1]) > 10:
            raise KeyError("out of the table")
        return [x[0], 2 * x[0]]

    assert_allclose(rtr.solve(forward, [1, 2], [0, 0], delta=1e-6).x, [1, 0], atol=1e-5)
