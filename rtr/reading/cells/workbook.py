"""An .xlsx workbook to rows of cells, one sheet at a time."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from rtr.limits import MAX_UNPACKED_BYTES
from rtr.reading.cells.numerals import is_ambiguous
from rtr.reading.cells.rows import MAX_LINES, TOO_MANY_ROWS, Sheet, make_rows, quote

ZIP_SIGNATURE = b"PK\x03\x04"
#: A cell takes ten times longer to read here than in a text file.
MAX_WORKBOOK_CELLS = 1_000_000
_LAST_EXCEL_ROW = 1_048_576
_CELL_START = re.compile(rb"[<:]c[ >/]")
_FILLED_ROW_END = re.compile(rb"</(?:v|is)></c></row>")


def read_sheets(data: bytes) -> list[Sheet]:
    """The visible sheets, then the hidden ones. A formula gives the value that was saved with it."""
    import openpyxl

    try:
        _check_size(data)
        with warnings.catch_warnings():
            # They are about styles and extensions, which play no part here.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            return [_sheet(s) for s in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible")]
    # A damaged archive can fail anywhere in zipfile, zlib, the XML parser or openpyxl, each in its own way.
    except Exception as error:
        if isinstance(error, ValueError) and "the limit of" in str(error):
            raise
        raise ValueError(
            "it is damaged, or a ZIP archive other than .xlsx. Save it as CSV or .xlsx."
        ) from None


def _check_size(data: bytes) -> None:
    """Refuse before the slow parsing. zipfile never unpacks more than an entry declares."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
            raise ValueError(f"unpacked, it is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB.")
        sheets = [archive.read(entry) for entry in entries if "worksheets/" in entry.filename]
    if sum(1 for xml in sheets for _ in _FILLED_ROW_END.finditer(xml)) > MAX_LINES:
        raise ValueError(TOO_MANY_ROWS)
    if sum(len(_CELL_START.findall(xml)) for xml in sheets) > MAX_WORKBOOK_CELLS:
        raise ValueError(
            f"it has more than the limit of {MAX_WORKBOOK_CELLS:,} cells. Save the table as CSV."
        )


def _sheet(sheet: Any) -> Sheet:
    hidden = "" if sheet.sheet_state == "visible" else "hidden "
    return Sheet(sheet.title, make_rows(_lines(sheet)), "", f"the {hidden}sheet {quote(sheet.title)}")


def _lines(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # Some programs declare a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if line > _LAST_EXCEL_ROW:
            raise ValueError(TOO_MANY_ROWS)
        yield line, [_text(value) for value in values]


def _text(value: object) -> str:
    text = "" if value is None else str(value).strip()
    # A stored 1.234 is no thousand, and a fourth decimal says so.
    return text + "0" if isinstance(value, float) and is_ambiguous(text) else text
