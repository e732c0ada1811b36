"""Finds where each table begins and ends among the rows of a file.

A *run* is an unbroken sequence of rows that each hold two or more numbers. Runs are joined across empty
lines and damaged rows into the *span* of a table, so that a fault stays inside its table and is reported
there. The *position* of a row is its first number, which is usually the independent variable.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from rtr.core.arrays import Array
from rtr.reading.cells.numerals import has_digit, is_word, to_floats
from rtr.reading.cells.rows import Row, is_setting_label

#: A run needs at least this many rows before its positions are judged to be in order.
_MIN_ORDERED_ROWS = 3


def find_spans(rows: list[Row]) -> list[range]:
    """Return, for each table among `rows`, the range of indices of its rows, without its header."""
    joined: list[range] = []
    previous_run = range(0)
    for run in _runs(rows):
        if joined and _continues_table(rows, joined[-1], previous_run, run):
            joined[-1] = range(joined[-1].start, run.stop)
        else:
            joined.append(run)
        previous_run = run
    joined = [span for span in joined if len(span) > 1]
    spans: list[range] = []
    for k, span in enumerate(joined):
        previous_stop = spans[-1].stop if spans else 0
        next_start = joined[k + 1].start if k + 1 < len(joined) else len(rows)
        adjusted = _adjust_ends(rows, span, previous_stop, next_start)
        if len(adjusted) > 1:
            spans.append(adjusted)
    return spans


def numeric_columns(rows: Sequence[Row]) -> tuple[int, ...]:
    """Return the most common set of columns in which `rows` have numbers. A tie goes to the later rows."""
    return Counter(row.numeric for row in reversed(rows) if len(row.numeric) > 1).most_common(1)[0][0]


def is_monotonic(values: Array) -> bool:
    return bool((values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all())


def is_strictly_monotonic(values: Array) -> bool:
    return bool((values[1:] > values[:-1]).all() or (values[1:] < values[:-1]).all())


def _runs(rows: list[Row]) -> Iterator[range]:
    """Yield the index ranges of adjacent rows that hold two or more numbers, starting in the same column.

    A row is ignored if the rows of numbers before and after it both start in another column.
    """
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


def _continues_table(rows: list[Row], span: range, previous_run: range, run: range) -> bool:
    """Whether `run` belongs to the table that so far covers `span` and ends with `previous_run`."""
    before, after = rows[previous_run.start : previous_run.stop], rows[run.start : run.stop]
    between = rows[previous_run.stop : run.start]
    is_double_spaced = len(before) == len(after) == 1 and not between
    if is_double_spaced:
        return True
    has_empty_line = any(row.after_gap for row in (*between, after[0]))
    old_columns, new_columns = numeric_columns(before), numeric_columns(after)
    same_width = old_columns[-1] == new_columns[-1]
    text_rows = [row for row in between if not row.is_comment and not _resembles_data(row, new_columns[0])]
    has_separator = has_empty_line or text_rows or any(row.is_comment for row in between)
    if has_separator and same_width and _starts_over(before, after):
        return False
    if not text_rows:
        adjoins = not has_empty_line and old_columns[0] == new_columns[0]
        return same_width or adjoins or min(len(span), len(run)) == 1
    has_text_block = len(text_rows) > 1 and text_rows[1].line == text_rows[0].line + 1
    if has_empty_line or not same_width or has_text_block:
        return False
    if not any(_could_be_header(row, new_columns) for row in text_rows):
        return True
    # One row of words amid positions that run on is a repeated header or a remark, not a new table.
    has_new_header = span.start > 0 and _is_changed_header(rows[span.start - 1], text_rows[0])
    return not has_new_header and is_monotonic(_positions([*before[-2:], *after[:2]]))


def _adjust_ends(rows: list[Row], span: range, min_start: int, max_stop: int) -> range:
    """Return a table's `span` with damaged rows at both ends added, and stray rows at its top removed.

    Top rows that are unlike the data are removed only if no header stands above them.
    The result stays within `min_start` and `max_stop`, where the neighbouring tables end and begin.
    """
    columns = numeric_columns(rows[span.start : span.stop])
    width = len(rows[span[-1]].cells)
    start, stop = span.start, span.stop

    def belongs(row: Row, across_empty_line: bool) -> bool:
        has_same_layout = columns[0] in row.numeric and len(row.cells) == width
        return _resembles_data(row, columns[0]) and (has_same_layout or not across_empty_line)

    while stop < max_stop and belongs(rows[stop], rows[stop].after_gap):
        stop += 1
    while start > min_start and belongs(rows[start - 1], rows[start].after_gap):
        start -= 1
    if _is_row_count(rows[start], rows[start + 1 : stop]):
        start += 1
    has_header = (
        start > min_start
        and not rows[start - 1].numeric
        and _could_be_header(rows[start - 1], columns)
        and not _is_numbered_header(rows[start])
    )
    while not has_header and _is_preamble(rows[start], columns):
        start += 1
    return range(start, stop)


def _is_row_count(row: Row, below: list[Row]) -> bool:
    """Whether a row holds nothing but the number of rows of data `below` it."""
    count = row.text
    return count.isdecimal() and count.lstrip("0") == str(sum(1 for each in below if each.numeric))


def _is_preamble(row: Row, columns: tuple[int, ...]) -> bool:
    """Whether a row at the top of a table with numbers in `columns` is too unlike its data to belong."""
    if row.numeric == columns:
        return False
    too_short = len(row.cells) <= columns[-1]
    too_long = len(row.numeric) > len(columns) and row.numeric[-1] > columns[-1] + 1
    return too_short or too_long or not _resembles_data(row, columns[0]) or _is_numbered_header(row)


def _resembles_data(row: Row, first_column: int) -> bool:
    """Whether a row looks like data, perhaps damaged, of a table whose numbers start in `first_column`."""
    if row.is_comment or first_column >= len(row.cells):
        return False
    if not row.numeric:
        return not any(map(is_word, row.cells)) and len(row.cells) > 1
    cell = row.cells[first_column]
    # "ca. 535" and "5x5" are attempts at a number; "Total" and "Mean" are not.
    return not is_word(cell) or (has_digit(cell) and not is_setting_label(cell))


def _is_numbered_header(row: Row) -> bool:
    """Whether a row is the header ",0,1,…" that pandas writes for columns without names."""
    return len(row.cells) > 2 and list(row.cells) == ["", *map(str, range(len(row.cells) - 1))]


def _could_be_header(row: Row, columns: tuple[int, ...]) -> bool:
    """Whether a row has enough cells to name all but one of the numeric `columns`.

    A row that starts with a label such as "Range:" states an instrument setting, and does not count.
    """
    cells = row.filled_cells
    return len(cells) >= max(len(columns) - 1, 2) and not is_setting_label(cells[0])


def _is_changed_header(header: Row, row: Row) -> bool:
    """Whether `row` differs from `header` but shares a cell with it, as "t,y2" does with "t,y1"."""
    return list(header.cells) != list(row.cells) and any(cell in header.cells for cell in row.filled_cells)


def _starts_over(before: list[Row], after: list[Row]) -> bool:
    """Whether two runs are separate sweeps over much the same positions.

    Both must be sorted, and their ranges must overlap by more than half of the shorter range.
    """
    if min(len(before), len(after)) < _MIN_ORDERED_ROWS:
        return False
    # Halved, so that differences of the largest floats do not overflow.
    old, new = _positions(before) / 2, _positions(after) / 2
    if not (is_monotonic(old) and is_monotonic(new)):
        return False
    overlap = min(old.max(), new.max()) - max(old.min(), new.min())
    return bool(overlap > min(np.ptp(old), np.ptp(new)) / 2)


def _positions(rows: list[Row]) -> Array:
    """Return the first number of each row, taking any comma for a decimal mark."""
    cells = [row.cells[row.numeric[0]] for row in rows]
    return to_floats(cells, "," if any("," in cell for cell in cells) else ".")
