"""The way from a file to its tables."""

import os
from pathlib import Path

from rtr.limits import MAX_FILE_BYTES
from rtr.reading.cells.decoding import decode
from rtr.reading.cells.delimited import split_text
from rtr.reading.cells.numerals import is_meant_as_number, is_number
from rtr.reading.cells.rows import Row, Sheet, quote
from rtr.reading.cells.workbook import ZIP_SIGNATURE, read_sheets
from rtr.reading.tables.assembly import assemble
from rtr.reading.tables.spans import find_spans
from rtr.reading.tables.summaries import mark_summaries
from rtr.reading.tables.table import Table

MAX_TABLES = 1000


def read_tables(
    source: str | os.PathLike[str] | bytes,
    name: str = "",
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[Table]:
    """Every table in a text file or an .xlsx workbook, given as a path or as its bytes.

    The format is told from the content. `name` is used in titles and messages. `decimal` ("." or ",")
    settles numbers like 1,234 where the file does not, and `encoding` names a code page.

    >>> read_tables(b"t;y\\n1;0,5\\n2;0,25\\n")[0].values.tolist()
    [[1.0, 0.5], [2.0, 0.25]]
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"The decimal mark must be '.' or ',', not {decimal!r:.20}.")
    if not isinstance(source, bytes):
        name, source = name or Path(source).name, read_bytes(source)
    try:
        return _tables(_sheets(source, encoding), name, decimal)
    except ValueError as error:
        raise ValueError(f"Cannot read {quote(name, 60) if name else 'the data'}: {error}") from None


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The file's content, or just enough of it to show that it is too large."""
    with Path(path).open("rb") as file:
        return file.read(MAX_FILE_BYTES + 1)


def _sheets(data: bytes, encoding: str | None) -> list[Sheet]:
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(f"it is larger than the limit of {MAX_FILE_BYTES / 1e6:g} MB.")
    return read_sheets(data) if data.startswith(ZIP_SIGNATURE) else [split_text(*decode(data, encoding))]


def _tables(sheets: list[Sheet], name: str, decimal: str | None) -> list[Table]:
    sheets = [sheet._replace(rows=mark_summaries(sheet.rows)) for sheet in sheets]
    found = [(sheet, find_spans(sheet.rows)) for sheet in sheets]
    count = sum(len(spans) for _, spans in found)
    if count == 0:
        raise ValueError(_why_no_table(sheets))
    if count > MAX_TABLES:
        raise ValueError(f"it holds {count:,} tables; the limit is {MAX_TABLES:,}.")
    tables = []
    for sheet, spans in found:
        starts = [span.start for span in spans[1:]] + [len(sheet.rows)]
        stops = [0] + [span.stop for span in spans]
        for span, first, last in zip(spans, stops, starts, strict=False):
            above, below = sheet.rows[first : span.start], sheet.rows[span.stop : last]
            tables.append(assemble(sheet, above, sheet.rows[span.start : span.stop], below, name, decimal))
    return tables


def _why_no_table(sheets: list[Sheet]) -> str:
    rows = [row for sheet in sheets for row in sheet.rows]
    if not rows:
        return "it is empty."
    with_digits = [row for row in rows if any(character.isdigit() for character in row.text)]
    if not with_digits:
        return "it holds no numbers."
    row = with_digits[len(with_digits) // 2]
    if row.is_comment:
        detail = "is a summary of other rows" if row.is_summary else "is a comment"
    elif len(row.numeric) > 1:
        detail = "stands alone"
    elif faulty := _faulty_cell(row):
        detail = f"has {quote(faulty)}, which is not a plain number"
    else:
        detail = "has only one number" if row.numeric else "has no number"
    return f"it takes two columns of numbers and at least two rows, but line {row.line} {detail}."


def _faulty_cell(row: Row) -> str:
    """The cell that was most likely meant as a number and is none. A first cell of words is a label."""
    cells = [cell for cell in row.cells if cell]
    attempts = [cell for cell in cells if is_meant_as_number(cell)]
    with_digits = [cell for cell in cells[1:] if any(character.isdigit() for character in cell)]
    unlabelled = cells[1:] if len(cells) > 1 else cells
    return next((cell for cell in attempts + with_digits[::-1] + unlabelled[::-1] if not is_number(cell)), "")
