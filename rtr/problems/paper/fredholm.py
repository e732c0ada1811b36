"""The paper's two integral operators on [0, 1], by the trapezoid rule."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtr.core.arrays import Array
from rtr.space.norms import trapezoid_weights

#: Entries in a block of rows: two blocks fit a 1 MB cache.
_BLOCK_ENTRIES = 32_768


class Fredholm(ABC):
    """F(x)ᵢ = Σⱼ wⱼ k(tᵢ, sⱼ, xⱼ), for a kernel that depends on (t − s)² + offset(x).

    `forward` leaves behind an n × n array of intermediate values. A call of `jacobian` at the same x
    turns that array into the Jacobian in place, so the pair allocates nothing else of that size.
    """

    def __init__(self, n: int) -> None:
        self._weights = trapezoid_weights(n)
        self._squared_gaps = (np.arange(1 - n, n) / (n - 1)) ** 2
        rows = max(_BLOCK_ENTRIES // n, 1)
        self._blocks = [slice(first, first + rows) for first in range(0, n, rows)]
        self._distances = self._toeplitz()
        self._left_behind: dict[bytes, Array] = {}

    def forward(self, x: Any) -> Array:
        x = self._checked(x)
        self._left_behind = {}
        values, shared = self._evaluate(x)
        self._left_behind = {x.tobytes(): shared}
        return values

    def jacobian(self, x: Any) -> Array:
        x = self._checked(x)
        shared = self._left_behind.pop(x.tobytes(), None)  # atomic, so no two threads get one array
        if shared is None:
            shared = self._evaluate(x)[1]
        factors = self._weights * self._column_factors(x)
        for rows in self._blocks:
            self._differentiate(shared[rows], factors)
        return shared

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._weights.size,)

    def _toeplitz(self) -> Array:
        """(tᵢ − sⱼ)² as a view of 2n − 1 numbers; a copy, which is faster, while it is one block."""
        view = sliding_window_view(self._squared_gaps, self._weights.size)[::-1]
        return view.copy() if len(self._blocks) == 1 else view

    def _checked(self, x: Any) -> Array:
        x = np.asarray(x, dtype=float)
        if x.shape != self._weights.shape:
            raise ValueError(f"x must have shape {self._weights.shape}, not {x.shape}")
        return x

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        values, shared, offset = np.empty(x.size), np.empty((x.size, x.size)), self._offset(x)
        for rows in self._blocks:
            block = np.add(self._distances[rows], offset, out=shared[rows])
            values[rows] = self._kernel(block).dot(self._weights)
        return values, shared

    @abstractmethod
    def _offset(self, x: Array) -> Array: ...

    @abstractmethod
    def _kernel(self, block: Array) -> Array:
        """The kernel's values; may overwrite `block` with what `_differentiate` needs."""

    @abstractmethod
    def _column_factors(self, x: Array) -> Array: ...

    @abstractmethod
    def _differentiate(self, block: Array, factors: Array) -> None: ...


class LogKernel(Fredholm):
    """k = log(((t − s)² + H²) / ((t − s)² + (H − x)²))"""

    def __init__(self, n: int, height: float) -> None:
        super().__init__(n)
        self._height = height
        self._numerator = self._evaluate(np.zeros(n))[0]

    def forward(self, x: Any) -> Array:
        return self._numerator - super().forward(x)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._weights.size, self._height)

    def _offset(self, x: Array) -> Array:
        return (self._height - x) ** 2

    def _kernel(self, block: Array) -> Array:
        return np.log(block)

    def _column_factors(self, x: Array) -> Array:
        return 2 * (self._height - x)

    def _differentiate(self, block: Array, factors: Array) -> None:
        np.divide(factors, block, out=block)


class RootKernel(Fredholm):
    """k = 1 / √(1 + (t − s)² + x²)"""

    def _offset(self, x: Array) -> Array:
        return 1 + x * x

    def _kernel(self, block: Array) -> Array:
        return np.reciprocal(np.sqrt(block, out=block), out=block)

    def _column_factors(self, x: Array) -> Array:
        return -x

    def _differentiate(self, block: Array, factors: Array) -> None:
        squares = block * block
        squares *= factors
        block *= squares
