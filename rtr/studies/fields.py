"""Read one setting from text or a number, as it comes from a link, a field or a flag."""

import math
from collections.abc import Callable, Collection
from numbers import Real
from typing import Any

from rtr import limits

#: Returns the clean value, or raises a ValueError that says what the value must be.
Reader = Callable[[Any], Any]


def is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def read(label: str, reader: Reader, value: Any) -> Any:
    """`reader(value)`, with an error that names the setting and quotes the value."""
    try:
        return reader(value)
    except ValueError as error:
        shown = repr(value)
        raise ValueError(f"{label} must be {error}, not {shown[:40]}{'…' * (len(shown) > 40)}") from None


def to_float(value: Any) -> float:
    """NaN, which no range holds, for anything that is not a number."""
    if isinstance(value, str):
        value = value.replace("−", "-").replace(",", ".")
    elif isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def number(least: float, most: float, *, strict: bool = False, or_zero: bool = False) -> Reader:
    def reader(value: Any) -> float:
        x = to_float(value)
        if (least < x < most if strict else least <= x <= most) or (or_zero and x == 0):
            return x
        span = f"above {least:g} and below {most:g}" if strict else f"from {least:g} to {most:g}"
        raise ValueError(f"{'0 or ' * or_zero}a number {span}")

    return reader


def whole(least: int, most: int) -> Reader:
    def reader(value: Any) -> int:
        x = to_float(value)
        if least <= x <= most and x.is_integer():
            return int(x)
        raise ValueError(f"a whole number from {least} to {most}")

    return reader


def one_of(options: Collection[str]) -> Reader:
    def reader(value: Any) -> str:
        if isinstance(value, str) and value in options:
            return value
        raise ValueError(f"one of {', '.join(options)}")

    return reader


def some_of(options: Collection[str]) -> Reader:
    """Reads a list, or names joined by commas, and returns them in the order of `options`."""

    def reader(value: Any) -> tuple[str, ...]:
        names = [name.strip() for name in value.split(",")] if isinstance(value, str) else value
        if isinstance(names, list | tuple) and names and all(name in list(options) for name in names):
            return tuple(option for option in options if option in names)
        raise ValueError(f"one or more of {', '.join(options)}")

    return reader


def switch(value: Any) -> bool:
    if value in (True, "1", "true", False, "0", "false"):
        return value in (True, "1", "true")
    raise ValueError("0 or 1")


def formula(value: Any) -> str:
    if isinstance(value, str | int | float) and len(str(value)) <= limits.MAX_FORMULA_LENGTH:
        return str(value).strip()
    raise ValueError(f"text of at most {limits.MAX_FORMULA_LENGTH} characters")


def as_text(value: Any) -> str:
    """A value as a link or a field holds it, which its reader takes back unchanged."""
    if isinstance(value, tuple | list):
        return ",".join(value)
    if isinstance(value, bool):
        return str(int(value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else "" if value is None else str(value)
