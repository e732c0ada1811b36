"""The lines of text around a table, and the units that they state for its columns."""

import re
from collections.abc import Iterator, Sequence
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
#: Matches a run of blanks, which separates cells as a tab does.
_WIDE_SPACE = re.compile(r"\s{2,}")
#: Pattern of a statement of one quantity's unit, in which `{nouns}` stands for its names: "Time unit: ms",
#: "lags in µs", or "Column 1: time (ms)".
_UNIT_OF_QUANTITY = (
    r"(?i)(?:^\W{0,9}|[,;] ?| and )(?:"
    r"(?P<explicit>(?:{nouns})(?:[ _]axis)?[ _]?units?|units? (?:of|for) (?:the )?(?:{nouns}))"
    r"|(?:{nouns}) (?:is |are )?in|(?:col(?:umn)? ?\d|[xy](?:[ _-]?(?:axis|label))?)\W{1,4}(?:{nouns})"
    r")[\s:=,;/\"(\[]{1,9}(?P<unit>[^,;\"\t)\]]+)"
)
#: Matches a line that lists units without their quantities: "Units: kHz, ohm", "##XUNITS= SECONDS".
_LIST_OF_UNITS = re.compile(r"(?i)\W{0,9}(?:x(?:[ _-]axis)?[ _]?)?units?\s?[:=,;\t](?P<units>.*)")
#: Matches what separates the units in such a list.
_LIST_SEPARATOR = re.compile(r'[\s,;"()\[\]]+')
#: Matches a number after a unit, which makes a line a setting and not a column's unit: "Delay in ms = 5".
_VALUE = re.compile(r'[^,;\t]*?[\s:=,;"]\d')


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
        [
            (number, _WIDE_SPACE.sub("\t", repaired(lines[number - 1][:_CHARACTERS_SEARCHED])))
            for number in gap
        ]
        for gap in [*reversed(above), *gaps[len(above) :]]
    ]


def with_stated_unit(label: str, dimension: Dimension, blocks: Sequence[Sequence[Line]]) -> str:
    """Return a column's name, followed in brackets by any unit that the header states for its quantity.

    If the name and the header lines disagree, all their units are listed, so that the user is asked.
    """
    for block in blocks:
        if stated := [text for _, line in block for text in _stated_units(line, dimension)]:
            own = naming_of(label, dimension).text
            distinct = {dimension.spelled(text) or text: text for text in [own, *stated] if text}
            if own and len(distinct) == 1:
                return label
            name = without_unit(label) if own else label or dimension.name.capitalize()
            return reduce(labelled, distinct.values(), name)
    return label


def _stated_units(line: str, dimension: Dimension) -> Iterator[str]:
    """Yield the text of each unit that a line states for the columns of a quantity."""
    for match in re.finditer(_UNIT_OF_QUANTITY.replace("{nouns}", dimension.nouns), line):
        known = leading_unit(match["unit"], dimension).text
        if match["explicit"] or (known and not _VALUE.match(line, match.start("unit"))):
            yield known or match["unit"].strip()
    if listed := _LIST_OF_UNITS.match(line):
        for word in _LIST_SEPARATOR.split(listed["units"]):
            # A capital or two, as in "Unit: S", are more likely a name.
            if dimension.spelled(word) and (len(word) > 2 or not (word.isupper() and word.isascii())):
                yield word
