"""Recognizes and converts numbers as people and programs write them in the cells of a table.

That includes decimal commas, groups of thousands, Fortran exponents and typeset minus signs. A number such
as "1,234" or "1.234" is called ambiguous: its mark may be a decimal mark or a thousands separator.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from rtr.core.arrays import Array

#: The Unicode minus sign, and the dashes and hyphens that word processors put in its place.
_MINUS_SIGNS = "−–—‐‑‒－"
#: Thousands separators that are never a decimal mark: spaces of several widths, and apostrophes.
_GROUP_SEPARATORS = " \u00a0\u202f\u2009'’"
#: Pattern of a plus sign or any kind of minus sign.
_SIGN = f"[-+{_MINUS_SIGNS}]"
#: Pattern of an unsigned number without groups of thousands: "12", "0,5", ".5", "1.5E-005", "1.5D-03".
_UNGROUPED = rf"(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD]{_SIGN}?\d+)?"
#: Pattern of an unsigned number with groups of thousands: "1 234,5", "1,234.5" or "1.234,5".
_GROUPED = (
    r"[1-9]\d{0,2}(?:"
    rf"(?:[{_GROUP_SEPARATORS}]\d{{3}})+(?:[.,]\d+)?"
    r"|(?:,\d{3})+(?:\.\d+)?"
    r"|(?:\.\d{3})+(?:,\d+)?)"
)
#: Pattern of a number like "0.1234-105", in which Fortran dropped the E to fit a three-digit exponent.
_WITHOUT_E = r"\d?\.\d{3,}[-+][123]\d\d"
#: Pattern of the commonest numbers, such as "-12" and "0.5". It adds no notation, but matches them faster.
_COMMON = r"-?[0-9]++(?:[.,][0-9]++)?+"
#: Matches a number in any of the notations that can be read, such as "−1,5", "1 234.5" or "1.5D-03".
_NUMBER = re.compile(f"{_COMMON}|{_SIGN}?(?:{_UNGROUPED}|{_GROUPED}|{_WITHOUT_E})")
#: Matches a number such as "1,234" or "12.345", and captures the mark, which may or may not be decimal.
_AMBIGUOUS = re.compile(rf"{_SIGN}?[1-9]\d{{0,2}}([.,])\d{{3}}")
#: Matches a whole number of exactly three digits, such as "963".
_THREE_DIGITS = re.compile(rf"{_SIGN}?\d{{3}}")
#: Matches the place between a digit and a sign, where "0.1234-105" lacks the E of its exponent.
_MISSING_E = re.compile(r"(?<=\d)(?=[-+])")
#: Table for `str.translate` that makes minus signs "-" and Fortran's D "e", and deletes group separators.
_TO_PYTHON_SYNTAX = str.maketrans(_MINUS_SIGNS + "dD", "-" * len(_MINUS_SIGNS) + "ee", _GROUP_SEPARATORS)
#: Matches a cell that is empty or marks a missing value: "NaN", "-inf", "n/a", "null", "#DIV/0!", "--", "?".
_MISSING = re.compile(r"(?i)|[-+]?(nan|inf|infinity|∞)|n\.?/?a\.?|null|none|missing|#[\w/]+[!?]?|[-–—.?*]+")
#: Matches a number that may have a unit, an accountant's brackets or a trailing sign: "5 m", "(5.0)", "5-".
_MEANT_AS_NUMBER = re.compile(r"[-+−(]?[\d.,]+(?:[eE][-+]?\d+)?(?:[-)%]| [^\d\s]{1,6})?")
#: For each decimal mark, the mark that then separates thousands.
_THOUSANDS_MARK = {".": ",", ",": "."}

#: Tests whether a cell is a number in a notation that can be read. Returns a match object or None.
is_number = _NUMBER.fullmatch
#: Tests whether a cell is a number, or an unreadable attempt at one such as "5 m" or "(5.0)".
is_meant_as_number = _MEANT_AS_NUMBER.fullmatch
#: Tests whether a cell is empty or marks a missing value, as "n/a" and "NaN" do.
is_missing = _MISSING.fullmatch


def is_word(cell: str) -> bool:
    """Whether a cell holds text: neither a number, nor nothing, nor a mark for a missing value."""
    return not (is_number(cell) or is_missing(cell))


def has_digit(text: str) -> bool:
    return any(character.isdigit() for character in text)


def is_ambiguous(cell: str) -> bool:
    """Whether a cell is a number like "1,234", whose value depends on which mark is the decimal mark."""
    return bool(_AMBIGUOUS.fullmatch(cell))


def ambiguous_mark(cell: str) -> str:
    """Return the "," or "." of an ambiguous number such as "1,234", and "" for any other cell."""
    match = _AMBIGUOUS.fullmatch(cell)
    return match[1] if match else ""


def evident_decimal_marks(cells: Sequence[str]) -> set[str]:
    """Return the decimal marks that unambiguous numbers among `cells` show to be in use.

    Both "0,5" and "1.234.567" show a decimal comma. The first such number with each mark is examined.
    """
    evident = set()
    for mark, other in _THOUSANDS_MARK.items():
        examples = (cell for cell in cells if mark in cell and not is_ambiguous(cell) and is_number(cell))
        if example := next(examples, ""):
            is_decimal = example.count(mark) == 1 and example.rfind(mark) > example.rfind(other)
            evident.add(mark if is_decimal else other)
    return evident


def guess_decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """Return the likely decimal mark of a column in which no number shows it, or None if a guess is unsafe.

    A point is taken as decimal, and so is a comma if the `delimiter` of the cells is a semicolon.
    """
    marks = set(map(ambiguous_mark, cells)) - {""}
    if not marks or (marks == {"."} and delimiter == ","):
        return "."
    # In a column with 963 and 1.177, the mark may well separate thousands.
    if len(marks) > 1 or any(_THREE_DIGITS.fullmatch(cell) for cell in cells):
        return None
    return marks.pop() if marks == {"."} or delimiter == ";" else None


def to_floats(cells: Sequence[str], decimal: str | None) -> Array:
    """Return the values of `cells`, with NaN for each that is not a finite number.

    `decimal` is the decimal mark by which ambiguous numbers are read. If it is None, they give NaN too.
    """
    values = _convert_plain(cells, decimal) if decimal else None
    if values is None:
        values = np.array([_convert(cell, decimal) for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def _convert_plain(cells: Sequence[str], decimal: str) -> Array | None:
    """Return the values of a column by `float`, which is fast, or None if any cell needs closer parsing."""
    text = "\0".join(cells)
    # float() would read "1_0" as 10.
    if _THOUSANDS_MARK[decimal] in text or "_" in text:
        return None
    if not any(separator in text for separator in _GROUP_SEPARATORS):
        plain: Sequence[str] = text.replace(",", ".").translate(_TO_PYTHON_SYNTAX).split("\0")
    else:
        plain = cells
    try:
        return np.array([float(cell) for cell in plain]) if len(plain) == len(cells) else None
    except ValueError:
        return None


def _convert(cell: str, decimal: str | None) -> float:
    """Return the value of one cell, or NaN. The mark `decimal` is used only if the number is ambiguous."""
    if not is_number(cell):
        return math.nan
    if not is_ambiguous(cell):
        last_mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        decimal = last_mark if cell.count(last_mark) < 2 else _THOUSANDS_MARK[last_mark]
    elif decimal is None:
        return math.nan
    plain = cell.translate(_TO_PYTHON_SYNTAX).replace(_THOUSANDS_MARK[decimal], "").replace(",", ".")
    return float(_MISSING_E.sub("e", plain))
