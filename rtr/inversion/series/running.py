"""From files to measurements, and from each measurement to its inversions, by one `Recipe`.

A file or a fit that fails gives a row with the cause, and does not stop the others.
"""

import os
import traceback
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypeVar

from rtr.inversion.result import Inversion
from rtr.inversion.run import run_setup
from rtr.inversion.series.finding import Measurement, measurements_in, saved_measurement
from rtr.inversion.series.rows import SeriesRow, failed_row, solved_row
from rtr.inversion.setups.loading import DataFile, is_setup
from rtr.inversion.setups.recipe import Recipe
from rtr.inversion.setups.settings import ReadingChoice
from rtr.inversion.setups.setup import Setup
from rtr.problems.own.errors import message_for_user
from rtr.reading.cells.rows import tidy
from rtr.reading.files import read_bytes
from rtr.reading.units import UnitQuestion

Detail = TypeVar("Detail")
FilePath = str | os.PathLike[str]

#: How many times outliers may be removed before solving again. One round is not enough, since a gross
#: outlier masks smaller ones.
_MAX_OUTLIER_ROUNDS = 3


class Solved(NamedTuple):
    """The setup of one measurement as it was solved, and its inversion by each method."""

    setup: Setup
    inversions: dict[str, Inversion]


def file_names(paths: Iterable[FilePath]) -> list[str]:
    """Return a name for each file: its base name, with as many of its folders as tell it from the others."""
    parts = [Path(path).parts for path in paths]
    depth, distinct = 1, len(set(parts))
    while len({each[-depth:] for each in parts}) < distinct:
        depth += 1
    return [tidy(Path(*each[-depth:]).as_posix()) for each in parts]


def measurements_of(
    path: FilePath, name: str, recipe: Recipe, read: Callable[[FilePath], bytes] = read_bytes
) -> Iterator[Measurement]:
    """Yield the measurements in a file of tables or a saved setup, or else one that holds the error."""
    try:
        content = read(path)
    except OSError as error:
        yield Measurement(name, recipe.reading, error=f"cannot open {os.fspath(path)}: {error.strerror}")
        return
    try:
        if is_setup(content):
            _refuse_reading_choices(name, recipe)
            yield saved_measurement(content, name)
        else:
            yield from measurements_in(DataFile(content, name, recipe.reading, recipe.kind()), recipe.reading)
    except ValueError as error:
        yield Measurement(name, recipe.reading, error=str(error))


def _refuse_reading_choices(name: str, recipe: Recipe) -> None:
    """Raise ValueError if the user chose a table, a column or the like for the saved setup `name`."""
    if given := recipe.given_of(ReadingChoice):
        raise ValueError(f"{recipe.spell(next(iter(given)))} applies to a table, but {name} is a saved setup")


def invert_measurement(measurement: Measurement, recipe: Recipe) -> Solved:
    """Invert one measurement with each of the recipe's methods. Raises ValueError if that is impossible."""
    if measurement.error:
        raise ValueError(measurement.error)
    try:
        setup = recipe.setup(measurement.stored)
        inversions = run_setup(setup)
    except UnitQuestion as question:
        raise ValueError(recipe.worded(question)) from None
    for _ in range(_MAX_OUTLIER_ROUNDS if recipe.drop_outliers else 0):
        if outliers := inversions[setup.settings.methods[0]].outliers:
            setup = setup.leaving_out(outliers)
            inversions = run_setup(setup)
    return Solved(setup, inversions)


def rows_of(
    measurement: Measurement, recipe: Recipe, detail: Callable[[Measurement, Setup, Inversion], Detail]
) -> list[tuple[SeriesRow, Detail | None]]:
    """Invert one measurement, and return each method's row, with the `detail` that the caller keeps of it.

    This is what a worker runs. If the measurement cannot be read or fitted, there is one row with the cause.
    """
    try:
        setup, inversions = invert_measurement(measurement, recipe)
        return [
            (solved_row(measurement, inversion), detail(measurement, setup, inversion))
            for inversion in inversions.values()
        ]
    except Exception as error:
        if (cause := message_for_user(error)) is not None:
            return [(failed_row(measurement, cause), None)]
        traceback.print_exception(error)
        cause = f"Internal error ({type(error).__name__}). This is a fault in rtr; please report it."
        return [(failed_row(measurement, cause, "internal"), None)]
