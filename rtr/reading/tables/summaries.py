"""Marks the rows that sum up a table, such as "Total" or "Mean". They hold numbers, but no measurements."""

import re
from itertools import groupby

from rtr.reading.cells.numerals import is_number, is_word
from rtr.reading.cells.rows import Row

#: Pattern of the words for a sum or a mean in English, German, French and Spanish.
_SUM_OR_MEAN = "total|sum|mean|average|avg|summe|gesamt|mittelwert|durchschnitt|moyenne|somme|promedio"
#: Pattern of the names of statistics other than sum and mean, such as "median", "max" or "std. dev".
_OTHER_STATISTIC = (
    r"median|min(?:imum)?|max(?:imum)?|count|variance|sd|sem|std|st(?:d|andard)?\.? ?dev(?:iation)?|σ|∑"
)
#: Matches a cell that is just the name of a statistic, and captures the name: "Mean:", "Subtotals", "SD".
_STATISTIC_ALONE = re.compile(rf"(?i)\W*(?:sub)?({_SUM_OR_MEAN}|{_OTHER_STATISTIC})s?\W*")
#: Captures a whole word for sum or mean in a longer label: "Grand total" or "Mean (n = 40)", not "Summit".
_SUM_OR_MEAN_IN_LABEL = re.compile(rf"(?i)(?<![^\W_])(?:sub)?({_SUM_OR_MEAN})s?(?![^\W_])")
#: This many consecutive rows with the same label, such as "Average", are measurements and not summaries.
_MIN_ROWS_OF_DATA = 3


def mark_summaries(rows: list[Row]) -> list[Row]:
    """Return a copy of `rows` in which each summary row is flagged, and excluded from the data."""
    marked = list(rows)
    for statistic, group in groupby(range(len(rows)), key=lambda index: _statistic_of(rows, index)):
        indices = list(group)
        if statistic and len(indices) < _MIN_ROWS_OF_DATA:
            for index in indices:
                marked[index] = rows[index]._replace(numeric=(), is_comment=True, is_summary=True)
    return marked


def _statistic_of(rows: list[Row], index: int) -> str:
    """Return the statistic, such as "total", that labels the numbers in `rows[index]`, or "" if none does."""
    row = rows[index]
    if row.is_comment or len(row.numeric) == len(row.cells):
        return ""
    label = row.filled_cells[0]
    match = _STATISTIC_ALONE.fullmatch(label) or _SUM_OR_MEAN_IN_LABEL.search(label)
    # In later cells the word may be part of a remark, or a column's name. So it counts there only if it
    # fills the cell, and the row above holds data.
    if not match and index > 0 and len(rows[index - 1].numeric) > 1:
        matches = (_STATISTIC_ALONE.fullmatch(cell) for cell in row.cells if is_word(cell))
        match = next(filter(None, matches), None)
    return match[1].casefold() if match and any(map(is_number, row.cells)) else ""
