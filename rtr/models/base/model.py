"""The base class of all models of measured data, y(t) = ∫ k(t, s, x(s)) ds.

y is measured at the positions t, k is the kernel, and the unknown x is sought on a grid of n points in s.
The data may have several parts, such as a real and an imaginary one, which share the positions and x.

A model may have a "response": y is then a function of the integral I, such as b + I², whose scalar
parameters (here b) are fitted along with x.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.limits import MAX_JACOBIAN_ENTRIES
from rtr.models.base.operators import Operator
from rtr.models.base.points import Points
from rtr.models.base.report import Reporter
from rtr.models.base.response import Response, VarProOperator
from rtr.models.base.words import Words

#: The lower and the upper end of a range.
Interval = tuple[float, float]

#: The default number of grid points.
DEFAULT_N = 64
#: The smallest number of grid points allowed.
MIN_N = 4
#: The default length scale of the smoothing norm, as a share of the domain. It is shorter than `solve`'s
#: default, because a user's domain has margins, so that the features of x fill less of it.
LENGTH_SCALE = 0.1
#: The largest absolute value allowed in data, domains and starts, so that sums of squares cannot overflow.
MAX_MAGNITUDE = 1e100
#: The most arithmetic operations allowed in one evaluation of F. A solve takes many evaluations, so none
#: may take many seconds.
_MAX_OPERATIONS = 300_000_000
#: An interval must be wider than this share of |its lower end|, or rounding would merge grid points.
_MIN_RELATIVE_WIDTH = 1e-10


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """An integral equation for x, with its labels and its default settings for the solver.

    A subclass must define `discretize`. It may override `adapt` to take settings from the data, and
    `report` to derive quantities from a solution.
    """

    #: The equation as text, for display.
    equation: str
    #: The range of s on which x is sought. If None, it is taken from the data.
    domain: Interval | None
    #: Named numbers that the user's formulas, such as a typed start, may refer to.
    constants: Mapping[str, float] = field(default_factory=dict, hash=False)
    #: What is measured, as a function of the integral. If None, the integral itself is measured.
    response: Response | None = None
    #: The names of the parts of the data, such as Z′ and −Z″. Empty if there is only one part.
    parts: tuple[str, ...] = ()
    #: The default lower and upper bound on the values of x.
    bounds: Interval = (-math.inf, math.inf)
    #: The range of s outside which x is fixed at its lower bound.
    support: Interval = (-math.inf, math.inf)
    #: The name of the default solution method.
    method: str = "artr"
    #: Whether x is a depth, to be drawn growing downward.
    downward: bool = False
    #: Whether the grid is evenly spaced, and drawn, in log s.
    log_s: bool = False
    #: Whether the data are drawn against a logarithmic t axis.
    log_t: bool = False
    t_label: str = "t"
    y_label: str = "y"
    s_label: str = "s"
    x_label: str = "x(s)"
    #: The names of t, s and x in sentences for the user.
    words: ClassVar[Words] = Words()
    #: The number of arithmetic operations for one value of the kernel, used to refuse too large a problem.
    cost: int = 10
    #: Warnings about the model, which are shown with every result.
    notes: tuple[str, ...] = ()

    @abstractmethod
    def discretize(self, t: Array, grid: Array) -> Operator:
        """Return the map from x on `grid` to the integral at the positions `t`, with parts concatenated."""

    def operator(self, t: Array, grid: Array, y: Array, weights: Array) -> Operator:
        """Return the whole forward map F: the discretized integral, followed by the response if there is one.

        The response's scalar parameters are fitted to the data `y`, under `weights` proportional to 1/σ.
        """
        integral = self.discretize(t, grid)
        return integral if self.response is None else VarProOperator(integral, self.response, t, y, weights)

    def adapt(self, points: Points) -> tuple["Model", Points]:
        """Return the model with its data-dependent settings filled in, and the data prepared for fitting.

        Raises ValueError if no x could explain the data.
        """
        return self, points

    def grid(self, t: Array, n: int = DEFAULT_N) -> Array:
        """Return the n points at which x is sought, evenly spaced in s or log s, with the domain's ends.

        Raises ValueError if the problem would take too much memory or time.
        """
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
        """Return a mask of the grid points that lie inside the model's `support`."""
        return (grid >= self.support[0]) & (grid <= self.support[1])

    def measured_range(self, t: Array) -> Interval:
        """Return the range of s that data at the positions `t` cover. Beyond it, x is extrapolated."""
        return -math.inf, math.inf

    def default_n(self, points: Points) -> int:
        """Return the number of grid points to use if the user gives none."""
        return DEFAULT_N

    def length_scale(self) -> float:
        """Return the default length scale of the smoothing norm, as a share of the domain."""
        return LENGTH_SCALE

    def smoothing_coordinate(self, grid: Array) -> Array | None:
        """Return the coordinate of each grid point in which x is smooth, or None for even spacing."""
        return None

    def start_from(self, constant: float) -> float:
        """Return the value of the default constant start, given the constant x that fits the data best."""
        return constant

    def density(self, x: Array) -> Array | None:
        """Return the non-negative distribution that x represents, such as x or exp(x), or else None."""
        return None

    def report(self, grid: Array, x: Array) -> Reporter:
        """Return the `Reporter` that derives quantities, such as a mean, from x and random samples of it."""
        return Reporter(self.response)


def interval(ends: Any, what: str) -> Interval:
    """Return `ends` as two finite, increasing floats, or raise a ValueError that begins with `what`."""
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
    if b - a < max(_MIN_RELATIVE_WIDTH * abs(a), 1 / MAX_MAGNITUDE):
        raise ValueError(f"{what} [{a!r}, {b!r}] is too narrow to hold a grid; shift or rescale it.")
    return a, b


def cell_edges(grid: Array) -> Array:
    """Return the n + 1 edges of the cells around n grid points: the two ends, and the midpoints between.

    The widths of these cells are the weights of the trapezoid rule.
    """
    return np.concatenate([grid[:1], (grid[:-1] + grid[1:]) / 2, grid[-1:]])
