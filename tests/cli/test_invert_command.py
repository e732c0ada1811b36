import io
import json

import pandas as pd
import pytest

from rtr.cli import main
from rtr.inversion import EXAMPLES

BASIN = ["--model", "basin", "--density", "-1.7e3", "--domain", "0", "3420"]


@pytest.fixture
def invert(tmp_path, monkeypatch, capsys):
    """Runs the command beside glacier.txt, and gives its exit code, output and errors."""
    data = EXAMPLES["glacier"].data
    rows = "".join(f"{t:g};{y};1\r\n".replace(".", ",") for t, y in zip(data.t, data.y, strict=True))
    (tmp_path / "glacier.txt").write_bytes(f"Gletscher Süd\r\nWeg;Schwere;Fehler\r\n{rows}".encode("cp1252"))
    (tmp_path / "gap.txt").write_text(rows + "3000;n/a;1\n", newline="")
    monkeypatch.chdir(tmp_path)
    return lambda *words: (main(["invert", *words]), *capsys.readouterr())


def test_json_has_the_promised_fields_and_nothing_else_is_printed(invert):
    code, out, err = invert("glacier.txt", *BASIN, "--sigma", "1", "--n", "40", "--band", "8", "--json")
    record = json.loads(out, parse_constant=pytest.fail)
    assert (code, err, record["converged"], record["status"]) == (0, "", True, "discrepancy")
    assert len(record["grid"]) == len(record["x"]) == len(record["band"]["upper"]) == 40
    assert record["delta"] == pytest.approx(12**0.5)
    assert record["iterations"] > 0


def test_the_report_says_what_was_read_and_why_it_stopped(invert):
    code, out, _ = invert("glacier.txt", *BASIN, "--sigma-column", "Fehler")
    assert code == 0
    for fact in ("12 rows", "semicolons", "σ is column 3", "Fits the data to the noise", "Depth (m)"):
        assert fact in out


def test_a_run_that_does_not_converge_is_still_printed(invert):
    code, out, _ = invert("glacier.txt", *BASIN, "--sigma", "1", "--max-iter", "1", "--json")
    assert (code, json.loads(out)["status"]) == (1, "max_iter")


def test_a_saved_setup_gives_the_same_result_and_flags_override_it(invert):
    _, first, _ = invert("glacier.txt", *BASIN, "--sigma", "1", "--save-setup", "saved.json", "--json")
    assert json.loads(invert("saved.json", "--json")[1])["x"] == json.loads(first)["x"]
    assert len(json.loads(invert("saved.json", "--n", "20", "--json")[1])["x"]) == 20


@pytest.mark.parametrize(("flag", "rows"), [("--csv", 64), ("--fit-csv", 12)])
def test_csv_has_a_block_for_each_method(invert, flag, rows):
    _, out, err = invert("glacier.txt", *BASIN, "--sigma", "1", "--method", "artr,rtr", flag)
    assert pd.read_csv(io.StringIO(out))["method"].tolist() == ["artr"] * rows + ["rtr"] * rows
    assert "12 rows" in err


def test_a_kernel_and_a_domain_may_begin_with_a_minus_sign(invert):
    kernel = ["--kernel", "-x/(1+((t-1000*s)/w)^2)", "--constants", "w=300", "--domain", "-1", "4"]
    code, out, _ = invert("glacier.txt", *kernel, "--sigma", "1", "--json")
    assert (code, json.loads(out)["grid"][0]) == (0, -1)


def test_a_skipped_row_is_reported(invert):
    code, out, _ = invert("gap.txt", *BASIN, "--sigma", "1", "--skip-unusable")
    assert code == 0
    assert "Line 13, column 2: 'n/a'" in out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["absent.csv", *BASIN], "cannot open absent.csv"),
        (["gap.txt", *BASIN], "Line 13"),
        (["glacier.txt"], "choose a model"),
        (["glacier.txt", "--model", "basin"], "--density"),
        (["glacier.txt", "--kernel", "x*t"], "--domain"),
        (["glacier.txt", "--kernel", "x*t+", "--domain", "0", "1"], "character 5"),
        (["glacier.txt", *BASIN, "--kernel", "x*t"], "--kernel does not apply"),
        (["glacier.txt", "--density", "1700", "--sigma", "1"], "sign"),
        (["glacier.txt", *BASIN, "--sigma", "nan"], "sigma"),
        (["glacier.txt", *BASIN, "--n", "99999"], "from 4 to 1024"),
        (["glacier.txt", *BASIN, "--table", "2"], "no table"),
        (["glacier.txt", *BASIN, "--band", "2"], "--band"),
    ],
)
def test_bad_input_gets_one_line_and_exit_code_2(invert, words, cause):
    code, out, err = invert(*words)
    assert (code, out, len(err.splitlines())) == (2, "", 1)
    assert cause in err


def test_outliers_are_left_out_with_one_flag_and_the_setup_remembers_them(invert, tmp_path):
    data = EXAMPLES["recovery"].data
    rows = [f"{t} {-999 if k == 20 else y}\n" for k, (t, y) in enumerate(zip(data.t, data.y, strict=True))]
    (tmp_path / "t1.txt").write_text("delay signal\n" + "".join(rows))
    code, out, _ = invert("t1.txt", "--model", "recovery", "--json")
    assert (code, json.loads(out)["converged"], json.loads(out)["outliers"]) == (1, False, [22])
    invert(
        "t1.txt",
        "--model",
        "recovery",
        "--drop-outliers",
        "--t-range",
        "1.1",
        "1e4",
        "--save-setup",
        "t1.json",
    )
    code, out, _ = invert("t1.json", "--json")
    assert code == 0
    assert [each["lines"] for each in json.loads(out)["left_out"]] == [[22], [2]]
    assert json.loads(out)["summary"]["log_mean"]["value"] == pytest.approx(250, rel=0.05)


def test_the_band_of_bayes_and_the_summary_are_in_every_output(invert):
    words = ["glacier.txt", *BASIN, "--sigma", "1", "--method", "bayes"]
    record = json.loads(invert(*words, "--json")[1])
    _, out, err = invert(*words, "--csv")
    assert pd.read_csv(io.StringIO(out))["upper"].tolist() == pytest.approx(record["upper"])
    assert set(record["summary"]["greatest_depth"]) == {"value", "lower", "upper", "unit"}
    assert "Greatest depth" in err
    assert "90% from" in invert(*words)[1]


def test_two_columns_are_fitted_by_two_kernels(invert, tmp_path):
    data = EXAMPLES["impedance"].data
    pd.DataFrame({"f": data.t, "one": data.y, "two": data.y2}).to_csv(tmp_path / "z.csv", index=False)
    words = [
        "z.csv",
        "--kernel",
        "x/(1+(w*t*10^s)^2)",
        "--kernel2",
        "x*w*t*10^s/(1+(w*t*10^s)^2)",
        "--lower",
        "0",
    ]
    words += ["--constants", "w=2*pi", "--domain", "-5", "1", "--response", "R+I", "--response2", "I-L*w*t"]
    assert "--y2-column" in invert(*words)[2]
    code, out, err = invert(*words, "--y2", "two", "--fit-csv")
    assert code == 0
    assert pd.read_csv(io.StringIO(out))["part"].tolist() == ["y₁"] * 71 + ["y₂"] * 71
    assert float(err.split("R: ")[1].split()[0]) == pytest.approx(10, rel=0.02)
