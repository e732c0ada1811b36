import io

import numpy as np
import pandas as pd
import pytest

import rtr
from rtr.cli import main
from rtr.studies.paper import tables
from rtr.studies.paper.printed import PRINTED


def test_rtr_stops_in_all_32_cases_and_matches_the_printed_tables_in_30():
    agreeing = 0
    for (delta, name, start), printed in PRINTED.items():
        p, rows = rtr.paper_problem(name), []
        for seed in range(5):
            y = rtr.add_noise(p.y, delta, seed)
            result = rtr.solve(p.forward, y, p.starts[start], delta=delta, jacobian=p.jacobian)
            assert result.converged
            assert np.linalg.norm(p.forward(result.x) - y) <= 1.5 * delta
            gaps = min((np.abs(result.x - truth) for truth in p.solutions), key=np.linalg.norm)
            rows.append((result.iterations, result.nfev, gaps[1:-1].max(), gaps.max()))
        paper = printed.rtr_it, printed.rtr_nf, printed.rtr_e_interior, printed.rtr_e_total
        ratios = np.median(rows, axis=0) / paper
        agreeing += (np.abs(ratios[:2] - 1) <= 0.25).all() and (
            np.abs(np.log(ratios[2:])) <= np.log(1.5)
        ).all()
    assert len(PRINTED) == 32
    assert agreeing >= 30


def test_tables_in_a_pipe_are_clean_csv_in_the_papers_order(capsys):
    assert main(["tables", "--csv"]) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out))
    assert printed.err == ""
    assert table.iloc[1, :4].tolist() == [1e-4, "P1", 1, "-0.5e"]
    assert table.iloc[31, :4].tolist() == [1e-2, "P4", 3, "x0(1.5,0)"]


def test_the_tables_depend_on_the_seed():
    assert (rtr.paper_tables(0).rtr_e_total != rtr.paper_tables(1).rtr_e_total).all()


@pytest.mark.parametrize(
    ("name", "ours", "printed", "marked"),
    [
        ("rtr_it", 50, 40, False),
        ("rtr_it", 51, 40, True),
        ("rtr_e_total", 0.7, 1.0, False),
        ("rtr_e_total", 0.6, 1.0, True),
        ("rlm_e_total", 0.5, np.nan, True),
        ("rlm_e_total", np.nan, np.nan, False),
    ],
)
def test_a_value_is_marked_outside_the_tolerance(name, ours, printed, marked):
    assert tables.differs({name: ours, f"paper_{name}": printed}, name) is marked


def test_the_claims_about_rtr_hold_and_rlm_does_not_fail():
    verdicts = dict(rtr.paper_claims()[["claim", "verdict"]].to_numpy())
    assert verdicts["RTR meets the discrepancy principle in every test."] == "holds"
    assert verdicts["RLM fails to regularize in 7 of the 32 tests."] == "not reproduced"
