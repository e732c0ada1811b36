"""`rtr invert`"""

import argparse
import json
import sys
from pathlib import Path

from rtr.cli.invert_input import load
from rtr.cli.invert_output import record, report
from rtr.cli.progress import progress_bar
from rtr.inversion import Band, Inversion, run_setup
from rtr.inversion.band import MAX_SAMPLES, MIN_SAMPLES
from rtr.methods import METHODS
from rtr.studies.export import csv_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a table of measurements, a saved setup, or - for stdin")

    add = parser.add_argument_group("reading the file").add_argument
    add("--table", help="which table, by number or title")
    add("--t-column", "--t", metavar="COLUMN", help="the positions, by number from 1 or by name")
    add("--y-column", "--y", metavar="COLUMN", help="the measurements")
    add("--sigma-column", metavar="COLUMN", help="the standard deviation of each measurement")
    add("--decimal", choices=[".", ","], metavar="MARK", help=". or , where numbers like 1,234 leave it open")
    add("--encoding", help="the code page, such as cp1251, if names come out garbled")
    add("--skip-unusable", action="store_true", help="leave out unusable rows, naming each")

    add = parser.add_argument_group("the model").add_argument
    add("--model", choices=["basin", "kernel"], help="basin: depth from a gravity anomaly in mGal")
    add("--density", help="basin: the density contrast in kg/m³")
    add("--unit", choices=["m", "km"], help="basin: of distance and depth (default m)")
    add("--kernel", help="k(t, s, x), such as 'exp(x - t/10^s)'")
    add("--constants", help="named constants of the kernel, such as 'H=0.2, c=1e-3'")
    add(
        "--domain", nargs=2, metavar=("A", "B"), help="the range of s (for a basin, by default the stations')"
    )
    add("--start", help="a number or a formula in s (default: the constant that fits best)")
    add("--lower", help="a lower bound on x")
    add("--upper", help="an upper bound on x")

    add = parser.add_argument_group("solving").add_argument
    add("--sigma", help="the standard deviation of the noise (default: estimated)")
    add("--n", help="the number of grid points (default 64)")
    add("--method", "--methods", help=f"one or more of {','.join(METHODS)}, joined by commas (default artr)")
    add("--norm", help="euclidean, l2, h1 or h2 (default: the method's own)")
    add("--length-scale", help="of h1 and h2, as a share of the domain (default 0.1)")
    add("--max-iter", help="the iteration limit (default 300)")
    add("--band", type=int, metavar="N", help="show the effect of noise, from N solves with resampled noise")

    output = parser.add_argument_group("output")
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
    if args.save_setup:
        Path(args.save_setup).write_text(setup.to_json(), encoding="utf-8")
    bands = _bands(inversions, args.band) if args.band else {}

    if args.json:
        records = [record(setup, reading, one, bands.get(name)) for name, one in inversions.items()]
        print(json.dumps(records if len(records) > 1 else records[0], allow_nan=False))
    elif args.csv or args.fit_csv:
        from rtr.inversion.frames import fit_frame, solution_frame

        print(csv_text(solution_frame(inversions, bands) if args.csv else fit_frame(inversions)), end="")
        remarks = [line for one in inversions.values() for line in (one.verdict, *one.notes)]
        print(*reading, *remarks, sep="\n", file=sys.stderr)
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
