import json
import math
import shutil
import socket
import subprocess

import pandas as pd
import pytest

import rtr
from benchmarks import harness
from rtr.cli import main
from rtr.studies.export import csv_text, file_stem, latex_text


def test_solve_prints_the_solution_as_json(capsys):
    assert main(["solve", "P2", "--delta", "1e-4", "--json"]) == 0
    record, p = json.loads(capsys.readouterr().out), rtr.paper_problem("P2")
    result = rtr.solve(p.forward, rtr.add_noise(p.y, 1e-4, 0), p.starts[0], delta=1e-4, jacobian=p.jacobian)
    assert record["x"] == pytest.approx(result.x)
    assert {"grid", "converged", "status", "iterations", "delta"} <= set(record)


def test_a_run_that_does_not_converge_is_printed_with_exit_code_1(capsys):
    assert main(["solve", "P1", "--max-iter", "2", "--json"]) == 1
    assert json.loads(capsys.readouterr().out)["status"] == "max_iter"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve P9", "problem"),
        ("solve --delta -1e-3", "δ"),
        ("solve --q nan", "q must"),
        ("solve --n 5000", "1024"),
        ("solve --max-iter 1000000", "2000"),
        ("solve --lower 2 --upper 1", "lower bound"),
        ("solve typed --kernel t+s", "x"),
        ("solve P1 --kernel x", "typed"),
        ("sweep --seeds 9999", "5,000"),
        ("sweep --jobs 0", "jobs"),
        ("tables --seed -1", "seed"),
        ("serve --port 70000", "port"),
        ("dance", "invalid choice"),
    ],
)
def test_bad_input_gives_exit_code_2_and_one_line(capsys, command, cause):
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert cause in printed.err


def test_a_busy_port_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["--port", str(port), "--no-browser"]) == 2
    assert f"port {port} is already in use" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["python app.py --no-browser", "python -m rtr --no-browser"])
def test_each_way_to_start_serves_the_dashboard_on_the_port_from_the_environment(command):
    port = harness.free_port()
    with harness.serving(port, command):
        assert harness.fetch(port, "/healthz") == (200, b"ok\n")
        assert b"Your data" in harness.fetch(port, "/_dash-layout")[1]


def test_users_text_stays_text_in_files():
    frame = pd.DataFrame({"=sum": ["@a", " +b", "-c", "plain"], "n": [-1, 2, 3, 4]})
    assert csv_text(frame).splitlines() == ["'=sum,n", "'@a,-1", "' +b,2", "'-c,3", "plain,4"]
    assert latex_text(r"\input{a_b} 5%") == r"\textbackslash{}input\{a\_b\} 5\%"
    assert file_stem("../<a>/b", "", "c d") == "a-b_c-d"


@pytest.mark.parametrize("fault", [lambda *_: math.sqrt(-1), lambda *_: {}["key"]])
@pytest.mark.usefixtures("without_users_code")
def test_an_internal_error_is_not_called_bad_input(capsys, monkeypatch, fault):
    monkeypatch.setattr("rtr.cli.solve.run_methods", fault)
    assert main(["solve"]) == 3
    assert "internal error" in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize("flags", ["", "--max-iter 2", "--method artr --stated 0.3", "--method tr"])
def test_the_sentence_the_json_and_the_exit_code_agree(capsys, flags):
    code = main(["solve", "P2", *flags.split()])
    sentence = capsys.readouterr().out.splitlines()[1]
    assert main(["solve", "P2", *flags.split(), "--json"]) == code
    assert json.loads(capsys.readouterr().out)["converged"] == sentence.startswith("Converged") == (code == 0)


def test_a_fit_to_the_noise_comes_with_a_warning(capsys):
    main(["solve", "P2", "--method", "rtr,tr"])
    assert ["Warning" in report for report in capsys.readouterr().out.split("\n\n")] == [False, True]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_tables_fit_a_plain_article(capsys, tmp_path):
    main(["tables", "--latex"])
    body = capsys.readouterr().out
    (tmp_path / "a.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}")
    command = ["pdflatex", "-interaction=nonstopmode", "a.tex"]
    log = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "Overfull" not in log
    assert "too large" not in log
