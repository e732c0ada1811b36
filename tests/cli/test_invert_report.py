"""What `rtr invert` prints of peaks, and of quantities that the data limit on one side only."""

import json

import numpy as np
import pytest

from rtr.cli.invert.report import json_record, text_report
from rtr.inversion import Setup, run_setup
from rtr.inversion.tables import summary_frame

F = np.geomspace(0.01, 1e5, 50)


@pytest.fixture(scope="module")
def blocked():
    """The setup and inversion of an arc of 100 ohm at 0.1 ms, in series with a blocking electrode."""
    omega = 2 * np.pi * F
    z = 20 + 100 / (1 + 1e-4j * omega) + 50 / (1j * omega) ** 0.8
    z *= 1 + 1e-3 * np.random.default_rng(0).standard_normal((F.size, 2)) @ [1, 1j]
    data = {"name": "cell", "t": F.tolist(), "y": z.real.tolist(), "y2": z.imag.tolist()}
    setup = Setup.of(data, {"kind": "impedance"}, {})
    return setup, run_setup(setup)["bayes"]


def test_json_has_null_for_a_missing_limit_and_an_amount_for_each_peak(blocked):
    setup, inversion = blocked
    record = json.loads(json.dumps(json_record(setup.data.name, [], inversion, None), allow_nan=False))
    resistance = record["summary"]["polarization_resistance"]
    assert (resistance["lower"] > 100, resistance["upper"]) == (True, None)
    (peak,) = record["peaks"]
    assert (peak["amount"]["value"], peak["amount"]["unit"]) == (pytest.approx(100, rel=0.05), "ohm")
    assert record["measured_range"][1] == pytest.approx(1 / (2 * np.pi * F[0]))
    assert record["fitting_t_range"] is None


def test_the_text_has_a_line_for_each_peak_and_marks_what_is_extrapolated(blocked):
    lines = text_report(blocked[1], None).splitlines()
    assert any(line.startswith("  Polarization resistance: at least ") for line in lines)
    (peak,) = [line for line in lines if "eak 1" in line]
    assert float(peak.partition("amount ")[2].split()[0]) == pytest.approx(100, rel=0.05)
    assert lines[-1].endswith("*")


def test_the_csv_of_the_summary_has_an_infinite_limit(blocked):
    rows = summary_frame({"bayes": blocked[1]}).set_index("name")
    assert rows.upper["polarization_resistance"] == np.inf
