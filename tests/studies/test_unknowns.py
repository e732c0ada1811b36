"""Meshes, masks and dicts of fields, through `make_problem`, `compare` and `sweep`."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rtr
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings

RANDOM = np.random.default_rng(0)
NODES, SENSORS = RANDOM.random((36, 2)), RANDOM.random((30, 2))
KERNEL = np.exp(-np.sum((SENSORS[:, None] - NODES) ** 2, axis=2) / 0.1)
TRUTH = 1 + NODES[:, 0] * NODES[:, 1]
OUTSIDE = np.add.outer(np.arange(6), np.arange(6)) < 2
TILT = SENSORS[:, 0] - 0.5


def cubed(x):
    assert type(x) is np.ndarray
    return KERNEL @ x.ravel() ** 3


def cubed_jacobian(x):
    return KERNEL * 3 * x.ravel() ** 2


def tilted(x):
    return cubed(x["speed"]) + x["tilt"] * TILT


def tilted_jacobian(x):
    return np.column_stack([cubed_jacobian(x["speed"]), TILT])


MASKED = np.ma.masked_array(np.where(OUTSIDE, 0.5, 1.0), OUTSIDE)
MASKED_TRUTH = np.where(OUTSIDE, 0.5, 1 + np.linspace(0, 0.5, 36).reshape(6, 6))
#: For each kind of x: F, its Jacobian, the start, the true solution, and further arguments.
KINDS = {
    "mesh": (cubed, cubed_jacobian, np.ones(36), TRUTH, {"grid": NODES, "log": True}),
    "mask": (cubed, cubed_jacobian, MASKED, MASKED_TRUTH, {"length_scale": (0.5, 0.1), "bounds": (0.9, 2)}),
    "dict": (
        tilted,
        tilted_jacobian,
        {"speed": np.ma.masked_array(np.ones(36), OUTSIDE.ravel()), "tilt": 0.0},
        {"speed": np.where(OUTSIDE.ravel(), 1, TRUTH), "tilt": 20.0},
        {
            "grid": {"speed": NODES},
            "log": ["speed"],
            "bounds": {"tilt": (0, None)},
            "diff_step": {"speed": 1e-6},
            "length_scale": {"speed": 0.3},
        },
    ),
}


def problem_of(kind, with_jacobian=True, **more):
    forward, jacobian, x0, truth, arguments = KINDS[kind]
    jacobian = jacobian if with_jacobian else None
    return rtr.make_problem(forward, x0, **{"solution": truth, "jacobian": jacobian, **arguments, **more})


def cells(x):
    """Return all values of an x in one vector, with NaN in masked cells."""
    parts = x.values() if isinstance(x, dict) else [x]
    return np.concatenate([np.ma.filled(part, np.nan).ravel() for part in parts])


@pytest.mark.parametrize("with_jacobian", [True, False])
@pytest.mark.parametrize("kind", KINDS)
def test_compare_gives_the_numbers_of_solve(kind, with_jacobian):
    forward, jacobian, x0, truth, arguments = KINDS[kind]
    y = rtr.add_noise(forward(truth), 0.1, seed=3)
    comparison = rtr.compare(problem_of(kind, with_jacobian), delta=0.1, seed=3, methods=["rtr", "artr"])
    for method, result in comparison.results.items():
        expected = rtr.solve(
            forward,
            y,
            x0,
            delta=0.1,
            method=method,
            jacobian=jacobian if with_jacobian else None,
            **arguments,
        )
        assert expected.converged
        assert_array_equal(cells(result.x), cells(expected.x))


def test_masked_cells_are_no_part_of_the_error_or_of_the_simulated_data():
    problem = problem_of("mask", solution=np.where(OUTSIDE, np.nan, MASKED_TRUTH))
    assert_array_equal(problem.y, cubed(MASKED_TRUTH))
    (run,) = run_methods(CompareSettings(problem, methods="artr"))
    difference = (run.result.x.data - MASKED_TRUTH)[~OUTSIDE]
    relative = np.linalg.norm(difference) / np.linalg.norm(MASKED_TRUTH[~OUTSIDE])
    assert run.measures["relative_error"] == pytest.approx(relative)
    assert run.measures["e_total"] == np.abs(difference).max()
    assert_allclose(run.errors[-1], np.linalg.norm(difference))
