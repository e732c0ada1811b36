"""Call the caller's forward operator F and its Jacobian, and validate and flatten what they return."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Mask, Matrix
from rtr.space.unknown import Unknown

#: How the messages of numerical errors from the math module and SciPy begin. These libraries raise them
#: as a plain ValueError or RuntimeError, so only the text tells them from a bug in the caller's code.
_NUMERICAL_ERROR_MESSAGES = (
    "math domain error",
    "expected a positive input",
    "expected a nonnegative input",
    "expected a number in range",
    "array must not contain infs or NaNs",
    "Factor is exactly singular",
)


def call(function: Callable[[Any], Any], argument: Any) -> Any:
    """Return `function(argument)`, where `function` is the caller's code.

    This frame marks a traceback, so that the solver can tell the caller's errors from its own.
    """
    return function(argument)


def require_callable(name: str, function: Any) -> None:
    if not callable(function):
        raise ValueError(f"{name} must be callable, not {type(function).__name__}")


def is_breakdown(error: Exception) -> bool:
    """Whether `error` is numerical (overflow, a domain error, a singular matrix) rather than a bug."""
    if isinstance(error, ArithmeticError | np.linalg.LinAlgError):
        return True
    return type(error) in (ValueError, RuntimeError) and str(error).startswith(_NUMERICAL_ERROR_MESSAGES)


def is_operator(matrix: Any) -> bool:
    """Whether `matrix` is matrix-free, like a SciPy LinearOperator."""
    return hasattr(matrix, "matvec")


def operator(shape: tuple[int, int], apply: Callable, adjoint: Callable, dtype: type = float) -> Matrix:
    """Return a LinearOperator whose products `apply` and `adjoint` are called only with 1-D arrays."""
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator(shape, lambda v: apply(v.ravel()), lambda u: adjoint(u.ravel()), dtype=dtype)


class Functions:
    """The caller's F and Jacobian as functions of a flat x.

    `forward` is a function, or a matrix or operator if F is linear. `jacobian` is a function or None.
    The functions receive a copy of x in the caller's form, with plain arrays in place of masked ones.
    """

    def __init__(
        self,
        forward: Any,
        jacobian: Any,
        unknown: Unknown,
        y_shape: tuple[int, ...],
        is_complex: bool,
    ) -> None:
        self._unknown, self._y_shape = unknown, y_shape
        self._shape = (math.prod(y_shape), unknown.cells)
        self._dtype: type = complex if is_complex else float
        self._to_array: Callable[[str, Any], Any] = checks.complex_array if is_complex else checks.real_array
        self._forward, self._jacobian = forward, jacobian
        self._forward_matrix: Matrix = None
        if jacobian is not None:
            require_callable("jacobian", jacobian)
        if is_operator(forward) or not callable(forward):
            if not hasattr(forward, "shape") and not isinstance(forward, list | tuple):
                raise ValueError(f"forward must be callable or a matrix, not {type(forward).__name__}")
            self._forward_matrix = self._checked_matrix("forward", forward)
        is_linear = self._forward_matrix is not None
        #: Whether the Jacobian is available without finite differences.
        self.has_jacobian = jacobian is not None or (is_linear and _has_adjoint(forward))

    def value(self, x: Array) -> Any:
        """Return F(x), flattened."""
        if self._forward_matrix is not None:
            return self._forward_matrix @ self._unknown.all_cells(x)
        value = self._to_array("forward(x)", call(self._forward, self._unknown.argument(x)))
        if value.shape != self._y_shape:
            raise ValueError(f"forward(x) has shape {value.shape}, but y has shape {self._y_shape}")
        return value.ravel()

    def jacobian(self, x: Array) -> Matrix:
        """Return the Jacobian of the flattened F at x, for the unmasked cells. Requires `has_jacobian`."""
        matrix = self._forward_matrix
        if self._jacobian is not None:
            given = call(self._jacobian, self._unknown.argument(x))
            matrix = self._checked_matrix("jacobian(x)", given)
        return matrix if self._unknown.columns is None else _kept_columns(matrix, self._unknown.columns)

    def _checked_matrix(self, name: str, matrix: Any) -> Matrix:
        """Return the caller's array, sparse matrix or operator, validated to have shape (y.size, x.size)."""
        unknown = self._unknown
        if isinstance(matrix, Mapping):
            raise ValueError(
                f"{name} must be one matrix, with the columns of one field after those of another"
            )
        if not is_operator(matrix):
            matrix = checks.matrix(name, matrix, self._dtype)
            is_tensor = not unknown.is_dict and matrix.shape == self._y_shape + unknown.fields[0].shape
            if is_tensor:  # as automatic differentiation gives it
                matrix = matrix.reshape(self._shape)
        if tuple(matrix.shape) != self._shape:
            columns = " + ".join(f"{field.label('x0')}.size" for field in unknown.fields)
            raise ValueError(
                f"{name} must have shape (y.size, {columns}) = {self._shape}, not {matrix.shape}"
            )
        return self._checked_operator(name, matrix) if is_operator(matrix) else matrix

    def _checked_operator(self, name: str, given: Any) -> Matrix:
        """Wrap the caller's operator so that its products get copies, and must return numbers."""
        to_array = self._to_array

        def apply(vector: Array) -> Any:
            return to_array(f"the products of {name}", call(given.matvec, vector.copy())).ravel()

        def adjoint(vector: Array) -> Any:
            try:
                product = call(_adjoint_of(given), vector.copy())
            except NotImplementedError as error:
                raise ValueError(f"{name} is an operator without an adjoint: give it an rmatvec") from error
            return to_array(f"the products of {name}", product).ravel()

        return operator(self._shape, apply, adjoint, self._dtype)


def _kept_columns(matrix: Matrix, kept: Mask) -> Matrix:
    """Return the columns in the mask `kept` of an array, a sparse matrix or an operator."""
    if not is_operator(matrix):
        return matrix[:, kept]

    def apply(vector: Array) -> Any:
        padded = np.zeros(kept.size)
        padded[kept] = vector
        return matrix.matvec(padded)

    return operator(
        (matrix.shape[0], int(kept.sum())), apply, lambda u: matrix.rmatvec(u)[kept], matrix.dtype
    )


def _adjoint_of(given: Any) -> Callable[[Array], Any]:
    """Return the function u ↦ Aᴴu for the caller's operator A."""
    return given.rmatvec if hasattr(given, "rmatvec") else lambda u: np.conj(given.T @ np.conj(u))


def _has_adjoint(matrix: Any) -> bool:
    """Whether products with the adjoint of `matrix` are available. An operator is tried on zeros."""
    if is_operator(matrix):
        try:
            _adjoint_of(matrix)(np.zeros(matrix.shape[0]))
        except (NotImplementedError, AttributeError):
            return False
    return True
