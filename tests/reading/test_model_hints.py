"""A model's hints lead the reader to the right table and columns, whatever the layout of the file."""

import numpy as np
import pytest

from rtr.inversion import ReadingChoice, load_data
from tests.reading.exports import DECAYS, SPECTRA, F, T, Y, Z, noisy, text

pytestmark = pytest.mark.filterwarnings("error")

ECHO_TIMES = np.arange(1, 401) * 0.8
ECHOES = 100 * np.exp(-ECHO_TIMES / 50)


def read(content, kind):
    return load_data(content.encode(), "export.txt", ReadingChoice(), kind)


@pytest.mark.parametrize("name", DECAYS)
def test_the_columns_of_a_decay_are_found_in_any_layout(name):
    data = read(DECAYS[name], "decay").data
    signal = (np.array(data["y"]) + 1j * np.array(data.get("y2", 0)))[np.argsort(data["t"])]
    np.testing.assert_allclose(sorted(data["t"]), T, rtol=1e-6)
    np.testing.assert_allclose(np.abs(signal - signal[-1]), np.abs(Y - Y[-1]), atol=1)


@pytest.mark.parametrize("head", ["t|I|Q", "Time|Channel A|Channel B", "time|X|Y", "usec|I|Q", "t|re1|im1"])
def test_named_channels_are_one_complex_signal(head):
    content = text(head, ECHO_TIMES, noisy(0.6 * ECHOES, 0.3), noisy(-0.8 * ECHOES, 0.3, seed=1))
    assert read(content, "decay").columns == {"t_column": 1, "y_column": 2, "y2_column": 3}


def test_a_fitted_curve_is_no_second_channel():
    assert read(text("", ECHO_TIMES, noisy(ECHOES, 0.3), ECHOES - 1), "decay").columns == {
        "t_column": 1,
        "y_column": 2,
    }


def test_delays_may_run_backward_beside_an_index():
    t = np.geomspace(8000, 1, 24)
    content = text("", np.arange(1, 25), t, noisy(100 - 200 * np.exp(-t / 300), 0.3))
    assert read(content, "recovery").columns == {"t_column": 2, "y_column": 3}


@pytest.mark.parametrize("name", ["usec", "Temps"])
def test_a_model_knows_the_names_of_time_that_the_defaults_know(name):
    content = text(f"Fit|Signal|{name}", 80 * np.exp(-T / 50), Y, T)
    assert read(content, "decay").columns == {"t_column": 3, "y_column": 2}


@pytest.mark.parametrize("name", SPECTRA)
def test_the_columns_of_an_impedance_are_found_in_any_layout(name):
    data = read(SPECTRA[name], "impedance").data
    np.testing.assert_allclose(np.array(data["t"]) / data["t"][0], F / F[0], rtol=1e-6)
    np.testing.assert_allclose([data["y"], np.abs(data["y2"])], [Z.real, np.abs(Z.imag)], rtol=1e-5)


@pytest.mark.parametrize("head", ["", "Frequency|Modulus|Phase"])
@pytest.mark.parametrize(("arc", "in_degrees"), [(50, False), (50, True), (0.5, True)])
def test_a_phase_without_a_unit_is_in_radians_only_if_the_modulus_says_so(head, arc, in_degrees):
    f = np.geomspace(0.1, 1e5, 61)
    z = 10 + arc / (1 + 2j * np.pi * f * 1e-3)
    data = read(text(head, f, abs(z), np.angle(z, in_degrees)), "impedance").data
    assert np.array(data["y"]) + 1j * np.array(data["y2"]) == pytest.approx(z, rel=1e-3)


def test_the_optics_in_a_header_are_converted_to_the_units_of_the_model():
    head = "# Angle [°]: 90\n# Wavelength = 6.33e-7 m\n# Viscosity (Pa s): 0,001\n# Temperature: 25\n"
    stated = read(head + text("", T, Y), "light-scattering").data["header"]
    assert stated == pytest.approx({"angle": 90, "wavelength": 633, "viscosity": 1, "temperature": 298.15})


@pytest.mark.parametrize("name", ["oven (°C)", "Bad [°F]"])
def test_a_steady_temperature_is_told_by_its_unit_and_is_not_the_signal(name):
    t = np.linspace(1, 20, 30)
    content = text(f"{name}|Kraft (kN)|elapsed (min)", noisy(np.full(30, 23.1), 0.05), np.exp(-t / 5), t)
    assert load_data(content.encode(), "f.txt", ReadingChoice(), "decay").data["y_label"] == "Kraft (kN)"
