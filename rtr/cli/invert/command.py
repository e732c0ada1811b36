"""The arguments of `rtr invert`, and the choice between one measurement and a series."""

import argparse
import glob
import sys
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from rtr.cli.invert.flags import add_setting_flags, recipe_from
from rtr.cli.invert.series import invert_series
from rtr.cli.invert.single import invert_single
from rtr.cli.workers import add_worker_flags, requested_jobs
from rtr.inversion.intervals.band import MAX_SAMPLES, MIN_SAMPLES
from rtr.inversion.series.finding import Measurement
from rtr.inversion.series.running import FilePath, file_names, measurements_of
from rtr.inversion.setups.recipe import Recipe
from rtr.limits import MAX_FILE_BYTES
from rtr.reading.files import read_bytes

#: The file name that stands for standard input.
_STDIN = "-"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table of measurements, a saved setup, or - for stdin; several files are a series",
    )
    add_setting_flags(parser)
    parser.add_argument(
        "--drop-outliers",
        action="store_true",
        help="leave out the outliers that the verdict names, and solve again",
    )
    add_worker_flags(parser.add_argument_group("where a series is solved"))

    output = parser.add_argument_group("output")
    output.add_argument(
        "--band", type=int, metavar="N", help="show the effect of noise, from N solves with resampled noise"
    )
    formats = output.add_mutually_exclusive_group()
    formats.add_argument(
        "--json", action="store_true", help="print JSON: an object, or a list for a series or several methods"
    )
    formats.add_argument("--csv", action="store_true", help="print the solution as CSV")
    formats.add_argument(
        "--fit-csv", action="store_true", help="print the data, the fit and the residuals as CSV"
    )
    formats.add_argument(
        "--summary-csv",
        action="store_true",
        help="print the verdict and the summary values as CSV, with a row for each measurement",
    )
    output.add_argument("--save-setup", metavar="PATH", help="also write data, model and settings as JSON")


def run(args: argparse.Namespace) -> int:
    if args.band is not None and not MIN_SAMPLES <= args.band <= MAX_SAMPLES:
        raise ValueError(f"--band must be from {MIN_SAMPLES} to the limit of {MAX_SAMPLES}, not {args.band}")
    recipe, jobs = recipe_from(args), requested_jobs(args)
    files = [file for argument in args.files for file in _matching_files(argument)]
    by_file = _measurements_by_file(files, recipe)
    first = next(by_file)
    # If --table or --y stood for several measurements, each has a narrower choice than the user gave.
    if len(files) == 1 and first[0].choice == recipe.reading and not args.summary_csv:
        return invert_single(first[0], recipe, args)
    return invert_series(chain([first], by_file), len(files), recipe, args, jobs)


def _matching_files(argument: str) -> list[str]:
    """Return the file that `argument` names, or those that match it, since Windows does not expand *.txt."""
    return [argument] if Path(argument).exists() else sorted(glob.glob(argument)) or [argument]  # noqa: PTH207


def _measurements_by_file(files: list[str], recipe: Recipe) -> Iterator[list[Measurement]]:
    """Yield the measurements in each of the files, reading a file only when it is asked for."""
    for file, name in zip(files, file_names(files), strict=True):
        yield list(measurements_of(file, "standard input" if file == _STDIN else name, recipe, _read))


def _read(file: FilePath) -> bytes:
    return sys.stdin.buffer.read(MAX_FILE_BYTES + 1) if file == _STDIN else read_bytes(file)
