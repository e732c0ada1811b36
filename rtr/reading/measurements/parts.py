"""Makes a table of each sweep, names the parts of a table, and numbers all tables of a file.

A *part* is one of the measurements into which a table is divided: a sweep, or a record.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.reading.cells.numerals import is_number
from rtr.reading.cells.rows import tidy
from rtr.reading.columns import names
from rtr.reading.columns.choice import column_index
from rtr.reading.columns.signals import signal_columns
from rtr.reading.measurements.repeats import are_repeats
from rtr.reading.measurements.sweeps import Sweeps, find_sweeps
from rtr.reading.tables.spans import is_monotonic, is_strictly_monotonic
from rtr.reading.tables.table import Choice, Table
from rtr.reading.units import unit_of, without_unit

#: The most characters in the name of a sweep or a record.
_MAX_NAME_LENGTH = 40


def sweeps_of(table: Table, limit: int, t: Choice = None) -> list[Table]:
    """Return a table for each sweep, or the table undivided if its sweeps are repeats or it has only one.

    `t` is the user's choice of the column of positions. If the sweeps were found in another column, and the
    chosen one runs through the table without turning, the table has only one sweep.
    Raises ValueError if the table would be divided into more than `limit` tables.
    """
    sweeps = find_sweeps(table)
    if not sweeps or _overrules(table, t, sweeps) or not (signals := _compared_signals(table, sweeps)):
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
    """Return a distinct name for each part of a table, such as "cycle number 2", or else "`noun` 2".

    `entries` has a dict for each part, with the text of every column that is constant within that part. One
    of these columns supplies the names if its text differs between all parts, and if it holds a label such as
    "sample", a temperature, or text other than a date.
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
    """Return all parts of a file in the order of their numbers, each with its `place` and `key` set.

    The first part of every table comes first, and all further parts follow. A table thus keeps its number
    whether or not the tables above it are divided. If the number of a further part is also the title of a
    table, its key gets a leading 0, since a title would take precedence in `choose_table`.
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


def _overrules(table: Table, t: Choice, sweeps: Sweeps) -> bool:
    """Whether the chosen positions `t` are sorted throughout, and not those that the sweeps were found in."""
    try:
        index = column_index(table, t)
    except ValueError:  # the choice may be meant for another table of the file
        return False
    return index not in (None, sweeps.t) and is_strictly_monotonic(table.values[:, index])


def _compared_signals(table: Table, sweeps: Sweeps) -> list[Array]:
    """Return the columns that are compared to decide whether the sweeps are repeats.

    These are the columns that are named as data or, if none is, all that may be signals. A column that rises
    through the whole table while the positions start over is a clock, and is not compared.
    """
    t, longest = table.values[:, sweeps.t], _take(table, max(sweeps.rows, key=len))
    columns = signal_columns(longest, sweeps.t)
    if not is_monotonic(t):
        columns = [one for one in columns if not (np.diff(table.values[:, one.index]) > 0).all()]
    is_named = any(one.role == "signal" for one in columns)
    columns = [one for one in columns if not is_named or one.role in ("signal", "quadrature")]
    return [table.values[:, one.index] for one in columns]


def _take(table: Table, indices: Indices) -> Table:
    """Return the table with only the rows at `indices`."""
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
