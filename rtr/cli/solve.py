"""`rtr solve`: solve a built-in problem, or one in a user's Python file, with one or more methods."""

import argparse
import json
import math
import sys
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from rtr.cases.run import Run
from rtr.cli.exit_codes import NOT_CONVERGED, SUCCESS
from rtr.cli.options import add_problem_arguments, resolve_problem, settings_from
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser, "rtr")
    parser.add_argument("--json", action="store_true", help="print JSON: an object, or a list of several")


def run(args: argparse.Namespace) -> int:
    problem, _ = resolve_problem(args.problem)
    settings = settings_from(args, problem)
    with redirect_stdout(sys.stderr):  # a user's function may print
        runs = run_methods(settings)
    if args.json:
        records = [_json_record(settings, method_run) for method_run in runs]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    else:
        print("\n\n".join(_text_report(method_run) for method_run in runs))
    return SUCCESS if all(method_run.result.converged for method_run in runs) else NOT_CONVERGED


def _json_record(settings: CompareSettings, method_run: Run) -> dict[str, Any]:
    """Return the object that --json prints for one method."""
    result = method_run.result
    return {
        "problem": settings.problem_name,
        **{name: _for_json(value) for name, value in method_run.measures.items()},
        "outcome": method_run.outcome.label,
        "message": result.message,
        "delta": result.delta,
        "delta_estimate": result.delta_estimate,
        "grid": _for_json(method_run.case.grid),
        "x": _for_json(result.x),
        "lower": _for_json(result.lower),
        "upper": _for_json(result.upper),
    }


def _for_json(value: Any) -> Any:
    """Return a value with lists for arrays, and None for masked cells, NaN and infinity, which JSON lacks."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {name: _for_json(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_for_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _text_report(method_run: Run) -> str:
    """Return the default output for one method: the problem, why it stopped, and its counts and errors."""
    result = method_run.result
    template = "it {iterations}  nf {nfev}  ‖r‖ {residual_norm:.3g}"
    if method_run.truth is not None:
        template += "  e_I {e_interior:.3g}  e_T {e_total:.3g}  relative error {relative_error:.3g}"
    lines = [
        f"{method_run.label} on {method_run.case.name}, {', '.join(method_run.case.facts.values())}",
        f"{'Converged' if result.converged else 'Not converged'}. {result.message}",
        template.format(**method_run.measures),
    ]
    if method_run.truth is not None and method_run.field_errors:
        errors = ", ".join(f"{name} {error:.3g}" for name, error in method_run.field_errors.items())
        lines.append(f"Relative error of each field: {errors}")
    if result.converged and not method_run.outcome.good:
        lines.append(f"Warning: {method_run.outcome.label.lower()}. A small residual does not make x right.")
    return "\n".join(lines)
