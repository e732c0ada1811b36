"""Meshes, masks and dicts of fields, through `make_problem`, `compare` and `sweep`."""

import io
import json
import pickle
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rtr
from rtr.cases.run import Run
from rtr.cli import main
from rtr.studies.compare.case import make_case
from rtr.studies.compare.inside import snapshot
from rtr.studies.compare.outcome import notes, outcome
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.compare.tables import csv_files
from rtr.studies.sweep.sweeps import summarize

RANDOM = np.random.default_rng(0)
NODES, SENSORS = RANDOM.random((36, 2)), RANDOM.random((30, 2))
KERNEL = np.exp(-np.sum((SENSORS[:, None] - NODES) ** 2, axis=2) / 0.1)
TRUTH = 1 + NODES[:, 0] * NODES[:, 1]
OUTSIDE = np.add.outer(np.arange(6), np.arange(6)) < 2
TILT = SENSORS[:, 0] ** 4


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
    return rtr.make_problem(
        forward, **{"x0": x0, "solution": truth, "jacobian": jacobian, **arguments, **more}
    )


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


def run_ending_at(problem, x):
    """Return a converged run on the problem, with its result replaced by x."""
    case = make_case(CompareSettings(problem))
    result = replace(case.solve("artr"), x=x)
    assert result.converged
    return Run(case, result, result)


def test_a_wrong_number_is_no_success_beside_a_right_field():
    run = run_ending_at(problem_of("dict"), {"speed": 1.01 * TRUTH, "tilt": 8.0})
    assert run.field_errors == pytest.approx({"speed": 0.01, "tilt": 0.6})
    assert run.measures["relative_error"] == run.measures["relative_error[tilt]"]
    assert run.outcome == ("Fits, but far off", False)
    assert "60% in the worst field (tilt)" in outcome([run])


def test_one_oscillating_field_is_fitted_noise():
    s = np.linspace(0, 1, 36)
    problem = rtr.make_problem(tilted, {"tilt": 0, "speed": 1}, solution={"speed": 1 + s, "tilt": 20})
    assert not run_ending_at(problem, {"speed": 1.1 + s, "tilt": 20.0}).oscillates
    assert run_ending_at(problem, {"speed": 1 + s + 0.2 * np.sin(60 * s), "tilt": 20.0}).oscillates


@pytest.mark.parametrize("tilt", [20.0, 0.0])
def test_no_error_depends_on_a_fields_unit_even_if_it_is_truly_zero(tilt):
    def measures(unit):
        problem = rtr.make_problem(
            lambda x: tilted({**x, "tilt": x["tilt"] / unit}),
            {"speed": 1, "tilt": 0},
            solution={"speed": TRUTH, "tilt": tilt * unit},
            grid=NODES,
        )
        run = run_ending_at(problem, {"speed": TRUTH, "tilt": (tilt + 2) * unit})
        return [run.measures[name] for name in ("error", "relative_error", "e_interior", "e_total")]

    assert min(measures(1)) > 0
    assert measures(1e-6) == pytest.approx(measures(1), rel=1e-4)


def test_the_rim_of_a_mask_is_no_part_of_the_interior():
    errors = np.zeros((6, 6))
    errors[1, 1], errors[4, 4] = 0.3, 0.1  # the first is next to the masked cell [0, 1]
    run = run_ending_at(problem_of("mask"), MASKED_TRUTH + errors)
    assert (run.measures["e_interior"], run.measures["e_total"]) == pytest.approx((0.1, 0.3))


@pytest.mark.parametrize("counts", [False, True])
@pytest.mark.parametrize("kind", ["mask", "dict"])
def test_a_run_with_weights_continues_past_its_stop(kind, counts):
    settings = CompareSettings(
        problem_of(kind, counts=counts, bounds=None), methods="rlm,artr", noise=None if counts else "sigma"
    )
    for run in run_methods(settings, past=True):
        stop, iterates = run.result.iterations, run.case.unknown.pack(run.iterates)
        assert len(run.errors) == len(iterates) > stop + 1
        assert_allclose(iterates[stop], run.case.unknown.pack(run.result.x))
        assert run.errors[stop] == pytest.approx(run.measures["error"])


@pytest.mark.parametrize("kind", KINDS)
def test_the_picard_plot_explains_the_step_that_was_taken(kind):
    (run,) = run_methods(CompareSettings(problem_of(kind, bounds=None), methods="rlm", norm="h1"))
    found = snapshot(run, 1)
    length = np.linalg.norm(found.filter_factors * found.coefficients / found.values)
    assert length == pytest.approx(run.steps[1].step_norm, rel=1e-6)


def test_a_bound_in_the_settings_holds_in_every_field_and_leaves_masked_cells():
    case = make_case(CompareSettings(problem_of("dict"), lower=1.1))
    assert case.x0["tilt"] == 1.1
    assert_array_equal(case.x0["speed"].data, np.where(OUTSIDE.ravel(), 1, 1.1))
    assert case.facts["n"] == "n = 33 of 36 nodes (speed) + 1 (tilt)"
    assert case.facts["lower"] == "every field ≥ 1.1"
    assert "moved" in case.facts
    assert "moved" not in make_case(CompareSettings(problem_of("mask"), lower=0.8)).facts


@pytest.mark.parametrize("length_scale", [(0.05, 1.0), 0.15, 0.4])
def test_a_length_scale_given_to_compare_replaces_the_problems(length_scale):
    found = rtr.compare(problem_of("mask"), methods="artr", length_scale=length_scale)
    expected = rtr.compare(problem_of("mask", length_scale=length_scale), methods="artr")
    assert_array_equal(found.results["artr"].x, expected.results["artr"].x)


@pytest.mark.parametrize(("kind", "is_own"), [("mask", True), ("mesh", False)])
def test_a_note_says_when_the_problems_own_length_scale_is_used(kind, is_own):
    settings = CompareSettings(problem_of(kind), methods="artr")
    assert any("own length scale" in note for note in notes(run_methods(settings), settings, False)) == is_own


def test_the_tables_have_a_row_for_each_unknown_and_keep_a_fields_name_as_text():
    start = {"=A1": KINDS["dict"][2]["speed"], "tilt": 0}
    matrix, truth = np.column_stack([KERNEL, TILT]), {"=A1": TRUTH, "tilt": 2}
    problem = rtr.make_problem(matrix, start, solution=truth, grid=NODES, points=SENSORS[:15])
    files = csv_files(run_methods(CompareSettings(problem, methods="rtr")))
    tables = {name: pd.read_csv(io.StringIO(text)) for name, text in files.items()}
    solutions, inside = tables["solutions.csv"], ~OUTSIDE.ravel()
    assert list(solutions) == ["field", "axis_0", "axis_1", "start", "true_1", "rtr"]
    assert list(solutions["field"]) == ["'=A1"] * 33 + ["tilt"]
    assert_allclose(solutions[["axis_0", "axis_1"]], [*NODES[inside], [np.nan, np.nan]])
    assert_allclose(solutions["true_1"], [*TRUTH[inside], 2])
    assert "relative_error[=A1]" in tables["summary.csv"]
    assert "index" in tables["data.csv"]


def test_a_sweep_of_a_pickled_problem_gives_each_fields_error():
    problem = problem_of("dict", exact_y=np.ma.masked_greater(tilted(KINDS["dict"][3]), 30))
    runs = rtr.sweep(pickle.loads(pickle.dumps(problem)), "delta", [0.1], seeds=1, methods="artr")
    expected = rtr.compare(problem, delta=0.1, methods="artr").table
    assert summarize(runs)["relative_error[tilt]"].item() == expected["relative_error[tilt]"].item() < 0.1


@pytest.mark.usefixtures("registries_as_they_were")
def test_the_command_prints_fields_as_json_with_null_in_masked_cells(tmp_path, capsys):
    path = tmp_path / "fields.py"
    path.write_text(
        "import numpy as np, rtr\n"
        "start = {'a': np.ma.masked_equal([0.0, 9, 0], 9), 'b': 0}\n"
        "p = rtr.make_problem(np.eye(4), start, solution={'a': [1, 9, 2], 'b': 3}, length_scale=0.3)\n"
    )
    assert main(["solve", str(path), "--json", "--delta", "1e-6"]) == 0
    record = json.loads(capsys.readouterr().out)
    one, two, three = (pytest.approx(value, rel=1e-4) for value in (1, 2, 3))
    assert record["x"] == {"a": [one, None, two], "b": three}
    assert record["grid"] == {"a": [0, 0.5, 1]}
    assert main(["solve", str(path), "--length-scale", "0.15"]) != 0


def test_labels_give_each_field_a_title():
    case = make_case(CompareSettings(problem_of("dict", labels={"x": {"speed": "Speed (m/s)"}})))
    assert [case.labels.of(field).x for field in case.unknown.fields] == ["Speed (m/s)", "tilt"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solution": {"speed": TRUTH}}, "fields of x0, 'speed', 'tilt', not 'speed'"),
        ({"solution": {"speed": TRUTH[:5], "tilt": 1}}, r"solution\['speed'\] has shape \(5,\)"),
        ({"solution": {"speed": np.ma.masked_less(TRUTH, 9), "tilt": 1}}, r"\['speed'\]\[2\] is masked"),
        ({"solution": {"speed": TRUTH, "tilt": np.nan}}, r"solution\['tilt'\] is nan"),
        ({"x0": np.ones(36)}, "x0 must be one too"),
        ({"log": True}, r"positive start, but x0\['tilt'\]"),
        ({"bounds": {"tilt": (1, 2)}}, r"x0\['tilt'\] = 0 lies outside"),
        ({"length_scale": {"speed": (1, 1, 1)}}, r"length_scale\['speed'\]"),
        ({"labels": {"x": {"sped": "Speed"}}}, "names 'sped'"),
        ({"points": np.ones((4, 3))}, r"\(k, 2\) coordinates"),
    ],
)
def test_a_mistake_names_its_field(changes, message):
    with pytest.raises(ValueError, match=message):
        problem_of("dict", **changes)


def test_the_example_with_a_mesh_and_two_fields_is_solved():
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "two_fields.py"))
    disc = example["disc"]
    assert rtr.check_jacobian(example["log_brightness"], example["jacobian"], disc.solutions[0])
    assert rtr.compare(disc, methods=["artr"]).table.relative_error.item() < 0.03
