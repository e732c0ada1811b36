"""Reads the column names, their units and the title from the rows above a table of numbers.

A *marker* is a line that only announces the data, such as "End Comments", "[Data]" or the number of rows.
"""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from rtr.reading.cells.numerals import is_number
from rtr.reading.cells.rows import Row, is_setting_label, tidy
from rtr.reading.columns.names import FREQUENCY, TIME, role
from rtr.reading.units import is_unit

#: Matches one column name with any unit after it, in a header split at blanks: "Time (s)", "f / Hz", "G".
_NAME_WITH_UNIT = re.compile(r"\S+(?: (?:\([^)]{0,40}\)|\[[^\]]{0,40}\]|/ \S+))?")
#: Matches two or more blanks, which separate names that contain single ones: "Lag time   Count rate".
_WIDE_SPACE = re.compile(r"\s{2,}")
#: Matches a keyword in front of a header's first name: the "Definition=" of "Definition=Segment #".
_KEYWORD_PREFIX = re.compile(r"^[A-Za-z]{3,}=(?=[A-Za-z])")
#: Matches a year from 1900 to 2099, by which a header such as "Depth,2022" is told from an instrument setting
#: such as "Temperature,297.9".
_YEAR = re.compile(r"(?:19|20)\d\d")
#: The characters that are stripped from the start of a comment to get its text.
_COMMENT_MARKS = "#%!/ "
#: Matches a line that opens a section of a file, such as "[Sample]" or "<Segment1>".
_SECTION = re.compile(r"\[[^\[\]]+\]|<[^<>/]+>")
#: Matches a line that only announces the data, such as "End Comments", "BEGIN_DATA", "[Data]" or "31".
_MARKER = re.compile(
    r"(?i)\W*(?:(?:begin|end|start)[ _]?(?:of[ _])?(?:comment|header|data|table|value)s?"
    r"|begin|end|data(?:[ _](?:start|begin|follow)s?)?)\W*"
    r"|(?:(?:n|(?:number of |data ?)?(?:points|rows)) ?[:=] ?)?\d+"
)
#: Captures a table's title as Gamry instruments write it: the "ZCURVE" of "ZCURVE TABLE 12".
_GAMRY_TITLE = re.compile(r"(\S+) TABLE(?: \d+)?")
#: At most this many rows, such as comments and markers, may stand between a header and its table.
_MAX_ROWS_BELOW_HEADER = 5
#: The opening line of a section, such as "[Sample]", is sought in this many rows above a table's header.
_SECTION_SEARCH_ROWS = 5


class TableHeading(NamedTuple):
    """The title and the column `names` of a table, and the `lines` of the file that gave the names."""

    title: str
    names: list[str]
    lines: list[int]


class TableLayout(NamedTuple):
    """The form of a table's typical row: `width` cells, with numbers at the indices `numeric`.

    `filled` has the indices of those cells that are not empty in every row.
    """

    numeric: tuple[int, ...]
    width: int
    filled: tuple[int, ...]
    delimiter: str


def find_heading(above: list[Row], layout: TableLayout) -> TableHeading:
    """Return the title and column names of a table, searching the rows `above` it from the bottom up.

    Comments and markers are passed over. If other text stands between a row and the table, that row is
    accepted as the header only if it names every column and is unlikely to be prose.
    """
    is_adjacent = True
    for index in reversed(range(len(above))[-_MAX_ROWS_BELOW_HEADER - 1 :]):
        row = above[index]
        is_marker = bool(_MARKER.fullmatch(row.text))
        heading = None if is_marker and index > 0 else _heading_ending_at(above, index, layout)
        if heading and (is_adjacent or _is_convincing(heading.names, layout)):
            return heading
        if row.is_comment or (is_marker and not heading):
            continue
        is_free_text = layout.delimiter == " " or _has_one_cell(row)
        if heading or row.after_gap or not is_free_text:
            break
        is_adjacent = False
    return TableHeading(_title(above, layout.delimiter), [], [])


def _heading_ending_at(above: list[Row], last: int, layout: TableLayout) -> TableHeading | None:
    """Return the header whose bottom row is `above[last]`, or None if there is none.

    A header is a row of names, which may have a row of units below it, and below that a row of remarks.
    """
    bottom_names = _column_names(above[last], layout)
    could_be_remarks = bottom_names and not role(bottom_names[0])
    for units_index in (last, last - 1) if could_be_remarks else (last,):
        names_index = units_index - 1
        names = _column_names(above[names_index], layout) if names_index >= 0 else []
        if names and (units := _column_units(above[units_index], names, layout)):
            labels = [tidy(_with_unit(name, unit)) for name, unit in zip_longest(names, units, fillvalue="")]
            lines = [above[names_index].line, above[units_index].line]
            return TableHeading(_title(above[:names_index], layout.delimiter), labels, lines)
    if not bottom_names:
        return None
    title = _title(above[:last], layout.delimiter)
    return TableHeading(title, [tidy(name) for name in bottom_names], [above[last].line])


def _column_names(row: Row, layout: TableLayout) -> list[str]:
    """Return a row's cells if they can be the names of the table's columns, and otherwise an empty list."""
    if row.is_summary:
        return []
    cells = _header_cells(row, layout)
    # A label may precede the names: "Interval data:" over a column without numbers, or "Definition=".
    if len(cells) > 2:
        if layout.numeric[0] > 0 and cells[0].endswith(":") and not any(map(is_number, cells)):
            cells[0] = ""
        elif "=" not in "".join(cells[1:]) and layout.delimiter != " ":
            cells[0] = _KEYWORD_PREFIX.sub("", cells[0])
    filled = [cell for cell in cells if cell]
    if len(filled) < 2 or is_setting_label(filled[0]) or _is_name_and_value(filled, layout):
        return []
    # Any sentence splits into cells here, so their count must fit. R writes no name over its row labels.
    if row.is_comment:
        return cells if layout.filled[-1] < len(cells) <= layout.width else []
    if layout.delimiter == " ":
        return cells if len(cells) in (layout.width, layout.width - 1) else []
    return cells


def _header_cells(row: Row, layout: TableLayout) -> list[str]:
    """Return the cells of a row of names or units, without a comment mark or empty cells at the end.

    A header is often not delimited as the numbers are, and is then split anew to match their columns.
    """
    cells, width = list(row.cells), layout.width
    # A lone "#" names a column of row numbers if the count of cells is right, and otherwise opens a comment.
    names_row_numbers = (
        cells[0] == "#"
        and len(cells) == width
        and layout.numeric[0] == 0
        and (width > 2 or is_unit(cells[1]))
    )
    if row.is_comment and not names_row_numbers:
        first = cells[0].lstrip(_COMMENT_MARKS)
        cells = [first, *cells[1:]] if first else cells[1:]
    if layout.delimiter == " " and len(cells) != width:
        cells = _NAME_WITH_UNIT.findall(" ".join(cells))
    elif cells and not any(cells[1:]):
        cells = _split_at_blanks(cells[0], layout, is_comment=row.is_comment)
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _split_at_blanks(text: str, layout: TableLayout, *, is_comment: bool) -> list[str]:
    """Return the cells of a header that has blanks where its table has another delimiter, or else `[text]`.

    There must be a name for each column that is not empty. Since a title may have as many words, the first
    must name an index or an axis, unless the line is a comment.
    """
    spaced = _WIDE_SPACE.split(text)
    for parts in (spaced, _NAME_WITH_UNIT.findall(text)):
        if len(parts) not in (len(layout.filled), layout.width):
            continue
        names_axis = role(parts[0]) in ("index", "time", "frequency", "position")
        is_abbreviated_axis = FREQUENCY.matches(parts[0]) or (parts is spaced and TIME.matches(parts[0]))
        if is_comment or names_axis or is_abbreviated_axis:
            columns = layout.filled if len(parts) < layout.width else range(layout.width)
            names = dict(zip(columns, parts, strict=True))
            return [names.get(column, "") for column in range(layout.width)]
    return [text]


def _column_units(row: Row, names: list[str], layout: TableLayout) -> list[str]:
    """Return a row's cells if they are the units of the columns `names`, and otherwise an empty list.

    More than half of the non-empty cells must be known units, or exactly half if all names are recognized.
    A row that starts with "#" under an index column such as "Pt" is accepted whatever its units.
    """
    cells = _header_cells(row, layout)
    filled = [cell for cell in cells if cell]
    known = sum(map(is_unit, filled))
    # Between blanks, the missing unit of a leading index leaves no empty cell.
    if layout.delimiter == " " and 1 < len(cells) == known == len(names) - 1 and role(names[0]) == "index":
        cells = ["", *cells]
    may_end_early = layout.delimiter != " " and len(names) > layout.numeric[-1]
    is_aligned = len(cells) == len(names) or (may_end_early and len(cells) < len(names))
    are_units = 2 * known > len(filled) or (2 * known == len(filled) > 0 and all(map(role, names)))
    has_index_mark = filled[:1] == ["#"] and role(next(filter(None, names))) == "index"
    return cells if is_aligned and (are_units or has_index_mark) else []


def _has_one_cell(row: Row) -> bool:
    return len(row.filled_cells) == 1


def _is_convincing(names: list[str], layout: TableLayout) -> bool:
    """Whether `names` are clearly a table's header, although other text separates them from the table.

    They must name every column of numbers. They must also be unlike prose: either at least half are known
    column names or end in a bracketed unit, or there are three or more and the delimiter is not a blank.
    """
    if not layout.numeric[-1] < len(names) <= layout.width or any(map(is_number, names)):
        return False
    recognized = sum(bool(role(name)) or name.endswith((")", "]")) for name in names)
    return 2 * recognized >= len(names) or (layout.delimiter != " " and len(names) > 2)


def _is_name_and_value(cells: Sequence[str], layout: TableLayout) -> bool:
    """Whether `cells` are an instrument setting such as "Temperature,297.9", and so are no header.

    In a table of only two columns, a pair that ends in a year, such as "Depth,2022", is a header.
    """
    if len(cells) != 2 or not is_number(cells[1]):
        return False
    return len(layout.numeric) > 2 or not _YEAR.fullmatch(cells[1])


def _with_unit(name: str, unit: str) -> str:
    """Return "name (unit)", or the name alone if `unit` is empty or a placeholder such as "-" or "#"."""
    return f"{name} ({unit.strip('()[]')})" if unit.strip("#-[]()") else name


def _title(above: list[Row], delimiter: str) -> str:
    """Return a table's title from the rows `above` its header, or "".

    The title is the last row, if that is plain text. Otherwise, if a section such as "[step]" has just
    opened, it is the section's first line or else the section's name.
    """
    near = above[-_SECTION_SEARCH_ROWS:]
    candidates = near[-1:]
    if sections := [index for index, row in enumerate(near) if _SECTION.fullmatch(row.text)]:
        candidates += reversed(near[sections[-1] : sections[-1] + 2])
    return next(filter(None, (_as_title(row, delimiter) for row in candidates)), "")


def _as_title(row: Row, delimiter: str) -> str:
    """Return a row's text as a title, or "" if it cannot be one.

    A title has letters and no "=", and is not a row such as "Total". It must be a single cell, unless the
    delimiter is a blank.
    """
    text = row.text.lstrip(_COMMENT_MARKS)
    if match := _GAMRY_TITLE.fullmatch(text):
        return tidy(match[1])
    is_free_text = delimiter == " " or _has_one_cell(row)
    if not is_free_text or "=" in text or row.is_summary or not any(map(str.isalpha, text)):
        return ""
    return tidy(text[1:-1] if _SECTION.fullmatch(text) else text.rstrip(":"))
