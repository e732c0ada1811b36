"""The problem on at most a thousand nodes, and linearized in the few directions that the data inform."""

import math
import time
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import qr, qr_multiply

from rtr.core.arrays import Array, norm2
from rtr.objective.residual import Objective, Point
from rtr.space.box import Box

Integers = NDArray[np.int64]

#: The most nodes along each axis, by the number of axes.
MOST_NODES = {1: 192, 2: 32}
#: The detail is kept if the first solution's residual is this many times larger without it.
_COARSE = 1.05
#: A direction is dropped if a change of x by its own size moves the data by less than this many σ.
_UNINFORMED = 0.1
#: Prior heights are at least this share of x's size, even if the first solution is flat.
_LEAST_HEIGHT = 0.05


class Linear(NamedTuple):
    """χ²(c) ≈ ‖Ac − z‖² + rest, for the values c at the nodes near `origin`."""

    matrix: Array
    data: Array
    rest: float
    origin: Array

    def tethered(self, reach: float) -> "Linear":
        """As if c had also been measured to be the origin, so that an rms distance `reach` adds 1 to χ²."""
        weight = 1 / (reach * math.sqrt(self.origin.size))
        matrix = np.vstack([self.matrix, weight * np.eye(self.origin.size)])
        return self._replace(matrix=matrix, data=np.concatenate([self.data, weight * self.origin]))


class NotFiniteError(ArithmeticError):
    """F or its Jacobian is not finite where it is needed."""


class OutOfTimeError(Exception):
    """The deadline has passed."""


class Nodes:
    """x = Pc + detail, with P the linear interpolation from the nodes. On a small grid, x = c.

    Where the data show more than the nodes can, the `detail` is what the first solution xₐ has between
    them. A bounded 1-D x has none, since it would stay behind where x sinks to its bound.
    `noise` is the σ of one entry of the residual.
    `start`, `first` and `box` hold x₀, xₐ and the bounds at the nodes.
    """

    def __init__(
        self,
        objective: Objective,
        axes: tuple[Array, ...],
        start: Array,
        point: Point,
        noise: float,
        deadline: float,
    ) -> None:
        self._objective, first = objective, point.x
        self._noise, self._deadline = noise, deadline
        kept = [_spread(axis.size, MOST_NODES[len(axes)]) for axis in axes]
        self.axes = tuple(axis[indices] for axis, indices in zip(axes, kept, strict=True))
        self._chosen = np.ravel_multi_index(np.ix_(*kept), [axis.size for axis in axes]).ravel()
        self.start, self.first = start[self._chosen], first[self._chosen]
        self._hats, self.detail = None, np.zeros(first.size)
        self.is_coarser = self.first.size < first.size
        if self.is_coarser:
            self._hats = sparse.csr_array(reduce(sparse.kron, map(_hats, axes, kept)))
            if not (objective.box and len(axes) == 1) and self.at(self.first).norm > _COARSE * point.norm:
                self.detail = first - self._hats @ self.first
        self.size = max(norm2(self.first) / math.sqrt(self.first.size), float(np.ptp(self.first)))
        self.height = max(float(np.ptp(self.first)), _LEAST_HEIGHT * self.size)
        self.box = None
        if box := objective.box:
            # A pinned value is no unknown: F never sees what the nodes hold there.
            lower, upper = np.where(box.pinned, -np.inf, box.lower), np.where(box.pinned, np.inf, box.upper)
            self.box = Box(lower[self._chosen], upper[self._chosen])

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfTimeError

    def expand(self, values: Array, margin: Array | float = 0.0) -> Array:
        """x plus a margin, within its bounds, for one c or for one a row."""
        x = values if self._hats is None else (self._hats @ values.T).T + self.detail + margin
        return self._objective.box.clip(x) if self._objective.box else x

    def at(self, values: Array) -> Point:
        return self._objective.at(self.expand(values))

    def misfit(self, point: Point) -> float:
        """χ²"""
        ratio = point.norm / self._noise
        return ratio * ratio

    def slope(self, point: Point) -> Array:
        """The derivative of the residual over σ by c."""
        self.check_time()
        if point.norm == math.inf:
            raise NotFiniteError
        jacobian, box = self._objective.jacobian(point), self._objective.box
        basis = self._hats
        if box and box.pinned.any():
            free = sparse.diags_array(1.0 - box.pinned)
            basis = free if basis is None else free @ basis
        if isinstance(jacobian, np.ndarray) or sparse.issparse(jacobian):
            matrix = jacobian if basis is None else jacobian @ basis
            matrix = matrix.toarray() if sparse.issparse(matrix) else matrix
        else:
            columns = sparse.csr_array(sparse.eye_array(point.x.size) if basis is None else basis.T)
            matrix = np.array([jacobian @ columns[[j]].toarray()[0] for j in range(self.first.size)]).T
        if not np.isfinite(matrix).all():
            raise NotFiniteError
        return matrix / self._noise

    def linearize(self, values: Array, point: Point, slope: Array) -> Linear:
        """The linear model with this slope through `point`, reduced by a QR factorization with pivoting."""
        matrix, residual, rest = slope, point.residual / self._noise, 0.0
        if len(matrix) > 2 * values.size:
            triangle = qr(np.column_stack([matrix, residual]), mode="raw", check_finite=False)[1]
            matrix, residual = triangle[:, :-1], triangle[:, -1]
        rotated, triangle, order = qr_multiply(matrix, residual, pivoting=True)
        informed = np.abs(triangle.diagonal()) * self.size * values.size > _UNINFORMED
        rank = max(int(np.count_nonzero(informed)), 1)
        matrix, rotated = triangle[:rank, np.argsort(order)], rotated[:rank]
        rest = max(self.misfit(point) - rotated.dot(rotated), 0.0)
        return Linear(matrix, matrix @ values - rotated, rest, values)


def _spread(count: int, most: int) -> Integers:
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def _hats(axis: Array, kept: Integers) -> sparse.csr_array:
    """The matrix of linear interpolation from the `kept` points of an axis to all."""
    rows = np.arange(axis.size)
    left = np.minimum(np.searchsorted(kept, rows, side="right") - 1, kept.size - 2)
    share = (axis - axis[kept[left]]) / (axis[kept[left + 1]] - axis[kept[left]])
    entries = (np.concatenate([1 - share, share]), (np.tile(rows, 2), np.concatenate([left, left + 1])))
    return sparse.csr_array(entries, shape=(axis.size, kept.size))
