"""The long steps of "artr" approach a bound that excludes zero gradually."""

import numpy as np
import pytest

import rtr

S = np.linspace(0, 1, 30)
BLUR = np.exp(-(((S[:, None] - S) / 0.08) ** 2))
PEAK = np.exp(-(((S - 0.5) / 0.1) ** 2))


@pytest.mark.parametrize(("sign", "bounds"), [(1, (0.01, None)), (-1, (None, -0.01))])
def test_no_step_jumps_toward_zero_and_the_bound_is_still_reached(sign, bounds):
    y = sign * BLUR @ np.maximum(PEAK, 0.01) + 1e-3 * np.random.default_rng(0).standard_normal(30)
    result = rtr.solve(BLUR, y, np.full(30, 5.0 * sign), sigma=1e-3, method="artr", bounds=bounds)
    assert result.converged
    assert (result.iterates[1:] / result.iterates[:-1]).min() > 0.199
    assert np.abs(result.x).min() == 0.01
