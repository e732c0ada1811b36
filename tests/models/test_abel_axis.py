"""The radial profile on the axis, where a projection says least about it."""

import numpy as np
import pytest

import rtr
from rtr.models import abel_model

#: Profiles x(r) with x(0) = 1, by their projections.
PROJECTIONS = {
    "exp(−r²)": lambda t: np.sqrt(np.pi) * np.exp(-(t**2)),
    "(1 + r²)⁻³": lambda t: 3 * np.pi / 8 * (1 + t**2) ** -2.5,
}


@pytest.mark.parametrize("profile", PROJECTIONS)
@pytest.mark.parametrize(
    ("method", "size", "unit"), [("artr", 250, 1), ("artr", 120, 1e-6), ("bayes", 120, 1e3)]
)
def test_a_smooth_profile_has_no_cusp_on_the_axis(profile, method, size, unit):
    t = np.linspace(0, 5, size)
    y = PROJECTIONS[profile](t)
    y += 1e-3 * y.max() * np.random.default_rng(size).standard_normal(size)
    found = rtr.invert(unit * t, unit * y, abel_model(), method=method)
    assert found.converged
    assert found.x[0] == pytest.approx(1, abs=0.02)
