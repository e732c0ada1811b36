"""The caller's F and Jacobian, kept at arm's length: called in their shapes, checked and flattened."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rtr.core import checks
from rtr.core.arrays import Array, Matrix

#: Arithmetic and linear-algebra errors that the math module and SciPy raise under other types.
_BREAKDOWNS = (
    "math domain error",
    "expected a positive input",
    "expected a nonnegative input",
    "expected a number in range",
    "array must not contain infs or NaNs",
    "Factor is exactly singular",
)


def call(function: Callable[[Any], Any], argument: Any) -> Any:
    """Every call of the caller's code goes through here, so that a traceback tells whose error it is."""
    return function(argument)


def require_callable(name: str, function: Any) -> None:
    if not callable(function):
        raise ValueError(f"{name} must be callable, not {type(function).__name__}")


def is_breakdown(error: Exception) -> bool:
    """Whether an error says that a function has no value at this x, and not that it has a bug."""
    if isinstance(error, ArithmeticError | np.linalg.LinAlgError):
        return True
    return type(error) in (ValueError, RuntimeError) and str(error).startswith(_BREAKDOWNS)


def is_operator(matrix: Any) -> bool:
    return hasattr(matrix, "matvec")


def operator(shape: tuple[int, int], apply: Callable, adjoint: Callable, dtype: type = float) -> Matrix:
    """A LinearOperator that hands its two functions only 1-D arrays."""
    from scipy.sparse.linalg import LinearOperator

    return LinearOperator(shape, lambda v: apply(v.ravel()), lambda u: adjoint(u.ravel()), dtype=dtype)


class Functions:
    """F and its Jacobian between flat arrays. `forward` is a function, or a matrix if F is linear."""

    def __init__(
        self,
        forward: Any,
        jacobian: Any,
        x_shape: tuple[int, ...],
        y_shape: tuple[int, ...],
        is_complex: bool,
    ) -> None:
        self._x_shape, self._y_shape = x_shape, y_shape
        self._shape = (math.prod(y_shape), math.prod(x_shape))
        self._dtype: type = complex if is_complex else float
        self._numbers: Callable[[str, Any], Any] = checks.complex_array if is_complex else checks.real_array
        self._forward, self._jacobian = forward, jacobian
        self._linear: Matrix = None
        if jacobian is not None:
            require_callable("jacobian", jacobian)
        if is_operator(forward) or not callable(forward):
            if not hasattr(forward, "shape") and not isinstance(forward, list | tuple):
                raise ValueError(f"forward must be callable or a matrix, not {type(forward).__name__}")
            self._linear = self._checked_matrix("forward", forward)
        self.has_jacobian = jacobian is not None or (self._linear is not None and _has_adjoint(forward))

    def value(self, x: Array) -> Any:
        if self._linear is not None:
            return self._linear @ x
        value = self._numbers("forward(x)", call(self._forward, x.reshape(self._x_shape).copy()))
        if value.shape != self._y_shape:
            raise ValueError(f"forward(x) has shape {value.shape}, but y has shape {self._y_shape}")
        return value.ravel()

    def jacobian(self, x: Array) -> Matrix:
        if self._jacobian is None:
            return self._linear
        return self._checked_matrix("jacobian(x)", call(self._jacobian, x.reshape(self._x_shape).copy()))

    def _checked_matrix(self, name: str, matrix: Any) -> Matrix:
        if not is_operator(matrix):
            matrix = checks.matrix(name, matrix, self._dtype)
            if matrix.shape == self._y_shape + self._x_shape:  # as automatic differentiation gives it
                matrix = matrix.reshape(self._shape)
        if tuple(matrix.shape) != self._shape:
            raise ValueError(f"{name} must have shape (y.size, x0.size) = {self._shape}, not {matrix.shape}")
        return self._checked_operator(name, matrix) if is_operator(matrix) else matrix

    def _checked_operator(self, name: str, given: Any) -> Matrix:
        numbers = self._numbers

        def apply(vector: Array) -> Any:
            return numbers(f"the products of {name}", call(given.matvec, vector.copy())).ravel()

        def adjoint(vector: Array) -> Any:
            try:
                product = call(_adjoint_of(given), vector.copy())
            except NotImplementedError as error:
                raise ValueError(f"{name} is an operator without an adjoint: give it an rmatvec") from error
            return numbers(f"the products of {name}", product).ravel()

        return operator(self._shape, apply, adjoint, self._dtype)


def _adjoint_of(given: Any) -> Callable[[Array], Any]:
    return given.rmatvec if hasattr(given, "rmatvec") else lambda u: np.conj(given.T @ np.conj(u))


def _has_adjoint(matrix: Any) -> bool:
    if is_operator(matrix):
        try:
            _adjoint_of(matrix)(np.zeros(matrix.shape[0]))
        except (NotImplementedError, AttributeError):
            return False
    return True
