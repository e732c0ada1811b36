"""A fault at one end of the data is named, and following the advice gives a trusted and right result."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import rtr
from rtr.cli import main
from rtr.inversion.verdict import Evidence, judge
from rtr.inversion.verdict.wording import exactly, round_number_from
from rtr.models import abel_model, decay_model

pytestmark = pytest.mark.filterwarnings("error")

NOISE = np.random.default_rng(3).standard_normal(200)
T = np.linspace(4, 400, 100)
DECAY = 100 * np.exp(-T / 60) + 0.2 * NOISE[:100]
TYPED = rtr.kernel_model("exp(x - t/10^s)", (0, 4))


def test_the_flag_in_the_advice_gives_the_true_resistances_of_a_cell_with_lossy_leads(tmp_path, capsys):
    khz = np.geomspace(1e-3, 1e3, 25)
    z = 2 + 5 / (1 + 30j * khz) + 0.01j * khz + 3e-6 * khz**2
    z += 0.003 * abs(z) * (NOISE[:25] + 1j * NOISE[25:50])
    path = tmp_path / "cell.csv"
    np.savetxt(
        path, np.c_[khz, z.real, z.imag], delimiter=",", header="f (kHz),Z' (ohm),Z'' (ohm)", comments=""
    )
    command = ["invert", str(path), "--model", "impedance", "--method", "artr", "--json"]
    assert main(command) == 1
    message = json.loads(capsys.readouterr().out)["message"]
    assert "frequencies above" in message
    assert " kHz" in message
    assert main([*command, *message[message.index("--t-range") : -2].split()]) == 0
    summary = json.loads(capsys.readouterr().out)["summary"]
    assert summary["series_resistance"]["value"] == pytest.approx(2, rel=0.02)
    assert summary["polarization_resistance"]["value"] == pytest.approx(5, rel=0.02)


def test_a_step_in_the_tail_of_a_typed_decay_is_cut_off_within_the_users_own_range():
    y = DECAY - 6 * (T > 340)
    found = rtr.invert(T, y, TYPED, t_range=(10, None))
    first, last = found.fitting_t_range
    assert not found.converged
    assert 8 < first <= 12
    assert 280 < last < 344
    again = rtr.invert(T, y, TYPED, t_range=(first, last))
    assert (again.converged, again.fitting_t_range) == (True, None)
    assert 10 ** np.average(again.grid, weights=np.exp(again.x)) == pytest.approx(60, rel=0.05)


def test_a_rising_background_is_cut_off_an_abel_projection_and_its_axis_is_kept():
    t = np.linspace(0, 3, 100)
    y = math.sqrt(math.pi) * np.exp(-(t**2)) + 0.25 * np.maximum(t - 2.4, 0) + 0.005 * NOISE[:100]
    t_range = rtr.invert(t, y, abel_model(), method="artr", n=40).fitting_t_range
    assert t_range[0] is None
    again = rtr.invert(t, y, abel_model(), method="artr", n=40, t_range=t_range)
    assert again.converged
    radii = np.array([0.3, 0.6, 1.0, 1.5])
    assert np.interp(radii, again.grid, again.x) == pytest.approx(np.exp(-(radii**2)), abs=0.04)


def test_a_wrong_model_is_not_excused_by_cutting_off_the_signal():
    y = 100 * np.exp(-((T / 80) ** 2)) + 0.2 * NOISE[:100]
    found = rtr.invert(T, y, decay_model(), method="artr")
    assert (found.judgement.label, found.fitting_t_range) == ("Poor fit", None)


@pytest.fixture(scope="module")
def clean():
    return rtr.invert(T, DECAY, TYPED)


@pytest.mark.parametrize(("step", "deadline"), [(0, math.inf), (6, 0.0)], ids=["clean", "out of time"])
def test_nothing_is_refitted_for_clean_data_or_after_the_deadline(clean, step, deadline):
    case = replace(clean.case, y=DECAY - step * (T > 340), remake=pytest.fail)
    evidence = Evidence(case=case, result=clean.result, fit=clean.fit, sigma=clean.sigma, deadline=deadline)
    verdict = judge(replace(evidence, solve_other=pytest.fail))
    assert (verdict.converged, verdict.t_range) == (not step, None)


@pytest.mark.parametrize(
    ("kept", "dropped", "text"),
    [
        (63096, 79433, "70000"),
        (0.319, 0.253, "0.3"),
        (-2e-5, -3e-5, "-0.00002"),
        (1.7e9 + 6, 1.7e9 + 5, "1.700000006e+09"),
    ],
)
def test_a_limit_is_the_roundest_number_that_separates_two_positions(kept, dropped, text):
    assert exactly(round_number_from(kept, dropped)) == text
