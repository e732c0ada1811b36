"""The remarks that stand below the table of a series."""

from collections import defaultdict
from collections.abc import Sequence

from rtr.inversion.series.result import has_several_methods
from rtr.inversion.series.rows import SeriesRow

#: The most measurements that are named in front of a remark that they share.
_MAX_NAMES_LISTED = 3


def remark_lines(rows: Sequence[SeriesRow]) -> list[str]:
    """Return the lines below the table: the verdict of each untrusted row, and then the rows' notes.

    Each line begins with the names of the rows to which it applies. A text that several rows share is given
    once, and notes that apply to the same rows share a line.
    """
    has_methods = has_several_methods(rows)
    verdicts: dict[str, list[str]] = defaultdict(list)
    notes: dict[str, list[str]] = defaultdict(list)
    for row in rows:
        name = f"{row.name} ({row.method})" if has_methods and row.method else row.name
        if not row.converged:
            verdicts[row.verdict].append(name)
        for note in row.notes:
            notes[note].append(name)
    joined: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for note, names in notes.items():
        joined[tuple(names)].append(note)
    remarks = [(names, verdict) for verdict, names in verdicts.items()]
    remarks += [(list(names), " ".join(texts)) for names, texts in joined.items()]
    return [f"{_listed(names, len(rows))}: {text}" for names, text in remarks]


def _listed(names: list[str], total: int) -> str:
    """Return the first few `names` for the start of a line, or "All" if they are all `total` rows."""
    if len(names) == total > 1:
        return "All"
    more = len(names) - _MAX_NAMES_LISTED
    return "; ".join(names[:_MAX_NAMES_LISTED]) + (f" and {more:,} more" if more > 0 else "")
