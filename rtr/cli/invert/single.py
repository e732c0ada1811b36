"""`rtr invert` for one measurement: solve it with each method, and print the result."""

import argparse
import json
import sys
from pathlib import Path

from rtr.cli.exit_codes import NOT_CONVERGED, SUCCESS
from rtr.cli.invert.report import json_record, summary_lines, text_report
from rtr.cli.progress import progress_bar
from rtr.inversion import Band, Inversion
from rtr.inversion.series.finding import Measurement
from rtr.inversion.series.running import invert_measurement
from rtr.inversion.setups.recipe import Recipe
from rtr.studies.export import csv_text


def invert_single(measurement: Measurement, recipe: Recipe, args: argparse.Namespace) -> int:
    """Invert the measurement, print the result as `args` ask, and return the exit code."""
    setup, inversions = invert_measurement(measurement, recipe)
    if args.save_setup:
        Path(args.save_setup).write_text(setup.to_json(), encoding="utf-8")
    bands = _noise_bands(inversions, args.band) if args.band else {}

    if args.json:
        records = [
            json_record(setup.data.name, measurement.notes, inversion, bands.get(name))
            for name, inversion in inversions.items()
        ]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    elif args.csv or args.fit_csv:
        from rtr.inversion.tables import fit_frame, solution_frame  # only CSV output needs pandas

        print(csv_text(solution_frame(inversions, bands) if args.csv else fit_frame(inversions)), end="")
        summaries = [line for inversion in inversions.values() for line in summary_lines(inversion)]
        print(*measurement.notes, *summaries, sep="\n", file=sys.stderr)
    else:
        print(*measurement.notes, sep="\n")
        for name, inversion in inversions.items():
            print(f"\n{text_report(inversion, bands.get(name))}")
    return SUCCESS if all(inversion.converged for inversion in inversions.values()) else NOT_CONVERGED


def _noise_bands(inversions: dict[str, Inversion], samples: int) -> dict[str, Band]:
    """Return each method's uncertainty band, from `samples` solves with resampled noise.

    A method whose band cannot be computed is left out with a message, so that its solution is still printed.
    """
    bands = {}
    for name, inversion in inversions.items():
        try:
            with progress_bar(samples, "solve") as progress:
                bands[name] = inversion.band(samples, progress=progress)
        except ValueError as error:
            print(f"No band for {name}. {error}", file=sys.stderr)
    return bands
