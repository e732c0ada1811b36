"""The scalar fields of the unknown x, such as a gain, as lines of text to show beside a plot."""

import math
from typing import Any

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.space.field import Field

#: The fewest and the most significant digits of a number.
_DIGITS = (3, 10)


def result_numbers(runs: list[Run]) -> list[str]:
    """Return a line for each number in each run's result. With several runs, it begins with the method."""
    return [text if len(runs) == 1 else f"{run.label}: {text}" for run in runs for text in _lines(run)]


def _lines(run: Run) -> list[str]:
    """Return a line for each number in the result, such as "gain = 1.02 (90%: 0.98 to 1.05), true 1"."""
    lines = []
    result = run.result
    for field in _number_fields(run.case):
        value, lower, upper, truth = (
            None if x is None else float(field.of(x))
            for x in (result.x, result.lower, result.upper, run.truth)
        )
        style = _format_that_tells_apart([one for one in (value, lower, upper, truth) if one is not None])
        interval = "" if lower is None else f" (90%: {lower:{style}} to {upper:{style}})"
        true = "" if truth is None else f", true {truth:{style}}"
        lines.append(f"{_title(run.case, field)} = {value:{style}}{interval}{true}")
    return lines


def true_numbers(case: Case, truth: Any) -> list[str]:
    """Return a line for each number in the true solution."""
    return [f"{_title(case, field)} = {float(field.of(truth)):g}" for field in _number_fields(case)]


def _number_fields(case: Case) -> list[Field]:
    return [field for field in case.unknown.fields if not field.shape]


def _title(case: Case, field: Field) -> str:
    return str(case.labels.of(field).x) if field.name is not None else "x"


def _format_that_tells_apart(values: list[float]) -> str:
    """Return a format with enough digits to show about two digits of the values' differences."""
    spread, size = max(values) - min(values), max(map(abs, values))
    needed = 2 + math.ceil(math.log10(size / spread)) if 0 < spread < math.inf else 4
    return f".{min(max(needed, _DIGITS[0]), _DIGITS[1])}g"
