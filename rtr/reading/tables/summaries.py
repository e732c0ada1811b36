"""Rows that sum up a table: they are full of numbers, but are no measurements."""

import re
from itertools import groupby

from rtr.reading.cells.numerals import is_number, is_word
from rtr.reading.cells.rows import Row

_MAIN = "total|sum|mean|average|avg|summe|gesamt|mittelwert|durchschnitt|moyenne|somme|promedio"
_OTHER = r"median|min(?:imum)?|max(?:imum)?|count|variance|sd|sem|std|st(?:d|andard)?\.? ?dev(?:iation)?|σ|∑"
_WHOLE_LABEL = re.compile(rf"(?i)\W*(?:sub)?({_MAIN}|{_OTHER})s?\W*")
#: As in "Grand total", "Mean (n = 40)" and "Line A Average".
_IN_LABEL = re.compile(rf"(?i)(?<![^\W_])(?:sub)?({_MAIN})s?(?![^\W_])")
#: So many rows in a row with the same word are measurements of that kind.
_CATEGORY = 3


def mark_summaries(rows: list[Row]) -> list[Row]:
    """The same rows, with each summary set aside as a comment is."""
    marked = list(rows)
    for word, group in groupby(range(len(rows)), key=lambda index: _summary_word(rows, index)):
        if word and len(indices := list(group)) < _CATEGORY:
            for index in indices:
                marked[index] = rows[index]._replace(numeric=(), is_comment=True, is_summary=True)
    return marked


def _summary_word(rows: list[Row], index: int) -> str:
    """The word in the row's label that marks it as a summary, if it has one, and numbers."""
    row = rows[index]
    if row.is_comment or len(row.numeric) == len(row.cells):
        return ""
    first = next(cell for cell in row.cells if cell)
    match = _WHOLE_LABEL.fullmatch(first) or _IN_LABEL.search(first)
    # Further along the row, the word may be part of a remark, or a name in the header.
    if not match and index and len(rows[index - 1].numeric) > 1:
        match = next(filter(None, map(_WHOLE_LABEL.fullmatch, filter(is_word, row.cells))), None)
    return match[1].casefold() if match and any(map(is_number, row.cells)) else ""
