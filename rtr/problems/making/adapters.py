"""A user's operator in the one form that studies and figures know: a function to a real vector.

These are classes and not closures, so that a problem can be pickled for other processes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core.arrays import Array, Mask, Matrix
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions, is_operator


def is_matrix(value: Any) -> bool:
    """A LinearOperator can be called like a function, but is none."""
    return is_operator(value) or (not callable(value) and np.ndim(value) == 2)


@dataclass(frozen=True, eq=False)
class Constant:
    """A Jacobian that does not depend on x."""

    matrix: Matrix

    def __call__(self, x: Array) -> Matrix:
        return self.matrix


class Listing:
    """Lists data as `solve` does: those not `masked`, flattened, real parts before imaginary ones."""

    def __init__(self, masked: Mask, is_complex: bool) -> None:
        self.masked, self.is_complex = masked, is_complex
        zeros = np.ma.masked_array(np.zeros(masked.shape, complex if is_complex else float), masked)
        self._data = NoisyData(zeros, None)

    @property
    def changes_nothing(self) -> bool:
        return self.masked.ndim == 1 and not self.masked.any() and not self.is_complex

    def values(self, array: Any) -> Array:
        return self._data.residual(np.ravel(array))

    def rows(self, jacobian: Matrix) -> Matrix:
        return self._data.rows(jacobian)

    def companions(self, array: Any) -> Array:
        """Something that is known of each datum, such as its position, listed as the data are."""
        kept = np.broadcast_to(array, self.masked.shape)[~self.masked]
        return np.tile(kept, 2 if self.is_complex else 1)


class Listed:
    """Any `forward` and `jacobian` that `solve` takes, with their values and rows in a listing's order."""

    def __init__(self, forward: Any, jacobian: Any, x_shape: tuple[int, ...], listing: Listing) -> None:
        self._arguments = (forward, jacobian, x_shape, listing)
        self._listing = listing
        self._functions = Functions(forward, jacobian, x_shape, listing.masked.shape, listing.is_complex)
        self.has_jacobian = self._functions.has_jacobian

    def forward(self, x: Array) -> Array:
        return self._listing.values(self._functions.value(np.ravel(x)))

    def jacobian(self, x: Array) -> Matrix:
        return self._listing.rows(self._functions.jacobian(np.ravel(x)))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments
