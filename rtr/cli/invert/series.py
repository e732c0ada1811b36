"""`rtr invert` for a series: solve each measurement, here or on workers, and print one table or list."""

import argparse
import json
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from rtr.cli.exit_codes import BAD_INPUT, INTERNAL_ERROR, NOT_CONVERGED, SUCCESS
from rtr.cli.invert.report import json_record
from rtr.cli.invert.series_report import json_records, table_lines
from rtr.cli.progress import ProgressBar, progress_bar
from rtr.cli.workers import started_workers
from rtr.inversion import Band, Inversion, Setup
from rtr.inversion.series.finding import Measurement
from rtr.inversion.series.remarks import remark_lines
from rtr.inversion.series.result import series_frame
from rtr.inversion.series.rows import SeriesRow
from rtr.inversion.series.running import rows_of
from rtr.inversion.setups.recipe import Recipe
from rtr.parallel.futures import map_in_order
from rtr.studies.export import csv_text

#: The exit code for a measurement that has no result, by the `fault` of its row.
_FAULT_CODES = {"input": BAD_INPUT, "internal": INTERNAL_ERROR}


@dataclass(frozen=True)
class _Detail:
    """A picklable function that extracts from an inversion what --json, --csv or --fit-csv will print.

    Only this and the table's row are kept, since whole inversions would fill the memory in a long series.
    """

    json: bool
    csv: bool
    fit_csv: bool
    band_samples: int | None

    def __call__(self, measurement: Measurement, _setup: Setup, inversion: Inversion) -> Any:
        if self.json:
            return json_record(
                measurement.name, measurement.notes, inversion, self._band(measurement, inversion)
            )
        if not (self.csv or self.fit_csv):
            return None
        from rtr.inversion.tables import fit_frame, solution_frame  # only CSV output needs pandas

        method = inversion.result.method
        if self.csv:
            band = self._band(measurement, inversion)
            frame = solution_frame({method: inversion}, {method: band} if band else None)
        else:
            frame = fit_frame({method: inversion})
        frame.insert(0, "name", measurement.name)
        return frame

    def _band(self, measurement: Measurement, inversion: Inversion) -> Band | None:
        try:
            return inversion.band(self.band_samples) if self.band_samples else None
        except ValueError as error:
            print(f"No band for {measurement.name}. {error}", file=sys.stderr)
            return None


def invert_series(
    by_file: Iterable[list[Measurement]], files: int, recipe: Recipe, args: argparse.Namespace, jobs: int
) -> int:
    """Invert a series, print the results, and return the highest exit code of its measurements.

    `by_file` yields the measurements of each file, and `files` is the number of files.
    """
    if args.save_setup:
        raise ValueError("--save-setup holds one measurement, and does not go with a series or --summary-csv")
    if args.band and not (args.json or args.csv):
        raise ValueError("in a series, --band needs --json or --csv, since the table shows no solutions")
    recipe.check()
    solve = partial(rows_of, recipe=recipe, detail=_Detail(args.json, args.csv, args.fit_csv, args.band))
    rows: list[SeriesRow] = []
    details = []
    with started_workers(args.scheduler, jobs) as workers, progress_bar(files, "measurement") as progress:
        for solved in map_in_order(solve, _counted(by_file, progress), workers and workers.submit):
            rows += [row for row, _ in solved]
            details += [detail for _, detail in solved]
            progress()
    _print(rows, details, args)
    return max(map(_exit_code, rows))


def _counted(by_file: Iterable[list[Measurement]], progress: ProgressBar) -> Iterator[Measurement]:
    """Yield each file's measurements, and lengthen the progress bar to one step for each.

    The bar begins with one step for each file, since a file's measurements are unknown until it is read.
    """
    for measurements in by_file:
        progress.lengthen(len(measurements) - 1)
        yield from measurements


def _print(rows: list[SeriesRow], details: list[Any], args: argparse.Namespace) -> None:
    if args.json:
        print(json.dumps(json_records(rows, details), allow_nan=False))
    elif args.summary_csv:
        print(csv_text(series_frame(rows)), end="")
        print(*remark_lines(rows), sep="\n", file=sys.stderr)
    elif args.csv or args.fit_csv:
        import pandas as pd

        if frames := [frame for frame in details if frame is not None]:
            print(csv_text(pd.concat(frames, ignore_index=True)), end="")
        print(*table_lines(rows), "", *remark_lines(rows), sep="\n", file=sys.stderr)
    else:
        print(*table_lines(rows), "", *remark_lines(rows), sep="\n")


def _exit_code(row: SeriesRow) -> int:
    if row.fault:
        return _FAULT_CODES[row.fault]
    return SUCCESS if row.converged else NOT_CONVERGED
