"""`Series`: the results for many measurements, as one table and two figures."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtr.inversion.result import Inversion
from rtr.inversion.series.conditions import Condition, varying_condition
from rtr.inversion.series.rows import SeriesRow

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Series:
    """The inversions of several measurements, in the order given.

    `table` has a row for each. `results` has the `Inversion` of each row, or None if the measurement could
    not be read or fitted.
    """

    results: list[Inversion | None] = field(repr=False)
    _rows: list[SeriesRow] = field(repr=False)

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A DataFrame with each measurement's name, verdict and summary values.

        Each value's column is followed by its `_lower` and `_upper` 90% limits and its `_unit`. If a number
        sets the measurements apart, it is in the column `condition`, and its name in `condition_name`.
        """
        return series_frame(self._rows)

    def figure(self, quantity: str | None = None) -> Any:
        """Return a plotly figure of all solutions, and of the summary value `quantity` along the series."""
        return import_module("rtr.figures.notebook").series_figure(self._rows, quantity)

    def __repr__(self) -> str:
        return f"Series of {len(self._rows)} results, {sum(row.converged for row in self._rows)} trusted"

    def _repr_html_(self) -> str:
        return str(self.table.drop(columns="verdict").to_html(max_rows=60))


def condition_of(rows: Sequence[SeriesRow]) -> Condition | None:
    """Return the number that sets the rows apart, with a value for each row, or None if there is none."""
    return varying_condition([row.name for row in rows], [row.conditions for row in rows])


def has_several_methods(rows: Sequence[SeriesRow]) -> bool:
    return len({row.method for row in rows if row.method}) > 1


def quantity_labels(rows: Sequence[SeriesRow]) -> dict[str, str]:
    """Return the label of each summary value that any of the rows has, by its name."""
    return {quantity.name: quantity.label for row in rows for quantity in row.quantities}


def series_frame(rows: Sequence[SeriesRow]) -> "pd.DataFrame":
    """Return the table of `Series.table`. A number that a row lacks is NaN, and an open limit is infinite."""
    import pandas as pd  # it is slow to import, and the command's text output does without it

    columns: dict[str, Any] = {"name": [row.name for row in rows]}
    if condition := condition_of(rows):
        columns |= {"condition": condition.values, "condition_name": condition.label}
    for name in ("method", "converged", "outcome"):
        columns[name] = [getattr(row, name) for row in rows]
    by_name = [{quantity.name: quantity for quantity in row.quantities} for row in rows]
    for name in quantity_labels(rows):
        # A typed model's scalar may have any name, such as "method".
        title = f"fitted_{name}" if name in (*columns, "verdict", "notes") else name
        for suffix, part in (("", "value"), ("_lower", "lower"), ("_upper", "upper")):
            numbers = (getattr(found.get(name), part, None) for found in by_name)
            columns[title + suffix] = [math.nan if number is None else number for number in numbers]
        columns[f"{title}_unit"] = [getattr(found.get(name), "unit", "") for found in by_name]
    columns |= {"verdict": [row.verdict for row in rows], "notes": [" ".join(row.notes) for row in rows]}
    return pd.DataFrame(columns)
