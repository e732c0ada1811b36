"""Finds the lines of text around a table, and the units that they state for its columns.

A *block* is the text between two tables, or before the first or after the last. A *topic* is something that a
block may state, such as the unit of time or the scattering angle. If a file has several tables, each takes a
topic from the nearest block that states it.
"""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache, reduce
from itertools import compress
from typing import NamedTuple

from rtr.reading.cells.decoding import decode
from rtr.reading.cells.workbook import is_workbook
from rtr.reading.tables.table import Table
from rtr.reading.units import labelled, without_unit
from rtr.reading.units.naming import leading_unit, naming_of
from rtr.reading.units.quantities import Dimension, repaired

#: A numbered line of a file.
Line = tuple[int, str]
#: A test of whether a block of lines states one particular thing, such as the unit of time.
Topic = Callable[[Sequence[Line]], bool]

#: The number of lines that are searched in each stretch of text between tables.
_LINES_SEARCHED = 300
#: The number of characters at the start of each line that are searched.
_CHARACTERS_SEARCHED = 200
#: Another table ends a block only if it has at least this fraction of the rows of the table in question.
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


class _Whole(NamedTuple):
    """The `first` and `last` line and the number of `rows` of a table, with all its sweeps together."""

    first: int
    last: int
    rows: int


class Headers:
    """Looks up the blocks of text that apply to each of a file's `tables`. A workbook has no blocks.

    A file may hold many tables, so each block is searched for the `topics` only once.
    """

    def __init__(
        self, content: bytes, encoding: str | None, tables: Sequence[Table], topics: Sequence[Topic]
    ) -> None:
        self._lines = [] if is_workbook(content) else _LINE_BREAK.split(decode(content, encoding)[0])
        self._wholes: dict[int, _Whole] = {}
        for table in tables:
            first, last, rows = self._wholes.get(table.place[0], (*table.extent, 0))
            whole = _Whole(min(first, table.extent[0]), max(last, table.extent[1]), rows + len(table.lines))
            self._wholes[table.place[0]] = whole
        self._sizes = sorted(whole.rows for whole in self._wholes.values())
        self._layouts: dict[int, tuple[list[range], list[list[int]]]] = {}
        self._topics_of = cache(lambda gap: [topic(self._block(gap)) for topic in topics])

    def nearest(self, table: Table) -> list[Line]:
        """Return the block right above a table."""
        gaps, _, above = self._around(table)
        return self._block(gaps[above - 1])

    def blocks(self, table: Table) -> list[list[Line]]:
        """Return the blocks that apply to `table`, in order of precedence.

        For each topic, that is the nearest block above the table that states it, or else the nearest below.
        Blocks above the table come first, and among them the nearer ones.
        """
        gaps, by_topic, above = self._around(table)
        found = {stating[max(bisect_left(stating, above) - 1, 0)] for stating in by_topic if stating}
        return [self._block(gaps[k]) for k in sorted(found, key=lambda k: -k if k < above else k)]

    def _around(self, table: Table) -> tuple[list[range], list[list[int]], int]:
        """Return the line numbers of each block, each topic's blocks, and the number of blocks above `table`.

        Tables much shorter than `table` count as text, since they may be lists of settings. The division into
        blocks therefore depends on the length of `table`, and is cached for each such length.
        """
        whole = self._wholes[table.place[0]]
        least = self._sizes[bisect_left(self._sizes, _MIN_MEASUREMENT_SHARE * whole.rows)]
        if least not in self._layouts:
            spans = sorted(one for one in self._wholes.values() if one.rows >= least)
            end = len(self._lines) + 1
            starts, ends = [1, *(one.last + 1 for one in spans)], [*(one.first for one in spans), end]
            gaps = [range(a, min(b, end))[:_LINES_SEARCHED] for a, b in zip(starts, ends, strict=True)]
            stated = zip(*map(self._topics_of, gaps), strict=True)
            self._layouts[least] = gaps, [list(compress(range(len(gaps)), flags)) for flags in stated]
        gaps, by_topic = self._layouts[least]
        return gaps, by_topic, bisect_right(gaps, whole.first, key=lambda gap: gap.start)

    def _block(self, gap: range) -> list[Line]:
        """Return the numbered lines of a block, with garbled characters restored and wide gaps as tabs."""
        return [(k, _WIDE_SPACE.sub("\t", repaired(self._lines[k - 1][:_CHARACTERS_SEARCHED]))) for k in gap]


def states_unit(dimension: Dimension, block: Sequence[Line]) -> bool:
    """Whether any line of the block states a unit for the physical quantity `dimension`."""
    return any(any(True for _ in _stated_units(line, dimension)) for _, line in block)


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
