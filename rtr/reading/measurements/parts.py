"""Makes a table of each sweep, names the parts of a table, and numbers all tables of a file."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.reading.cells.numerals import is_number
from rtr.reading.cells.rows import tidy
from rtr.reading.columns import names
from rtr.reading.columns.signals import signal_columns
from rtr.reading.measurements.repeats import are_repeats
from rtr.reading.measurements.sweeps import Sweeps, find_sweeps
from rtr.reading.tables.spans import is_monotonic
from rtr.reading.tables.table import Table
from rtr.reading.units import unit_of, without_unit

#: The most characters in the name of a sweep or a record.
_MAX_NAME_LENGTH = 40


def sweeps_of(table: Table, limit: int) -> list[Table]:
    """Return a table for each sweep, or the table itself if it is one sweep or repeats of one.

    Raises ValueError if there are more than `limit` that differ.
    """
    sweeps = find_sweeps(table)
    if not sweeps or not (signals := _compared_signals(table, sweeps)):
        return [table]
    if are_repeats(table.values[:, sweeps.t], signals, sweeps.rows):
        note = (
            f"The table holds {len(sweeps.rows):,} sweeps that agree within their noise, so they are pooled."
        )
        return [replace(table, notes=(*table.notes, note))]
    if len(sweeps.rows) > limit:
        raise ValueError(f"it holds {len(sweeps.rows):,} sweeps; the limit is {limit:,}. Divide the file.")
    parts = [_take(table, rows) for rows in sweeps.rows]
    labels = part_names([_single_entries(part) for part in parts], "sweep")
    return [replace(part, part=label) for part, label in zip(parts, labels, strict=True)]


def part_names(entries: Sequence[Mapping[str, str]], noun: str) -> list[str]:
    """Return distinct names for the parts of a table, such as "cycle number 2", or else `noun` and a count.

    `entries` has, for each part, the text of each column that has only one. A column names the parts if it
    differs between all of them, and is a label such as "sample", a temperature, or text other than a date.
    """
    ranked = []
    for label in entries[0]:
        cells = [each.get(label, "") for each in entries]
        is_text, role = not all(map(is_number, cells)), names.role(label)
        is_label = names.LABEL.matches(label) or role == "temperature"
        if is_label or (is_text and role != "time" and all(cell[:1].isalpha() for cell in cells)):
            texts = cells if is_text else [_with_value(label, cell) for cell in cells]
            texts = [tidy(text, _MAX_NAME_LENGTH) for text in texts]
            if all(cells) and len(set(texts)) == len(texts):
                ranked.append(((not is_label, not is_text), texts))
    counted = [f"{noun} {k}" for k in range(1, len(entries) + 1)]
    return min(ranked, key=lambda each: each[0])[1] if ranked else counted


def numbered(parts_by_table: Sequence[Sequence[Table]]) -> list[Table]:
    """Return the first part of each table, and then all further parts, each with its `place` and `key`.

    A table thus has the same number whether or not those above it are divided.
    """
    places = [(k, j) for k, parts in enumerate(parts_by_table) for j in range(len(parts))]
    titles = {title for first, *_ in parts_by_table for title in (first.title, first.caption)}
    tables = []
    for number, (k, j) in enumerate(sorted(places, key=lambda place: place[1] > 0), start=1):
        key = str(number)
        while j > 0 and key in titles:
            key = f"0{key}"
        tables.append(replace(parts_by_table[k][j], place=(k, j), key=key))
    return tables


def _compared_signals(table: Table, sweeps: Sweeps) -> list[Array]:
    """Return the columns in which repeats must agree: those named as data, or else all that may be signals.

    A column that rises from the top of the table to its bottom, while the positions start over, is a clock.
    """
    t, longest = table.values[:, sweeps.t], _take(table, max(sweeps.rows, key=len))
    columns = signal_columns(longest, sweeps.t)
    if not is_monotonic(t):
        columns = [one for one in columns if not (np.diff(table.values[:, one.index]) > 0).all()]
    is_named = any(one.role == "signal" for one in columns)
    columns = [one for one in columns if not is_named or one.role in ("signal", "quadrature")]
    return [table.values[:, one.index] for one in columns]


def _take(table: Table, indices: Indices) -> Table:
    rows = indices.tolist()
    return replace(
        table,
        values=table.values[indices],
        lines=tuple(table.lines[row] for row in rows),
        cells=tuple(tuple(column[row] for row in rows) for column in table.cells),
        faults={k: table.faults[row] for k, row in enumerate(rows) if row in table.faults},
    )


def _single_entries(table: Table) -> dict[str, str]:
    """Return the text of each column whose filled cells are all the same, by the column's name."""
    distinct = ((table.label(k), set(column) - {""}) for k, column in enumerate(table.cells))
    return {label: cells.pop() for label, cells in distinct if len(cells) == 1}


def _with_value(label: str, number: str) -> str:
    """Return a column's name with one of its numbers, as in "cycle 2" or "Temperature 25 °C"."""
    return f"{without_unit(label)} {_shortened(number)} {unit_of(label)}".rstrip()


def _shortened(number: str) -> str:
    """Return a number without needless digits: "2" for "2.000000E+000"."""
    try:
        return f"{float(number.replace(',', '.')):.10g}"
    except ValueError:
        return number
