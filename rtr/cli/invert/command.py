"""The steps of `rtr invert`: load the measurements and the model, solve with each method, and print."""

import argparse
import json
import sys
from pathlib import Path

from rtr.cli.exit_codes import NOT_CONVERGED, SUCCESS
from rtr.cli.invert.flags import add_setting_flags, recipe_from
from rtr.cli.invert.report import json_record, summary_lines, text_report
from rtr.cli.progress import progress_bar
from rtr.inversion import Band, Inversion
from rtr.inversion.intervals.band import MAX_SAMPLES, MIN_SAMPLES
from rtr.inversion.series.running import file_names, invert_measurement, measurements_of
from rtr.limits import MAX_FILE_BYTES
from rtr.reading.files import read_bytes
from rtr.studies.export import csv_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of measurements, a saved setup, or - for stdin")
    add_setting_flags(parser)
    parser.add_argument(
        "--drop-outliers",
        action="store_true",
        help="leave out the outliers that the verdict names, and solve again",
    )

    output = parser.add_argument_group("output")
    output.add_argument(
        "--band", type=int, metavar="N", help="show the effect of noise, from N solves with resampled noise"
    )
    formats = output.add_mutually_exclusive_group()
    formats.add_argument(
        "--json", action="store_true", help="print JSON: an object, or a list for several methods"
    )
    formats.add_argument("--csv", action="store_true", help="print the solution as CSV")
    formats.add_argument(
        "--fit-csv", action="store_true", help="print the data, the fit and the residuals as CSV"
    )
    output.add_argument("--save-setup", metavar="PATH", help="also write data, model and settings as JSON")


def run(args: argparse.Namespace) -> int:
    if args.band is not None and not MIN_SAMPLES <= args.band <= MAX_SAMPLES:
        raise ValueError(f"--band must be from {MIN_SAMPLES} to the limit of {MAX_SAMPLES}, not {args.band}")
    recipe = recipe_from(args)
    name = "standard input" if args.file == "-" else file_names([args.file])[0]
    measurement = next(
        measurements_of(
            args.file,
            name,
            recipe,
            lambda file: sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if file == "-" else read_bytes(file),
        )
    )
    setup, inversions = invert_measurement(measurement, recipe)
    reading_notes = list(measurement.notes)
    if args.save_setup:
        Path(args.save_setup).write_text(setup.to_json(), encoding="utf-8")
    bands = _noise_bands(inversions, args.band) if args.band else {}

    if args.json:
        records = [
            json_record(setup, reading_notes, inversion, bands.get(name))
            for name, inversion in inversions.items()
        ]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    elif args.csv or args.fit_csv:
        from rtr.inversion.tables import fit_frame, solution_frame  # only CSV output needs pandas

        print(csv_text(solution_frame(inversions, bands) if args.csv else fit_frame(inversions)), end="")
        summaries = [line for inversion in inversions.values() for line in summary_lines(inversion)]
        print(*reading_notes, *summaries, sep="\n", file=sys.stderr)
    else:
        print(*reading_notes, sep="\n")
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
