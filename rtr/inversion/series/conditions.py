"""Finds the condition of a series: the number that differs between measurements, such as a temperature."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from itertools import starmap
from typing import NamedTuple

from rtr.inversion.series.numbers import NAMED_DIMENSIONS, numbers_in
from rtr.reading.columns.names import LABEL, role
from rtr.reading.measurements.constants import MAX_RELATIVE_DRIFT
from rtr.reading.units import unit_of, without_unit
from rtr.reading.units.naming import naming_of
from rtr.reading.units.quantities import TEMPERATURE

#: Temperatures that differ by less than this many degrees are the same setting of a thermostat.
_SAME_TEMPERATURE = 0.5
#: Matches the label of a quantity, other than a temperature, that an experimenter varies along a series.
_SET_QUANTITY = re.compile(
    r"(?i)angle|conc|pressure|potential|volt|bias|strain|field|humid|dose|depth|thick|load|elapsed|^time"
    r"|(?<![a-z])(?:ph|so[cd]|ag(?:e|e?ing)|e(?:we|dc)|vdc|days?)(?![a-z])"
)
#: Matches the label of an instrument's own setting, of a date, or of a result that its software computed.
_NO_CONDITION = re.compile(
    r"(?i)range|gain|atten|duration|date|stamp|average|mean|peak|intercept|count rate|error|fit|flag|status"
    r"|(?<![a-z])(?:pdi|z-ave|mode|ns)(?![a-z)])"
)


class _Rank(IntEnum):
    """The kinds of number that may set measurements apart, in order of preference."""

    TEMPERATURE = 0
    SET_QUANTITY = 1
    COUNTER = 2
    #: A number in the names, of unknown meaning.
    IN_NAME = 3
    #: A column of unknown meaning.
    OTHER = 4


class Condition(NamedTuple):
    """What varies along a series: its `label`, with any unit, and a value for each measurement, or NaN."""

    label: str
    values: list[float]


def varying_condition(names: Sequence[str], stated: Sequence[Mapping[str, float]]) -> Condition | None:
    """Return the number that differs between the measurements, or None if there is none.

    `names` are the measurements' names, and `stated` the numbers that their files state, by label. A
    temperature is preferred, then another quantity that an experimenter sets, then a counter. Within each
    kind, a number in the files is preferred to one in the names, and then the one with more distinct values.
    A measurement whose file could not be read gets its value from its name, if names and files agree
    elsewhere.
    """
    in_files = _in_common_units(
        (label, [numbers.get(label, math.nan) for numbers in stated])
        for label in dict.fromkeys(label for numbers in stated for label in numbers)
        if not _NO_CONDITION.search(label)
    )
    in_names = _in_common_units(numbers_in(names))
    ranked = [(_rank(one, is_stated=True), _filled(one, in_names)) for one in in_files]
    ranked += [(_rank(one, is_stated=False), one) for one in in_names]
    ranked = [(rank, one) for rank, one in ranked if _varies(one)]
    if not ranked:
        return None
    best = min((rank, -len(_distinct(one))) for rank, one in ranked)
    first, *rivals = (one for rank, one in ranked if (rank, -len(_distinct(one))) == best)
    # Among counters in the names and numbers of unknown meaning, a tie would be broken by mere order.
    is_ambiguous = best[0] >= (_Rank.COUNTER, True) and not all(_agree(first, one) for one in rivals)
    return None if is_ambiguous else first


def _rank(condition: Condition, *, is_stated: bool) -> tuple[_Rank, bool]:
    """Return a sort key that is smallest for the preferred condition. `is_stated` means read in the file."""
    label = condition.label
    if _is_temperature(label):
        return _Rank.TEMPERATURE, not is_stated
    if _SET_QUANTITY.search(label) or (not is_stated and unit_of(label)):
        return _Rank.SET_QUANTITY, not is_stated
    if LABEL.matches(label):
        return _Rank.COUNTER, not is_stated
    return _Rank.OTHER if is_stated else _Rank.IN_NAME, not is_stated


def _is_temperature(label: str) -> bool:
    return role(label) == "temperature" or label == "T"


def _distinct(condition: Condition) -> set[float]:
    return {value for value in condition.values if math.isfinite(value)}


def _varies(condition: Condition) -> bool:
    """Whether most measurements have a value, and these differ by more than a logged quantity drifts."""
    values = _distinct(condition)
    if len(values) < 2 or 2 * sum(map(math.isfinite, condition.values)) < len(condition.values):
        return False
    spread = max(values) - min(values)
    if _is_temperature(condition.label):
        return spread >= _SAME_TEMPERATURE
    return all(value % 1 == 0 for value in values) or spread > MAX_RELATIVE_DRIFT * max(map(abs, values))


def _agree(first: Condition, second: Condition) -> bool:
    """Whether two conditions both have a value for some measurement, and are equal wherever both do."""
    tolerance = _SAME_TEMPERATURE if _is_temperature(first.label) else 0.0
    gaps = [abs(a - b) for a, b in zip(first.values, second.values, strict=True) if math.isfinite(a - b)]
    return bool(gaps) and max(gaps) <= tolerance


def _filled(condition: Condition, others: Sequence[Condition]) -> Condition:
    """Return `condition` with its missing values taken from one of the `others` that agrees with it."""
    for other in others:
        other = _converted(other, condition.label) or other
        if _varies(other) and _agree(condition, other):
            return _merged(condition, other)
    return condition


def _merged(first: Condition, second: Condition) -> Condition:
    """Return `first` with its missing values taken from `second`."""
    values = [a if math.isfinite(a) else b for a, b in zip(first.values, second.values, strict=True)]
    return Condition(first.label, values)


def _converted(condition: Condition, label: str) -> Condition | None:
    """Return `condition` in the unit of `label`, or None unless both are the same known quantity."""
    are_temperatures = _is_temperature(label) and _is_temperature(condition.label)
    if not (are_temperatures or without_unit(label) == without_unit(condition.label)):
        return None
    named = [one for one in NAMED_DIMENSIONS if one.name == without_unit(label).casefold()]
    for dimension in [TEMPERATURE] if are_temperatures else named:
        old, new = (naming_of(each, dimension).unit for each in (condition.label, label))
        if old and new:
            return Condition(label, [float(f"{old.convert(v, new):.12g}") for v in condition.values])
    return None


def _in_common_units(columns: Iterable[tuple[str, list[float]]]) -> list[Condition]:
    """Return a condition for each pair of a label and its values, merging those that differ only in unit.

    For example, "Time (min)" for some measurements and "Time (h)" for the others become one condition.
    """
    joined: list[Condition] = []
    for condition in starmap(Condition, columns):
        for k, other in enumerate(joined):
            same = _converted(condition, other.label)
            if same and not any(math.isfinite(a + b) for a, b in zip(same.values, other.values, strict=True)):
                joined[k] = _merged(other, same)
                break
        else:
            joined.append(condition)
    return joined
