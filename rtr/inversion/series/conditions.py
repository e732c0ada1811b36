"""Finds the number that sets the measurements of a series apart, such as a temperature or a cycle."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Condition(NamedTuple):
    """What varies along a series: its `label`, with any unit, and a value for each measurement, or NaN."""

    label: str
    values: list[float]


def varying_condition(names: Sequence[str], stated: Sequence[Mapping[str, float]]) -> Condition | None:
    """Return the number that differs between the measurements, or None if there is none.

    `names` are the measurements' names, and `stated` the numbers that their files state, by label.
    """
    for label in dict.fromkeys(label for numbers in stated for label in numbers):
        if len({numbers[label] for numbers in stated if label in numbers}) > 1:
            return Condition(label, [numbers.get(label, math.nan) for numbers in stated])
    return None
