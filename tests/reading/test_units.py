"""Which unit a column's name or a header line states."""

import pytest

from rtr.inversion import ReadingChoice, load_data
from rtr.reading.units import unit_of
from rtr.reading.units.naming import naming_of
from rtr.reading.units.quantities import ANGLE, FREQUENCY, GRAVITY, LENGTH, RESISTANCE, TIME
from tests.reading.exports import T, Y, text

#: Names, separated by bars, under the quantity and the unit that each states. "?" is a doubt, and "" no unit.
NAMES = {
    (TIME, "ms"): "Time (ms)|time_ms_H2O|TimeMs|Time in msec|TIME (MS)|Time (ms) NaCl(s)|Time (H2O) [ms]|"
    "Time (10^-3 s)|time-ms|Time (ms, run 2)|time_ms H/D|time_ms 5 min|oil/water time_ms|t / milli seconds",
    (TIME, "µs"): "t/\u00b5s|τ/\u03bcs|[us]|Time (µs) - silica in H2O|Time (Âµs)|Delay Times[1] (µs)",
    (TIME, "s"): "seconds|TIME_S|Zeit [Sek]|Logger time (s)|log(t/s)|Lag time s",
    (TIME, ""): "Lag|Lag PS latex|Time aged 24 h|Time (sample A)|t/T2|Time H2O",
    (TIME, "?"): "Time (\ufffds)|time_?s|time_ms (s)|Time (s) (ms)|Time (fortnights)|Time (10 ms)|"
    "Time (ms) x10^3|Lag_US|T (K)",
    (FREQUENCY, "Hz"): "freq/Hz|Freq(Hz)|FreqHz|Frequency (1/s)|Freq (Hz) gradient, Omega cell|log(freq/Hz)",
    (FREQUENCY, "MHz"): "f/MHz|Freq (Mhz)|f (megahertz)",
    (FREQUENCY, "rad/s"): "Angular Frequency [1/s]|ω / rad·s⁻¹|omega_rad_s|Ang. Freq. (rad/sec)|w/1/s",
    (FREQUENCY, "?"): "freq_mhz|Omega (Hz)|Frequency (rpm)|FreqkHz",
    (RESISTANCE, "ohm"): "-Im(Z)/Ohm|Z' (\u2126)|Z' (\u03a9)|Z' (Î©)|Re(Zwe-ce)/Ohm|ZrealOhm|Zre (ohms)",
    (RESISTANCE, "mohm"): "Zreal_mOhm|Z' (mohm)|Z' [m\u2126]|Zreal in milliohm",
    (RESISTANCE, "ohm·cm²"): "Z' (Ohm.cm²)|Z'/Ω cm2|zreal_ohm_cm2|Z' (Ω-cm^2)",
    (RESISTANCE, ""): "Z'(a)|Z''(b)|Re(Z)|Impedance (real)",
    (RESISTANCE, "?"): "Z' (MOHM)|Z' (k?)|Z' (\ufffd)|Z' (S)|ZrealmOhm",
    (LENGTH, "m"): "distance_m|X_M|Distance (m) line km 5",
    (GRAVITY, "mGal"): "anomaly_mGal|Bouguer (mgals)|g (10^-5 m/s2)",
    (ANGLE, "°"): "Phase(Z)/deg|-Phase (°)|Phase (\ufffd)|Phase (º)|Phase [Grad]",
}


@pytest.mark.parametrize(("dimension", "symbol"), NAMES, ids=lambda value: getattr(value, "name", value))
def test_a_name_states_its_unit_whatever_stands_beside_it(dimension, symbol):
    namings = {name: naming_of(name, dimension) for name in NAMES[dimension, symbol].split("|")}
    found = {name: one.unit.symbol if one.unit else "?" * bool(one.text) for name, one in namings.items()}
    assert found == dict.fromkeys(namings, symbol)


def test_a_carried_unit_is_not_a_samples_name():
    assert unit_of("G (Pa) (run 2)") == unit_of("G [Pa] - oil/water") == "Pa"


def read(content, kind="light-scattering", **choice):
    return load_data(content.encode(), "file.txt", ReadingChoice(**choice), kind)


@pytest.mark.parametrize(
    ("head", "stated"),
    [
        ("Temperature (°F): 77", {"temperature": 298.15}),
        ("Temperature: -5 °C (block)", {"temperature": 268.15}),
        ("Temperature [\ufffdC]\t25\nTemperature (K): 298.15", {"temperature": 298.15}),
        ("Target temperature\t25 ± 0.1\t°C\nTemperature stability: 0.01", {"temperature": 298.15}),
        ("Viscosity: 0.0089 poise", {"viscosity": 0.89}),
        ("Viscosity [kg/(m s)]: 8.9E-4", {"viscosity": 0.89}),
        ("Viscosity (cP): .89 (water/propanol)\tParticle RI: 1.59", {"viscosity": 0.89}),
        ("Material RI: 1.59\nDispersant RI: 1.33", {"refractive_index": 1.33}),
        ("Material\nRefractive Index: 1.59\nDispersant\nRefractive Index: 1.33", {"refractive_index": 1.33}),
        ("Refractive index (particle): 1.59\nRefractive index (solvent): 1.33", {"refractive_index": 1.33}),
        ("Angle = 90 deg, Wavelength = 6328 Å", {"angle": 90, "wavelength": 632.8}),
        (
            "Viscosity at 25 °C: 0.89 cP\nSample temperature;25,0;°C",
            {"viscosity": 0.89, "temperature": 298.15},
        ),
        ("Ref. Index Fluid,1.33\nRef. Index Real,1.59", {"refractive_index": 1.33}),
        ("wavelength_um,0.532", {"wavelength": 532}),
    ],
)
def test_a_condition_in_a_header_is_converted(head, stated):
    data = read(f"{head}\n\n" + text("Lag (ms)|g2", T, Y)).data
    assert (data["header"], data.get("header_doubts")) == (pytest.approx(stated), None)


@pytest.mark.parametrize(
    ("head", "name", "symbols"),
    [
        ("# Units: ms, mV", "t", ["ms"]),
        ("##XUNITS= SECONDS", "t", ["s"]),
        ("# Signal in mV, time in µs", "t", ["µs"]),
        ("# Column 1: time (min)", "t", ["min"]),
        ("Delay in ms = 5\nTime: 14:31\nUnit: S", "t", []),
        ("Time unit: msec", "t (ms)", ["ms"]),
        ("Time unit: s", "t (ms) - clay", ["ms", "s"]),
        ("Time unit: ms\nUnits: s", "t", ["ms", "s"]),
    ],
)
def test_a_header_line_adds_its_unit_to_a_columns_name(head, name, symbols):
    label = read(f"{head}\n\n" + text(f"{name}|Signal", T, Y), "decay").data["t_label"]
    assert [unit.symbol for unit in naming_of(label, TIME).units] == symbols


def test_each_measurement_in_a_file_has_the_conditions_above_it():
    content = "Wavelength: 633 nm\n" + "".join(
        f"Angle: {a}°\n\n" + text("t|g2", T, Y) + "\n" for a in (30, 90)
    )
    assert read(content, table="2").data["header"] == {"angle": 90, "wavelength": 633}


@pytest.mark.parametrize(
    ("head", "time"),
    [
        ("Timestamp|Time (ms)|Signal", 2),
        ("Time stamp (s)|Dauer (ms)|Signal", 2),
        ("Timestamp|Elapsed|U", 2),
        ("T (K)|t|U", 2),
        ("T_sample/°C|x|U", 2),
        ("Time (ms)|T (K)|U", 1),
    ],
)
def test_a_decay_takes_neither_a_clock_nor_a_temperature_for_its_time_or_signal(head, time):
    columns = [280 + T, T] if time == 2 else [T, 280 + T]
    assert read(text(head, *columns, Y), "decay").columns == {"t_column": time, "y_column": 3}
