"""The residual r(x) = (F(x) − y) / σ that the methods reduce, and its Jacobian.

x and r are flat real vectors here, whatever the shapes and types of the caller's x and y. From here on, x is
in the solver's `Variables`, which may be logarithms or scaled values of the caller's.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array, Matrix, norm2
from rtr.objective.data import NoisyData
from rtr.objective.differences import EXACT_DATA_STEP, NOISY_DATA_STEP, DifferenceJacobian
from rtr.objective.functions import Functions, is_breakdown, is_operator, operator
from rtr.space.variables import Variables


class Point(NamedTuple):
    """A point x with its residual r(x) and the norm ‖r(x)‖, which is infinite if r is not finite."""

    x: Array
    residual: Array
    norm: float


class Objective:
    """Evaluates the residual and its Jacobian, and counts the evaluations.

    An arithmetic or linear-algebra error in the caller's code is treated as a non-finite result, so that
    the solver can try a shorter step. `exact` says that the data are free of noise. `diff_step` holds
    a relative finite-difference step for each unknown, as in SciPy's `least_squares`; 0 or None chooses it.
    """

    def __init__(
        self,
        functions: Functions,
        data: NoisyData,
        variables: Variables,
        exact: bool,
        diff_step: Array | None = None,
    ) -> None:
        self._functions = functions
        self._data = data
        self.variables = variables
        self.box = variables.box
        #: ‖y / σ‖, the norm of the whitened data.
        self.data_norm = data.norm
        #: Whether the Jacobian is approximated by finite differences.
        self.by_differences = not functions.has_jacobian
        relative_step = EXACT_DATA_STEP if exact else NOISY_DATA_STEP
        given_steps = None if diff_step is None else lambda x: diff_step * variables.magnitudes(x)
        self._differences = DifferenceJacobian(self.residual, self.box, relative_step, given_steps)
        #: The latest arithmetic or linear-algebra error that the caller's F or Jacobian raised.
        self.breakdown: Exception | None = None
        #: Whether the caller's Jacobian raised a numerical error in its latest call.
        self.has_jacobian_raised = False
        self._has_jacobian_succeeded = False
        #: The number of evaluations of F, without those for finite differences.
        self.nfev = 0
        #: The number of evaluations of the Jacobian.
        self.njev = 0

    def noise_unit(self) -> float:
        """Return the noise's standard deviation σ if all data points have the same one, and 1 otherwise."""
        ones = np.full((math.prod(self._data.shape), 1), 1 + 1j if self._data.is_complex else 1.0)
        weights = self._data.rows(ones)
        return 1 / float(weights[0, 0]) if (weights == weights[0]).all() else 1.0

    def start(self, x0: Array) -> Point:
        """Return the Point at the initial guess, clipped to the bounds. Raise if F is not finite there."""
        point = self.at(x0 if self.box is None else self.box.clip(x0))
        if point.norm < math.inf:
            return point
        if self.breakdown is not None and not isinstance(self.breakdown, ArithmeticError):
            raise self.breakdown
        message = "forward(x0) is not finite, or too large to square; choose another start"
        raise ValueError(message) from self.breakdown

    def at(self, x: Array) -> Point:
        """Evaluate the residual at x, count the evaluation in `nfev`, and return the Point."""
        self.nfev += 1
        residual = self.residual(x)
        norm = norm2(residual)
        return Point(x, residual, norm if math.isfinite(norm) else math.inf)

    def jacobian(self, point: Point) -> Matrix:
        """Return the residual's Jacobian at `point`, from the caller's function or by finite differences.

        If the caller's function raises a numerical error, return a matrix with NaN, so that the solver can
        go back to the previous iterate. If there is none, because this is the first call, raise the error.
        """
        self.njev += 1
        if self.by_differences:
            return self._differences(point.x, point.residual, max(self.data_norm, point.norm))
        try:
            matrix = self.matrix(point.x)
        except Exception as error:
            if not (self._has_jacobian_succeeded and is_breakdown(error)):
                raise
            self.breakdown, self.has_jacobian_raised = error, True
            return math.nan * sparse.eye_array(self._data.size, point.x.size, format="csr")
        self._has_jacobian_succeeded, self.has_jacobian_raised = True, False
        return matrix

    def evaluation_noise(self, x: Array) -> float:
        """Return the norm of F's own erratic error in r near x, or 0 if it does not disturb differences."""
        noise = self._differences.noise_near(x)
        return noise.norm if noise else 0.0

    def matrix(self, x: Array) -> Matrix:
        """Return the residual's Jacobian at x from the caller's function, without counting it in `njev`."""
        values = self.variables.to_x(x)
        matrix = self._data.rows(self._functions.jacobian(values))
        return matrix if self.variables.is_identity else _scaled(matrix, self.variables.derivative(values))

    def residual(self, x: Array) -> Array:
        """Return r(x) without counting it in `nfev`. It is infinite if F raises a numerical error."""
        values = self.variables.to_x(x)
        if not self.variables.is_representable(values):
            return np.full(self._data.size, math.inf)
        try:
            value = self._functions.value(values)
        except Exception as error:
            if not is_breakdown(error):
                raise
            self.breakdown = error
            return np.full(self._data.size, math.inf)
        return self._data.residual(value)


def _scaled(matrix: Matrix, factors: Array) -> Matrix:
    """Return an array, a sparse matrix or an operator with each column multiplied by its factor."""
    if is_operator(matrix):
        return operator(
            matrix.shape, lambda v: matrix.matvec(factors * v), lambda u: factors * matrix.rmatvec(u)
        )
    return matrix @ sparse.diags_array(factors) if sparse.issparse(matrix) else matrix * factors
