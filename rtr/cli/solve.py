"""`rtr solve`"""

import argparse
import json
from typing import Any

import numpy as np

from rtr.cases.run import Run
from rtr.cli.options import add_settings, settings_from
from rtr.studies.runs import run_methods
from rtr.studies.settings import Settings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, "rtr")
    parser.add_argument("--json", action="store_true", help="print JSON: an object, or a list of several")


def run(args: argparse.Namespace) -> int:
    settings = settings_from(args)
    runs = run_methods(settings)
    if args.json:
        records = [_record(settings, one) for one in runs]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    else:
        print("\n\n".join(_report(one) for one in runs))
    return 0 if all(one.result.converged for one in runs) else 1


def _record(settings: Settings, one: Run) -> dict[str, Any]:
    result = one.result
    return {
        "problem": settings.problem_name,
        **{name: None if value != value else value for name, value in one.measures.items()},
        "message": result.message,
        "delta": result.delta,
        "delta_estimate": result.delta_estimate,
        "grid": np.asarray(one.case.grid).tolist(),
        "x": result.x.tolist(),
    }


def _report(one: Run) -> str:
    figures = (
        "it {iterations}  nf {nfev}  ‖r‖ {residual_norm:.3g}  e_I {e_interior:.3g}  e_T {e_total:.3g}  "
        "relative error {relative_error:.3g}"
    ).format(**one.measures)
    facts = ", ".join(one.case.facts.values())
    return f"{one.label} on {one.case.name}, {facts}\n{one.result.message}\n{figures}"
