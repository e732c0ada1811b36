"""Reads the numbers in the names of measurements, such as the 3 and the −10 °C of "cell3_-10C.txt"."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rtr.reading.units import is_unit, labelled
from rtr.reading.units.quantities import ANGLE, CONCENTRATION, FREQUENCY, LENGTH, TEMPERATURE, TIME, VOLTAGE

#: The label of a number that has neither a word before it nor a unit after it.
_UNEXPLAINED = "Number in the name"
#: Pattern of a month's name.
_MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|\w*ber)?"
#: Matches the parts of a name whose digits are no condition.
_NO_CONDITION = re.compile(
    r"(?i)\.(?:[a-z][a-z\d]{1,4}|z)(?=, |$)"  # An extension.
    r"|(?<!\d)(?:(?:19|20)\d\d([-_.]?)[01]\d\1[0-3]\d|\d\d?([-_.])\d\d?\2(?:19|20)\d\d|\d\d([-.])\d\d\3\d\d)"
    r"(?:[-_ T][0-2]\d(?:[-_.:h]?[0-5]\d){1,2}(?![a-z°]))?(?!\d)"  # A date, perhaps with a time of day.
    rf"|(?:(?<![a-z\d])\d\d?[-_ ]?)?{_MONTH}(?![a-z])(?:[-_ ]?\d{{1,4}}(?![\da-z°]))?"  # A date in words.
    r"|\d\d?[:h]\d\d(?::\d\d)?|(?<![\d.])(?!000)\d{6,}"  # A time of day, or a serial number.
    r"|(?<![a-z\d])\d{1,3}_\d(?=[a-z°])"  # "37_5C" may be 37.5 °C or 5 °C.
    r"|, (?:table|column) \d+"  # A place in the file.
)
#: Captures a number with the word and the sign before it, and any letters after it.
_NUMBER = re.compile(
    r"(?:(?P<word>[^\W\d_]+)(?P<joint>[ _=#.]*|-(?=-)))??"
    r"(?P<sign>[-−+]|(?<![^\W_])(?:minus|neg|m(?=\d+ ?(?:°|deg)?C)))?"
    r"(?P<digits>\d+(?:[.,p]\d+)?(?:[eE][-+]\d\d?(?!\d))?)"
    r"(?=(?P<gap>[ _]?)(?P<after>(?:[°º%]|[^\W\d_])*)(?P<next>\d?))"
)
#: The quantities other than temperature that are recognized in a name, and converted between their units.
NAMED_DIMENSIONS = (TIME, FREQUENCY, LENGTH, ANGLE, CONCENTRATION, VOLTAGE)
#: For quantities whose units are recognized but not converted, a pattern of these units.
_QUANTITY_OF_UNIT = {
    "Concentration": re.compile(r"[mµu]?mol|ppm|(?:wt|vol|mol)%?"),
    "Current": re.compile(r"[mµμun]A"),
    "Pressure": re.compile(r"m?bar|[kMG]?Pa|atm|psi"),
}
#: The usual range of a battery's discharge rate, which is written like "2C". Numbers before a bare C are
#: taken as temperatures only if one of them is outside this range.
_C_RATES = (0.01, 10)
#: A label is kept if at least one name in this many has it. The other names may use other units.
_MAX_SPELLINGS = 10
#: Up to this many letters right after a digit are its unit, or part of a formula such as "Fe2O3".
_MAX_SYMBOL_LENGTH = 2
#: A number without a unit is taken for a year if it is in this range in all names.
_YEARS = (1990, 2099)


class _Number(NamedTuple):
    """One number in a name, with a `label` such as "Temperature (°C)" or "run"."""

    label: str
    value: float
    #: What separates it from the text before: "-" may also be a minus sign, "--" is one, and "_" is not.
    separator: str


def numbers_in(names: Sequence[str]) -> list[tuple[str, list[float]]]:
    """Return the label of each number that the names hold, and its value in each name, or NaN.

    Numbers in different names correspond if they have the same label. Dates, times of day and years are
    ignored.
    """
    found: dict[tuple[str, int], dict[int, _Number]] = {}
    for row, name in enumerate(names):
        seen: Counter[str] = Counter()
        for number in _numbers(name):
            seen[number.label] += 1
            found.setdefault((number.label, seen[number.label]), {})[row] = number
    columns = []
    for (label, _), numbers in found.items():
        is_year = "(" not in label and all(_YEARS[0] <= one.value <= _YEARS[1] for one in numbers.values())
        if not is_year and len(numbers) * _MAX_SPELLINGS >= len(names):
            values = _signed(numbers) if label.startswith(("Temperature", "Voltage")) else {}
            values = values or {row: number.value for row, number in numbers.items()}
            if label == "Temperature (C)":
                is_rate = all(_C_RATES[0] <= value <= _C_RATES[1] for value in values.values())
                label = f"{_UNEXPLAINED} (C)" if is_rate else "Temperature (°C)"
            columns.append((label, [values.get(row, math.nan) for row in range(len(names))]))
    return columns


def _signed(numbers: dict[int, _Number]) -> dict[int, float]:
    """Return the values of one number in all names, deciding whether a hyphen before it is a minus sign.

    It is a separator if every name has one ("cell-10C", "cell-25C"). It is a minus sign if the other names
    have nothing in its place ("T-10C", "T25C"). Otherwise it is ambiguous, and the value is NaN.
    """
    separators = {number.separator for number in numbers.values()}
    sign = 1 if separators <= {"-", "--"} else -1 if separators == {"-", ""} else math.nan
    return {row: one.value * (sign if one.separator == "-" else 1) for row, one in numbers.items()}


def _numbers(name: str) -> Iterator[_Number]:
    """Yield the numbers in one name, without those in dates or in chemical formulas such as "Fe2O3"."""
    text = _NO_CONDITION.sub("|", name)
    for match in _NUMBER.finditer(text):
        value = float(re.sub("[,p]", ".", match["digits"]))
        sign, word = match["sign"] or "", match["word"] or ""
        if word and len(word) <= _MAX_SYMBOL_LENGTH and text[: match.start()][-1:].isdigit():
            if not (match["joint"] or sign or word == "T"):
                continue
            word = word if word == "T" else ""
        before = text[: match.start("sign" if sign else "digits")][-1:]
        is_hyphen = sign == "-" and (before.isalnum() or before == "|")
        if sign not in ("", "+") and not is_hyphen:
            value = -value
        if before == "-" and sign == "-":
            separator = "--"
        else:
            separator = "-" if is_hyphen else "" if sign or before.isalpha() else "_"
        label = _label(word, match["after"], is_attached=not match["gap"], runs_on=bool(match["next"]))
        if label and math.isfinite(value):
            yield _Number(label, value + 0.0, separator)


def _label(word: str, after: str, *, is_attached: bool, runs_on: bool) -> str:
    """Return a label such as "Time (min)" for a number that stands between the letters `word` and `after`.

    Returns "" if the number is part of a word, as in "H2O". `is_attached` means that `after` follows the
    number without a gap, and `runs_on` that another digit follows `after`, which is then no unit.
    """
    is_temperature = word.casefold() in ("t", "temp", "temperature") and word != "t"
    unit = "" if runs_on or (len(after) == 1 and not is_attached and after not in "CKVM%°hs") else after
    if unit == "C" or (unit == "c" and is_attached):
        return "Temperature (°C)" if is_temperature else "Temperature (C)"
    if unit not in ("F", "k", "f", "c") and (scale := TEMPERATURE.spelled(unit) if unit else ()):
        return labelled("Temperature", scale[0].symbol)
    if is_temperature and (not unit or ANGLE.spelled(unit)):
        return "Temperature"
    for quantity, pattern in _QUANTITY_OF_UNIT.items():
        if pattern.fullmatch(unit):
            return labelled(quantity, unit)
    for dimension in NAMED_DIMENSIONS:
        if unit not in ("", "A") and dimension.is_exact(unit):
            return labelled(dimension.name.capitalize(), dimension[unit].symbol)
    if unit in ("%", "pct") or (len(unit) > 1 and is_unit(unit)):
        return labelled(word if len(word) > 1 else _UNEXPLAINED, unit.replace("pct", "%"))
    if unit.casefold() in ("soc", "cycles", "cyc"):
        return unit
    return "" if after and is_attached else word or _UNEXPLAINED
