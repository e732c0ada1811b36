"""Reads the worksheets of an .xlsx workbook as rows of text cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from rtr.core.watching import OutOfTimeError
from rtr.limits import MAX_UNPACKED_BYTES
from rtr.reading.cells.binary import BinaryFileError
from rtr.reading.cells.numerals import is_ambiguous
from rtr.reading.cells.rows import MAX_LINES, TOO_MANY_ROWS, Sheet, SizeLimitError, make_rows, quote

#: The first bytes of a ZIP archive, which is what an .xlsx file is.
_ZIP_SIGNATURE = b"PK\x03\x04"
#: A workbook with more cells than this is refused. The limit is lower than for text, which reads faster.
MAX_WORKBOOK_CELLS = 1_000_000
#: The highest row number that Excel allows in a worksheet.
_LAST_EXCEL_ROW = 1_048_576
#: Matches the opening tag of a cell in a worksheet's XML: `<c r="A1">`, `<c/>` or `<x:c>`.
_CELL_START = re.compile(rb"[<:]c[ >/]")
#: Matches the end of a row whose last cell has a value, in a worksheet's XML: `</v></c></row>`.
_FILLED_ROW_END = re.compile(rb"</(?:v|is)></c></row>")


def is_workbook(data: bytes) -> bool:
    """Whether a file's content starts as a ZIP archive does, and so is to be read as an .xlsx workbook."""
    return data.startswith(_ZIP_SIGNATURE)


def read_sheets(data: bytes) -> list[Sheet]:
    """Return a workbook's visible sheets, then its hidden ones. A formula gives its last saved value."""
    import openpyxl

    try:
        _check_size(data)
        with warnings.catch_warnings():
            # openpyxl warns about styles and extensions, which play no part here.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            worksheets = sorted(book.worksheets, key=lambda worksheet: worksheet.sheet_state != "visible")
            return [_read_sheet(worksheet) for worksheet in worksheets]
    except (SizeLimitError, OutOfTimeError, MemoryError):
        raise
    # A damaged archive can fail anywhere in zipfile, zlib, the XML parser or openpyxl, each in its own way.
    except Exception:
        raise BinaryFileError(
            "it is damaged, or a ZIP archive other than .xlsx. Save it as CSV or .xlsx."
        ) from None


def _check_size(data: bytes) -> None:
    """Raise SizeLimitError if a workbook is too large, by counting its XML tags before the slow parsing.

    The sizes that the archive declares can be trusted, since zipfile never unpacks more than that.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        entries = archive.infolist()
        if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
            raise SizeLimitError(f"unpacked, it is larger than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB.")
        sheets = [archive.read(entry) for entry in entries if "worksheets/" in entry.filename]
    if sum(1 for xml in sheets for _ in _FILLED_ROW_END.finditer(xml)) > MAX_LINES:
        raise SizeLimitError(TOO_MANY_ROWS)
    if sum(len(_CELL_START.findall(xml)) for xml in sheets) > MAX_WORKBOOK_CELLS:
        raise SizeLimitError(
            f"it has more than the limit of {MAX_WORKBOOK_CELLS:,} cells. Save the table as CSV."
        )


def _read_sheet(sheet: Any) -> Sheet:
    hidden = "" if sheet.sheet_state == "visible" else "hidden "
    return Sheet(sheet.title, make_rows(_numbered_rows(sheet)), "", f"the {hidden}sheet {quote(sheet.title)}")


def _numbered_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    """Yield the number, from 1, of each row of an openpyxl worksheet, and the text of its cells."""
    # Some programs declare a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if line > _LAST_EXCEL_ROW:
            raise SizeLimitError(TOO_MANY_ROWS)
        yield line, [_cell_text(value) for value in values]


def _cell_text(value: object) -> str:
    """Return a cell's value as text. The float 1.234 becomes "1.2340", which cannot be misread as 1234."""
    text = "" if value is None else str(value).strip()
    return text + "0" if isinstance(value, float) and is_ambiguous(text) else text
