"""Builds a `Table` from its rows of text cells: the column names, the numbers, and notes for the user."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import dropwhile, takewhile, zip_longest

import numpy as np

from rtr.core.arrays import Array
from rtr.core.watching import checkpoint
from rtr.limits import MAX_ROWS
from rtr.reading.cells.numerals import (
    ambiguous_mark,
    evident_decimal_marks,
    guess_decimal_mark,
    is_word,
    to_floats,
)
from rtr.reading.cells.rows import (
    MAX_CELLS,
    TOO_MANY_CELLS,
    TOO_MANY_ROWS,
    Row,
    Sheet,
    SizeLimitError,
    name_lines,
    quote,
    tidy,
)
from rtr.reading.tables.headers import TableLayout, find_heading
from rtr.reading.tables.spans import numeric_columns
from rtr.reading.tables.table import Table

#: The most labels of summary rows, such as "Total", that a note quotes.
_MAX_LABELS_LISTED = 8
#: The number of rows that are examined to tell whether commas serve as both delimiter and decimal mark.
_SAMPLE_ROWS = 100


def make_table(
    sheet: Sheet, above: list[Row], body: list[Row], below: list[Row], file_name: str, decimal: str | None
) -> Table:
    """Return the table whose data are the rows `body` of `sheet`.

    `above` and `below` are the rows between it and the neighbouring tables; the header is sought in `above`.
    `file_name` is the title if the file gives none, and `decimal` is the user's choice of decimal mark.
    """
    checkpoint()
    rows = [row for row in body if not _is_remark(row)]
    if len(rows) > MAX_ROWS:
        raise SizeLimitError(TOO_MANY_ROWS)
    if len(rows) * max(len(row.cells) for row in rows) > MAX_CELLS:
        raise SizeLimitError(TOO_MANY_CELLS)
    numeric = numeric_columns(rows)
    width = Counter(len(row.cells) for row in rows if row.numeric == numeric).most_common(1)[0][0]
    columns = list(zip_longest(*(row.cells for row in rows), fillvalue=""))
    filled = tuple(index for index in range(width) if any(columns[index]))
    layout = TableLayout(numeric, width, filled, sheet.delimiter)

    title, names, header_lines = find_heading(above, layout)
    if names and len(names) == width - 1 and _are_row_labels(columns[0]) and any(columns[width - 1]):
        names = ["", *names]
    elif sheet.delimiter == " " and len(names) != width:
        names, header_lines = [], []
    faults = dict(_misaligned_rows(rows, layout, len(names)))

    names = names + [""] * (len(columns) - len(names))
    kept = [index for index, column in enumerate(columns) if names[index] or any(column)]
    cells = tuple(columns[index] for index in kept)
    values, decimal_notes, guesses = _convert_columns(cells, sheet.delimiter, decimal)
    values[list(faults)] = np.nan

    header = f"names from {name_lines(header_lines)}" if header_lines else "no header"
    unused_above = [row for row in above if row.line not in header_lines]
    remarks = [row for row in body if _is_remark(row)]
    dropped = list(_notes_on_dropped_rows(remarks, below))
    return Table(
        title=tidy(sheet.name or title or file_name),
        names=tuple(names[index] or f"Column {number}" for number, index in enumerate(kept, start=1)),
        values=values,
        lines=tuple(row.line for row in rows),
        notes=(
            f"Read as {sheet.origin}; {header}.",
            *decimal_notes,
            *guesses,
            *_note_on_rows("above", unused_above),
            *dropped,
            *_note_on_rows("below", list(dropwhile(lambda row: row.is_summary, below))),
        ),
        doubts=(*guesses, *dropped),
        cells=cells,
        faults=faults,
        caption=title if sheet.name else "",
    )


def _is_remark(row: Row) -> bool:
    """Whether a row inside a table is a comment or plain text, so that dropping it loses no measurement."""
    if row.numeric:
        return False
    has_malformed_number = any(cell.lstrip("-+−(")[:1].isdigit() for cell in row.cells)
    return row.is_comment or (any(map(is_word, row.cells)) and not has_malformed_number)


def _are_row_labels(column: Sequence[str]) -> bool:
    """Whether a column holds only words, or 1, 2, 3, …, as the row labels that R writes without a name."""
    return all(map(is_word, column)) or list(column) == [str(k + 1) for k in range(len(column))]


def _misaligned_rows(rows: list[Row], layout: TableLayout, name_count: int) -> Iterator[tuple[int, str]]:
    """Yield the index of each row with too many or too few cells for the table's columns, and a message.

    `name_count` is the number of names in the header, or 0 if there is no header.
    """
    # In a workbook, every cell is in its column.
    if not layout.delimiter:
        return
    width = _expected_width(rows, layout, name_count)
    # Under a header, a row may simply end early, unless only blanks separate its cells.
    may_end_early = name_count > 0 and layout.delimiter != " "
    advice = "; if commas are decimal marks too, save the file with semicolons"
    for index, row in enumerate(rows):
        count = len(row.cells)
        too_many = count > width and row.numeric and row.numeric[-1] >= width
        too_few = count <= layout.numeric[-1] and count < width and not may_end_early
        if too_many or too_few:
            message = f"has {count} value{'s' if count > 1 else ''} where the table has {width} columns"
            yield index, message + advice if too_many and layout.delimiter == "," else message


def _expected_width(rows: list[Row], layout: TableLayout, name_count: int) -> int:
    """Return how many cells each row should have, given the typical row and the header's `name_count`."""
    if not name_count or layout.delimiter == " ":
        return layout.width
    # If commas are decimal marks too, "1,5,2,5" under "t,y" has split into four whole numbers.
    sample = (cell for row in rows[:_SAMPLE_ROWS] for cell in row.filled_cells)
    has_split_decimals = (
        layout.delimiter == ","
        and name_count <= layout.numeric[-1] < 2 * name_count
        and all(cell.lstrip("-+").isdigit() for cell in sample)
    )
    if has_split_decimals or any(len(row.cells) == name_count for row in rows):
        return name_count
    return max(layout.width, name_count)


def _convert_columns(
    columns: Sequence[Sequence[str]], delimiter: str, decimal: str | None
) -> tuple[Array, list[str], list[str]]:
    """Return the values of a table's columns, notes on the decimal marks, and notes on ambiguous numbers.

    A column's decimal mark is the user's `decimal`; else the one that its own numbers show; else the one
    that the other columns show; else a guess.
    """
    marks_by_column = [evident_decimal_marks(column) for column in columns]
    marks_in_table = set().union(*marks_by_column)
    notes, guesses = [], []
    if marks_in_table == {","}:
        notes.append("A comma is the decimal mark.")
    elif len(marks_in_table) > 1:
        notes.append("Both points and commas are decimal marks here.")
    values = np.empty((len(columns[0]), len(columns)))
    for index, (column, own_marks) in enumerate(zip(columns, marks_by_column, strict=True)):
        marks = {decimal} if decimal else own_marks or marks_in_table
        if marks:
            mark = next(iter(marks)) if len(marks) == 1 else None
        else:
            mark = guess_decimal_mark(column, delimiter)
        values[:, index] = to_floats(column, mark)
        row = _first_doubtful_number(column, mark, is_evident=bool(own_marks)) if mark else None
        if row is not None:
            guesses.append(f"In column {index + 1}, {column[row]} is read as {values[row, index]:g}.")
    return values, notes, guesses


def _first_doubtful_number(column: Sequence[str], decimal: str, *, is_evident: bool) -> int | None:
    """Return the row of the first ambiguous number, like "1,234", that deserves a note to the user, or None.

    A number deserves one if its mark was read as a thousands separator. It also does if its comma was read as
    a decimal mark, unless other numbers in the column confirm that reading (`is_evident`).
    """
    thousands = "," if decimal == "." else "."
    doubtful = {thousands} if is_evident else {thousands, ","}
    text = "".join(column)
    if not any(mark in text for mark in doubtful):
        return None
    return next((row for row, cell in enumerate(column) if ambiguous_mark(cell) in doubtful), None)


def _note_on_rows(place: str, rows: list[Row]) -> Iterator[str]:
    """Yield a note that names any `rows` "above", "inside" or "below" a table as not part of its data."""
    if rows:
        sample = quote(rows[0].text) + (" …" if len(rows) > 1 else "")
        yield f"Not part of the data, {place} the table: {name_lines([row.line for row in rows])} ({sample})."


def _notes_on_dropped_rows(inside: list[Row], below: list[Row]) -> Iterator[str]:
    """Yield notes that name the remarks inside a table, and the summaries inside it or right below it."""
    yield from _note_on_rows("inside", [row for row in inside if not row.is_summary])
    summaries_below = list(takewhile(lambda row: row.is_summary, below))
    if summaries := [row for row in inside if row.is_summary] + summaries_below:
        lines = name_lines([row.line for row in summaries])
        labels = list(dict.fromkeys(quote(next(filter(is_word, row.cells))) for row in summaries))
        yield f"Left out as a summary of other rows: {lines} ({', '.join(labels[:_MAX_LABELS_LISTED])})."
