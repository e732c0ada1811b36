"""The residual that the methods reduce, and its Jacobian: flat, real, weighted and counted."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Matrix, norm2
from rtr.objective.data import NoisyData
from rtr.objective.differences import FINE_STEP, SMOOTH_STEP, DifferenceJacobian
from rtr.objective.functions import Functions, is_breakdown
from rtr.space.box import Box


class Point(NamedTuple):
    """x with its residual. The norm is infinite where F is not finite."""

    x: Array
    residual: Array
    norm: float


class Objective:
    """r(x) = (F(x) − y) / σ and its Jacobian.

    Where the caller's function raises an arithmetic or linear-algebra error, it counts as not finite.
    `breakdown` is the latest such error. If it came from the latest Jacobian, `fallback` is the point of
    the one before.
    """

    def __init__(self, functions: Functions, data: NoisyData, box: Box | None, exact: bool) -> None:
        self._functions = functions
        self._data = data
        self.box = box
        self.data_norm = data.norm
        self.by_differences = not functions.has_jacobian
        self._differences = DifferenceJacobian(self.residual, box, FINE_STEP if exact else SMOOTH_STEP)
        self.breakdown: Exception | None = None
        self.fallback: Point | None = None
        self._linearized: Point | None = None
        self.nfev = 0
        self.njev = 0

    def noise_unit(self) -> float:
        """The σ that the residual has been divided by, if it is the same for all points; else 1."""
        ones = np.full((math.prod(self._data.shape), 1), 1 + 1j if self._data.is_complex else 1.0)
        weights = self._data.rows(ones)
        return 1 / float(weights[0, 0]) if (weights == weights[0]).all() else 1.0

    def start(self, x0: Array) -> Point:
        """The first point, where F must have a value."""
        point = self.at(x0 if self.box is None else self.box.clip(x0))
        if point.norm < math.inf:
            return point
        if self.breakdown is not None and not isinstance(self.breakdown, ArithmeticError):
            raise self.breakdown
        message = "forward(x0) is not finite, or too large to square; choose another start"
        raise ValueError(message) from self.breakdown

    def at(self, x: Array) -> Point:
        self.nfev += 1
        residual = self.residual(x)
        norm = norm2(residual)
        return Point(x, residual, norm if math.isfinite(norm) else math.inf)

    def jacobian(self, point: Point) -> Matrix:
        self.njev += 1
        if self.by_differences:
            return self._differences(point.x, point.residual, max(self.data_norm, point.norm))
        try:
            matrix = self.matrix(point.x)
        except Exception as error:
            if self._linearized is None or not is_breakdown(error):
                raise
            self.breakdown, self.fallback = error, self._linearized
            return math.nan * sparse.eye_array(self._data.size, point.x.size, format="csr")
        self._linearized, self.fallback = point, None
        return matrix

    def matrix(self, x: Array) -> Matrix:
        """From the caller's Jacobian. `njev` does not count it."""
        return self._data.rows(self._functions.jacobian(x))

    def residual(self, x: Array) -> Array:
        """For differences, which `nfev` does not count."""
        try:
            value = self._functions.value(x)
        except Exception as error:
            if not is_breakdown(error):
                raise
            self.breakdown = error
            return np.full(self._data.size, math.inf)
        return self._data.residual(value)
