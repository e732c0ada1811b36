"""`rtr solve`"""

import argparse
import json
import math
import sys
from contextlib import redirect_stdout
from typing import Any

from rtr.cases.run import Run
from rtr.cli.options import add_settings, problem_from, settings_from
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import CompareSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "rtr")
    parser.add_argument("--json", action="store_true", help="print JSON: an object, or a list of several")


def run(args: argparse.Namespace) -> int:
    settings = settings_from(args, problem_from(args.problem)[0])
    with redirect_stdout(sys.stderr):  # a user's function may print
        runs = run_methods(settings)
    if args.json:
        records = [_record(settings, one) for one in runs]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    else:
        print("\n\n".join(_report(one) for one in runs))
    return 0 if all(one.result.converged for one in runs) else 1


def _record(settings: CompareSettings, one: Run) -> dict[str, Any]:
    result, grid = one.result, one.case.grid
    return {
        "problem": settings.problem_name,
        **{name: _finite(value) for name, value in one.measures.items()},
        "outcome": one.outcome.label,
        "message": result.message,
        "delta": result.delta,
        "delta_estimate": result.delta_estimate,
        "grid": [axis.tolist() for axis in grid] if isinstance(grid, tuple) else grid.tolist(),
        "x": result.x.tolist(),
        "lower": None if result.lower is None else _finite(result.lower.tolist()),
        "upper": None if result.upper is None else _finite(result.upper.tolist()),
    }


def _finite(value: Any) -> Any:
    """JSON has no NaN and no infinity."""
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _report(one: Run) -> str:
    result, figures = one.result, "it {iterations}  nf {nfev}  ‖r‖ {residual_norm:.3g}"
    if one.truth is not None:
        figures += "  e_I {e_interior:.3g}  e_T {e_total:.3g}  relative error {relative_error:.3g}"
    lines = [
        f"{one.label} on {one.case.name}, {', '.join(one.case.facts.values())}",
        f"{'Converged' if result.converged else 'Not converged'}. {result.message}",
        figures.format(**one.measures),
    ]
    if result.converged and not one.outcome.good:
        lines.append(f"Warning: {one.outcome.label.lower()}. A small residual does not make x right.")
    return "\n".join(lines)
