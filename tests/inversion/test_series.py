import gc
import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import rtr
from rtr.inversion import EXAMPLES
from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.series import running
from rtr.models import decay_model
from rtr.parallel.futures import map_in_order
from tests.series_files import LIFETIMES, OPTICS, QUICK, decay_text, records_text, sweeps_text, write_decays


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_decays(tmp_path_factory.mktemp("decays"), LIFETIMES)


@pytest.fixture(scope="module")
def table(files):
    return rtr.invert_files(files, model="decay", **QUICK).table


def test_each_file_has_a_row_in_the_order_given_with_the_number_in_its_name(table):
    assert list(table["name"]) == list(LIFETIMES)
    assert list(table["condition"]) == [40, 5, 25]
    assert list(table["log_mean"]) == pytest.approx([20, 80, 40], rel=0.05)
    assert set(table["log_mean_unit"]) == {"ms"}
    assert table["converged"].all()


def test_a_row_equals_what_its_measurement_gives_alone(files):
    series = rtr.invert_files(files[:2], "decay", t_range=(1, None), **QUICK)
    for file, row, result in zip(files[:2], series.table.itertuples(), series.results, strict=True):
        t, y = np.loadtxt(file, delimiter=",", skiprows=1, unpack=True)
        alone = rtr.invert(t, y, decay_model(), t_range=(1, None), **QUICK)
        total = alone.summary["total"]
        assert (row.total, row.total_lower, row.total_upper) == (total.value, total.lower, total.upper)
        assert np.array_equal(result.x, alone.x)
    assert np.array_equal(result.band(8).upper, alone.band(8).upper)
    assert result.figure().data


def test_by_default_the_first_sweep_is_solved_and_the_others_are_counted(tmp_path):
    (tmp_path / "cell.txt").write_text(sweeps_text([60, 80, 100, 120]))
    table = rtr.invert_files(tmp_path / "cell.txt", "impedance", method="artr").table
    assert list(table["polarization_resistance"]) == pytest.approx([60], rel=0.02)
    assert "3 other" in table["notes"][0]


def test_tables_under_their_temperatures_are_counted_or_all_solved(tmp_path):
    path = tmp_path / "gel.txt"
    path.write_text("\n".join(f"T = {kelvin} K\n{decay_text(kelvin / 10)}" for kelvin in (280, 300, 320)))
    assert "2 other tables" in rtr.invert_files(path, "decay", **QUICK).table["notes"][0]
    table = rtr.invert_files(path, "decay", table="all", **QUICK).table
    assert list(table["condition"]) == [280, 300, 320]
    assert list(table["log_mean"]) == pytest.approx([28, 30, 32], rel=0.02)


def test_the_optics_can_be_given_as_keywords(tmp_path):
    (tmp_path / "sizes.txt").write_text(records_text([50]), encoding="utf-8")
    series = rtr.invert_files([tmp_path / "sizes.txt"], "light-scattering", table="all", **QUICK, **OPTICS)
    assert list(series.table["radius"]) == pytest.approx([50], rel=0.03)


def test_a_file_that_cannot_be_read_or_fitted_costs_no_other_row(files, tmp_path):
    (tmp_path / "words.txt").write_text("no numbers here")
    (tmp_path / "short.txt").write_text("1,3\n2,2\n3,1\n")
    bad = [tmp_path / "missing.txt", tmp_path / "words.txt", tmp_path / "short.txt", tmp_path]
    series = rtr.invert_files([files[0], *bad, files[1]], "decay", **QUICK)
    table = series.table
    assert [result is not None for result in series.results] == [True, False, False, False, False, True]
    assert list(table["outcome"][1:5]) == ["Not read", "Not read", "Not fitted", "Not read"]
    for cause, verdict in zip(
        ("cannot open", "no numbers", "at least 6"), table["verdict"][1:], strict=False
    ):
        assert cause in verdict
    assert math.isnan(table["log_mean"][1])
    assert table["log_mean"][5] == pytest.approx(80, rel=0.05)


@pytest.mark.usefixtures("without_users_code")
def test_a_bug_in_one_inversion_is_named_and_costs_no_other_row(files, monkeypatch, capsys):
    solve = running.run_setup
    monkeypatch.setattr(running, "run_setup", lambda one: 1 / 0 if "_5C" in one.data.name else solve(one))
    table = rtr.invert_files(files, "decay", **QUICK).table
    assert list(table["converged"]) == [True, False, True]
    assert "fault in rtr" in table["verdict"][1]
    assert "ZeroDivisionError" in capsys.readouterr().err


def test_files_in_different_units_each_keep_their_own(tmp_path):
    for unit in ("ms", "s"):
        (tmp_path / f"{unit}.csv").write_text(decay_text(20, unit=unit))
    table = rtr.invert_files([tmp_path / "ms.csv", tmp_path / "s.csv"], "decay", **QUICK).table
    assert list(table["log_mean_unit"]) == ["ms", "s"]


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    files = write_decays(tmp_path, {"day1/data.csv": 20, "day2/data.csv": 40})
    assert list(rtr.invert_files(files, "decay", **QUICK).table["name"]) == ["day1/data.csv", "day2/data.csv"]


def test_a_saved_setup_brings_its_model_and_keywords_override_it(tmp_path):
    (tmp_path / "glacier.json").write_text(EXAMPLES["glacier"].to_json())
    series = rtr.invert_files(tmp_path / "glacier.json", n=20, methods=["artr", "rtr"])
    assert list(series.table["method"]) == ["artr", "rtr"]
    assert [len(result.x) for result in series.results] == [20, 20]


def test_other_processes_give_the_same_table(files, table):
    calls = []
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        series = rtr.invert_files(files, "decay", executor=pool, progress=lambda: calls.append(1), **QUICK)
    pd.testing.assert_frame_equal(series.table, table, rtol=1e-6)
    assert len(calls) == 3
    assert series.results[0].measured_range[0] < 20 < series.results[0].measured_range[1]


def test_results_do_not_keep_their_operators(files):
    def cases_alive():
        gc.collect()
        return sum(type(each) is MeasuredCase for each in gc.get_objects())

    before = cases_alive()
    series = rtr.invert_files(files, "decay", **QUICK)
    assert all(result.model.equation for result in series.results)
    assert cases_alive() <= before + 1


def test_tasks_are_taken_only_a_little_ahead_of_their_results():
    taken = []
    tasks = (taken.append(number) or number for number in range(1000))
    with ThreadPoolExecutor(2) as pool:
        leads = [len(taken) - result for result in map_in_order(abs, tasks, pool.submit)]
    assert len(leads) == 1000
    assert 1 <= min(leads) <= max(leads) < 100


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"paths": []}, "no file"),
        ({"paths": [np.zeros(3)]}, "paths of files"),
        ({"model": decay_model()}, "must be a name"),
        ({"model": "decey"}, "kind of model"),
        ({"angle": 90}, "angle= does not apply to the decay model"),
        ({"t_rnage": (1, 2)}, "Did you mean t_range"),
        ({"t_range": 5}, "must be a pair"),
        ({"n": -4}, "grid points"),
    ],
)
def test_bad_arguments_are_refused_before_any_file_is_read(arguments, message):
    with pytest.raises(ValueError, match=message):
        rtr.invert_files(**{"paths": ["missing.txt"], "model": "decay"} | arguments)
