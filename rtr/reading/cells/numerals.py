"""Numbers as they are written: decimal commas, digit groups, Fortran exponents, typeset minus signs."""

import math
import re
from collections.abc import Sequence

import numpy as np

from rtr.core.arrays import Array

_MINUS_SIGNS = "−–—‐‑‒－"
_GROUP_MARKS = " \u00a0\u202f\u2009'’"
_SIGN = f"[-+{_MINUS_SIGNS}]"
_NUMBER = re.compile(
    # The first choice repeats the commonest case of the next, in a form that matches faster.
    r"-?[0-9]++(?:[.,][0-9]++)?+|"
    rf"{_SIGN}?(?:"
    rf"(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[eEdD]{_SIGN}?\d+)?"
    rf"|[1-9]\d{{0,2}}(?:(?:[{_GROUP_MARKS}]\d{{3}})+(?:[.,]\d+)?|(?:,\d{{3}})+(?:\.\d+)?|(?:\.\d{{3}})+(?:,\d+)?)"
    # Fortran drops the letter to make room for a third digit of the exponent.
    r"|\d?\.\d{3,}[-+][123]\d\d)"
)
#: A thousand and more, or just over one, depending on what the mark means.
_AMBIGUOUS = re.compile(rf"{_SIGN}?[1-9]\d{{0,2}}[.,]\d{{3}}")
_HUNDREDS = re.compile(rf"{_SIGN}?\d{{3}}")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+])")
_PLAIN = str.maketrans(_MINUS_SIGNS + "dD", "-" * len(_MINUS_SIGNS) + "ee", _GROUP_MARKS)
_MISSING = re.compile(r"(?i)|[-+]?(nan|inf|infinity|∞)|n\.?/?a\.?|null|none|missing|#[\w/]+[!?]?|[-–—.?*]+")
#: With a unit, in an accountant's brackets, or with the sign behind.
_MEANT_AS_NUMBER = re.compile(r"[-+−(]?[\d.,]+(?:[eE][-+]?\d+)?(?:[-)%]| [^\d\s]{1,6})?")
_OTHER_MARK = {".": ",", ",": "."}

is_number = _NUMBER.fullmatch
is_ambiguous = _AMBIGUOUS.fullmatch
is_meant_as_number = _MEANT_AS_NUMBER.fullmatch
is_missing = _MISSING.fullmatch


def is_word(cell: str) -> bool:
    """Whether the cell holds something that was never meant as a number."""
    return not (is_number(cell) or is_missing(cell))


def marks_shown(cells: Sequence[str]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    shown, text = set(), "".join(cells)
    for mark, other in _OTHER_MARK.items():
        for cell in cells if mark in text else ():
            if mark in cell and not is_ambiguous(cell) and is_number(cell):
                is_decimal = cell.count(mark) == 1 and cell.rfind(mark) > cell.rfind(other)
                shown.add(mark if is_decimal else other)
                break
    return shown


def likely_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The decimal mark of a column in a table that proves none; None if it cannot be told."""
    marks = {cell[-4] for cell in cells if is_ambiguous(cell)}
    if marks <= {"."} and (delimiter == "," or not marks):
        return "."
    # In 963 and 1.177 the mark may well group thousands.
    if len(marks) > 1 or any(_HUNDREDS.fullmatch(cell) for cell in cells):
        return None
    return marks.pop() if marks == {"."} or delimiter == ";" else None


def to_floats(cells: Sequence[str], decimal: str | None) -> Array:
    """The cells' values: NaN for each that is not a finite number, or is ambiguous without `decimal`."""
    text = "\0".join(cells)
    values = None
    # Most columns are plain, and float() reads them many times faster than the patterns do.
    if decimal and _OTHER_MARK[decimal] not in text and "_" not in text:
        plain = text.replace(",", ".").translate(_PLAIN).split("\0") if _has_no_groups(text) else cells
        values = _plain_floats(plain)
    if values is None or len(values) != len(cells):
        values = np.array([_to_float(cell, decimal) for cell in cells])
    return np.where(np.isfinite(values), values, np.nan)


def _has_no_groups(text: str) -> bool:
    return not any(mark in text for mark in _GROUP_MARKS)


def _plain_floats(cells: Sequence[str]) -> Array | None:
    try:
        return np.array([float(cell) for cell in cells])
    except ValueError:
        return None


def _to_float(cell: str, decimal: str | None) -> float:
    if not is_number(cell):
        return math.nan
    if not is_ambiguous(cell):
        mark = "," if cell.rfind(",") > cell.rfind(".") else "."
        decimal = mark if cell.count(mark) < 2 else _OTHER_MARK[mark]
    elif decimal is None:
        return math.nan
    plain = cell.translate(_PLAIN).replace(_OTHER_MARK[decimal], "").replace(",", ".")
    return float(_BARE_EXPONENT.sub("e", plain))
