"""`rtr invert`"""

import argparse
import json
import sys
from pathlib import Path

from rtr.cli.invert.flags import add_settings, load
from rtr.cli.invert.report import record, remarks, report
from rtr.cli.progress import progress_bar
from rtr.inversion import Band, Inversion, run_setup
from rtr.inversion.intervals.band import MAX_SAMPLES, MIN_SAMPLES
from rtr.studies.export import csv_text

#: A gross outlier hides smaller ones, which show once it is gone.
_ROUNDS_OF_DROPPING = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of measurements, a saved setup, or - for stdin")
    add_settings(parser)
    parser.add_argument(
        "--drop-outliers",
        action="store_true",
        help="leave out the outliers that the verdict names, and solve again",
    )

    output = parser.add_argument_group("output")
    output.add_argument(
        "--band", type=int, metavar="N", help="show the effect of noise, from N solves with resampled noise"
    )
    add = output.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print JSON: an object, or a list for several methods")
    add("--csv", action="store_true", help="print the solution as CSV")
    add("--fit-csv", action="store_true", help="print the data, the fit and the residuals as CSV")
    output.add_argument("--save-setup", metavar="PATH", help="also write data, model and settings as JSON")


def run(args: argparse.Namespace) -> int:
    if args.band is not None and not MIN_SAMPLES <= args.band <= MAX_SAMPLES:
        raise ValueError(f"--band must be from {MIN_SAMPLES} to the limit of {MAX_SAMPLES}, not {args.band}")
    setup, reading = load(args)
    inversions = run_setup(setup)
    for _ in range(_ROUNDS_OF_DROPPING if args.drop_outliers else 0):
        if outliers := inversions[setup.settings.methods[0]].outliers:
            setup = setup.leaving_out(outliers)
            inversions = run_setup(setup)
    if args.save_setup:
        Path(args.save_setup).write_text(setup.to_json(), encoding="utf-8")
    bands = _bands(inversions, args.band) if args.band else {}

    if args.json:
        records = [record(setup, reading, one, bands.get(name)) for name, one in inversions.items()]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    elif args.csv or args.fit_csv:
        from rtr.inversion.tables import fit_frame, solution_frame

        print(csv_text(solution_frame(inversions, bands) if args.csv else fit_frame(inversions)), end="")
        print(
            *reading,
            *(line for one in inversions.values() for line in remarks(one)),
            sep="\n",
            file=sys.stderr,
        )
    else:
        print(*reading, sep="\n")
        for name, one in inversions.items():
            print(f"\n{report(one, bands.get(name))}")
    return 0 if all(one.converged for one in inversions.values()) else 1


def _bands(inversions: dict[str, Inversion], samples: int) -> dict[str, Band]:
    """A band that cannot be had is no reason to withhold the solution."""
    bands = {}
    for name, one in inversions.items():
        try:
            with progress_bar(samples, "solve") as progress:
                bands[name] = one.band(samples, progress=progress)
        except ValueError as error:
            print(f"No band for {name}. {error}", file=sys.stderr)
    return bands
