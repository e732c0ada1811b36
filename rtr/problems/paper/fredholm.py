"""The paper's two Fredholm integral operators on [0, 1], discretized by the trapezoid rule.

With tᵢ and sⱼ on one grid of n equally spaced points, and wⱼ the trapezoid weights,

    F(x)ᵢ = Σⱼ wⱼ k(tᵢ, sⱼ, xⱼ),    Jᵢⱼ = wⱼ ∂k/∂x(tᵢ, sⱼ, xⱼ).

Both kernels come down to k = g(u) with u = (t − s)² + c(x), so that Jᵢⱼ = wⱼ g′(uᵢⱼ) c′(xⱼ).

For speed, F keeps an n × n work array of the values u or k, which J overwrites with its own entries if it is
asked for at the same x. Both go through that array in blocks of rows that fit in the CPU's cache.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rtr.core.arrays import Array
from rtr.space.grid import trapezoid_weights

#: The number of matrix entries in one block of rows: 256 kB, so a block and its temporaries stay in cache.
_BLOCK_ENTRIES = 32_768


class FredholmOperator(ABC):
    """The operator F(x)ᵢ = Σⱼ wⱼ g((tᵢ − sⱼ)² + c(xⱼ)) and its Jacobian. A subclass supplies g and c."""

    def __init__(self, n: int) -> None:
        self._weights = trapezoid_weights(n)
        block_rows = max(_BLOCK_ENTRIES // n, 1)
        self._blocks = [slice(first, first + block_rows) for first in range(0, n, block_rows)]
        # (tᵢ − sⱼ)² is a Toeplitz matrix, stored as a view of its 2n − 1 diagonals. A small one is copied,
        # since contiguous arrays add faster.
        diagonals = (np.arange(1 - n, n) / (n - 1)) ** 2
        view = sliding_window_view(diagonals, n)[::-1]
        self._squared_distances = view.copy() if len(self._blocks) == 1 else view
        #: The n × n work array of the latest call of `forward`, keyed by the bytes of that call's x.
        self._cached_work: dict[bytes, Array] = {}

    def forward(self, x: Any) -> Array:
        x = self._checked(x)
        self._cached_work = {}  # frees the old array before a new one is allocated
        values, work = self._evaluate(x)
        self._cached_work = {x.tobytes(): work}
        return values

    def jacobian(self, x: Any) -> Array:
        x = self._checked(x)
        work = self._cached_work.pop(x.tobytes(), None)  # pop is atomic, so no two threads get one array
        if work is None:
            _, work = self._evaluate(x)
        factors = self._weights * self._column_factors(x)
        for rows in self._blocks:
            self._overwrite_with_jacobian(work[rows], factors)
        return work

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the constructor's arguments, to leave out the n × n arrays."""
        return type(self), (self._weights.size,)

    def _checked(self, x: Any) -> Array:
        x = np.asarray(x, dtype=float)
        if x.shape != self._weights.shape:
            raise ValueError(f"x must have shape {self._weights.shape}, not {x.shape}")
        return x

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        """Return the sums Σⱼ wⱼ g(uᵢⱼ), and the n × n work array from which the Jacobian at x is computed."""
        values = np.empty(x.size)
        work = np.empty((x.size, x.size))
        offset = self._offset(x)
        for rows in self._blocks:
            u = np.add(self._squared_distances[rows], offset, out=work[rows])
            values[rows] = self._kernel(u).dot(self._weights)
        return values, work

    @abstractmethod
    def _offset(self, x: Array) -> Array:
        """Return c(x), the term that is added to (t − s)² in the kernel's argument u."""

    @abstractmethod
    def _kernel(self, u: Array) -> Array:
        """Return the kernel values g(u) for a block of rows of the work array, which may be overwritten."""

    @abstractmethod
    def _column_factors(self, x: Array) -> Array:
        """Return the factor of ∂k/∂x that depends on x alone: c′(x), up to a constant factor."""

    @abstractmethod
    def _overwrite_with_jacobian(self, block: Array, factors: Array) -> None:
        """Turn a block of rows of the work array, as `_kernel` left it, into those rows of the Jacobian.

        `factors` has one value for each column: the trapezoid weight times `_column_factors`.
        """


class LogKernelOperator(FredholmOperator):
    """The operator of P1 and P2: k = log(((t − s)² + H²) / ((t − s)² + (H − x)²)), with H = `height`.

    The base class integrates the log of the denominator, with g = log and c = (H − x)². `forward` subtracts
    that from the integral for the numerator, a constant. The work array holds u, and ∂k/∂x = 2(H − x) / u.
    """

    def __init__(self, n: int, height: float) -> None:
        super().__init__(n)
        self._height = height
        self._numerator_integral, _ = self._evaluate(np.zeros(n))

    def forward(self, x: Any) -> Array:
        return self._numerator_integral - super().forward(x)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._weights.size, self._height)

    def _offset(self, x: Array) -> Array:
        return (self._height - x) ** 2

    def _kernel(self, u: Array) -> Array:
        return np.log(u)

    def _column_factors(self, x: Array) -> Array:
        return 2 * (self._height - x)

    def _overwrite_with_jacobian(self, block: Array, factors: Array) -> None:
        np.divide(factors, block, out=block)


class RootKernelOperator(FredholmOperator):
    """The operator of P3 and P4: k = 1 / √(1 + (t − s)² + x²).

    Here g = 1 / √u and c = 1 + x². The work array holds k, and ∂k/∂x = −x k³.
    """

    def _offset(self, x: Array) -> Array:
        return 1 + x * x

    def _kernel(self, u: Array) -> Array:
        return np.reciprocal(np.sqrt(u, out=u), out=u)

    def _column_factors(self, x: Array) -> Array:
        return -x

    def _overwrite_with_jacobian(self, block: Array, factors: Array) -> None:
        squares = block * block
        squares *= factors
        block *= squares
