"""What a model of measured data provides: y(t) = ∫ k(t, s, x(s)) ds on any positions t."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Protocol

import numpy as np

from rtr.core.arrays import Array
from rtr.limits import MAX_JACOBIAN_ENTRIES

Interval = tuple[float, float]

DEFAULT_N = 64
MIN_N = 4
#: Beyond this, sums of squares overflow.
MAX_MAGNITUDE = 1e100
#: A time limit is checked only between evaluations, so one of them must not take many seconds.
_MAX_OPERATIONS = 300_000_000
#: Rows are worked on in blocks of about this many entries, so that temporaries stay in the cache.
_BLOCK_ENTRIES = 2**15


class Operator(Protocol):
    """A model on fixed positions and a fixed grid."""

    def forward(self, x: Array) -> Array: ...

    def jacobian(self, x: Array) -> Array: ...


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """An integral equation with its labels. Without a `domain`, x spans the positions of the data."""

    equation: str
    domain: Interval | None
    constants: Mapping[str, float] = field(default_factory=dict, hash=False)
    bounds: Interval = (-math.inf, math.inf)
    #: Whether x is a depth, to be drawn growing downward.
    downward: bool = False
    t_label: str = "t"
    y_label: str = "y"
    s_label: str = "s"
    x_label: str = "x(s)"
    #: Array operations in one evaluation of the kernel.
    cost: int = 10
    #: Doubts about the model, passed on with every result.
    notes: tuple[str, ...] = ()

    def grid(self, t: Array, n: int = DEFAULT_N) -> Array:
        """The n even points at which x is sought, both ends of the domain among them."""
        if not isinstance(n, Integral) or n < MIN_N:
            raise ValueError(f"n must be a whole number of at least {MIN_N}, not {n!r:.40}.")
        if max(len(t), int(n)) * int(n) > MAX_JACOBIAN_ENTRIES:
            most = min(MAX_JACOBIAN_ENTRIES // len(t), math.isqrt(MAX_JACOBIAN_ENTRIES))
            raise ValueError(
                f"{len(t):,} data points with n = {n:,} are too large for memory: the limit is "
                f"{MAX_JACOBIAN_ENTRIES:,} matrix entries. Use n ≤ {most:,}."
            )
        if len(t) * int(n) * self.cost > _MAX_OPERATIONS:
            raise ValueError(
                f"This kernel is too long for {len(t):,} data points with n = {n:,}: the limit is "
                f"{_MAX_OPERATIONS:,} operations for one evaluation. Use a smaller n."
            )
        return np.linspace(*(self.domain or interval((t.min(), t.max()), "The range of positions")), n)

    @abstractmethod
    def discretize(self, t: Array, grid: Array) -> Operator:
        """F and its Jacobian for data at `t` and x sampled on the even `grid`."""

    def check_data(self, t: Array, y: Array) -> None:  # noqa: B027 - most models accept any data
        """Raise ValueError if no x could explain these data."""


def interval(ends: Any, what: str) -> Interval:
    """Two finite numbers in rising order."""
    try:
        a, b = (float(end) for end in ends)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{what} must be two numbers, a and b.") from None
    if not (abs(a) <= MAX_MAGNITUDE and abs(b) <= MAX_MAGNITUDE):
        raise ValueError(
            f"{what} must have finite ends of size at most {MAX_MAGNITUDE:g}, not [{a:g}, {b:g}]."
        )
    if a >= b:
        raise ValueError(f"{what} [{a:g}, {b:g}] is empty: its first end must be below its second.")
    if b - a < max(1e-10 * abs(a), 1 / MAX_MAGNITUDE):
        raise ValueError(f"{what} [{a!r}, {b!r}] is too narrow to hold a grid; shift or rescale it.")
    return a, b


def cell_edges(grid: Array) -> Array:
    """Each point owns the stretch nearest to it. The widths are the weights of the trapezoid rule."""
    return np.concatenate([grid[:1], (grid[:-1] + grid[1:]) / 2, grid[-1:]])


def row_blocks(m: int, n: int) -> Iterator[slice]:
    height = max(1, _BLOCK_ENTRIES // n)
    return (slice(first, min(first + height, m)) for first in range(0, m, height))
