"""The inverse problem in terms of the values c of x at a limited number of nodes, and its linearization.

χ² = ‖r‖²/σ² is the data misfit, for the residual r and the noise σ of one entry. The pilot estimate is the
solution by Adaptive RTR.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import qr, qr_multiply

from rtr.core.arrays import Array, consecutive_slices
from rtr.core.watching import check_deadline
from rtr.methods.bayes.nodal_field import NodalField
from rtr.objective.residual import Objective, Point
from rtr.space.box import Box

#: The nodes count as too coarse for the data if interpolating the pilot estimate from them raises its
#: residual norm by more than this factor.
_TOO_COARSE = 1.05
#: The linearization drops a direction in which a change as large as x moves the data by less than this
#: many σ.
_MIN_SIGNAL = 0.1


class LinearizedMisfit(NamedTuple):
    """The approximation χ²(c) ≈ ‖Ac − z‖² + `constant` near c = `origin`. A is `matrix` and z is `data`."""

    matrix: Array
    data: Array
    constant: float
    origin: Array


class NotFiniteError(ArithmeticError):
    """F or its Jacobian is not finite at a point where the method needs it."""


class NodalProblem:
    """The problem in the unknowns c, where x = Pc + `detail` and P interpolates linearly from the nodes.

    The nodes are a subset of the unknowns: those of each of the `fields` in turn. A small x has no others.
    """

    def __init__(
        self, objective: Objective, fields: list[NodalField], pilot: Point, sigma: float, deadline: float
    ) -> None:
        self._objective, self._sigma, self._deadline = objective, sigma, deadline
        self.fields = fields
        #: The place of each field in c.
        self.slices = consecutive_slices(field.nodes.size for field in fields)
        #: The largest number of axes of any field.
        self.dimension = max(field.dimension for field in fields)
        interpolations = [field.interpolation() for field in fields]
        parts = consecutive_slices(matrix.shape[0] for matrix in interpolations)
        nodes = np.concatenate([part.start + field.nodes for part, field in zip(parts, fields, strict=True)])
        #: The caller's starting guess x₀ at the nodes.
        self.start = np.concatenate([field.start for field in fields])
        #: The pilot estimate at the nodes.
        self.pilot = pilot.x[nodes]
        #: The magnitude of x: the largest of any field.
        self.x_scale = max(field.x_scale for field in fields)
        #: The pilot estimate's max − min: the largest of any field.
        self.x_range = max(field.x_range for field in fields)
        #: The part of the pilot estimate that interpolation from the nodes misses, if the fit to the data
        #: needs that part. Otherwise zero.
        self.detail = np.zeros(pilot.x.size)
        #: Whether the nodes are fewer than the grid points, so that x is interpolated between them.
        self.is_interpolated = nodes.size < pilot.x.size
        self._interpolation = None
        if not np.array_equal(nodes, np.arange(pilot.x.size)):
            self._interpolation = sparse.csr_array(sparse.block_diag(interpolations))
            # A bounded curve gets no fixed detail, which would keep x from reaching its bound.
            is_bounded_curve = objective.box is not None and self.dimension == 1
            if not is_bounded_curve and self.at(self.pilot).norm > _TOO_COARSE * pilot.norm:
                self.detail = pilot.x - self._interpolation @ self.pilot
        #: The bounds on c, or None if x has no bounds.
        self.box = None
        if box := objective.box:
            # Where lower = upper, `expand` overwrites the node's value, so that value needs no bounds.
            lower, upper = np.where(box.pinned, -np.inf, box.lower), np.where(box.pinned, np.inf, box.upper)
            self.box = Box(lower[nodes], upper[nodes])

    @property
    def is_curve(self) -> bool:
        """Whether x is one curve without gaps. Only such an x has priors with jumps, peaks or a baseline."""
        first, *others = (region for field in self.fields for region in field.regions)
        return not others and first.axes is not None and len(first.axes) == 1

    @property
    def axis(self) -> Array:
        """The coordinates of a curve's nodes, between 0 and 1."""
        return self.fields[0].regions[0].positions[:, 0]

    def for_each_node(self, by_field: list[float]) -> Array:
        """Return at each node the number that belongs to its field."""
        return np.repeat(by_field, [field.nodes.size for field in self.fields])

    def touches_bound(self, field: NodalField) -> bool:
        """Whether the pilot estimate lies on a bound at some node of the field."""
        box, part = self.box, self.slices[self.fields.index(field)]
        return box is not None and bool(((self.pilot == box.lower) | (self.pilot == box.upper))[part].any())

    def check_time(self) -> None:
        check_deadline(self._deadline)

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

    def damped(self, linear: LinearizedMisfit, radius: float) -> LinearizedMisfit:
        """Return `linear` plus a Levenberg-Marquardt penalty (rms(c − origin) / R)² for each field.

        R is `radius` times the field's range.
        """
        weights = self.for_each_node(
            [1 / (radius * field.x_range * math.sqrt(field.nodes.size)) for field in self.fields]
        )
        matrix = np.vstack([linear.matrix, np.diag(weights)])
        return linear._replace(matrix=matrix, data=np.concatenate([linear.data, weights * linear.origin]))
