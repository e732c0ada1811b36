"""A model on fixed positions and a fixed grid."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rtr.core.arrays import Array


class Operator(Protocol):
    def forward(self, x: Array) -> Array: ...

    def jacobian(self, x: Array) -> Array:
        """A fresh matrix, which the caller may change."""


@dataclass(frozen=True, eq=False)
class Linear:
    matrix: Array
    offset: Array | float = 0.0

    def forward(self, x: Array) -> Array:
        return self.matrix @ x + self.offset

    def jacobian(self, x: Array) -> Array:
        return self.matrix.copy()


def tangent(operator: Operator, x: Array) -> Linear:
    matrix = operator.jacobian(x)
    return Linear(matrix, operator.forward(x) - matrix @ x)


@dataclass(frozen=True, eq=False)
class Stacked:
    """Several parts of the data that share one x, one after the other."""

    parts: tuple[Operator, ...]

    def forward(self, x: Array) -> Array:
        return np.concatenate([part.forward(x) for part in self.parts])

    def jacobian(self, x: Array) -> Array:
        return np.concatenate([part.jacobian(x) for part in self.parts])
