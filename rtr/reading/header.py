"""The lines of text around a table, and the units that they state for its columns."""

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
#: Tells whether some lines state a certain thing.
Topic = Callable[[Sequence[Line]], bool]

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


class _Whole(NamedTuple):
    """The `first` and `last` line of a table with all its sweeps, and its number of `rows`."""

    first: int
    last: int
    rows: int


class Headers:
    """The *blocks* of a file: the stretches of text between its measurements. A workbook has none.

    Each of the `topics` tells whether a block states one thing, such as the unit of time. Every block is
    searched once, however many tables are asked about.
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
        """Return for each topic the nearest block above `table` that states it, or else the nearest below.

        Those above come first, from the nearest to the farthest.
        """
        gaps, by_topic, above = self._around(table)
        found = {stating[max(bisect_left(stating, above) - 1, 0)] for stating in by_topic if stating}
        return [self._block(gaps[k]) for k in sorted(found, key=lambda k: -k if k < above else k)]

    def _around(self, table: Table) -> tuple[list[range], list[list[int]], int]:
        """Return each block's lines, the blocks that state each topic, and how many are above `table`."""
        whole = self._wholes[table.place[0]]
        least = self._sizes[bisect_left(self._sizes, _MIN_MEASUREMENT_SHARE * whole.rows)]
        if least not in self._layouts:
            spans, end = (
                sorted(one for one in self._wholes.values() if one.rows >= least),
                len(self._lines) + 1,
            )
            starts, ends = [1, *(one.last + 1 for one in spans)], [*(one.first for one in spans), end]
            gaps = [range(a, min(b, end))[:_LINES_SEARCHED] for a, b in zip(starts, ends, strict=True)]
            stated = zip(*map(self._topics_of, gaps), strict=True)
            self._layouts[least] = gaps, [list(compress(range(len(gaps)), flags)) for flags in stated]
        gaps, by_topic = self._layouts[least]
        return gaps, by_topic, bisect_right(gaps, whole.first, key=lambda gap: gap.start)

    def _block(self, gap: range) -> list[Line]:
        return [(k, _WIDE_SPACE.sub("\t", repaired(self._lines[k - 1][:_CHARACTERS_SEARCHED]))) for k in gap]


def states_unit(dimension: Dimension, block: Sequence[Line]) -> bool:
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
