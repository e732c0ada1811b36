"""The caller's F and Jacobian as a weighted residual: checked, counted and kept at arm's length."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rtr.core import checks
from rtr.core.arrays import Array, Forward, Jacobian, Matrix, norm2
from rtr.core.box import Box
from rtr.core.differences import FINE_STEP, SMOOTH_STEP, DifferenceJacobian


class Point(NamedTuple):
    """x with its residual. The norm is infinite where F is not finite."""

    x: Array
    residual: Array
    norm: float


class Objective:
    """r(x) = (F(x) − y) / σ and its Jacobian."""

    def __init__(
        self,
        forward: Forward,
        jacobian: Jacobian | None,
        y: Array,
        sigma: Array | None,
        box: Box | None,
        exact: bool,
    ) -> None:
        self._forward = forward
        self._jacobian = jacobian
        self._y = y
        self._sigma = sigma
        self.box = box
        self.data_norm = norm2(y if sigma is None else y / sigma)
        self._differences = DifferenceJacobian(self._residual, box, FINE_STEP if exact else SMOOTH_STEP)
        self.nfev = 0
        self.njev = 0

    def at(self, x: Array) -> Point:
        self.nfev += 1
        residual = self._residual(x)
        norm = norm2(residual)
        return Point(x, residual, norm if math.isfinite(norm) else math.inf)

    def jacobian(self, point: Point) -> Matrix:
        self.njev += 1
        if self._jacobian is None:
            return self._differences(point.x, point.residual, max(self.data_norm, point.norm))
        matrix = self._jacobian(point.x.copy())
        is_operator = hasattr(matrix, "matvec")
        if not isinstance(matrix, np.ndarray) and sparse.issparse(matrix):
            matrix = sparse.csr_array(matrix, dtype=float)
        elif not is_operator:
            matrix = checks.real_array("jacobian(x)", matrix)
        shape = (self._y.size, point.x.size)
        if tuple(matrix.shape) != shape:
            raise ValueError(f"jacobian(x) must have shape (len(y), len(x0)) = {shape}, not {matrix.shape}")
        if self._sigma is None:
            return matrix
        if isinstance(matrix, np.ndarray):
            return matrix / self._sigma[:, np.newaxis]
        weights = sparse.diags_array(1 / self._sigma)
        if is_operator:
            from scipy.sparse.linalg import aslinearoperator

            return aslinearoperator(weights) @ matrix
        return weights @ matrix

    def _residual(self, x: Array) -> Array:
        try:
            value = checks.real_array("forward(x)", self._forward(x.copy()))
        except ArithmeticError:  # the math module raises where NumPy returns infinity
            return np.full(self._y.size, math.inf)
        if value.shape != self._y.shape:
            raise ValueError(f"forward(x) has shape {value.shape}, but y has shape {self._y.shape}")
        return value - self._y if self._sigma is None else (value - self._y) / self._sigma
