"""A distribution is reported only as far as the data support it: bounds, open ends and needed peaks."""

import math

import numpy as np
import pytest

import rtr
from rtr import models
from rtr.inversion.case.points import make_points
from rtr.models.distribution.peaks import total

pytestmark = pytest.mark.filterwarnings("error")

F = np.geomspace(0.1, 1e5, 37)
I_OMEGA = 2j * np.pi * F


def arc(resistance, time, exponent=1.0):
    return resistance / (1 + (I_OMEGA * time) ** exponent)


def invert_spectrum(z):
    """Return the inversion of the impedances z at `F`, with noise of 0.5% of their modulus."""
    noise = np.random.default_rng(0).standard_normal((len(F), 2)) @ [1, 1j]
    return rtr.invert(F, z + 0.005 * np.abs(z) * noise, models.impedance_model())


def invert_decay(t, y, model):
    return rtr.invert(t, y * (1 + 0.01 * np.random.default_rng(0).standard_normal(len(t))), model, percent=1)


def test_a_phase_lag_does_not_make_the_series_resistance_negative():
    series = invert_spectrum((5 + arc(1000, 3e-6)) * np.exp(-1e-7 * I_OMEGA)).summary["series_resistance"]
    assert series.value >= 0
    assert series.lower == 0


def test_the_limit_on_the_series_resistance_holds_if_the_open_fast_arc_is_a_lag_of_the_leads():
    lagging = (300 + arc(900, 0.05)) / (1 + 4e-7 * I_OMEGA)
    series = invert_spectrum(lagging).summary["series_resistance"]
    assert series.lower == 0
    assert series.upper == pytest.approx(300, rel=0.02)


def test_a_closed_spectrum_has_tight_intervals_and_the_resistance_of_each_arc():
    found = invert_spectrum(10 + arc(20, 1e-4) + arc(50, 1e-2, 0.9))
    polarization = found.summary["polarization_resistance"]
    assert 68 < polarization.lower < 70 < polarization.upper < 72
    assert [peak.amount.value for peak in found.peaks] == pytest.approx([20, 50], rel=0.05)
    assert "does not close" not in " ".join(found.notes)


def test_a_small_arc_is_listed_beside_an_open_tail_that_is_not():
    found = invert_spectrum(10 + arc(100, 1e-5) + 1e4 / I_OMEGA**0.9)
    polarization, (peak,) = found.summary["polarization_resistance"], found.peaks
    assert polarization.upper == math.inf
    assert polarization.text.startswith("at least")
    assert [peak.position.value, peak.amount.value] == pytest.approx([1e-5, 100], rel=0.15)
    assert found.measured_range[1] == pytest.approx(1 / (2 * np.pi * F[0]))
    assert "does not close at low frequencies" in " ".join(found.notes)


def test_a_peak_of_under_one_percent_is_listed_if_the_data_need_it():
    t = np.geomspace(1e-3, 100, 60)
    found = invert_decay(t, 1e5 * np.exp(-t / 0.02) + 500 * np.exp(-t / 10), models.decay_model())
    assert [peak.position.value for peak in found.peaks] == pytest.approx([0.02, 10], rel=0.05)
    assert [peak.amount.value for peak in found.peaks] == pytest.approx([1e5, 500], rel=0.05)


def test_a_recovery_that_is_cut_short_gives_only_lower_limits():
    t = np.linspace(2, 200, 50)
    y = 100 - 190 * np.exp(-t / 400) + np.random.default_rng(0).normal(0, 0.05, len(t))
    found = rtr.invert(t, y, models.recovery_model())
    for name, truth in {"log_mean": 400, "total": 100}.items():
        assert found.summary[name].lower < truth < found.summary[name].upper == math.inf
    assert found.peaks == ()
    assert "has not levelled off" in " ".join(found.notes)


def test_a_master_curve_may_span_thirty_decades():
    t = np.geomspace(1e-3, 1e27, 60)
    y = 85 + 1000 * np.exp(-t / 1e2) + 600 * np.exp(-t / 1e22)
    y += np.random.default_rng(0).normal(0, 5, len(t))
    model, points = models.decay_model().adapt(make_points(t, y, 5))
    solution = model.nnls_fit(points).solution
    assert total(solution) == pytest.approx(1600, rel=0.01)
    assert solution.scalars["baseline"] == pytest.approx(85, rel=0.05)
