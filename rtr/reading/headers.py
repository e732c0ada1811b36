"""The column names and the title that stand above a table."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from rtr.reading.numerals import is_number
from rtr.reading.rows import Row, tidy

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%1°]|°[CF]|a\.?u\.?|(?i:[kcmµμun]?(?:m|s|sec|g|gal|v|a|hz|pa|ohm)(?:[/·.*]\w+)?)"
    r"|min|h|K|deg|rad|ft|counts|cps"
)
_NAME_WITH_UNIT = re.compile(r"\S+(?: (?:\([^)]{0,40}\)|\[[^\]]{0,40}\]|/ \S+))?")
_YEAR = re.compile(r"(?:19|20)\d\d")
_COMMENT_MARKS = "#%!/ "
#: How many comment lines may stand between a header and its table.
_COMMENT_REACH = 5


class Heading(NamedTuple):
    """`names` has one entry for each cell of the header, and `lines` are those that gave them."""

    title: str
    names: list[str]
    lines: list[int]


def find_heading(above: list[Row], numeric: tuple[int, ...], width: int, delimiter: str) -> Heading:
    """Read the rows `above` a table of `width` columns, whose numbers are at the positions `numeric`."""
    for index in range(len(above) - 1, max(-1, len(above) - _COMMENT_REACH - 2), -1):
        names = _names(above[index], numeric, width, delimiter)
        if names:
            lines = [above[index].line]
            upper = _names(above[index - 1], numeric, width, delimiter) if index else []
            if len(upper) == len(names) and all(_UNIT.fullmatch(unit) for unit in names if unit):
                names = [_with_unit(name, unit) for name, unit in zip(upper, names, strict=True)]
                index -= 1
                lines.insert(0, above[index].line)
            return Heading(_title(above[:index], delimiter), [tidy(name) for name in names], lines)
        if not above[index].is_comment:
            break
    return Heading(_title(above, delimiter), [], [])


def _names(row: Row, numeric: tuple[int, ...], width: int, delimiter: str) -> list[str]:
    """The row's cells if they can name the columns; otherwise nothing."""
    cells = list(row.cells)
    # A lone "#" names an index column if the count is right, and otherwise opens a comment.
    if row.is_comment and not (cells[0] == "#" and len(cells) == width and numeric[0] == 0 and width > 2):
        first = cells[0].lstrip(_COMMENT_MARKS)
        cells = [first, *cells[1:]] if first else cells[1:]
    if delimiter == " " and len(cells) != width:
        cells = _NAME_WITH_UNIT.findall(" ".join(cells))
    elif row.is_comment and len(cells) == 1:
        cells = _NAME_WITH_UNIT.findall(cells[0])
    while cells and not cells[-1]:
        cells.pop()
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or filled[0].endswith((":", "=")) or _is_setting(filled, numeric):
        return []
    if (delimiter == " " or row.is_comment) and len(cells) not in (width, width - (not row.is_comment)):
        return []
    return cells


def _is_setting(cells: Sequence[str], numeric: tuple[int, ...]) -> bool:
    """As in "Temperature,297.9", the last line of many a preamble. A year may name a column."""
    return (
        len(cells) == 2 and bool(is_number(cells[1])) and (len(numeric) > 2 or not _YEAR.fullmatch(cells[1]))
    )


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if unit else name


def _title(above: list[Row], delimiter: str) -> str:
    """The last line above, if it is plain words rather than a setting."""
    if not above or (delimiter != " " and sum(map(bool, above[-1].cells)) > 1):
        return ""
    text = above[-1].text.lstrip(_COMMENT_MARKS)
    return "" if "=" in text or not any(character.isalpha() for character in text) else tidy(text)
