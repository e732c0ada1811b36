"""The remarks that stand below the table of a series."""

from collections import defaultdict
from collections.abc import Sequence

from rtr.inversion.series.result import has_several_methods
from rtr.inversion.series.rows import SeriesRow

#: The most measurements that are named in front of a remark that they share.
_MAX_NAMES_LISTED = 5


def remark_lines(rows: Sequence[SeriesRow]) -> list[str]:
    """Return why each untrusted row is so, and then the notes. A remark that rows share is given once."""
    names: dict[str, list[str]] = defaultdict(list)
    has_methods = has_several_methods(rows)
    named = [(f"{row.name} ({row.method})" if has_methods and row.method else row.name, row) for row in rows]
    for name, row in named:
        if not row.converged:
            names[row.verdict].append(name)
    for name, row in named:
        for note in row.notes:
            names[note].append(name)
    return [f"{_listed(concerned, len(rows))}: {remark}" for remark, concerned in names.items()]


def _listed(names: list[str], total: int) -> str:
    if len(names) == total > 1:
        return "All"
    more = len(names) - _MAX_NAMES_LISTED
    return "; ".join(names[:_MAX_NAMES_LISTED]) + (f" and {more:,} more" if more > 0 else "")
