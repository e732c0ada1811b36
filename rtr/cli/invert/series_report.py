"""The result of `rtr invert` for a series, as text and as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from rtr.inversion.series.result import condition_of, has_several_methods, quantity_labels
from rtr.inversion.series.rows import SeriesRow


def table_lines(rows: Sequence[SeriesRow]) -> list[str]:
    """Return a table with a line for each row: its name, verdict, and summary values with their intervals."""
    columns = [["Measurement", *(row.name for row in rows)]]
    if condition := condition_of(rows):
        columns.append(
            [condition.label, *("" if math.isnan(one) else f"{one:g}" for one in condition.values)]
        )
    if has_several_methods(rows):
        columns.append(["Method", *(row.method for row in rows)])
    columns.append(["Verdict", *(row.outcome for row in rows)])
    texts = [{quantity.name: quantity.text for quantity in row.quantities} for row in rows]
    labels = quantity_labels(rows)
    columns += [[label, *(text.get(name, "") for text in texts)] for name, label in labels.items()]
    widths = [max(map(len, column)) for column in columns]
    lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in zip(*columns, strict=True)]
    return [*lines, "In brackets are 90% intervals."] if labels else lines


def json_records(rows: Sequence[SeriesRow], records: Sequence[dict[str, Any] | None]) -> list[dict[str, Any]]:
    """Return the list that --json prints: each row's record with its condition, or why it has no record."""
    condition = condition_of(rows)
    listed = []
    for index, (row, record) in enumerate(zip(rows, records, strict=True)):
        failure = {"name": row.name, "converged": False, "outcome": row.outcome, "message": row.verdict}
        is_known = condition and not math.isnan(condition.values[index])
        stated = (
            {"name": condition.label, "value": condition.values[index]} if condition and is_known else None
        )
        listed.append(
            (record or failure) | {"condition": stated, "error": row.verdict if row.fault else None}
        )
    return listed
