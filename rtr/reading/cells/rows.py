"""Rows of text cells, the common form of text files and workbooks, and how messages cite them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rtr.core.watching import checkpoint
from rtr.limits import MAX_ROWS
from rtr.reading.cells.numerals import is_number

#: A file with a row of more columns than this is refused.
MAX_COLUMNS = 1000
#: A text file or worksheet with more cells than this is refused.
MAX_CELLS = 5_000_000
#: A file with more non-empty lines than this is refused: the limit on rows of data, plus room for headers.
MAX_LINES = MAX_ROWS + 5000
#: The reason given for refusing a file with too many rows. It follows "Cannot read 'name': ".
TOO_MANY_ROWS = f"it has more than the limit of {MAX_ROWS:,} rows."
#: The reason given for refusing a file with too many cells. It follows "Cannot read 'name': ".
TOO_MANY_CELLS = f"it has more than the limit of {MAX_CELLS:,} cells."

#: Matches the start of a comment: #, %, ! or //. Spreadsheet errors such as "#N/A" and "#DIV/0!" are not one.
_COMMENT = re.compile(r"(?!#[A-Z/0]+[!?]|#N/A)(?:#|%|!|//)")
#: Matches a horizontal line drawn with characters, such as "=====" or Markdown's "|---|---|". A dash in
#: each column, which stands for "no unit" under a header, is one too.
_HORIZONTAL_RULE = re.compile(r"[-–—−=_*~+|:` ]{3,}")
#: The most ranges of line numbers that a message lists. Further lines are only counted.
_MAX_RANGES_LISTED = 6
#: To shorten a text to n characters, `tidy` reads only its first `_LOOKAHEAD_FACTOR` · n. It needs more than
#: n because each run of blanks shrinks to one.
_LOOKAHEAD_FACTOR = 4


class SizeLimitError(ValueError):
    """A file exceeds one of the reader's limits on size."""


class Row(NamedTuple):
    """A non-empty line of a text file, or row of a worksheet, split into cells."""

    #: The row's line number in the file, from 1.
    line: int
    #: The text of each cell in the row, without surrounding blanks.
    cells: Sequence[str]
    #: The indices of the cells that are numbers. Empty for a comment, or a setting such as "Range: 0 3420".
    numeric: tuple[int, ...]
    #: Whether an empty line precedes the row.
    after_gap: bool
    #: Whether the row is excluded from the data, as a comment or as a summary of other rows.
    is_comment: bool
    #: Whether the row sums up other rows, as one labelled "Total" or "Mean" does.
    is_summary: bool = False

    @property
    def filled_cells(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def text(self) -> str:
        return " ".join(self.filled_cells)


class Sheet(NamedTuple):
    """All rows of a text file, or of one worksheet of a workbook."""

    #: The worksheet's name. Empty for a text file.
    name: str
    rows: list[Row]
    #: The character between the cells of a line: " " stands for any run of blanks, and "" for a worksheet.
    delimiter: str
    #: How the rows were read, for a note to the user, such as "UTF-8 text, split at tabs".
    origin: str


def make_rows(lines: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    """Turn pairs of a line number and its cells into `Row`s, dropping empty lines and horizontal rules."""
    rows: list[Row] = []
    after_gap, cell_count = False, 0
    for line, cells in lines:
        checkpoint()
        cell_count += len(cells)
        if cell_count > MAX_CELLS:
            raise SizeLimitError(TOO_MANY_CELLS)
        if len(rows) > MAX_LINES:
            raise SizeLimitError(TOO_MANY_ROWS)
        if not any(cells):
            after_gap = True
            continue
        is_comment = bool(_COMMENT.match(cells[0]))
        if any(cells[MAX_COLUMNS:]) and not is_comment:
            raise SizeLimitError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns.")
        if all(map(is_number, cells)):
            numeric = tuple(range(len(cells)))
        elif is_comment or is_setting_label(cells[0]):
            numeric = ()
        else:
            numeric = tuple([index for index, cell in enumerate(cells) if is_number(cell)])
        if numeric or not _HORIZONTAL_RULE.fullmatch(" ".join(filter(None, cells))):
            rows.append(Row(line, tuple(cells), numeric, after_gap, is_comment))
            after_gap = False
    return rows


def is_setting_label(cell: str) -> bool:
    """Whether a cell ends in ":" or "=", as the label of an instrument setting does in "Range: 0 3420"."""
    return cell.endswith((":", "="))


def tidy(text: str, limit: int = 80) -> str:
    """Return text from a file as one line of printable characters, shortened to at most `limit` of them."""
    printable = "".join(c if c.isprintable() else " " for c in text[: _LOOKAHEAD_FACTOR * limit])
    line = " ".join(printable.split())
    return line if len(line) <= limit else line[: limit - 1] + "…"


def quote(text: str, limit: int = 40) -> str:
    """Return text from a file in single quotes for a message, on one line of at most `limit` characters."""
    return f"'{tidy(text, limit)}'"


def name_lines(lines: Sequence[int]) -> str:
    """Return increasing line numbers as a phrase for a message, such as "line 4" or "lines 1–28, 30"."""
    ranges: list[list[int]] = []
    for line in lines:
        if ranges and line == ranges[-1][1] + 1:
            ranges[-1][1] = line
        else:
            ranges.append([line, line])
    noun = "lines" if len(lines) > 1 else "line"
    listed = ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in ranges[:_MAX_RANGES_LISTED])
    unlisted = sum(b - a + 1 for a, b in ranges[_MAX_RANGES_LISTED:])
    return f"{noun} {listed} and {unlisted:,} more" if unlisted else f"{noun} {listed}"
