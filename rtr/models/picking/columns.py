"""What all pickers share."""

import re
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.points import Points
from rtr.reading import Table

REAL = r"real|^re(\b|_|z)|z_?re|[\s_]re(\b|_)|^z\s?['′’](?!['′’])|^z_?1\b|^zr(\b|_)|^z_?prime"
IMAGINARY = (
    r"imag|^[-−]?\s*im(\b|_|z|g)|z_?im|[\s_]im(\b|_)|z\s?(['′’]{2}|[″”\"])|^-?z_?[2i](\b|_)|double_?prime"
)
LEAST_ROWS = 6


class Picked(NamedTuple):
    """Columns by their index, or None for the reader's default. If `polar`: a modulus and a phase."""

    t: int | None = None
    y: int | None = None
    second: int | None = None
    polar: bool = False


class Picker:
    """This one leaves everything to the reader's defaults."""

    def merit(self, table: Table) -> int:
        """Of several tables, the reader's default is kept unless another has more."""
        return 0

    def columns(self, table: Table, given: Picked) -> Picked:
        """Fill in what the user left open."""
        return given


def first(*candidates: int | None) -> int | None:
    return next((k for k in candidates if k is not None), None)


def named(table: Table, pattern: str, unless: str = "^$") -> list[int]:
    """The columns of numbers whose name, in lower case, matches."""
    names = [name.casefold() for name in table.names]
    found = [k for k, name in enumerate(names) if re.search(pattern, name) and not re.search(unless, name)]
    return [k for k in found if finite(table, k).size]


def finite(table: Table, column: int) -> Array:
    values = table.values[:, column]
    return values[np.isfinite(values)]


def varying(table: Table) -> list[int]:
    return [k for k in range(len(table.names)) if np.unique(finite(table, k)).size >= LEAST_ROWS]


def counts_rows(table: Table, column: int) -> bool:
    return bool((np.diff(finite(table, column)) == 1).all())


def points_of(table: Table, *columns: int) -> Points:
    """The complete rows, with the first column as t."""
    rows = table.values[:, columns]
    rows = rows[np.isfinite(rows).all(axis=1)]
    rows = rows[np.argsort(rows[:, 0])]
    return Points(t=rows[:, 0], y=rows[:, 1:].T, sigma=None, lines=np.arange(len(rows)))
