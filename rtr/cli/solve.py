"""`rtr solve`"""

import argparse
import json
from typing import Any

from rtr.cli.options import add_settings, settings_from
from rtr.studies.runs import Run, run_methods


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "rtr")
    parser.add_argument("--json", action="store_true", help="print JSON: an object, or a list of several")


def run(args: argparse.Namespace) -> int:
    runs = run_methods(settings_from(args))
    if args.json:
        records = [_record(one) for one in runs]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    else:
        print("\n\n".join(_report(one) for one in runs))
    return 0 if all(one.result.converged for one in runs) else 1


def _record(one: Run) -> dict[str, Any]:
    result = one.result
    return {
        "problem": one.case.settings.problem_name,
        **one.measures,
        "message": result.message,
        "delta": result.delta,
        "delta_estimate": result.delta_estimate,
        "grid": one.case.problem.grid.tolist(),
        "x": result.x.tolist(),
    }


def _report(one: Run) -> str:
    settings, problem = one.case.settings, one.case.problem
    figures = (
        "it {iterations}  nf {nfev}  ‖r‖ {residual_norm:.3g}  e_I {e_interior:.3g}  e_T {e_total:.3g}  "
        "relative error {relative_error:.3g}"
    ).format(**one.measures)
    return (
        f"{one.label} on {problem.name} from {problem.start_labels[settings.start]}, "
        f"δ = {settings.noise_level:g}, seed {settings.seed}\n{one.result.message}\n{figures}"
    )
