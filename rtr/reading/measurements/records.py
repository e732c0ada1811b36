"""Reads an export with one measurement, or *record*, in each row, as a Zetasizer writes it.

Its header has groups of numbered columns, such as "Delay[1] (µs)" … "Delay[n] (µs)" and "Data[1]" …
"Data[n]". Each group becomes one column of the record's table.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rtr.reading.cells.numerals import to_floats
from rtr.reading.cells.rows import Row
from rtr.reading.columns.defaults import AXIS_ROLES
from rtr.reading.columns.names import FREQUENCY, TIME, role
from rtr.reading.measurements.parts import part_names
from rtr.reading.measurements.repeats import MIN_SWEEP_POINTS
from rtr.reading.tables.spans import is_strictly_monotonic
from rtr.reading.tables.table import Table

#: Captures the name, the index and any unit of a numbered column: "Lag[12] (µs)", "Lag (µs) [12]", "Lag_12".
_NUMBERED = re.compile(r"(.*?[^\d\s_])[ _]?[\[(]?(\d{1,4})[\])]?( ?[(\[/].*)?")
#: Table for `str.translate` that makes the full-width brackets of East Asian keyboards ordinary ones.
_NARROW_BRACKETS = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")


def with_record_spans(rows: list[Row], spans: list[range]) -> list[range]:
    """Return the row ranges `spans` of a sheet's tables, corrected for tables of records.

    All records below one header become one range, which replaces the ranges that overlap it. This is needed
    because an ordinary table must have two rows, while a single record is already a measurement.
    """
    for index, row in enumerate(rows[:-1]):
        if row.numeric or not _is_record(rows[index + 1]):
            continue
        cells = [each.cells for each in rows[index + 1 : index + 3]]
        if _has_positions(_groups(row.cells), cells):
            stop = index + 1
            while stop < len(rows) and (_is_record(rows[stop]) or rows[stop].is_summary):
                stop += 1
            spans = [span for span in spans if span.stop <= index + 1 or span.start >= stop]
            spans.append(range(index + 1, stop))
    return sorted(spans, key=lambda span: span.start)


def records_of(table: Table) -> list[Table]:
    """Return a table for each row if the table's rows are records, and otherwise an empty list."""
    groups = _groups(table.names)
    first_rows = list(zip(*(column[:2] for column in table.cells), strict=True))
    if not _has_positions(groups, first_rows):
        return []
    grouped = {column for columns in groups.values() for column in columns}
    singles = [column for column in range(len(table.names)) if column not in grouped]
    length = max(map(len, groups.values()))
    entries = [{table.label(k): table.cells[k][row] for k in singles} for row in range(len(table.lines))]
    records = []
    for row, part in enumerate(part_names(entries, "record")):
        values = np.full((length, len(groups)), np.nan)
        for k, columns in enumerate(groups.values()):
            values[: len(columns), k] = table.values[row, columns]
        cells = ([table.cells[column][row] for column in columns] for columns in groups.values())
        stated = {table.label(k): float(table.values[row, k]) for k in singles if table.label(k)}
        line, fault = table.lines[row], table.faults.get(row)
        note = f"Line {line} holds this measurement. Its points count as lines 1–{length}, in their order."
        record = replace(
            table,
            names=tuple(groups),
            values=values,
            lines=tuple(range(1, length + 1)),
            notes=(*table.notes, note),
            cells=tuple((*column, *[""] * (length - len(column))) for column in cells),
            faults=dict.fromkeys(range(length), f"(line {line} of the file) {fault}") if fault else {},
            part=part,
            record_line=line,
            stated={name: value for name, value in stated.items() if np.isfinite(value)},
        )
        records.append(record)
    return records


def _is_record(row: Row) -> bool:
    return len(row.numeric) >= MIN_SWEEP_POINTS


def _groups(names: Sequence[str]) -> dict[str, list[int]]:
    """Return the column indices of each group of consecutively numbered columns, by its name and unit.

    A record needs positions and data, so the result is empty unless there are at least two groups.
    """
    members: dict[str, list[tuple[int, int]]] = {}
    for column, name in enumerate(names):
        match = _NUMBERED.fullmatch(name.translate(_NARROW_BRACKETS))
        if match and name != f"Column {column + 1}":
            members.setdefault(match[1] + (match[3] or ""), []).append((int(match[2]), column))
    groups = {
        name: [column for _, column in sorted(found)]
        for name, found in members.items()
        if len(found) >= MIN_SWEEP_POINTS and (np.diff([index for index, _ in sorted(found)]) == 1).all()
    }
    return groups if len(groups) > 1 else {}


def _has_positions(groups: dict[str, list[int]], rows: Sequence[Sequence[str]]) -> bool:
    """Whether one of the `groups` of columns holds positions, judged from the first one or two `rows`.

    Its values must be strictly monotonic along the first row. It must also be named like a time, a frequency
    or a position, or else have a name of unknown meaning and the same values in the second row.
    """
    for name, columns in groups.items():
        first, *others = ([row[k] for k in columns if k < len(row) and row[k]] for row in rows)
        is_axis = role(name) in AXIS_ROLES or TIME.matches(name) or FREQUENCY.matches(name)
        if len(first) < MIN_SWEEP_POINTS or not (is_axis or (others == [first] and not role(name))):
            continue
        for decimal in ".,":
            values = to_floats(first, decimal)
            values = values[np.isfinite(values) & (values != 0)]
            if len(values) > 2 and is_strictly_monotonic(values):
                return True
    return False
