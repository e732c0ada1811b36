"""Rows of cells: what text files and workbooks have in common."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from rtr.limits import MAX_ROWS
from rtr.reading.cells.numerals import is_number

MAX_COLUMNS = 1000
MAX_CELLS = 5_000_000
#: Titles, headers and preambles come on top of the rows of data.
MAX_LINES = MAX_ROWS + 5000
TOO_MANY_ROWS = f"it has more than the limit of {MAX_ROWS:,} rows."
TOO_MANY_CELLS = f"it has more than the limit of {MAX_CELLS:,} cells."

_COMMENT = re.compile(r"(?!#[A-Z/0]+[!?]|#N/A)(?:#|%|!|//)")
_RULE = re.compile(r"[-=_*~+|:` ]{3,}")
_LINES_NAMED = 6


class Row(NamedTuple):
    """A line that is not empty. `numeric` lists the positions of the cells that are numbers."""

    line: int
    cells: Sequence[str]
    numeric: tuple[int, ...]
    after_gap: bool
    is_comment: bool
    is_summary: bool = False

    @property
    def text(self) -> str:
        return " ".join(cell for cell in self.cells if cell)


class Sheet(NamedTuple):
    """`delimiter` is " " for runs of spaces, and "" for a workbook. `origin` says how the rows were read."""

    name: str
    rows: list[Row]
    delimiter: str
    origin: str


def make_rows(lines: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    """Classify numbered lines of cells. Empty lines and drawn rules are dropped."""
    rows: list[Row] = []
    after_gap, size = False, 0
    for line, cells in lines:
        size += len(cells)
        if size > MAX_CELLS or len(rows) > MAX_LINES:
            raise ValueError(TOO_MANY_CELLS if size > MAX_CELLS else TOO_MANY_ROWS)
        if not any(cells):
            after_gap = True
            continue
        if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]) and not _COMMENT.match(cells[0]):
            raise ValueError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns.")
        if all(map(is_number, cells)):
            rows.append(Row(line, tuple(cells), _every_position(len(cells)), after_gap, False))
        elif _RULE.fullmatch("".join(cells)):
            continue
        else:
            is_comment = bool(_COMMENT.match(cells[0]))
            # "Range: 0 3420" is a setting, however many numbers it has.
            has_data = not is_comment and not cells[0].endswith((":", "="))
            numeric = tuple([index for index, cell in enumerate(cells) if has_data and is_number(cell)])
            rows.append(Row(line, tuple(cells), numeric, after_gap, is_comment))
        after_gap = False
    return rows


@lru_cache(maxsize=16)
def _every_position(width: int) -> tuple[int, ...]:
    return tuple(range(width))


def tidy(text: str, limit: int = 80) -> str:
    """Text from a file, fit to be shown on one line."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text[: 4 * limit]).split())
    return text if len(text) <= limit else text[: limit - 1] + "…"


def quote(text: str, limit: int = 40) -> str:
    return f"'{tidy(text, limit)}'"


def name_lines(lines: Sequence[int]) -> str:
    """As in "line 4" or "lines 1–28, 30"."""
    ranges: list[list[int]] = []
    for line in lines:
        if ranges and line == ranges[-1][1] + 1:
            ranges[-1][1] = line
        else:
            ranges.append([line, line])
    named = ", ".join(f"{a}–{b}" if a < b else str(a) for a, b in ranges[:_LINES_NAMED])
    rest = sum(b - a + 1 for a, b in ranges[_LINES_NAMED:])
    return f"line{'s' * (len(lines) > 1)} {named}" + (f" and {rest:,} more" if rest else "")
