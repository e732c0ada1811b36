"""Finds the table and the columns that a model needs, from the hints that the model declares.

t stands for the positions, y for the data and y₂ for a second data column. Whatever the hints leave
undecided is left to the reader's defaults.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rtr.reading.columns import names
from rtr.reading.columns.candidates import (
    CandidateColumn,
    ColumnIndices,
    candidates_of,
    chosen_or_first,
    counts_in_ones,
    measured,
    named,
    varying,
)
from rtr.reading.columns.choice import choose_columns_at
from rtr.reading.columns.complex_data import (
    SpectrumResidual,
    receiver_channels,
    spectrum_by_fit,
    spectrum_by_name,
)
from rtr.reading.columns.names import ColumnTerm
from rtr.reading.tables.spans import is_monotonic
from rtr.reading.tables.table import Table, choose_table
from rtr.reading.units.naming import naming_of
from rtr.reading.units.quantities import TIME, Dimension

#: Of a file's tables, at most this many from the top are compared for how well they suit a model.
_MAX_TABLES_COMPARED = 20
#: The points that a table scores for logarithmically spaced t, when a file's tables are ranked for a model. A
#: column name or title that the model expects scores only 1, since a word such as "corr" can mislead.
_LOGARITHMIC_SCORE = 2
#: Positions count as logarithmically spaced if the largest is more than this multiple of their median.
_LOGARITHMIC_RATIO = 10
#: An unnamed column can be the time only if the median spacing of its late values exceeds this fraction of
#: the median spacing of its early ones. Sampling intervals stay equal or grow.
_MIN_SPACING_RATIO = 0.9


@dataclass(frozen=True)
class ExpectedUnit:
    """The physical quantity that a model expects in a column."""

    dimension: Dimension
    #: What messages call the column's values, such as "frequencies".
    plural: str
    #: The symbol of the unit that is assumed if the file names none. Empty if the model needs no unit, or
    #: reports its own assumption.
    assumed: str = ""
    #: The name of the model's setting by which the user gives this unit, such as "lag_unit", or "".
    setting: str = ""
    #: Whether the unit may stay unknown, since it is only carried into the result.
    may_be_arbitrary: bool = False


@dataclass(frozen=True, kw_only=True)
class ColumnHints:
    """What a model expects of a file. With no field set, the reader's defaults decide everything."""

    #: The quantity that the positions t are, such as a time or a frequency.
    axis: ColumnTerm | None = None
    #: The physical quantity of t, if the model interprets its unit.
    t_unit: ExpectedUnit | None = None
    #: The physical quantity of y, if the model interprets its unit.
    y_unit: ExpectedUnit | None = None
    #: The quantities that the data y may be, in order of preference.
    signals: tuple[ColumnTerm, ...] = ()
    #: Whether the data may be complex, with the imaginary part in a second column.
    may_be_complex: bool = False
    #: For a model of an impedance spectrum, which always takes two data columns: a function that fits the
    #: model and returns the residual. Unnamed columns are told apart by which of them fit best.
    spectrum_residual: SpectrumResidual | None = None
    #: Whether the positions t are spaced logarithmically. Of several tables, one with such t is preferred.
    logarithmic_axis: bool = False
    #: The lower-case start of a word in the wanted table's title, such as "corr" for "Correlation". It breaks
    #: ties between a file's tables, and is used only if `logarithmic_axis` is set.
    title_word: str = ""
    #: Whether to read the scattering angle, the wavelength and the like from the file's header.
    reads_optics: bool = False


def suggest_table(tables: Sequence[Table], hints: ColumnHints) -> Table:
    """Return the table that suits the hints best. A tie goes to the default table, then to the earliest."""
    default = choose_table(tables)
    others = [table for table in tables[:_MAX_TABLES_COMPARED] if table is not default and not table.place[1]]
    return max([default, *others], key=lambda table: _suitability(table, hints)) if others else default


def suggest_columns(table: Table, given: ColumnIndices, hints: ColumnHints) -> ColumnIndices:
    """Return the user's choice `given`, with each undecided column filled in where the hints identify it.

    Raises ValueError if the model needs an impedance spectrum, and no three columns can be its frequency
    and its two parts.
    """
    if given.t is not None and given.y is not None and not hints.spectrum_residual:
        return given
    columns = candidates_of(table)
    found = given._replace(t=chosen_or_first(given.t, _axis_candidates(columns, given, hints)))
    if hints.spectrum_residual:
        found = spectrum_by_name(columns, found)
        return spectrum_by_fit(table, columns, found, hints.spectrum_residual) if None in found else found
    if hints.may_be_complex:
        found = receiver_channels(table, columns, found)
    free = [column for column in columns if column.index not in (found.t, found.y2)]
    signals = [column for term in hints.signals for column in named(free, term, unless=[names.COMPUTED])]
    return found._replace(y=chosen_or_first(found.y, measured(signals)))


def _suitability(table: Table, hints: ColumnHints) -> int:
    """Return a score of how well a table suits the hints: higher is better.

    For an impedance model, a table gets a point for having three varying columns, and one if names identify
    the frequency and both parts. Where the hints expect logarithmically spaced t, it gets points for having
    such t, and one for a column name or title that the hints expect.
    """
    columns = candidates_of(table)
    if hints.spectrum_residual:
        t = chosen_or_first(None, _axis_candidates(columns, ColumnIndices(), hints))
        names_all_three = None not in spectrum_by_name(columns, ColumnIndices(t))
        return (len(varying(columns)) >= 3) + names_all_three
    if not hints.logarithmic_axis:
        return 0
    found = suggest_columns(table, ColumnIndices(), hints)
    try:
        positions = choose_columns_at(table, found.t, found.y, None, skip_unusable=True).t
    except ValueError:
        return -1
    is_logarithmic = bool(np.median(positions) < positions.max() / _LOGARITHMIC_RATIO)
    has_signal_name = any(named(columns, term) for term in hints.signals)
    has_title = bool(hints.title_word and re.search(rf"\b{hints.title_word}", table.summary.casefold()))
    return _LOGARITHMIC_SCORE * is_logarithmic + (has_signal_name or has_title)


def _axis_candidates(
    columns: list[CandidateColumn], given: ColumnIndices, hints: ColumnHints
) -> list[CandidateColumn]:
    """Return the columns that may hold the quantity `hints.axis`, the likeliest first."""
    if hints.axis is names.TIME:
        return _time_candidates(columns, given)
    return named(columns, hints.axis) if hints.axis else []


def _time_candidates(columns: list[CandidateColumn], given: ColumnIndices) -> list[CandidateColumn]:
    """Return the columns that may hold the times of a decay, the likeliest first.

    Columns named as times come first, and else those in a unit of time. Of these, only the sorted ones are
    kept, if there are any, and a time that the experiment sets, such as "Step time", displaces a plain
    "Time". A temperature is never taken, and the clock time only if nothing else can be the time. In a table
    without names, the candidates are the monotonic, non-negative columns whose spacing is even or grows.
    """
    free = [column for column in varying(columns) if column.index not in (given.y, given.y2)]
    if any(column.name for column in free):
        clocks = named(free, names.CLOCK_TIME)
        others = [column for column in free if column not in clocks and column.role != "temperature"]
        times = named(others, names.TIME) or [one for one in others if naming_of(one.name, TIME).unit]
        if not times and len(others) < len(free):
            unknown = [one for one in others[:-1] if one.role in ("", "position", "time")]
            return [one for one in unknown if _is_spaced_like_times(one) and not _falls(one)] or clocks
        times = [column for column in times if is_monotonic(column.values)] or times
        return named(times, names.CONTROLLED_TIME) or times
    # What falls is more likely the signal. Times may run backward only in the first column, or in the
    # second if the first numbers the rows.
    has_row_numbers = counts_in_ones(columns[0].values) and len(varying(columns)) > 2
    last_backward = 1 if has_row_numbers else 0
    times = [
        column
        for column in free
        if _is_spaced_like_times(column) and (column.index <= last_backward or not _falls(column))
    ]
    if len(free) > 2:
        times.sort(key=lambda column: (counts_in_ones(column.values), column.index > 0 and _falls(column)))
    return times


def _falls(column: CandidateColumn) -> bool:
    return bool(column.values[0] > column.values[-1])


def _is_spaced_like_times(column: CandidateColumn) -> bool:
    """Whether the values are monotonic and non-negative, with a spacing that is even or grows with them.

    A recovery curve with little noise is monotonic too, but its spacing shrinks as it levels off.
    """
    if not is_monotonic(column.values) or column.values.min() < 0:
        return False
    spacings = np.diff(np.sort(column.values))
    half = len(spacings) // 2
    return bool(np.median(spacings[half:]) > _MIN_SPACING_RATIO * np.median(spacings[:half]))
