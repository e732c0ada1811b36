"""Where each table begins and ends among the rows of a sheet.

Unbroken runs of numeric rows come first. Runs are joined across empty lines and damaged rows, so that a
fault stays inside its table and is reported there.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.cells.numerals import is_word, to_floats
from rtr.reading.cells.rows import Row

#: Fewer rows than this say nothing about the order of their positions.
_MIN_ORDERED = 3


def find_spans(rows: list[Row]) -> list[range]:
    """The indices of each table's rows, without its header."""
    spans: list[range] = []
    previous = range(0)
    for run in _runs(rows):
        if spans and _continues(rows, spans[-1], previous, run):
            spans[-1] = range(spans[-1].start, run.stop)
        else:
            spans.append(run)
        previous = run
    tables: list[range] = []
    spans = [span for span in spans if len(span) > 1]
    for span, limit in zip(spans, [span.start for span in spans[1:]] + [len(rows)], strict=False):
        span = _with_edges(rows, span, tables[-1].stop if tables else 0, limit)
        if len(span) > 1:
            tables.append(span)
    return tables


def usual_numeric(rows: Sequence[Row]) -> tuple[int, ...]:
    """The positions at which most rows have their numbers. A tie goes to the later rows."""
    return Counter(row.numeric for row in reversed(rows) if len(row.numeric) > 1).most_common(1)[0][0]


def _runs(rows: list[Row]) -> Iterator[range]:
    """Neighbouring rows of two or more numbers that start in the same column."""
    data = (index for index, row in enumerate(rows) if len(row.numeric) > 1)
    for _, group in groupby(data, key=lambda index: rows[index].numeric[0]):
        first, *others = group
        last = first
        for index in others:
            if index > last + 1 or rows[index].after_gap:
                yield range(first, last + 1)
                first = index
            last = index
        if others:
            yield range(first, last + 1)


def _continues(rows: list[Row], span: range, previous: range, run: range) -> bool:
    """Whether `run` belongs to the table `span`, whose last run is `previous`."""
    before, after = rows[previous.start : previous.stop], rows[run.start : run.stop]
    between = rows[previous.stop : run.start]
    if len(before) == len(after) == 1 and not between:
        return True
    gap = any(row.after_gap for row in (*between, after[0]))
    old, new = usual_numeric(before), usual_numeric(after)
    same_shape = old[-1] == new[-1]
    words = [row for row in between if not row.is_comment and not _is_damaged(row, new[0])]
    separated = gap or words or any(row.is_comment for row in between)
    if separated and same_shape and _starts_over(before, after):
        return False
    if not words:
        return same_shape or (not gap and old[0] == new[0]) or min(len(span), len(run)) == 1
    if gap or not same_shape or words[0].line + 1 in [row.line for row in words[1:2]]:
        return False
    if not any(_could_be_header(row, new) for row in words):
        return True
    # One row of words amid positions that run on is a repeated header or a remark, not a new table.
    renamed = span.start > 0 and _renames(rows[span.start - 1], words[0])
    return not renamed and _is_ordered(_positions([*before[-2:], *after[:2]]))


def _with_edges(rows: list[Row], span: range, floor: int, ceiling: int) -> range:
    """Take in damaged first and last rows, and leave out numbers that belong to a preamble."""
    usual = usual_numeric(rows[span.start : span.stop])
    start, stop = span.start, span.stop

    def belongs(row: Row, across_gap: bool) -> bool:
        is_alike = usual[0] in row.numeric and len(row.cells) == len(rows[span[-1]].cells)
        return _is_damaged(row, usual[0]) and (is_alike or not across_gap)

    while stop < ceiling and belongs(rows[stop], rows[stop].after_gap):
        stop += 1
    while start > floor and belongs(rows[start - 1], rows[start].after_gap):
        start -= 1
    above = rows[start - 1] if start > floor else None
    if (
        above
        and not _is_numbered_header(rows[start])
        and _could_be_header(above, usual)
        and not above.numeric
    ):
        return range(start, stop)
    while _is_preamble(rows[start], usual):
        start += 1
    return range(start, stop)


def _is_preamble(row: Row, usual: tuple[int, ...]) -> bool:
    if row.numeric == usual:
        return False
    too_short = len(row.cells) <= usual[-1]
    too_long = len(row.numeric) > len(usual) and row.numeric[-1] > usual[-1] + 1
    return too_short or too_long or not _is_damaged(row, usual[0]) or _is_numbered_header(row)


def _is_damaged(row: Row, column: int) -> bool:
    """Whether this looks like a row of data, sound or not, of a table whose numbers start at `column`."""
    if row.is_comment or column >= len(row.cells):
        return False
    cell = row.cells[column]
    if not row.numeric:
        return not any(map(is_word, row.cells)) and len(row.cells) > 1
    # "ca. 535" and "5x5" are attempts at a number; "Total" and "Mean" are not.
    return not is_word(cell) or (
        any(character.isdigit() for character in cell) and not cell.endswith((":", "="))
    )


def _is_numbered_header(row: Row) -> bool:
    """As pandas writes for columns without names."""
    return len(row.cells) > 2 and list(row.cells) == ["", *map(str, range(len(row.cells) - 1))]


def _could_be_header(row: Row, numeric: tuple[int, ...]) -> bool:
    cells = [cell for cell in row.cells if cell]
    return len(cells) >= len(numeric) - 1 and len(cells) > 1 and not cells[0].endswith((":", "="))


def _renames(header: Row, row: Row) -> bool:
    return list(header.cells) != list(row.cells) and any(cell in header.cells for cell in row.cells if cell)


def _starts_over(before: list[Row], after: list[Row]) -> bool:
    """Whether both runs step in order through much the same positions, as two series do."""
    if min(len(before), len(after)) < _MIN_ORDERED:
        return False
    old, new = _positions(before), _positions(after)
    if not (_is_ordered(old) and _is_ordered(new)):
        return False
    overlap = min(old.max(), new.max()) - max(old.min(), new.min())
    return bool(overlap > min(np.ptp(old), np.ptp(new)) / 2)


def _positions(rows: list[Row]) -> Array:
    cells = [row.cells[row.numeric[0]] for row in rows]
    # Halved, so that differences of the largest numbers do not overflow.
    return to_floats(cells, "," if any("," in cell for cell in cells) else ".") / 2


def _is_ordered(positions: Array) -> bool:
    steps = np.diff(positions)
    return bool((steps >= 0).all() or (steps <= 0).all())
