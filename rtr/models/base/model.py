"""What a model of measured data provides: y(t) = ∫ k(t, s, x(s)) ds on any positions t."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.limits import MAX_JACOBIAN_ENTRIES
from rtr.models.base.operators import Operator as Operator
from rtr.models.base.points import Points
from rtr.models.base.report import Reporter
from rtr.models.base.response import Responding, Response

Interval = tuple[float, float]

DEFAULT_N = 64
MIN_N = 4
#: Shorter than `solve`'s default: a user's domain has margins, so the features fill less of it.
LENGTH_SCALE = 0.1
#: Beyond this, sums of squares overflow.
MAX_MAGNITUDE = 1e100
#: A time limit is checked only between evaluations, so one of them must not take many seconds.
_MAX_OPERATIONS = 300_000_000
#: Rows are worked on in blocks of about this many entries, so that temporaries stay in the cache.
_BLOCK_ENTRIES = 2**15


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """An integral equation with its labels. Without a `domain`, x spans the positions of the data."""

    equation: str
    domain: Interval | None
    constants: Mapping[str, float] = field(default_factory=dict, hash=False)
    #: What is measured, as a function of the integral. Without one, it is the integral itself.
    response: Response | None = None
    #: The names of the data columns, if there are several that share x.
    parts: tuple[str, ...] = ()
    bounds: Interval = (-math.inf, math.inf)
    #: Outside this range of s, x is held at its lower bound.
    support: Interval = (-math.inf, math.inf)
    method: str = "artr"
    #: Whether x is a depth, to be drawn growing downward.
    downward: bool = False
    log_s: bool = False
    log_t: bool = False
    t_label: str = "t"
    y_label: str = "y"
    s_label: str = "s"
    x_label: str = "x(s)"
    #: Array operations in one evaluation of the kernel.
    cost: int = 10
    #: Doubts about the model, passed on with every result.
    notes: tuple[str, ...] = ()

    @abstractmethod
    def discretize(self, t: Array, grid: Array) -> Operator:
        """The integral and its Jacobian for data at `t`, part after part, and x sampled on `grid`."""

    def operator(self, t: Array, grid: Array, y: Array, weights: Array) -> Operator:
        """F and its Jacobian: the response around the integral, with the scalars that fit `y` best."""
        integral = self.discretize(t, grid)
        return integral if self.response is None else Responding(integral, self.response, t, y, weights)

    def adapt(self, points: Points) -> tuple["Model", Points]:
        """The model with all that it takes from the data, and the data as it fits them.

        Raises ValueError if no x could explain them.
        """
        return self, points

    def grid(self, t: Array, n: int = DEFAULT_N) -> Array:
        """The n points at which x is sought, even in s or its logarithm, from end to end of the domain."""
        if not isinstance(n, Integral) or n < MIN_N:
            raise ValueError(f"n must be a whole number of at least {MIN_N}, not {n!r:.40}.")
        m = len(t) * max(len(self.parts), 1)
        if max(m, int(n)) * int(n) > MAX_JACOBIAN_ENTRIES:
            most = min(MAX_JACOBIAN_ENTRIES // m, math.isqrt(MAX_JACOBIAN_ENTRIES))
            raise ValueError(
                f"{m:,} data points with n = {n:,} are too large for memory: the limit is "
                f"{MAX_JACOBIAN_ENTRIES:,} matrix entries. Use n ≤ {most:,}."
            )
        if m * int(n) * self.cost > _MAX_OPERATIONS:
            raise ValueError(
                f"This kernel is too long for {m:,} data points with n = {n:,}: the limit is "
                f"{_MAX_OPERATIONS:,} operations for one evaluation. Use a smaller n."
            )
        a, b = self.domain or interval((t.min(), t.max()), "The range of positions")
        return np.geomspace(a, b, n) if self.log_s else np.linspace(a, b, n)

    def supports(self, grid: Array) -> Mask:
        return (grid >= self.support[0]) & (grid <= self.support[1])

    def default_n(self, points: Points) -> int:
        return DEFAULT_N

    def length_scale(self) -> float:
        """The default, as a share of the domain."""
        return LENGTH_SCALE

    def start_from(self, constant: float) -> float:
        """The default start, given the constant x that fits best."""
        return constant

    def density(self, x: Array) -> Array | None:
        """The non-negative distribution that x stands for, if it stands for one."""
        return None

    def report(self, grid: Array, x: Array) -> Reporter:
        """How to read numbers off this solution, and off others near it."""
        return Reporter(self.response)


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
