"""The inverse problem in terms of the values c of x at a limited number of nodes, and its linearization.

χ² = ‖r‖²/σ² is the data misfit, for the residual r and the noise σ of one entry. The pilot estimate is the
solution by Adaptive RTR.
"""

import math
import time
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import qr, qr_multiply

from rtr.core.arrays import Array, Indices, norm2
from rtr.objective.residual import Objective, Point
from rtr.space.box import Box
from rtr.subproblem.memory import OutOfTimeError

#: The maximum number of nodes along each axis, for an x with one axis and with two.
MAX_NODES = {1: 192, 2: 32}
#: The nodes count as too coarse for the data if interpolating the pilot estimate from them raises its
#: residual norm by more than this factor.
_TOO_COARSE = 1.05
#: The linearization drops a direction in which a change as large as x moves the data by less than this
#: many σ.
_MIN_SIGNAL = 0.1
#: The lower limit on `x_range`, as a fraction of the magnitude of x. It gives the priors a positive
#: amplitude when the pilot estimate is constant.
_MIN_RANGE = 0.05


class LinearizedMisfit(NamedTuple):
    """The approximation χ²(c) ≈ ‖Ac − z‖² + `constant` near c = `origin`. A is `matrix` and z is `data`."""

    matrix: Array
    data: Array
    constant: float
    origin: Array

    def damped(self, radius: float) -> "LinearizedMisfit":
        """Return this misfit plus the Levenberg-Marquardt penalty (rms(c − origin) / `radius`)²."""
        weight = 1 / (radius * math.sqrt(self.origin.size))
        matrix = np.vstack([self.matrix, weight * np.eye(self.origin.size)])
        return self._replace(matrix=matrix, data=np.concatenate([self.data, weight * self.origin]))


class NotFiniteError(ArithmeticError):
    """F or its Jacobian is not finite at a point where the method needs it."""


class NodalProblem:
    """The problem in the unknowns c, where x = Pc + `detail` and P interpolates linearly from the nodes.

    The nodes are a subset of the grid. There are at most `max_nodes` along each axis. On a small grid they
    are all of it, and x = c.
    """

    def __init__(
        self,
        objective: Objective,
        axes: tuple[Array, ...],
        start: Array,
        pilot: Point,
        sigma: float,
        deadline: float,
        max_nodes: int,
    ) -> None:
        self._objective, self._sigma, self._deadline = objective, sigma, deadline
        kept = [_evenly_spaced(axis.size, max_nodes) for axis in axes]
        nodes = np.ravel_multi_index(np.ix_(*kept), [axis.size for axis in axes]).ravel()
        #: The coordinates of the nodes along each axis, from 0 to 1.
        self.axes = tuple(axis[indices] for axis, indices in zip(axes, kept, strict=True))
        #: The caller's starting guess x₀ at the nodes.
        self.start = start[nodes]
        #: The pilot estimate at the nodes.
        self.pilot = pilot.x[nodes]
        #: The magnitude of x: the pilot estimate's rms or its max − min, whichever is larger.
        self.x_scale = max(norm2(self.pilot) / math.sqrt(nodes.size), float(np.ptp(self.pilot)))
        #: The pilot estimate's max − min, which is the unit of the priors' amplitudes.
        self.x_range = max(float(np.ptp(self.pilot)), _MIN_RANGE * self.x_scale)
        #: The part of the pilot estimate that interpolation from the nodes misses, if the fit to the data
        #: needs that part. Otherwise zero.
        self.detail = np.zeros(pilot.x.size)
        #: Whether the nodes are fewer than the grid points, so that x is interpolated between them.
        self.is_interpolated = nodes.size < pilot.x.size
        self._interpolation = None
        if self.is_interpolated:
            self._interpolation = sparse.csr_array(reduce(sparse.kron, map(_interpolation, axes, self.axes)))
            # A bounded curve gets no fixed detail, which would keep x from reaching its bound.
            is_bounded_curve = objective.box is not None and len(axes) == 1
            if not is_bounded_curve and self.at(self.pilot).norm > _TOO_COARSE * pilot.norm:
                self.detail = pilot.x - self._interpolation @ self.pilot
        #: The bounds on c, or None if x has no bounds.
        self.box = None
        if box := objective.box:
            # Where lower = upper, `expand` overwrites the node's value, so that value needs no bounds.
            lower, upper = np.where(box.pinned, -np.inf, box.lower), np.where(box.pinned, np.inf, box.upper)
            self.box = Box(lower[nodes], upper[nodes])

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfTimeError

    def expand(self, values: Array, margin: Array | float = 0.0) -> Array:
        """Return x = Pc + detail + `margin`, clipped to the bounds. `values` is c, or has a c in each row."""
        x = values
        if self._interpolation is not None:
            x = (self._interpolation @ values.T).T + self.detail + margin
        return self._objective.box.clip(x) if self._objective.box else x

    def at(self, values: Array) -> Point:
        """Evaluate the residual at the x that has these values at the nodes."""
        return self._objective.at(self.expand(values))

    def misfit(self, point: Point) -> float:
        """Return χ² = ‖r‖²/σ² at the point."""
        ratio = point.norm / self._sigma
        return ratio * ratio  # overflows to inf, where a power would raise

    def jacobian(self, point: Point) -> Array:
        """Return the dense Jacobian of r/σ with respect to c. Raise `NotFiniteError` if it is not finite."""
        self.check_time()
        if point.norm == math.inf:
            raise NotFiniteError
        jacobian, box = self._objective.jacobian(point), self._objective.box
        basis = self._interpolation
        if box and box.pinned.any():
            free = sparse.diags_array(1.0 - box.pinned)
            basis = free if basis is None else free @ basis
        if isinstance(jacobian, np.ndarray) or sparse.issparse(jacobian):
            matrix = jacobian if basis is None else jacobian @ basis
            matrix = matrix.toarray() if sparse.issparse(matrix) else matrix
        else:
            columns = sparse.csr_array(sparse.eye_array(point.x.size) if basis is None else basis.T)
            matrix = np.array([jacobian @ columns[[j]].toarray()[0] for j in range(self.pilot.size)]).T
        if not np.isfinite(matrix).all():
            raise NotFiniteError
        return matrix / self._sigma

    def linearize(self, values: Array, point: Point, jacobian: Array) -> LinearizedMisfit:
        """Return χ² linearized at c = `values`, where `point` holds the residual, with the given Jacobian.

        A QR factorization with column pivoting cuts A down to its numerical rank, which is small for an
        ill-posed problem. All later work is then independent of the number of data.
        """
        matrix, residual = jacobian, point.residual / self._sigma
        if len(matrix) > 2 * values.size:  # a QR factorization without pivoting shortens a tall matrix faster
            triangle = qr(np.column_stack([matrix, residual]), mode="raw", check_finite=False)[1]
            matrix, residual = triangle[:, :-1], triangle[:, -1]
        rotated, triangle, order = qr_multiply(matrix, residual, pivoting=True)
        informative = np.abs(triangle.diagonal()) * self.x_scale * values.size > _MIN_SIGNAL
        rank = max(int(np.count_nonzero(informative)), 1)
        matrix, rotated = triangle[:rank, np.argsort(order)], rotated[:rank]
        constant = max(self.misfit(point) - rotated.dot(rotated), 0.0)
        return LinearizedMisfit(matrix, matrix @ values - rotated, constant, values)


def _evenly_spaced(count: int, limit: int) -> Indices:
    """Return at most `limit` evenly spaced indices from 0 to `count` − 1, with both ends."""
    return np.linspace(0, count - 1, min(count, limit)).round().astype(int)


def _interpolation(axis: Array, nodes: Array) -> sparse.csr_array:
    """Return the matrix of linear interpolation from the coordinates `nodes` to the coordinates `axis`."""
    from scipy.interpolate import BSpline

    return BSpline.design_matrix(axis, np.pad(nodes, 1, mode="edge"), k=1)
