"""The warning that x is not the one curve or image that its norm assumes."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import rtr
from benchmarks.cases import fresh_cases, further_cases, paper_cases
from rtr.studies.compare.outcome import notes
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings

T, S = np.linspace(0, 1, 70), np.linspace(0, 1, 50)
BLUR = np.exp(-(((T[:, None] - S) / 0.1) ** 2))
TWO_UNITS = np.block([[BLUR, 0 * BLUR], [BLUR, 1e4 * BLUR]])


def scattered(nodes, dimensions):
    random = np.random.default_rng(nodes)
    offsets = random.random((90, 1, dimensions)) - random.random((nodes, dimensions))
    return 1 / (0.05 + np.sum(offsets**2, axis=2))


def solve(matrix, shape=None, **options):
    y = matrix @ np.ones(matrix.shape[1])
    options = {"delta": 0.01 * np.linalg.norm(y), "method": "artr", "max_iter": 1} | options
    return rtr.solve(matrix, y, np.zeros(shape or matrix.shape[1]), **options)


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize(
    ("matrix", "shape", "warning"),
    [
        (scattered(150, 2), None, "x is no curve along its index"),
        (scattered(500, 3), None, "x is no curve along its index"),
        (np.kron(BLUR[::5, ::2], BLUR[::5, ::2]), None, "x[24] and x[25] act on the data in unrelated ways"),
        (np.column_stack([BLUR, np.cos(30 * T)]), None, "x[49] and x[50] act on the data in unrelated ways"),
        (np.column_stack([T, 1 + 0 * T, BLUR]), None, "x[1] and x[2] act on the data in unrelated ways"),
        (TWO_UNITS, None, "seems to mix units: x[49] and x[50]"),
        (TWO_UNITS, (2, 50), "seems to mix units: x[0] and x[1]"),
    ],
    ids=["mesh", "3-D mesh", "flattened image", "number last", "numbers first", "two units", "two rows"],
)
def test_the_message_says_that_x_is_no_curve(matrix, shape, warning, wrap):
    result = solve(wrap(matrix), shape)
    assert len(result.warnings) == 1
    assert warning in result.warnings[0]
    assert result.message.endswith(result.warnings[0])


def test_a_norm_that_does_not_smooth_is_warned_only_about_units():
    assert solve(scattered(150, 2), norm="euclidean").warnings == ()
    assert "mix units" in solve(TWO_UNITS, method="rtr").warnings[0]


def test_a_norm_matrix_is_not_questioned():
    assert solve(TWO_UNITS, norm=np.diag(np.repeat([1, 1e8], 50))).warnings == ()


@pytest.mark.parametrize(
    "matrix",
    [
        np.eye(200),
        np.eye(200)[::5],
        np.kron(np.eye(10), np.ones(20)),
        np.cos(np.pi * np.outer(np.arange(20), S)),
        np.exp(-((T[:, None] - np.abs(S - 0.5)) ** 2) / 0.01),
        np.exp(-T[:, None] * np.geomspace(1e-2, 1e5, 50)),
        np.random.default_rng(0).standard_normal((40, 200)),
    ],
    ids=["identity", "samples", "bins", "cosines", "mirror", "decay", "random"],
)
def test_a_curve_gets_no_warning_however_it_is_measured(matrix):
    assert solve(matrix).warnings == ()


def test_no_benchmark_curve_gets_a_warning():
    cases = paper_cases() + further_cases() + fresh_cases()
    assert [case.name for case in cases if case.solve(0, method="artr", max_iter=1).warnings] == []


def test_a_run_with_a_warning_gets_a_note_and_no_tick():
    matrix = np.column_stack([BLUR, np.cos(30 * T)])
    problem = rtr.make_problem(matrix, np.zeros(51), y=rtr.add_noise(matrix.sum(axis=1), 0.1), delta=0.1)
    settings = CompareSettings(problem, methods=["artr"])
    (run,) = run_methods(settings)
    assert f"Adaptive RTR: {run.result.warnings[0]}" in notes([run], settings, past=False)
    assert (run.result.converged, *run.outcome) == (True, "Fits, with a warning", False)
