import io
import json

import pandas as pd
import pytest

from rtr.cli import main
from tests.series_files import (
    LIFETIMES,
    OPTICS,
    QUICK_FLAGS,
    decay_text,
    records_text,
    sweeps_text,
    write_decays,
)

FILES = list(LIFETIMES)


@pytest.fixture
def invert(tmp_path, monkeypatch, capsys):
    """Runs the command beside three decays, and gives its exit code, output and errors."""
    write_decays(tmp_path, LIFETIMES)
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(["invert", *words]), *capsys.readouterr())


def frame(text):
    return pd.read_csv(io.StringIO(text))


def test_the_json_of_a_series_lists_what_each_file_gives_alone(invert):
    code, out, err = invert(*FILES[:2], *QUICK_FLAGS, "--json", "--band", "8")
    assert (code, err) == (0, "")
    for file, temperature, record in zip(FILES[:2], (40, 5), json.loads(out), strict=True):
        alone = json.loads(invert(file, *QUICK_FLAGS, "--json", "--band", "8")[1])
        assert record.pop("condition")["value"] == temperature
        assert record.pop("error") is None
        assert record == alone


def test_sweeps_in_one_table_give_their_own_resistances(invert, tmp_path):
    (tmp_path / "cell.txt").write_text(sweeps_text([60, 80, 100, 120]))
    flags = ["cell.txt", "--model", "impedance", "--method", "artr"]
    code, out, _ = invert(*flags, "--table", "all", "--summary-csv")
    assert code == 0
    assert list(frame(out)["polarization_resistance"]) == pytest.approx([60, 80, 100, 120], rel=0.02)
    assert list(frame(out)["condition"]) == [1, 2, 3, 4]
    first = json.loads(invert(*flags, "--json")[1])
    assert first["summary"]["polarization_resistance"]["value"] == pytest.approx(60, rel=0.02)
    assert "3 other" in " ".join(first["notes"])


def test_records_in_rows_give_their_own_radii(invert, tmp_path):
    (tmp_path / "sizes.txt").write_text(records_text([50, 60, 70]), encoding="utf-8")
    optics = [f"--{name.replace('_', '-')}={value}" for name, value in OPTICS.items()]
    flags = [*QUICK_FLAGS, "--model", "light-scattering", *optics]
    code, out, _ = invert("sizes.txt", *flags, "--table", "all", "--json")
    radii = [record["summary"]["radius"]["value"] for record in json.loads(out)]
    assert (code, radii) == (0, pytest.approx([50, 60, 70], rel=0.03))


def test_signal_columns_beside_one_t_are_a_series(invert, tmp_path):
    wells = pd.concat([frame(decay_text(20, 1)), frame(decay_text(40, 2)), frame(decay_text(80, 3))], axis=1)
    wells = wells.iloc[:, [0, 1, 3, 5]].set_axis(["Time (ms)", "A1", "A2", "A3"], axis=1)
    wells.to_csv(tmp_path / "plate.csv", index=False)
    for choice, lifetimes in (("all", [20, 40, 80]), ("A3,2", [80, 20])):
        out = invert("plate.csv", *QUICK_FLAGS, "--y", choice, "--summary-csv")[1]
        assert list(frame(out)["log_mean"]) == pytest.approx(lifetimes, rel=0.05)


def test_the_exit_code_is_the_worst_and_each_cause_is_printed(invert, tmp_path):
    (tmp_path / "rise.csv").write_text(decay_text(20, amplitude=0))
    code, out, _ = invert(FILES[0], "rise.csv", *QUICK_FLAGS, "--baseline", "no", "--max-iter", "1")
    assert code == 1
    assert "cannot be trusted" in out
    code, out, _ = invert("missing.csv", FILES[0], *QUICK_FLAGS)
    assert code == 2
    assert "missing.csv: cannot open" in out
    assert "Reached the noise level" in out.splitlines()[2]
    failed, solved = json.loads(invert("missing.csv", FILES[0], *QUICK_FLAGS, "--json")[1])
    assert (failed["converged"], solved["converged"]) == (False, True)
    assert "cannot open" in failed["error"]


def test_a_remark_that_all_rows_share_is_printed_once(invert, tmp_path):
    for name in ("a.csv", "b.csv"):
        header, *lines = decay_text(20).splitlines()
        (tmp_path / name).write_text("\n".join([header, *lines[::-1][::2], *lines[::-1][1::2]]))
    out = invert("a.csv", "b.csv", *QUICK_FLAGS)[1]
    assert [line[:4] for line in out.splitlines() if "sorted by position" in line] == ["All:"]


def test_a_skipped_row_is_named_beside_its_file(invert, tmp_path):
    lines = decay_text(20).splitlines()
    (tmp_path / "gap.csv").write_text("\n".join([*lines[:10], "2.1,n/a", *lines[10:]]))
    out = invert(FILES[0], "gap.csv", *QUICK_FLAGS, "--skip-unusable")[1]
    assert [line.partition(":")[0] for line in out.splitlines() if "Line 11" in line] == ["gap.csv"]


@pytest.mark.parametrize(("flag", "rows_each"), [("--csv", 30), ("--fit-csv", 50), ("--summary-csv", 1)])
def test_csv_names_each_measurement_as_text(invert, tmp_path, flag, rows_each):
    (tmp_path / "=1+1.csv").write_text(decay_text(20))
    names = frame(invert("=1+1.csv", "missing.csv", FILES[0], *QUICK_FLAGS, flag)[1])["name"]
    assert list(names[names != "missing.csv"]) == ["'=1+1.csv"] * rows_each + [FILES[0]] * rows_each


def test_a_pattern_that_the_shell_left_alone_is_expanded(invert):
    assert list(frame(invert("gel_*.csv", *QUICK_FLAGS, "--summary-csv")[1])["name"]) == sorted(FILES)


@pytest.mark.parametrize(
    "flags", [["--save-setup", "x.json"], ["--band", "8"], ["--jobs", "0"], ["--n", "1"]]
)
def test_flags_that_a_series_cannot_take_are_refused_at_once(invert, flags):
    code, out, err = invert(*FILES, *QUICK_FLAGS, *flags)
    assert (code, out, err.count("\n")) == (2, "", 1)
