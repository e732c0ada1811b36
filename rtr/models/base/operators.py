"""Discretized models: the forward map F from x on a fixed grid to the data at fixed positions."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rtr.core.arrays import Array
from rtr.core.watching import checkpoint

#: Matrices are computed in blocks of rows with about this many entries, so that temporaries stay in cache.
_BLOCK_ENTRIES = 2**15


class Operator(Protocol):
    """A forward map F together with its Jacobian as a dense matrix."""

    def forward(self, x: Array) -> Array:
        """Return the predicted data F(x)."""

    def jacobian(self, x: Array) -> Array:
        """Return the Jacobian F′(x) as a new matrix, which the caller may overwrite."""


@dataclass(frozen=True, eq=False)
class AffineOperator:
    """The forward map F(x) = matrix·x + offset."""

    matrix: Array
    offset: Array | float = 0.0

    def forward(self, x: Array) -> Array:
        return self.matrix @ x + self.offset

    def jacobian(self, x: Array) -> Array:
        return self.matrix.copy()


def tangent(operator: Operator, x: Array) -> AffineOperator:
    """Return the linearization of `operator` at x, the map z ↦ F(x) + F′(x)(z − x)."""
    matrix = operator.jacobian(x)
    return AffineOperator(matrix, operator.forward(x) - matrix @ x)


@dataclass(frozen=True, eq=False)
class StackedOperator:
    """Several forward maps of the same x, with their outputs concatenated."""

    parts: tuple[Operator, ...]

    def forward(self, x: Array) -> Array:
        return np.concatenate([part.forward(x) for part in self.parts])

    def jacobian(self, x: Array) -> Array:
        return np.concatenate([part.jacobian(x) for part in self.parts])


def row_blocks(m: int, n: int, entries: int = _BLOCK_ENTRIES) -> Iterator[slice]:
    """Yield slices that split the rows of an m × n matrix into blocks, with a `checkpoint` before each."""
    height = max(1, entries // n)
    for first in range(0, m, height):
        checkpoint()
        yield slice(first, min(first + height, m))
