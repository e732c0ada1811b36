"""From the rows of one table to a `Table`: names, values, faults and notes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import takewhile, zip_longest

import numpy as np

from rtr.core.arrays import Array
from rtr.limits import MAX_ROWS
from rtr.reading.cells.numerals import is_ambiguous, is_word, likely_mark, marks_shown, to_floats
from rtr.reading.cells.rows import (
    MAX_CELLS,
    TOO_MANY_CELLS,
    TOO_MANY_ROWS,
    Row,
    Sheet,
    name_lines,
    quote,
    tidy,
)
from rtr.reading.tables.headers import Shape, find_heading
from rtr.reading.tables.spans import usual_numeric
from rtr.reading.tables.table import Table

_LABELS_NAMED = 8


def assemble(
    sheet: Sheet, above: list[Row], body: list[Row], below: list[Row], name: str, decimal: str | None
) -> Table:
    """`above` and `below` are the rows up to the neighbouring tables."""
    rows = [row for row in body if row.numeric or not _is_remark(row)]
    if len(rows) > MAX_ROWS:
        raise ValueError(TOO_MANY_ROWS)
    if len(rows) * max(len(row.cells) for row in rows) > MAX_CELLS:
        raise ValueError(TOO_MANY_CELLS)
    numeric = usual_numeric(rows)
    width = Counter(len(row.cells) for row in rows if row.numeric == numeric).most_common(1)[0][0]
    heading = find_heading(above, Shape(numeric, width, sheet.delimiter))
    cells = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    names = heading.names
    if names and len(names) == width - 1 and _has_row_names(cells[0]) and any(cells[width - 1]):
        names = ["", *names]
    elif sheet.delimiter == " " and len(names) != width:
        names, heading = [], heading._replace(lines=[])
    faults = dict(_misaligned(rows, numeric, width, len(names), sheet.delimiter))

    names = names + [""] * (len(cells) - len(names))
    kept = [index for index, column in enumerate(cells) if names[index] or any(column)]
    values, number_notes = _values([cells[index] for index in kept], sheet.delimiter, decimal)
    values[list(faults)] = np.nan
    header = f"names from {name_lines(heading.lines)}" if heading.lines else "no header"
    aside = [row for row in body if not row.numeric and _is_remark(row)]
    footing = list(takewhile(lambda row: row.is_summary, below))
    notes = [
        f"Read as {sheet.origin}; {header}.",
        *number_notes,
        *_left_out([row for row in above if row.line not in heading.lines], "above the table"),
        *_left_out([row for row in aside if not row.is_summary], "inside the table"),
        *_left_out(below[len(footing) :], "below the table"),
        *_summaries([row for row in aside if row.is_summary] + footing),
    ]
    return Table(
        title=tidy(sheet.name or heading.title or name),
        names=tuple(names[index] or f"Column {number}" for number, index in enumerate(kept, start=1)),
        values=values,
        lines=tuple(row.line for row in rows),
        notes=tuple(notes),
        cells=tuple(cells[index] for index in kept),
        faults=faults,
        caption=heading.title if sheet.name else "",
    )


def _is_remark(row: Row) -> bool:
    """Whether a row without numbers is only words, so that no measurement is lost with it."""
    if row.is_comment:
        return True
    return any(map(is_word, row.cells)) and not any(cell.lstrip("-+−(")[:1].isdigit() for cell in row.cells)


def _has_row_names(column: Sequence[str]) -> bool:
    """R writes a label or a count in front of each row, and no name above it."""
    return all(map(is_word, column)) or list(column) == [str(k + 1) for k in range(len(column))]


def _misaligned(
    rows: list[Row], numeric: tuple[int, ...], width: int, named: int, delimiter: str
) -> Iterator[tuple[int, str]]:
    """The rows whose cells cannot be matched to the columns, each with the reason."""
    if not delimiter:
        return
    hint = "; if commas are decimal marks too, save the file with semicolons" if delimiter == "," else ""
    whole = all(cell.lstrip("-+").isdigit() for row in rows[:100] for cell in row.cells if cell)
    if delimiter == "," and whole and 0 < named <= numeric[-1] < 2 * named:
        width = named
    elif named and delimiter != " ":
        width = named if any(len(row.cells) == named for row in rows) else max(width, named)
    for index, row in enumerate(rows):
        count = len(row.cells)
        surplus = count > width and row.numeric and row.numeric[-1] >= width
        # Under a header, a delimited row may simply end early.
        lacking = count <= numeric[-1] and count < width and (delimiter == " " or not named)
        if surplus or lacking:
            found = f"{count} value{'s' * (count > 1)}"
            yield index, f"has {found} where the table has {width} columns{hint if surplus else ''}"


def _values(columns: list[tuple[str, ...]], delimiter: str, decimal: str | None) -> tuple[Array, list[str]]:
    """Read each column with the decimal mark that it shows, or else the one that the table shows."""
    shown = [marks_shown(column) for column in columns]
    everywhere = set().union(*shown)
    notes = ["A comma is the decimal mark."] if everywhere == {","} else []
    if len(everywhere) > 1:
        notes.append("Both points and commas are decimal marks here.")
    values = np.empty((len(columns[0]), len(columns)))
    for index, column in enumerate(columns):
        marks = {decimal} if decimal else shown[index] or everywhere
        mark = likely_mark(column, delimiter) if not marks else min(marks) if len(marks) == 1 else None
        values[:, index] = to_floats(column, mark)
        # Say how 1,234 was taken, unless it is a plain decimal or has a like neighbour that proves it.
        doubtful = {".": ",", ",": "." if shown[index] else ".,", None: ""}[mark]
        if any(sign in "".join(column) for sign in doubtful):
            row = next(
                (k for k, cell in enumerate(column) if is_ambiguous(cell) and cell[-4] in doubtful), None
            )
            if row is not None:
                notes.append(f"In column {index + 1}, {column[row]} is read as {values[row, index]:g}.")
    return values, notes


def _summaries(rows: list[Row]) -> Iterator[str]:
    if rows:
        labels = dict.fromkeys(quote(next(filter(is_word, row.cells))) for row in rows)
        named = ", ".join(list(labels)[:_LABELS_NAMED])
        yield f"Left out as a summary of other rows: {name_lines([row.line for row in rows])} ({named})."


def _left_out(rows: list[Row], place: str) -> Iterator[str]:
    if rows:
        sample = quote(rows[0].text) + (" …" if len(rows) > 1 else "")
        yield f"Not part of the data, {place}: {name_lines([row.line for row in rows])} ({sample})."
