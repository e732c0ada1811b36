"""Reads the fields of a JSON document from outside, naming each one that is wrong."""

import math
import reprlib
from collections.abc import Collection
from typing import Any, NoReturn

import numpy as np

from rtr.core.arrays import Array
from rtr.limits import MAX_FORMULA_LENGTH, MAX_ROWS
from rtr.models.model import MAX_MAGNITUDE
from rtr.reading.numerals import is_ambiguous, to_floats
from rtr.reading.rows import tidy


class Fields:
    """One section of a document. A field that is absent, null or blank asks for its default."""

    def __init__(self, document: dict[str, Any], section: str) -> None:
        values = document.get(section)
        if not isinstance(values, dict):
            raise ValueError(f"The setup's section '{section}' is missing, or is not an object.")
        self._values, self._section = values, section

    def get(self, key: str) -> Any:
        value = self._values.get(key)
        return (value.strip() or None) if isinstance(value, str) else value

    def require(self, key: str, label: str) -> None:
        if self.get(key) is None:
            self.fail(key, label, "is missing")

    def text(self, key: str, label: str) -> str:
        value = self.get(key)
        if value is not None and not isinstance(value, str):
            self.refuse(key, label, "text")
        if value and len(value) > MAX_FORMULA_LENGTH:
            self.fail(key, label, f"has {len(value):,} characters; the limit is {MAX_FORMULA_LENGTH}")
        return value or ""

    def caption(self, key: str, label: str) -> str:
        """Text that is only ever shown, and so is put on one line."""
        return tidy(self.text(key, label), MAX_FORMULA_LENGTH)

    def choice(self, key: str, label: str, options: Collection[str]) -> str | None:
        value = self.get(key)
        if value is not None and (not isinstance(value, str) or value not in options):
            self.refuse(key, label, f"one of {', '.join(options)}")
        return value

    def number(self, key: str, label: str) -> float | None:
        """A JSON number, or one typed with a decimal point or comma."""
        value = self.get(key)
        if value is None:
            return None
        if isinstance(value, str) and len(value) <= MAX_FORMULA_LENGTH:
            if "," in value and is_ambiguous(value):
                self.fail(
                    key, label, f"is ambiguous: write {value.replace(',', '')} or {value.replace(',', '.')}"
                )
            value = float(to_floats([value], ".")[0])
        if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < math.inf:
            self.refuse(key, label, "a finite number")
        if abs(value) > MAX_MAGNITUDE:
            self.fail(key, label, f"is too large; the limit is {MAX_MAGNITUDE:g}")
        return float(value)

    def positive(self, key: str, label: str) -> float | None:
        value = self.number(key, label)
        if value is not None and value < 1 / MAX_MAGNITUDE:
            self.refuse(key, label, "positive" if value <= 0 else f"at least {1 / MAX_MAGNITUDE:g}")
        return value

    def count(self, key: str, label: str, least: int, most: int) -> int | None:
        value = self.number(key, label)
        if value is not None and not (value.is_integer() and least <= value <= most):
            self.refuse(key, label, f"a whole number from {least} to the limit of {most}")
        return None if value is None else int(value)

    def numbers(self, key: str, label: str, size: int | None = None) -> Array:
        """A list of finite numbers, `size` of them if that is given."""
        self.require(key, label)
        values = self.get(key)
        if not isinstance(values, list):
            self.refuse(key, label, "a list of numbers")
        if len(values) > MAX_ROWS:
            self.fail(key, label, f"has {len(values):,} values; the limit is {MAX_ROWS:,}")
        if size is not None and len(values) != size:
            self.fail(key, label, f"has {len(values):,} values for {size:,} positions")
        for index, value in enumerate(values, start=1):
            if (
                isinstance(value, bool)
                or not isinstance(value, int | float)
                or not abs(value) <= MAX_MAGNITUDE
            ):
                wanted = f"a finite number of size at most {MAX_MAGNITUDE:g}"
                self.fail(key, label, f"has {_shown(value)} as value {index}, which is not {wanted}")
        return np.array(values, dtype=float)

    def refuse(self, key: str, label: str, wanted: str) -> NoReturn:
        self.fail(key, label, f"must be {wanted}, not {_shown(self.get(key))}")

    def fail(self, key: str, label: str, complaint: str) -> NoReturn:
        raise ValueError(f"{label} ({self._section}.{key}) {complaint}.")


def _shown(value: Any) -> str:
    is_vast = isinstance(value, int) and abs(value) > MAX_MAGNITUDE
    return "a huge number" if is_vast else tidy(reprlib.repr(value), 40)
