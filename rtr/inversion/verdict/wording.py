"""Helpers for the verdict's sentences: numbers with the units of the user's data, and removing flags."""

import math
import re
from collections.abc import Callable
from decimal import Decimal

import numpy as np

from rtr.inversion.verdict.evidence import Evidence
from rtr.models.base.rounding import number
from rtr.reading.units import unit_of

#: A limit of t that the user is advised to type is written without an exponent if it lies in this range.
_LIMITS_WITHOUT_EXPONENT = (1e-4, 1e7)
#: The significant digits that tell any two floats apart.
_ALL_DIGITS = 17
#: Matches the command's flags where advice quotes them, as in "leave it out (--drop-outliers)".
_QUOTED_FLAGS = re.compile(r" \(--[a-z][^()]*\)")


def without_flags(text: str) -> str:
    """Return a verdict or a warning without the command's flags, for the dashboard, which has controls."""
    return _QUOTED_FLAGS.sub("", text)


def in_y(evidence: Evidence, value: float, digits: int = 2) -> str:
    """Return a size of the data with their unit, such as "0.0027 ohm"."""
    case = evidence.case
    unit = getattr(case.model, "y_unit", "") or unit_of(case.labels.y)
    return f"{number(value, digits)} {unit}".strip()


def in_s(evidence: Evidence, value: float) -> str:
    """Return a position of the unknown with its unit, such as "250 ms"."""
    return f"{number(value, 3)} {unit_of(evidence.case.labels.s)}".strip()


def t_unit(evidence: Evidence) -> str:
    """Return the unit of the positions as the user gave them, after a space, or "" if it is unknown."""
    named = evidence.case.given.t_unit
    return f" {named.symbol if named else unit_of(evidence.case.labels.t)}".rstrip()


def round_number_from(value: float, limit: float) -> float:
    """Return the number with the fewest digits from `value`, inclusive, to `limit`, exclusive."""
    outward: Callable[[Decimal], int] = math.floor if limit < value else math.ceil
    exact = Decimal(str(value))
    for place in range(exact.adjusted(), exact.adjusted() - _ALL_DIGITS, -1):
        candidate = float(Decimal(outward(exact.scaleb(-place))).scaleb(place))
        if abs(candidate - value) < abs(limit - value) and candidate != limit:
            return candidate
    return value


def exactly(value: float) -> str:
    """Return `value` with all its digits, to be typed after a flag.

    A negative value never gets an exponent, because argparse would take "-2e-05" for a flag.
    """
    if value > 0 and not _LIMITS_WITHOUT_EXPONENT[0] <= value < _LIMITS_WITHOUT_EXPONENT[1]:
        return np.format_float_scientific(value, trim="-")
    return np.format_float_positional(value, trim="-")
