"""The measurements of a series are found in a file, each with its name and the number that sets it apart."""

import math

import numpy as np
import pytest

from rtr.inversion import ReadingChoice, load_data
from rtr.inversion.series.conditions import varying_condition
from rtr.inversion.series.finding import measurements_in
from rtr.inversion.setups.loading import DataFile
from tests.reading.exports import F, Z, noisy, text

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(1, 200, 30)
A, B, C = (noisy(100 * np.exp(-T / time), 0.2, seed=time).round(3) for time in (20, 40, 60))
LAGS = np.geomspace(0.5, 1e4, 20).round(3)


def found(content, kind="decay", **choice):
    """Return the measurements in `content`, having checked that each one's choice reads it alone."""
    reading = ReadingChoice(**choice)
    measurements = list(measurements_in(DataFile(content.encode(), "f.txt", reading, kind), reading))
    for each in measurements:
        if not each.error:
            assert load_data(content.encode(), "f.txt", each.choice, kind).data == each.stored["data"]
    return measurements


def names(measurements):
    return [each.name.removeprefix("f.txt, ") for each in measurements]


def data(measurements, key):
    return [each.stored["data"][key] for each in measurements]


def condition(measurements):
    return varying_condition([each.name for each in measurements], [each.conditions for each in measurements])


def records(count, gap="\t"):
    head = ["Record", "Sample Name", "Date", "T (°C)", "Scattering Angle (°)", "Z-Average (d.nm)"]
    head += [f"Sizes[{k}] (d.nm)" for k in range(1, 8)]
    for name in ("Correlation Delay Times[{}] (µs)", "Correlation Data[{}]"):
        head += [name.format(k) for k in range(1, len(LAGS) + 1)]
    rows = [
        [k + 11, f"latex {'abc'[k]}", "3 May 2021 10:15", 25 + 5 * k, 173, 50 + k, *range(1, 8), *LAGS, *g]
        for k, g in enumerate(np.exp(-LAGS / (100 * k + 100)) for k in range(count))
    ]
    return "\n".join(gap.join(map(str, row)) for row in [head, *rows])


@pytest.mark.parametrize("gap", "\t,;")
@pytest.mark.parametrize("count", [1, 3])
def test_each_row_of_an_export_of_records_is_a_measurement(count, gap):
    last = found(records(count, gap), "light-scattering", table="all")[count - 1].stored["data"]
    assert (last["t"], last["t_label"]) == (LAGS.tolist(), "Correlation Delay Times (µs)")
    np.testing.assert_allclose(last["y"], np.exp(-LAGS / (100 * count)))
    assert last["header"] == pytest.approx({"angle": 173, "temperature": 293.15 + 5 * count})
    assert last["lines"] == list(range(1, 21))


def test_records_are_named_by_sample_and_set_apart_by_temperature():
    measurements = found(records(3), "light-scattering", table="all")
    assert names(measurements) == ["latex a", "latex b", "latex c"]
    assert condition(measurements) == ("T (°C)", [25, 30, 35])
    assert "2 other records" in " ".join(found(records(3), "light-scattering")[0].remarks)


def test_the_columns_of_records_may_have_full_width_brackets():
    content = records(2).replace("(µs)", "\uff08µs\uff09")
    assert data(found(content, "light-scattering"), "t_label") == ["Correlation Delay Times (µs)"]


def test_numbered_signals_and_errors_are_no_records():
    head = "|".join(["time", *(f"{name}[{k}]" for name in ("y", "err") for k in range(1, 7))])
    content = text(head, T, *(k * A for k in range(1, 7)), *(0.1 * k + 0 * T for k in range(1, 7)))
    assert len(found(content, y_column="all")) == 6


def test_all_tables_are_those_with_the_same_columns_and_a_bad_one_costs_no_other():
    tables = [text(f"Temperature: {k} °C\ntime|y", T, y) for k, y in ((5, A), (15, B), (25, C))]
    tables[1] = tables[1].replace(f"{B[7]:.8g}", "oops")
    measurements = found("\n".join([*tables, text("time|rate", T, A)]), table="all")
    assert [bool(each.error) for each in measurements] == [False, True, False]
    assert len(set(names(measurements))) == 3
    assert condition(measurements) == ("Temperature (°C)", [5, 15, 25])


@pytest.mark.parametrize(("step", "label"), [(0, "cycle number"), (10, "Temp (°C)")])
def test_a_logged_temperature_goes_before_the_cycle_only_if_it_was_changed(step, label):
    cycle = np.repeat([1, 2, 3], len(T))
    logged = noisy(step * (cycle - 1.0), 0.02)
    content = text("time|y|cycle number|Temp (°C)", np.tile(T, 3), np.r_[A, B, C], cycle, logged)
    measurements = found(content, table="all")
    assert names(measurements) == ["cycle number 1", "cycle number 2", "cycle number 3"]
    assert condition(measurements).label == label
    assert condition(measurements).values == pytest.approx([0, 10, 20] if step else [1, 2, 3], abs=0.02)


def test_all_columns_are_the_signals_only():
    count, held = np.arange(30), noisy(25 + 0 * T, 0.01)
    head = "No.|time (ms)|Temp|well A|SD|well B|Gain|Clock|T = 40 °C|Fit"
    measurements = found(text(head, count, T, held, A, A / 50, B, 2, 9 + 2.5 * count, C, C), y_column="all")
    assert names(measurements) == ["well A", "well B", "T = 40 °C"]
    assert data(measurements, "y") == [A.tolist(), B.tolist(), C.tolist()]
    assert data(measurements, "sigma") == [None] * 3


def test_a_list_gives_its_columns_and_a_row_for_one_that_is_missing():
    measurements = found(text("time|A|B|C", T, A, B, C), y_column="C, 2,Z")
    assert names(measurements) == ["C", "A", "Z"]
    assert "There is no column 'Z'" in measurements[2].error


@pytest.mark.parametrize("name", ["all", "A,B"])
def test_a_column_or_table_with_such_a_name_keeps_its_meaning(name):
    content = text(f"first\ntime|A|B|{name}", T, A, B, B) + "\n" + text(f"all\ntime|A|B|{name}", T, A, B, C)
    assert data(found(content, table="all", y_column=name), "y") == [C.tolist()]


@pytest.mark.parametrize("sigma", ["all", "3", "3,5"])
def test_each_signal_gets_its_own_standard_deviations(sigma):
    content = text("time|A|SD A|B|SD B", T, A, 0.1, B, 0.3)
    assert data(found(content, y_column="all", sigma_column=sigma), "sigma") == [[0.1] * 30, [0.3] * 30]


def test_signals_may_end_early_and_have_their_own_positions():
    content = text("t1 (s)|A|B|t2 (s)|C", T, A, np.r_[B[:8], [np.nan] * 22], 2 * T, C).replace("nan", "")
    measurements = found(content, y_column="all")
    assert data(measurements, "y") == [A.tolist(), B[:8].tolist(), C.tolist()]
    assert [t[-1] for t in data(measurements, "t")] == pytest.approx([T[-1], T[7], 2 * T[-1]])


@pytest.mark.parametrize("head", ["freq|Z' a|Z'' a|Z' b|Z'' b", ""])
@pytest.mark.parametrize("wanted", ["all", "2,4"])
def test_spectra_side_by_side_are_read_in_pairs(head, wanted):
    measurements = found(text(head, F, Z.real, Z.imag, 2 * Z.real, 2 * Z.imag), "impedance", y_column=wanted)
    np.testing.assert_allclose(data(measurements, "y2"), [Z.imag, 2 * Z.imag], rtol=1e-6)


def test_tables_and_columns_combine():
    content = text("time|5 °C|15 °C", np.tile(T, 2), np.r_[A, B], np.r_[B, C])
    measurements = found(content, table="all", y_column="all")
    assert names(measurements) == ["sweep 1, 5 °C", "sweep 1, 15 °C", "sweep 2, 5 °C", "sweep 2, 15 °C"]
    assert condition(measurements) == ("Temperature (°C)", [5, 15, 5, 15])


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("cell3_25C.txt cell4_-10C.txt", ("Temperature (°C)", [25, -10])),
        ("cell-25C.txt cell-40C.txt cell--5C.txt", ("Temperature (°C)", [25, 40, -5])),
        ("T-10C.txt T37p5C.txt", ("Temperature (°C)", [-10, 37.5])),
        ("T=37.5.csv T=-4.csv", ("Temperature", [37.5, -4])),
        ("2024-03-01_run-007.txt 2024-03-02_run-009.txt", ("run", [7, 9])),
        ("a_30min.txt a_2h.txt", ("Time (min)", [30, 120])),
        ("NaCl_10mM.txt NaCl_1M.txt", ("Concentration (mM)", [10, 1000])),
        ("cycle_500.txt cycle_2000.txt", ("cycle", [500, 2000])),
        ("gel_2023.txt gel_2024.txt", None),
        ("20240301_25C.txt 20240302_25C.txt", None),
        ("Fe2O3.txt Fe3O4.txt", None),
        ("cell1_run5.txt cell2_run3.txt", None),
    ],
)
def test_the_number_that_differs_between_names_is_found(files, expected):
    assert varying_condition(files.split(), [{}] * len(files.split())) == expected


def test_a_file_that_was_not_read_gets_its_number_from_its_name_if_the_others_bear_that_out():
    stated = [{"Temperature (K)": 298.15}, {}, {"Temperature (K)": 318.15}]
    assert varying_condition(["25C", "35C", "45C"], stated).values == [298.15, 308.15, 318.15]
    assert math.isnan(varying_condition(["run1", "run2", "run3"], stated).values[1])
