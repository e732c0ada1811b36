"""Total-variation regularization of a square image, as a peer for the method "edges".

    minimize ½‖F(x) − y‖² + α Σ √(|∇x|² + ε²)

The sum is over the cells, ∇ takes forward differences, and α is chosen to leave a given residual. The
minimizer is the primal-dual Newton method of Chan, Golub and Mulet (1999), with the Gauss–Newton Hessian
of the misfit and a backtracking line search.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import brentq

from rtr.core.arrays import Array, norm2

#: ε, for images whose jumps are about 1.
SMOOTHING = 1e-3
#: A minimization has converged once Newton's step predicts less than this relative decrease of the objective.
TOLERANCE = 1e-6
#: The most Newton steps for one α.
_MAX_STEPS = 200
#: JᵀJ is formed again once its row sums have changed by this fraction. The gradient always has the current J.
_GRAM_CHANGE = 0.05
#: The accuracy to which log α is found.
_LOG_WEIGHT_TOLERANCE = 0.01


class TotalVariation:
    """The minimization for an n × n image. Each call continues from the last minimizer, at first x = 0."""

    def __init__(
        self, forward: Callable[[Array], Array], jacobian: Callable[[Array], Any], y: Array, n: int
    ) -> None:
        self._forward, self._jacobian, self._y = forward, jacobian, y
        along_axis = sparse.diags_array([np.append(-np.ones(n - 1), 0), np.ones(n - 1)], offsets=[0, 1])
        identity = sparse.eye_array(n)
        self._gradient = sparse.vstack([sparse.kron(along_axis, identity), sparse.kron(identity, along_axis)])
        self._x = np.zeros(n * n)
        #: The dual variable, which tends to ∇x/√(|∇x|² + ε²). It has a row for each axis.
        self._dual = np.zeros((2, n * n))
        self._gram = np.zeros((n * n, n * n))

    def at_residual(self, residual_norm: float) -> Array:
        """Return the flattened minimizer for the α at which ‖F(x) − y‖ is `residual_norm`."""

        @cache
        def excess(log_weight: float) -> float:
            return math.log(
                norm2(self._forward(self.minimize(math.exp(log_weight))) - self._y) / residual_norm
            )

        # The first α makes the penalty of one jump across the image as large as the misfit.
        log_weight = math.log(residual_norm**2 / math.sqrt(self._x.size))
        step = -math.copysign(1.0, excess(log_weight))
        while excess(log_weight) * excess(log_weight + step) > 0:
            log_weight += step
        root = brentq(excess, log_weight, log_weight + step, xtol=_LOG_WEIGHT_TOLERANCE)
        return self.minimize(math.exp(root))

    def minimize(self, weight: float) -> Array:
        """Return the flattened minimizer for α = `weight`. Raises a RuntimeError unless it has converged."""
        for _ in range(_MAX_STEPS):
            value = self._objective(self._x, weight)
            step, dual, slope = self._newton_step(weight)
            if -slope < TOLERANCE * value:
                return self._x
            while self._objective(self._x + step, weight) > value + 1e-4 * slope:
                step, slope = step / 2, slope / 2
            self._x, self._dual = self._x + step, dual / np.maximum(1, np.hypot(*dual))
        raise RuntimeError(f"total variation has not converged for α = {weight:.3g}")

    def _differences(self, x: Array) -> tuple[Array, Array]:
        """Return ∇x, with a row for each axis, and √(|∇x|² + ε²)."""
        differences = (self._gradient @ x).reshape(2, -1)
        return differences, np.hypot(np.hypot(*differences), SMOOTHING)

    def _objective(self, x: Array, weight: float) -> float:
        return norm2(self._forward(x) - self._y) ** 2 / 2 + weight * float(self._differences(x)[1].sum())

    def _newton_step(self, weight: float) -> tuple[Array, Array, float]:
        """Return the step in x, the dual variable after it, and the objective's derivative along the step."""
        jacobian = self._jacobian(self._x)
        row_sums = jacobian.T @ (jacobian @ np.ones(self._x.size))
        if norm2(row_sums - self._gram.sum(axis=1)) > _GRAM_CHANGE * norm2(row_sums):
            self._gram = jacobian.T @ (jacobian @ np.eye(self._x.size))
        differences, length = self._differences(self._x)
        normal = differences / length
        # In each cell, the penalty's Hessian is (I − (dual·normalᵀ + normal·dualᵀ)/2)/length.
        outer = self._dual[:, np.newaxis] * normal
        blocks = (np.eye(2)[..., np.newaxis] - (outer + outer.swapaxes(0, 1)) / 2) / length
        curvature = sparse.block_array([[sparse.diags_array(block) for block in row] for row in blocks])
        misfit_gradient = jacobian.T @ (self._forward(self._x) - self._y)
        gradient = misfit_gradient + weight * (self._gradient.T @ normal.ravel())
        hessian = self._gram + weight * (self._gradient.T @ curvature @ self._gradient)
        step = -cho_solve(cho_factor(hessian.T, overwrite_a=True, check_finite=False), gradient)
        dual = normal + (curvature @ (self._gradient @ step)).reshape(2, -1)
        return step, dual, float(gradient @ step)
