"""`read_tables`: reads a text file or a workbook, and returns the tables of numbers in it."""

import os
from pathlib import Path

import numpy as np

from rtr.limits import MAX_FILE_BYTES
from rtr.reading.cells.binary import BinaryFileError, explain_binary
from rtr.reading.cells.decoding import decode
from rtr.reading.cells.delimited import split_text
from rtr.reading.cells.numerals import has_digit, is_meant_as_number, is_number
from rtr.reading.cells.rows import Row, Sheet, quote
from rtr.reading.cells.workbook import is_workbook, read_sheets
from rtr.reading.measurements.parts import numbered, sweeps_of
from rtr.reading.measurements.records import records_of, with_record_spans
from rtr.reading.tables.assembly import make_table
from rtr.reading.tables.spans import find_spans
from rtr.reading.tables.summaries import mark_summaries
from rtr.reading.tables.table import Choice, Table

#: A file with more tables than this is refused.
MAX_TABLES = 1000
#: A file's name is cut to this many characters in an error message.
_MAX_NAME_LENGTH = 60


def read_tables(
    source: str | os.PathLike[str] | bytes,
    name: str = "",
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    t: Choice = None,
) -> list[Table]:
    """Return every table in a text file or an .xlsx workbook, given as a path or as its bytes.

    The format is told from the content. `name` is used in titles and messages. `decimal` ("." or ",")
    settles numbers like 1,234 where the file does not, and `encoding` names a code page.

    A table with several sweeps that differ, or with one measurement in each row, gives a table for each. The
    first of them stands in its place, and the others follow at the end of the list. Give the column of
    positions as `t` if a table was wrongly divided at the turns of another column.

    >>> read_tables(b"t;y\\n1;0,5\\n2;0,25\\n")[0].values.tolist()
    [[1.0, 0.5], [2.0, 0.25]]
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"The decimal mark must be '.' or ',', not {decimal!r:.20}.")
    if not isinstance(source, bytes):
        name, source = name or Path(source).name, read_bytes(source)
    try:
        return _tables_in(_sheets_in(source, encoding), name, decimal, t)
    except ValueError as error:
        subject = quote(name, _MAX_NAME_LENGTH) if name else "the data"
        advice = explain_binary(source, name) if isinstance(error, BinaryFileError) else ""
        raise ValueError(f"Cannot read {subject}: {advice or error}") from None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """Return a file's bytes, reading at most one byte more than the size limit, to detect a larger file."""
    with Path(path).open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _sheets_in(content: bytes, encoding: str | None) -> list[Sheet]:
    """Split a file's content into rows of cells: one `Sheet` for a text file, or one for each worksheet."""
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB.")
    return read_sheets(content) if is_workbook(content) else [split_text(*decode(content, encoding))]


def _tables_in(sheets: list[Sheet], file_name: str, decimal: str | None, t: Choice) -> list[Table]:
    """Find and build the tables of all sheets. Raises ValueError if there are none, or too many."""
    sheets = [sheet._replace(rows=mark_summaries(sheet.rows)) for sheet in sheets]
    spans_by_sheet = [with_record_spans(sheet.rows, find_spans(sheet.rows)) for sheet in sheets]
    count = sum(map(len, spans_by_sheet))
    if count == 0:
        raise ValueError(_why_no_table(sheets))
    if count > MAX_TABLES:
        raise ValueError(f"it holds {count:,} tables; the limit is {MAX_TABLES:,}.")
    tables = []
    for sheet, spans in zip(sheets, spans_by_sheet, strict=True):
        for k, span in enumerate(spans):
            previous_stop = spans[k - 1].stop if k > 0 else 0
            next_start = spans[k + 1].start if k + 1 < len(spans) else len(sheet.rows)
            above = sheet.rows[previous_stop : span.start]
            body = sheet.rows[span.start : span.stop]
            below = sheet.rows[span.stop : next_start]
            tables.append(make_table(sheet, above, body, below, file_name, decimal))
    # Columns are judged by statistics of their values, which may overflow.
    with np.errstate(all="ignore"):
        parts = [records_of(table) or sweeps_of(table, MAX_TABLES, t) for table in tables]
    if (count := sum(map(len, parts))) > MAX_TABLES:
        raise ValueError(f"it holds {count:,} measurements; the limit is {MAX_TABLES:,}. Divide the file.")
    return numbered(parts)


def _why_no_table(sheets: list[Sheet]) -> str:
    """Return the reason why a file holds no table, for an error message.

    As an example of what is wrong, it cites one line: the middle one of those that contain a digit.
    """
    rows = [row for sheet in sheets for row in sheet.rows]
    if not rows:
        return "it is empty."
    with_digits = [row for row in rows if has_digit(row.text)]
    if not with_digits:
        return "it holds no numbers."
    row = with_digits[len(with_digits) // 2]
    if row.is_comment:
        detail = "is a summary of other rows" if row.is_summary else "is a comment"
    elif len(row.numeric) > 1:
        detail = "stands alone"
    elif malformed := _malformed_number(row):
        detail = f"has {quote(malformed)}, which is not a plain number"
    else:
        detail = "has only one number" if row.numeric else "has no number"
    return f"it takes two columns of numbers and at least two rows, but line {row.line} {detail}."


def _malformed_number(row: Row) -> str:
    """Return the cell of a row that was most likely meant as a number but is not one, or "".

    Cells like "5 m" are suspected first, then others with a digit, then any. A first cell of words is taken
    for the row's label, unless it is the only cell.
    """
    cells = row.filled_cells
    almost_numbers = [cell for cell in cells if is_meant_as_number(cell)]
    from_the_right = (cells[1:] or cells)[::-1]
    suspects = [*almost_numbers, *filter(has_digit, from_the_right), *from_the_right]
    return next((cell for cell in suspects if not is_number(cell)), "")
