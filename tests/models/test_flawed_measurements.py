"""The ready-made models find the known answer despite the flaws of raw measurements."""

import numpy as np
import pytest

import rtr
from benchmarks.summaries import WATER
from rtr import models
from tests.reading.exports import noisy

pytestmark = pytest.mark.filterwarnings("error")

T = np.arange(1, 401) * 0.8
DECAY = 100 * np.exp(-T / 50)
F = np.geomspace(0.1, 1e5, 61)
OMEGA = 2j * np.pi * F
LAGS = np.geomspace(1.25e-4, 5e3, 200)


def lines_left_out(found):
    return [line for rows in found.left_out for line in rows.lines]


@pytest.mark.parametrize("t", [T, np.geomspace(0.5, 500, 60)], ids=["echoes", "logarithmic"])
@pytest.mark.parametrize("excess", [2.5, 8])
def test_a_high_first_point_is_no_fast_decay(t, excess):
    y = noisy(100 * np.exp(-t / 50), 0.3) + excess * (t == t[0])
    found = rtr.invert(t, y, models.decay_model())
    assert (found.converged, lines_left_out(found)) == (True, [0])
    assert found.summary["log_mean"].value == pytest.approx(50, rel=0.02)


def test_a_fast_decay_that_several_points_show_is_kept():
    found = rtr.invert(T, noisy(DECAY + 100 * np.exp(-T / 2), 0.3), models.decay_model())
    assert lines_left_out(found) == []
    assert found.summary["log_mean"].value == pytest.approx(10, rel=0.05)


def test_the_loading_ramp_before_a_relaxation_is_left_out():
    force = np.minimum(T / 8, 1) * (40 + 100 * np.exp(-np.maximum(T - 8, 0) / 50))
    found = rtr.invert(T, noisy(force, 0.1), models.decay_model())
    assert (found.converged, lines_left_out(found)) == (True, list(range(9)))
    assert [found.summary[name].value for name in ("log_mean", "total")] == pytest.approx([50, 100], rel=0.02)


def test_a_magnitude_may_cross_zero_after_its_first_point():
    t = np.geomspace(0.2, 4, 8)
    found = rtr.invert(t, abs(noisy(1 - 2 * np.exp(-t / 0.33), 0.002)), models.recovery_model())
    assert found.summary["log_mean"].value == pytest.approx(0.33, rel=0.03)


def test_a_decay_given_as_a_recovery_is_remarked_on():
    assert "is a decay" in " ".join(rtr.invert(T, noisy(DECAY, 0.3), models.recovery_model()).notes)


def correlation(radius, intercept):
    return noisy(intercept * np.exp(-2 * LAGS / (0.011693 * radius)), 1e-3)


@pytest.mark.parametrize(
    ("y", "radius"),
    [
        (correlation(2, 0.3) + 2 * np.exp(-LAGS / 4e-4), 2),
        (np.where(LAGS < 1e3, correlation(50, 0.8), -1), 50),
        (np.where(LAGS < 1e3, 1 + correlation(50, 0.8), 0), 50),
    ],
    ids=["afterpulsing above a small solute", "empty channels in g₂ − 1", "empty channels in g₂"],
)
def test_what_a_correlator_adds_is_left_out(y, radius):
    found = rtr.invert(LAGS, y, models.light_scattering_model(**WATER))
    assert found.converged
    assert found.summary["radius"].value == pytest.approx(radius, rel=0.05)


@pytest.mark.parametrize(("time", "exponent"), [(1e-5, 0.8), (1e-4, 0.6)])
def test_intervals_allow_for_an_arc_that_is_open_at_high_frequencies(time, exponent):
    z = 100 + 1000 / (1 + (OMEGA * time) ** exponent)
    found = rtr.invert(F, noisy(z.real, 1) + 1j * noisy(z.imag, 1, seed=1), models.impedance_model())
    series, polarization = found.summary.values()
    assert series.lower < 100 < series.upper < z.real.min()
    assert polarization.lower < 1000 < polarization.upper < 1200


@pytest.mark.parametrize("axis", [0, 0.02, -0.1])
def test_an_axis_beside_zero_is_found(axis):
    t = np.linspace(-1, 1, 161)
    found = rtr.invert(t, noisy(np.exp(-(((t - axis) / 0.3) ** 2)), 0.005), models.abel_model())
    assert found.converged
    assert found.model.centre == (pytest.approx(axis, abs=0.002) if axis else 0)


def test_data_far_from_the_axis_are_remarked_on():
    t = np.arange(200.0, 300)
    found = rtr.invert(t, noisy(np.exp(-(((t - 200) / 30) ** 2)), 0.005), models.abel_model())
    assert "give the centre" in " ".join(found.notes)


def test_a_scalar_beside_a_kernel_in_exp_x_has_an_interval_as_narrow_as_the_noise():
    t = np.geomspace(1e-3, 100, 120)
    model = rtr.kernel_model("exp(x - t/10^s)", (-3, 2), response="b + I^2")
    b = rtr.invert(t, noisy(1 + 0.8 * np.exp(-4 * t), 1e-3), model).parameters["b"]
    assert 0.998 < b.lower < 1 < b.upper < 1.002
