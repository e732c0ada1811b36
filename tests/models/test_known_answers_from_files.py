"""`rtr invert` finds the known answer from an instrument's file, given only the model and a quick method."""

import json

import numpy as np
import pytest

from rtr.cli import main
from tests.reading.exports import DECAYS, SPECTRA, F, T, Y, Z, noisy, text

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def invert(tmp_path, capsys):
    def run(content, *words, code=0):
        (tmp_path / "export.txt").write_text(content, encoding="utf-8")
        found = main(["invert", str(tmp_path / "export.txt"), "--json", "--method", "artr", *words])
        out, err = capsys.readouterr()
        assert found == code, err or json.loads(out)["message"]
        return err if code == 2 else json.loads(out, parse_constant=pytest.fail)

    return run


def value(record, name):
    return (record["summary"] | record["parameters"])[name]["value"]


@pytest.mark.parametrize("name", ["negative", "all imaginary", "offset parts"])
def test_the_sign_and_the_phase_of_a_decay_are_found(invert, name):
    record = invert(DECAYS[name], "--model", "decay")
    assert value(record, "log_mean") == pytest.approx(50, rel=0.02)
    assert value(record, "total") == pytest.approx(80, rel=0.02)
    assert min(record["x"]) >= 0


def test_units_do_not_change_a_decay(invert):
    usual = invert(text("", T, Y + 4), "--model", "decay")
    for time, signal in ((1e-9, 1e12), (1e6, 1e-12)):
        scaled = invert(text("", time * T, signal * (Y + 4)), "--model", "decay")
        assert value(scaled, "log_mean") / time == pytest.approx(value(usual, "log_mean"), rel=1e-3)
        assert value(scaled, "baseline") / signal == pytest.approx(4, rel=0.03)


def test_a_baseline_is_fitted_only_if_the_signal_levels_off(invert):
    unfinished = invert(text("Time (ms)|Echo", T, noisy(80 * np.exp(-T / 700), 0.05)), "--model", "decay")
    assert unfinished["parameters"] == {}
    assert value(unfinished, "log_mean") == pytest.approx(700, rel=0.05)
    assert unfinished["summary"]["log_mean"]["unit"] == "ms"
    assert value(invert(text("", T, Y - 2), "--model", "decay"), "baseline") == pytest.approx(-2, abs=0.1)


DELAYS = np.geomspace(0.002, 6, 14)
RECOVERY = noisy(50 * (1 - 1.8 * np.exp(-DELAYS / 0.4)), 0.15)


@pytest.mark.parametrize(
    ("columns", "efficiency"),
    [
        ([RECOVERY], 0.8),
        ([-RECOVERY], 0.8),
        ([np.abs(RECOVERY)], 0.8),
        ([0.6 * RECOVERY, noisy(-0.8 * RECOVERY, 0.1, seed=2)], 0.8),
        ([noisy(50 * (1 - np.exp(-DELAYS / 0.4)), 0.15)], 0),
    ],
    ids=["signed", "reversed", "magnitude", "complex", "saturation"],
)
def test_a_recovery_gives_its_time_and_efficiency(invert, columns, efficiency):
    record = invert(text("", DELAYS, *columns), "--model", "recovery")
    assert value(record, "log_mean") == pytest.approx(0.4, rel=0.04)
    assert value(record, "efficiency") == pytest.approx(efficiency, abs=0.03)


#: q²D in 1/s, by Stokes and Einstein, for spheres of 80 nm in water at 20 °C, seen at 173° and 633 nm.
RATE = 1.380649e-23 * 293.15 / (6 * np.pi * 1.002e-3 * 80e-9) * (4 * np.pi * 1.33 / 633e-9 * 0.99813) ** 2
LAGS = np.geomspace(2e-7, 1, 150)
G2 = noisy(0.7 * np.exp(-2 * RATE * LAGS), 0.002)
OPTICS = ["--angle", "173", "--wavelength", "633", "--viscosity", "1.002", "--temperature", "293.15"]
OPTICS += ["--refractive-index", "1.33"]
HEAD = """Scattering angle:\t173
Wavelength (nm):\t633
Refractive index:\t1.33
Viscosity (mPas):\t1.002
Temperature (°C):\t20
"""
COUNT_RATE = text("Count rate", np.linspace(0.1, 30, 300), noisy(np.full(300, 200), 9))


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (text("", 1e3 * LAGS, G2), OPTICS),
        (text("", 1e6 * LAGS, 1 + G2), [*OPTICS, "--lag-unit", "us"]),
        (text("Fit|Delay (µs)|G2", 1 + 0.7 * np.exp(-LAGS), 1e6 * LAGS, 3e7 * (1 + G2)), OPTICS),
        (HEAD + COUNT_RATE + text("\nLag time (s)|g2-1", LAGS, G2), []),
    ],
    ids=["bare", "g2", "unnormalized", "header"],
)
def test_light_scattering_gives_the_radius(invert, content, flags):
    record = invert(content, "--model", "light-scattering", *flags)
    assert value(record, "radius") == pytest.approx(80, rel=0.03)
    assert record["left_out"] == []


@pytest.mark.parametrize("spoilt", [[9, 3, 1.1], [-1, -1, 0, 0.3, 0.6]], ids=["afterpulsing", "dead time"])
def test_spoilt_first_lags_are_left_out_and_named(invert, spoilt):
    record = invert(
        text("", 1e3 * LAGS, [*spoilt, *G2[len(spoilt) :]]), "--model", "light-scattering", *OPTICS
    )
    assert value(record, "radius") == pytest.approx(80, rel=0.03)
    assert len(spoilt) <= len(record["left_out"][0]["lines"]) <= len(spoilt) + 2
    assert "spoilt first lags: lines 1–" in " ".join(record["notes"])


def test_missing_optics_are_asked_for(invert):
    assert "--angle" in invert(text("", 1e3 * LAGS, G2), "--model", "light-scattering", *OPTICS[2:], code=2)


@pytest.mark.parametrize("name", ["bare", "polar"])
def test_an_impedance_may_have_either_sign_and_be_in_kilohertz(invert, name):
    record = invert(SPECTRA[name], "--model", "impedance")
    assert value(record, "series_resistance") == pytest.approx(12, rel=0.02)
    assert value(record, "polarization_resistance") == pytest.approx(30, rel=0.02)
    assert max(record["peaks"], key=lambda peak: peak["share"]["value"])["position"][
        "value"
    ] == pytest.approx(0.01, rel=0.15)
    assert record["summary"]["series_resistance"]["unit"] == "ohm"


def test_a_blocking_electrode_gets_a_series_capacitance(invert):
    z = Z + 1 / (2j * np.pi * F * 0.002)
    record = invert(text("", F, z.real, z.imag), "--model", "impedance")
    assert value(record, "elastance") == pytest.approx(500, rel=0.01)
    assert value(record, "polarization_resistance") == pytest.approx(30, rel=0.03)


@pytest.mark.parametrize(("first", "axis"), [(0, 0), (-1, 0), (-1, 140)])
def test_an_abel_projection_gives_its_profile_from_one_side_or_both(invert, first, axis):
    t = np.linspace(first, 1, 101)
    y = noisy(0.3 * np.sqrt(np.pi) * np.exp(-((t / 0.3) ** 2)) + 0.1, 0.002)
    record = invert(text("", t + axis, y), "--model", "abel")
    truth = np.exp(-((np.array(record["grid"]) / 0.3) ** 2))
    assert np.linalg.norm(record["x"] - truth) < 0.05 * np.linalg.norm(truth)
    assert value(record, "background") == pytest.approx(0.1, abs=0.005)
