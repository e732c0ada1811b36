"""A file's units are converted, carried or asked for, and the physical result never depends on them."""

import json
import math

import numpy as np
import pytest

import rtr
from rtr.cli import main
from rtr.inversion import ReadingChoice, Setup, UnitQuestion, load_data, run_setup
from rtr.inversion.setups.units import in_known_units
from rtr.models import light_scattering_model

NOISE = np.random.default_rng(0).standard_normal((2, 40))
#: The size of each unit in SI units, from their definitions.
SECONDS = {
    "ps": 1e-12,
    "ns": 1e-9,
    "µs": 1e-6,
    "\u03bcs": 1e-6,
    "usec": 1e-6,
    "ms": 1e-3,
    "s": 1,
    "min": 60,
    "h": 3600,
}
HERTZ = {"mHz": 1e-3, "Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "rad/s": 1 / math.tau}
OHMS = {"µΩ": 1e-6, "mOhm": 1e-3, "\u2126": 1, "kohm": 1e3, "MΩ": 1e6}
METRES = {"cm": 0.01, "m": 1, "km": 1e3, "ft": 0.3048, "mi": 1609.344}
ACCELERATIONS = {"mGal": 1e-5, "µGal": 1e-8, "Gal": 1e-2, "µm/s²": 1e-6, "nm/s2": 1e-9, "gu": 1e-6}
RADIANS = {"°": math.pi / 180, "deg": math.pi / 180, "rad": 1, "mrad": 1e-3}
VISCOSITIES = {"cP": 1e-3, "mPa·s": 1e-3, "Pa s": 1, "P": 0.1, "µPa.s": 1e-6}
WAVELENGTHS = {"nm": 1e-9, "µm": 1e-6, "Å": 1e-10, "m": 1}
#: The size of each unit that a result may be in.
RESULTS = SECONDS | METRES | {"nm": 1e-9, "µohm": 1e-6, "mohm": 1e-3, "ohm": 1, "kohm": 1e3, "Mohm": 1e6}
FORMS = ["{} ({})", "{} [{}]", "{}/{}", "{}_{}", "{} in {}", "{} ({}) - 5 h in H2O", "{}_{} PS gel phase"]

TIMES = np.linspace(1e-3, 0.25, 40)
DECAY = 100 * np.exp(-TIMES / 0.04) + 0.2 * NOISE[0]
F = np.geomspace(0.1, 1e5, 40)
Z = 10 + 50 / (1 + 1j * math.tau * F * 0.01) + 0.05 * (NOISE[0] + 1j * NOISE[1])
LAGS = np.geomspace(5e-7, 0.5, 40)
Q = 4 * math.pi * 1.33 / 633e-9 * math.sin(math.pi / 4)
G2 = (
    0.8 * np.exp(-2 * Q**2 * 1.380649e-23 * 298.15 / (6 * math.pi * 0.89e-3 * 50e-9) * LAGS) + 1e-3 * NOISE[0]
)
OPTICS = {"angle": 90, "wavelength": 633, "viscosity": 0.89, "temperature": 298.15, "refractive_index": 1.33}
STATIONS = np.linspace(200, 3000, 12)
ANOMALY = -4e-4 * np.sin(np.pi * STATIONS / 3200)


def table(columns, head=""):
    rows = ["\t".join(f"{value:.12g}" for value in row) for row in zip(*columns.values(), strict=True)]
    return "\n".join([head, "\t".join(columns), *rows])


def setup_of(content, kind, settings=(), **model):
    loaded = load_data(content.encode(), "file.txt", ReadingChoice(**model), kind)
    setup = Setup.of(loaded.data, {"kind": kind, **model}, {"methods": "artr", "n": 24, **dict(settings)})
    return Setup.from_json(setup.to_json())


def solved(*arguments, **model):
    return run_setup(setup_of(*arguments, **model))["artr"]


def in_si(quantity):
    return quantity.value * RESULTS[quantity.unit]


def question_of(*arguments, **model):
    with pytest.raises(UnitQuestion) as raised:
        _ = setup_of(*arguments, **model).case
    return raised.value


def rewritten(kind, rng):
    """Return a file of the model `kind`, in units and forms of names drawn at random."""

    def draw(name, values, sizes):
        unit = rng.choice(list(sizes))
        return {rng.choice(FORMS).format(name, unit): values / sizes[unit]}

    def line(name, value, sizes):
        unit = rng.choice(list(sizes))
        return rng.choice(["{0} [{1}]: {2:.12g}\n", "{0} = {2:.12g} {1}\n"]).format(
            name, unit, value / sizes[unit]
        )

    if kind == "decay":
        return table(draw("Time", TIMES, SECONDS) | {"Signal": DECAY})
    if kind == "basin":
        return table(draw("Distance", STATIONS, METRES) | draw("Anomaly", ANOMALY, ACCELERATIONS))
    if kind == "impedance":
        [(name, f)] = draw("Freq", F, HERTZ).items()
        frequencies = {f"log {name}": np.log10(f)} if rng.random() < 0.3 else {name: f}
        if rng.random() < 0.5:
            return table(frequencies | draw("|Z|", abs(Z), OHMS) | draw("Phase", np.angle(Z), RADIANS))
        return table(frequencies | draw("Zreal", Z.real, OHMS) | draw("Zimag", Z.imag, OHMS))
    head = line("Angle", math.pi / 2, RADIANS) + line("Wavelength", 633e-9, WAVELENGTHS)
    head += line("Viscosity", 0.89e-3, VISCOSITIES) + "Refractive index: 1.33\n"
    head += f"Temperature: {rng.choice(['298.15 K', '25 °C', '77 °F'])}\n"
    return table(draw("Lag", LAGS, SECONDS) | {"g2-1": G2}, head)


@pytest.mark.parametrize(
    ("kind", "name", "truth"),
    [
        ("decay", "log_mean", 0.04),
        ("impedance", "polarization_resistance", 50),
        ("light-scattering", "radius", 50e-9),
        ("basin", "greatest_depth", None),
    ],
)
def test_rewriting_a_file_in_other_units_leaves_the_physical_result(kind, name, truth):
    rng, settings = np.random.default_rng(1), {"sigma": 0.5} if kind == "basin" else {}
    found = [solved(rewritten(kind, rng), kind, settings, density=-1700) for _ in range(2)]
    values = [in_si(one.summary[name]) for one in found]
    assert values == pytest.approx([values[0]] * 2, rel=2e-3)
    if kind == "basin":
        truth = rtr.invert(STATIONS, 1e5 * ANOMALY, rtr.basin_model(-1700), sigma=0.5, n=24).x.max()
    assert values[0] == pytest.approx(truth, rel=0.05)
    if kind == "impedance":
        assert [in_si(one.peaks[0][0]) for one in found] == pytest.approx([0.01] * 2, rel=0.05)


@pytest.mark.parametrize(
    ("kind", "t", "y", "header"),
    [
        ("decay", TIMES, DECAY, {}),
        ("impedance", F, Z, {}),
        ("light-scattering", LAGS, G2, OPTICS),
        ("basin", STATIONS, ANOMALY, {}),
    ],
    ids=["decay", "impedance", "light-scattering", "basin"],
)
def test_a_model_gets_the_same_physical_data_in_whatever_units(kind, t, y, header):
    rng = np.random.default_rng(2)
    for _ in range(25):
        setup = setup_of(rewritten(kind, rng), kind, density=-1700)
        data, units = in_known_units(setup.data, setup.model)
        found = data.y if data.y2 is None else data.y + 1j * data.y2
        assert data.t * units["t_unit"].size == pytest.approx(t)
        assert found * (units["y_unit"].size if units["y_unit"] else 1) == pytest.approx(y)
        assert data.header == pytest.approx(header)


def test_an_ambiguous_unit_is_asked_for_and_answers_add_up():
    content = table({"freq_mhz": F / 1e6, "Z' (k?)": Z.real / 1e3, "Z'' (k?)": Z.imag / 1e3})
    first = question_of(content, "impedance")
    assert (first.setting, set(first.choices)) == ("column_units", {"mHz", "MHz"})
    assert "MHz,kohm" in question_of(content, "impedance", column_units="MHz").choices
    found = solved(content, "impedance", column_units="MHz,kohm")
    assert in_si(found.summary["series_resistance"]) == pytest.approx(10, rel=0.02)
    assert in_si(found.peaks[0][0]) == pytest.approx(0.01, rel=0.05)


def test_a_phase_in_an_unknown_unit_waits_for_the_answer():
    content = table({"f/Hz": F, "log(|Z|/Ohm)": np.log10(abs(Z)), "Phase (Bogenmass)": np.angle(Z)})
    assert "rad" in question_of(content, "impedance").choices
    y = setup_of(content, "impedance", column_units="rad").case.data.y
    assert y[0] - 1j * y[1] == pytest.approx(Z)


@pytest.mark.parametrize(
    ("name", "head"), [("Lag", ""), ("Lag (\ufffds)", ""), ("Lag (ms)", "Time unit: µs\n")]
)
def test_lags_that_are_implausible_garbled_or_disputed_are_asked_for(name, head):
    content = table({name: 1e6 * LAGS, "g2-1": G2}, head)
    question = question_of(content, "light-scattering", **OPTICS)
    assert (question.setting, "us" in question.choices) == ("lag_unit", True)
    found = solved(content, "light-scattering", lag_unit="us", **OPTICS)
    assert found.summary["radius"].value == pytest.approx(50, rel=0.05)


@pytest.mark.parametrize(("factor", "unit"), [(1e6 / 25, "us"), (10, "s")], ids=["2 nm in µs", "500 nm in s"])
def test_lags_that_no_correlator_has_in_ms_are_asked_for_although_the_radius_is_possible(factor, unit):
    lags = np.geomspace(2e-7, 0.5, 40)
    g2 = np.interp(lags * {"us": 1e6, "s": 1}[unit] / factor, LAGS, G2)
    with pytest.raises(ValueError, match=f"lag_unit={unit} "):
        rtr.invert(lags * {"us": 1e6, "s": 1}[unit], g2, light_scattering_model(**OPTICS))


def test_a_header_line_may_name_a_columns_unit():
    content = table({"Time": 1e3 * TIMES, "Signal": DECAY}, "# Time unit: ms\n")
    assert in_si(solved(content, "decay").summary["log_mean"]) == pytest.approx(0.04, rel=0.05)


def test_a_unit_that_contradicts_the_file_is_asked_about_and_either_answer_holds():
    content = table({"Distance (m)": STATIONS, "g (mGal)": 1e5 * ANOMALY})
    model = {"density": -1700, "unit": "km"}
    labels = [
        setup_of(content, "basin", {"sigma": 1}, column_units=answer, **model).case.labels.x
        for answer in question_of(content, "basin", **model).choices
    ]
    assert labels == ["Depth (m)", "Depth (km)"]


@pytest.mark.parametrize(
    ("head", "choices"),
    [
        ("Viscosity (cP): 0.89\nViscosity (Pa s): 0.001\n", {"0.89", "1"}),
        ("Viscosity: 0.89 cSt\n", {"0.89", "890", "89"}),
        ("Viscosity: 0.00089\n", {"0.89", "0.089"}),
    ],
)
def test_a_condition_that_the_header_leaves_open_is_asked_for(head, choices):
    content = table({"Lag (s)": LAGS, "g2-1": G2}, head)
    question = question_of(content, "light-scattering", **OPTICS | {"viscosity": None})
    assert (question.setting, set(question.choices)) == ("viscosity", choices)
    assert setup_of(content, "light-scattering", **OPTICS).case


def test_what_is_stated_assumed_or_replaced_is_said_beside_the_result():
    content = table({"Lag": 1e3 * LAGS, "g2-1": G2}, "Temperature: 25\nViscosity (P): 0.01\n")
    notes = " ".join(setup_of(content, "light-scattering", **OPTICS | {"temperature": None}).case.data.notes)
    for words in (
        "temperature 298.15 K",
        "taken as 25 °C",
        "viscosity 1 mPa·s, the given 0.89",
        "to be in ms",
    ):
        assert words in notes
    notes = " ".join(setup_of(table({"omega": F, "Zre": Z.real, "Zim": Z.imag}), "impedance").case.data.notes)
    assert "to be in rad/s" in notes
    assert "to be in ohm" in notes


def test_a_column_of_standard_deviations_may_have_its_own_unit():
    content = table({"x (m)": STATIONS, "g (gu)": 1e6 * ANOMALY, "Error (µGal)": np.full(12, 300)})
    assert setup_of(content, "basin", density=-1700, sigma_column="3").case.sigma == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("named", "stored", "meant"), [("km", "m", "km"), ("m", "km", "km"), ("m", "m", "m")]
)
def test_an_earlier_setup_keeps_a_chosen_unit_but_not_the_stored_default(named, stored, meant):
    data = {"t": STATIONS.tolist(), "y": (1e5 * ANOMALY).tolist(), "t_label": f"Distance ({named})"}
    model = {"kind": "basin", "density": -1700, "unit": stored}
    setup = Setup.from_dict(
        {"format": "rtr-setup", "version": 2, "data": data, "model": model, "settings": {"sigma": 1}}
    )
    assert Setup.from_json(setup.to_json()).case.labels.x == f"Depth ({meant})"


def test_the_command_names_all_missing_flags_and_then_the_one_that_answers(tmp_path, capsys):
    path = tmp_path / "lags.txt"
    path.write_text(table({"Lag": 1e6 * LAGS, "g2-1": G2}), encoding="utf-8")
    words = ["invert", str(path), "--model", "light-scattering", "--method", "artr", "--json"]
    flags = {f"--{name.replace('_', '-')}": value for name, value in OPTICS.items()}
    assert main(words) == 2
    error = capsys.readouterr().err
    assert all(flag in error for flag in flags)
    words += [f"{flag}={value}" for flag, value in flags.items()]
    assert main(words) == 2
    assert "--lag-unit us" in capsys.readouterr().err
    assert main([*words, "--column-units", "kHz"]) == 2
    assert main([*words, "--lag-unit", "us"]) == 0
    assert json.loads(capsys.readouterr().out)["summary"]["radius"]["value"] == pytest.approx(50, rel=0.05)
