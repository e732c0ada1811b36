"""The order, positions, short names and common units of the measurements in the figures of a series.

A row is one method's result for one measurement. A condition is a number that differs between the
measurements, such as their temperature. A row's place is its position on the trend's horizontal axis and on
the colour bar: its condition if there is one, and otherwise its number in the series.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeVar

import numpy as np

from rtr.figures.shared.panel import escape_markup
from rtr.inversion.series.result import condition_of
from rtr.inversion.series.rows import SeriesRow, SolutionCurve
from rtr.reading.units import is_unit, unit_of, without_unit
from rtr.reading.units.quantities import DIMENSIONS

Units = TypeVar("Units", bound=Hashable)

#: Positive numbers whose largest is at least this many times the smallest count as spanning decades.
_LOG_RATIO = 30
#: Conditions count as unevenly spaced if their median is below this fraction of the largest. For evenly
#: spaced ones, such as 1, 2, 3, …, the fraction is a half.
_UNEVEN_MEDIAN = 0.25
#: The most characters of a condition's name in a legend.
_MAX_CONDITION_LENGTH = 18
#: A name is not cut to fewer characters than this.
_MIN_CUT_LENGTH = 8
#: Up to this many measurements are named at ticks.
_MAX_NAMED_TICKS = 12
#: Matches a word or number, or else any one character.
_TOKEN = re.compile(r"\d+(?:[.,]\d+)?|[^\W\d_]+|.", re.DOTALL)
#: The legend's name for the style of the results that are not trusted.
UNTRUSTED = "not trusted"


class Entry(NamedTuple):
    """A row of a series, with its position in the figures."""

    #: Its index among all rows of the series.
    row_index: int
    row: SeriesRow
    #: Its condition, or else its number in the order given, from 1. Only a failed row may have NaN.
    place: float


class Lineup(NamedTuple):
    """One row for each measurement, ordered by place."""

    entries: list[Entry]
    #: The label of the condition, or "" if the places only count the measurements.
    condition: str

    @property
    def title(self) -> str:
        """The title of an axis of the places, in plotly's markup."""
        return escape_markup(self.condition) or "Measurement"

    @property
    def places(self) -> list[float]:
        return [entry.place for entry in self.entries if math.isfinite(entry.place)]

    @property
    def is_log(self) -> bool:
        """Whether the places suit a logarithmic scale, as 1, 10, 100 do and 1, 2, …, 100 do not."""
        places = self.places
        return spans_decades(places) and places[(len(places) - 1) // 2] < _UNEVEN_MEDIAN * places[-1]

    def place_text(self, entry: Entry) -> str:
        """Return the entry's condition as text, such as "25 °C" or "cycle 3"."""
        unit = unit_of(self.condition)
        if is_unit(unit):
            return f"{entry.place:.10g} {unit}"
        return f"{shortened(without_unit(self.condition), _MAX_CONDITION_LENGTH)} {entry.place:.10g}"

    def hover_text(self, entry: Entry, *details: str) -> str:
        """Return the entry's name and condition, the `details`, and any reason to distrust it, as markup."""
        lines = [entry.row.name, self.place_text(entry) if self.condition else "", *details]
        if not entry.row.converged:
            lines.append(f"{entry.row.outcome} ({UNTRUSTED})")
        return "<br>".join(escape_markup(line) for line in lines if line)


def first_method(rows: Sequence[SeriesRow]) -> str:
    """Return the method of the first row that has a result, or ""."""
    return next((row.method for row in rows if row.method), "")


def line_up(rows: Sequence[SeriesRow]) -> Lineup:
    """Return the first method's rows and the failed rows, ordered by condition if every result has one."""
    method, condition = first_method(rows), condition_of(rows)
    kept = [(index, row) for index, row in enumerate(rows) if row.method in (method, "")]
    if condition and all(row.fault or math.isfinite(condition.values[index]) for index, row in kept):
        entries = [Entry(index, row, condition.values[index]) for index, row in kept]
        return Lineup(
            [entries[k] for k in np.argsort([one.place for one in entries], kind="stable")], condition.label
        )
    return Lineup([Entry(index, row, number) for number, (index, row) in enumerate(kept, start=1)], "")


def spans_decades(values: Sequence[float]) -> bool:
    return bool(values) and 0 < _LOG_RATIO * min(values) <= max(values)


def short_names(names: Sequence[str], length: int) -> list[str]:
    """Return the names, cut to `length` characters. If any is too long, drop their common start and end."""
    if max(map(len, names)) <= length:
        return list(names)
    words = [_TOKEN.findall(name) for name in names]
    head = _shared_length(words)
    tail = _shared_length([each[head:][::-1] for each in words])
    distinct = ["".join(each[head : len(each) - tail]).strip(" _,:") for each in words]
    return [shortened(part or name, length) for part, name in zip(distinct, names, strict=True)]


def _shared_length(lists: Sequence[Sequence[str]]) -> int:
    """Return the length of the beginning that all the lists have in common."""
    differs = (len(set(items)) > 1 for items in zip(*lists, strict=False))
    return [*differs, True].index(True)


def tick_names(lineup: Lineup, entries: Sequence[Entry], length: int) -> list[str] | None:
    """Return the entries' names, cut to `length`, as markup for the ticks at their places.

    Returns None if the places are conditions, or the names are too many or can no longer be told apart.
    """
    if lineup.condition or len(entries) > _MAX_NAMED_TICKS:
        return None
    names = short_names([entry.row.name for entry in entries], length)
    is_legible = length >= _MIN_CUT_LENGTH or not any("…" in name for name in names)
    return [*map(escape_markup, names)] if is_legible and len(set(names)) == len(names) else None


def shortened(text: str, length: int) -> str:
    """Return the text, with an ellipsis for its middle if it is longer than `length`."""
    half = length // 2
    return text if len(text) <= length else f"{text[: half - 1]}…{text[-half:]}"


@lru_cache(maxsize=256)
def unit_factor(unit: str, to: str) -> float:
    """Return the factor that converts a number from `unit` into the unit `to`, or NaN if none is known."""
    if unit == to:
        return 1.0
    for dimension in DIMENSIONS:
        if dimension.is_exact(unit) and dimension.is_exact(to):
            old, new = dimension[unit], dimension[to]
            if (old.times, old.offset) == (new.times, new.offset):
                return old.size / new.size
    return math.nan


def commonest(units: Sequence[Units], factor: Callable[[Units, Units], object]) -> Units:
    """Return the unit among `units` into which the most of them can be converted.

    `factor(unit, to)` gives the conversion factor, or NaN if there is none. In a tie, the earlier unit wins.
    """
    counts = Counter(units)
    return max(
        counts,
        key=lambda to: sum(n for unit, n in counts.items() if np.isfinite(np.array(factor(unit, to))).all()),
    )


def name_and_unit(label: str) -> tuple[str, str]:
    """Split a model's axis title "name (unit)" into its two parts. "x(s)" has no unit."""
    name, bracket, unit = label.partition(" (")
    return name, unit.removesuffix(")") if bracket else ""


def implicit_units(curve: SolutionCurve | None) -> tuple[str, ...]:
    """Return the data's units if x depends on them in a way that its axis does not state, or else ().

    That holds for a typed kernel or a radial profile, whose results compare only if these units are equal.
    """
    if curve is None or curve.is_distribution or name_and_unit(curve.x_label)[1]:
        return ()
    return curve.data_units


def remarks(*parts: str, other_units: int) -> str:
    """Return a caption's qualifier: the `parts` that are not empty, and how many rows have `other_units`."""
    left_out = f"{other_units:,} in other units left out" if other_units else ""
    text = "; ".join(filter(None, [*parts, left_out]))
    return f"({text})" if text else ""
