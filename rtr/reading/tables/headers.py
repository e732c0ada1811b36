"""The column names and the title that stand above a table."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from rtr.reading.cells.numerals import is_number
from rtr.reading.cells.rows import Row, tidy
from rtr.reading.columns.names import is_unit, role

_NAME_WITH_UNIT = re.compile(r"\S+(?: (?:\([^)]{0,40}\)|\[[^\]]{0,40}\]|/ \S+))?")
_YEAR = re.compile(r"(?:19|20)\d\d")
_COMMENT_MARKS = "#%!/ "
_SECTION = re.compile(r"\[[^\[\]]+\]|<[^<>/]+>")
#: A line that says only that the numbers come next.
_MARKER = re.compile(
    r"(?i)\W*(?:(?:begin|end|start)[ _]?(?:of[ _])?(?:comment|header|data|table|value)s?"
    r"|begin|end|data(?:[ _](?:start|begin|follow)s?)?)\W*"
)
_TYPED_TITLE = re.compile(r"(\S+) TABLE(?: \d+)?")
#: How many comments and markers may stand between a header and its table, or settings below a section.
_REACH = 5


class Heading(NamedTuple):
    """`names` has one entry for each cell of the header, and `lines` are those that gave them."""

    title: str
    names: list[str]
    lines: list[int]


class Shape(NamedTuple):
    """A table of `width` columns, whose numbers are at the positions `numeric`."""

    numeric: tuple[int, ...]
    width: int
    delimiter: str


def find_heading(above: list[Row], shape: Shape) -> Heading:
    """Read the rows `above` a table upward, past comments and markers, to its header."""
    is_adjacent = True
    for index in reversed(range(len(above))[-_REACH - 1 :]):
        row = above[index]
        is_marker = bool(_MARKER.fullmatch(row.text))
        heading = None if is_marker and index else _heading_at(above, index, shape)
        if heading and (is_adjacent or _is_convincing(heading.names, shape)):
            return heading
        if not row.is_comment:
            if heading or not (is_marker or shape.delimiter == " " or _is_lone(row)):
                break
            if row.after_gap and not is_marker:
                break
            is_adjacent = is_adjacent and is_marker
    return Heading(_title(above, shape.delimiter), [], [])


def _heading_at(above: list[Row], last: int, shape: Shape) -> Heading | None:
    """The header that ends at `last`: names, perhaps units below them, and perhaps remarks below those."""
    own = _names(above[last], shape)
    for below in (last, last - 1) if own else (last,):
        names = _names(above[below - 1], shape) if below > 0 else []
        units = _units(above[below], names, shape) if names else []
        if units and (below == last or not any(map(role, own[:1]))):
            joined = [_with_unit(name, unit) for name, unit in zip_longest(names, units, fillvalue="")]
            lines = [above[below - 1].line, above[below].line]
            return Heading(_title(above[: below - 1], shape.delimiter), list(map(tidy, joined)), lines)
    if not own:
        return None
    return Heading(_title(above[:last], shape.delimiter), list(map(tidy, own)), [above[last].line])


def _names(row: Row, shape: Shape) -> list[str]:
    """The row's cells if they can name the columns; otherwise nothing."""
    if row.is_summary:
        return []
    cells = _cells(row, shape)
    # A caption may stand in front of the names, over an empty column or before an equals sign.
    if len(cells) > 2 and shape.numeric[0] > 0 and cells[0].endswith(":") and not any(map(is_number, cells)):
        cells[0] = ""
    elif len(cells) > 2 and "=" not in "".join(cells[1:]) and shape.delimiter != " ":
        cells[0] = re.sub(r"^[A-Za-z]{3,}=(?=[A-Za-z])", "", cells[0])
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or filled[0].endswith((":", "=")) or _is_setting(filled, shape.numeric):
        return []
    counts = (shape.width, shape.width - (not row.is_comment))
    return [] if (shape.delimiter == " " or row.is_comment) and len(cells) not in counts else cells


def _cells(row: Row, shape: Shape) -> list[str]:
    """The cells of a row of names or units, which need not be split as the numbers are."""
    cells, width = list(row.cells), shape.width
    # A lone "#" stands over an index column if the count is right, and otherwise opens a comment.
    is_index = cells[0] == "#" and len(cells) == width and shape.numeric[0] == 0
    if row.is_comment and not (is_index and (width > 2 or is_unit(cells[1]))):
        first = cells[0].lstrip(_COMMENT_MARKS)
        cells = [first, *cells[1:]] if first else cells[1:]
    if shape.delimiter == " " and len(cells) != width:
        cells = _NAME_WITH_UNIT.findall(" ".join(cells))
    elif cells and not any(cells[1:]):
        spaced = re.split(r"\s{2,}", cells[0])
        words = spaced if len(spaced) == width else _NAME_WITH_UNIT.findall(cells[0])
        is_header = len(words) == width and role(words[0]) in ("index", "time", "frequency", "position")
        cells = words if row.is_comment or is_header else cells
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _units(row: Row, names: list[str], shape: Shape) -> list[str]:
    """The row's cells if they are the units of `names`. A few may be units that we do not know."""
    cells = _cells(row, shape)
    filled = [cell for cell in cells if cell]
    known = sum(map(is_unit, filled))
    if shape.delimiter == " " and 1 < len(cells) == known == len(names) - 1 and role(names[0]) == "index":
        cells = ["", *cells]
    is_aligned = len(cells) == len(names) or (shape.delimiter != " " and len(cells) < len(names))
    covers = len(names) > shape.numeric[-1] or len(cells) == len(names)
    is_mostly = 2 * known > len(filled) or (2 * known == len(filled) > 0 and all(map(role, names)))
    counts_points = filled[:1] == ["#"] and role(next(filter(None, names))) == "index"
    return cells if is_aligned and covers and (is_mostly or counts_points) else []


def _is_lone(row: Row) -> bool:
    return sum(map(bool, row.cells)) == 1


def _is_convincing(names: list[str], shape: Shape) -> bool:
    """Away from its table, a header must name every column, and not be just any few words."""
    if len(names) <= shape.numeric[-1] or len(names) > shape.width or any(map(is_number, names)):
        return False
    telling = sum(bool(role(name)) or name.endswith((")", "]")) for name in names)
    return 2 * telling >= len(names) or (shape.delimiter != " " and len(names) > 2)


def _is_setting(cells: Sequence[str], numeric: tuple[int, ...]) -> bool:
    """As in "Temperature,297.9", the last line of many a preamble. A year may name a column."""
    return (
        len(cells) == 2 and bool(is_number(cells[1])) and (len(numeric) > 2 or not _YEAR.fullmatch(cells[1]))
    )


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if unit.strip("#-[]()") else name


def _title(above: list[Row], delimiter: str) -> str:
    """The last line above, if it is plain words, or else the name of the section that has just begun."""
    near = above[-_REACH:]
    sections = [index for index, row in enumerate(near) if _SECTION.fullmatch(row.text)]
    candidates = near[-1:] + (near[sections[-1] : sections[-1] + 2][::-1] if sections else [])
    return next(filter(None, (_as_title(row, delimiter) for row in candidates)), "")


def _as_title(row: Row, delimiter: str) -> str:
    text = row.text.lstrip(_COMMENT_MARKS)
    if typed := _TYPED_TITLE.fullmatch(text):
        return tidy(typed[1])
    is_setting = "=" in text or row.is_summary or not (delimiter == " " or _is_lone(row))
    if is_setting or not any(character.isalpha() for character in text):
        return ""
    return tidy(text[1:-1] if _SECTION.fullmatch(text) else text.rstrip(":"))
