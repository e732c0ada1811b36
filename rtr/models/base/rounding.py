"""Numbers as text, with only the digits that their uncertainty supports."""

import math
from collections.abc import Callable
from decimal import Decimal

import numpy as np

#: The significant digits of a number whose uncertainty is unknown or zero.
_DEFAULT_DIGITS = 4
#: The significant digits of a one-sided limit.
_LIMIT_DIGITS = 2
#: The last digit shown is the largest power of ten that fits this many times between a value and the nearer
#: end of its interval.
_MIN_STEPS = 2
#: In a lopsided interval, the nearer end counts as at least this share of the width away.
_MIN_SHARE_OF_WIDTH = 0.1
#: The most significant digits shown, however narrow the interval.
_MAX_DIGITS = 10
#: Numbers are written without an exponent if the largest of them lies in this range.
_PLAIN_RANGE = (1e-4, 1e6)


def rounded(value: float) -> str:
    """Return `value` as text with four significant digits, for a number whose uncertainty is unknown."""
    return f"{value:.{_DEFAULT_DIGITS}g}"


def number(value: float, digits: int = 2) -> str:
    """Return `value` to so many significant digits, as "280" rather than "2.8e+02"."""
    if value and not _PLAIN_RANGE[0] <= abs(value) < _PLAIN_RANGE[1]:
        return f"{value:.{digits}g}"
    return np.format_float_positional(float(f"{value:.{digits}g}"), trim="-")


def rounded_limit(limit: float, outward: Callable[[Decimal], int]) -> str:
    """Return a one-sided limit, rounded by `outward` (floor or ceiling) so that it still holds."""
    place = _leading_place(limit) - _LIMIT_DIGITS + 1
    return _written(Decimal(outward(Decimal(str(limit)).scaleb(-place))).scaleb(place), abs(limit))


def rounded_together(value: float, lower: float, upper: float) -> list[str]:
    """Return a value and the ends of its interval, rounded to the decimal place that the width supports.

    If the interval excludes zero, each number keeps at least its first digit.
    """
    numbers, size = (value, lower, upper), max(abs(lower), abs(upper))
    if math.isclose(lower, upper) or not math.isfinite(value):
        return [rounded(one) for one in numbers]
    excludes_zero = lower > 0 or upper < 0
    error = max(min(upper - value, value - lower), _MIN_SHARE_OF_WIDTH * (upper - lower))
    place = max(_leading_place(error / _MIN_STEPS), _leading_place(size) - _MAX_DIGITS + 1)
    places = [min(place, _leading_place(one)) if excludes_zero else place for one in numbers]
    return [
        _written(Decimal(round(Decimal(one).scaleb(-last))).scaleb(last), size)
        for one, last in zip(numbers, places, strict=True)
    ]


def _leading_place(value: float) -> int:
    """Return the power of ten of the first significant digit."""
    return Decimal(str(value)).adjusted()


def _written(number: Decimal, size: float) -> str:
    """Return all digits of `number`, with an exponent if `size` is very large or small."""
    if not number:
        return "0"
    return f"{number:f}" if _PLAIN_RANGE[0] <= size < _PLAIN_RANGE[1] else f"{number:e}".replace("e+", "e")
