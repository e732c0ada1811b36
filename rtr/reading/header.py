"""The lines of text around a table, and the units that they state for its columns."""

import re
from collections.abc import Sequence
from functools import reduce

from rtr.reading.cells.decoding import decode
from rtr.reading.cells.workbook import is_workbook
from rtr.reading.tables.table import Table
from rtr.reading.units import labelled, without_unit
from rtr.reading.units.naming import leading_unit, naming_of
from rtr.reading.units.quantities import Dimension, repaired

#: A numbered line of a file.
Line = tuple[int, str]

#: The number of lines that are searched in each stretch of text between tables.
_LINES_SEARCHED = 300
#: The number of characters at the start of each line that are searched.
_CHARACTERS_SEARCHED = 200
#: Another table is a measurement, and ends a header, if it has this share of the chosen one's rows.
#: Shorter ones may be lists of settings.
_MIN_MEASUREMENT_SHARE = 0.5
#: Matches a line break of any operating system.
_LINE_BREAK = re.compile(r"\r\n?|\n")
#: Pattern of a line that states a unit, such as "Time unit: ms", "# lags in µs" or "Units = ms". `{nouns}`
#: stands for the names of the quantity.
_UNIT_LINE = (
    r"(?i)\W*(?:(?P<noun>(?:{nouns})(?:[ _]axis)?[ _]?units?|units? (?:of|for) (?:the )?(?:{nouns}))\b"
    r"|(?:x(?:[ _-]axis)?[ _]?)?units?\b|(?:{nouns}) (?:is |are )?in\b)\W*?[\s:=,;\"(\[]+(?P<unit>[^\")\]]+)"
)


def header_blocks(
    content: bytes, encoding: str | None, tables: Sequence[Table], table: Table
) -> list[list[Line]]:
    """Return the stretches of text between a file's measurements, the one that best describes `table` first.

    Those above the table come first, from the nearest to the farthest. A workbook has none.
    """
    if is_workbook(content):
        return []
    lines = _LINE_BREAK.split(decode(content, encoding)[0])
    spans = sorted(
        (one.lines[0], one.lines[-1])
        for one in tables
        if len(one.lines) >= _MIN_MEASUREMENT_SHARE * len(table.lines)
    )
    starts = [1, *(last + 1 for _, last in spans)]
    ends = [*(first for first, _ in spans), len(lines) + 1]
    gaps = [
        range(start, min(end, len(lines) + 1))[:_LINES_SEARCHED]
        for start, end in zip(starts, ends, strict=True)
    ]
    above = [gap for gap in gaps if gap.start <= table.lines[0]]
    return [
        [(number, repaired(lines[number - 1][:_CHARACTERS_SEARCHED])) for number in gap]
        for gap in [*reversed(above), *gaps[len(above) :]]
    ]


def with_stated_unit(label: str, dimension: Dimension, blocks: Sequence[Sequence[Line]]) -> str:
    """Return a column's name, followed in brackets by any unit that the header states for its quantity.

    If the name and the header lines disagree, all their units are listed, so that the user is asked.
    """
    pattern = re.compile(_UNIT_LINE.replace("{nouns}", dimension.nouns))
    for block in blocks:
        matches = [match for _, line in block if (match := pattern.match(line))]
        texts = [
            leading_unit(match["unit"], dimension).text or (match["unit"].strip() if match["noun"] else "")
            for match in matches
        ]
        if stated := [text for text in texts if text]:
            own = naming_of(label, dimension).text
            distinct = {dimension.spelled(text) or text: text for text in [own, *stated] if text}
            if own and len(distinct) == 1:
                return label
            name = without_unit(label) if own else label or dimension.name.capitalize()
            return reduce(labelled, distinct.values(), name)
    return label
