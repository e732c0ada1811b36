"""Adapters that turn a user's data, forward operator and Jacobian into the form that a `Problem` holds.

A user's data may have any shape, be complex, and have masked entries. A `Problem` has one real data vector:
the unmasked entries, flattened, with all real parts before all imaginary parts. `solve` uses the same order.

The adapters are classes and not closures, so that a problem can be pickled for other processes.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtr.core.arrays import Array, Mask, Matrix
from rtr.objective.data import NoisyData
from rtr.objective.functions import Functions, is_operator
from rtr.space.unknown import Unknown, describe


def is_matrix(value: Any) -> bool:
    """Whether a value is a dense or sparse matrix or a LinearOperator, as opposed to a function of x."""
    return is_operator(value) or (not callable(value) and np.ndim(value) == 2)


@dataclass(frozen=True, eq=False)
class ConstantJacobian:
    """A Jacobian function that returns the same matrix at every x."""

    matrix: Matrix

    def __call__(self, x: Array) -> Matrix:
        return self.matrix


class DataLayout:
    """The map from a user's data array to the real data vector.

    `masked` has the shape of the user's data, and is True for the entries that are left out.
    """

    def __init__(self, masked: Mask, is_complex: bool) -> None:
        self.masked = masked
        self.is_complex = is_complex
        # The solver's unweighted residual against zero data is exactly this map.
        zeros = np.ma.masked_array(np.zeros(masked.shape, complex if is_complex else float), masked)
        self.zero_data = NoisyData(zeros, None)

    @property
    def is_identity(self) -> bool:
        """Whether the user's data are already a real 1-D vector with no masked entry."""
        return self.masked.ndim == 1 and not self.masked.any() and not self.is_complex

    def data_vector(self, values: Any) -> Array:
        """Return the real data vector of `values`, which are the user's data or a value of their F."""
        return self.zero_data.residual(np.ravel(values))

    def per_datum(self, attribute: Any) -> Array:
        """Return a real attribute of the data, such as position or σ, for each entry of the data vector.

        The real and the imaginary part of a complex datum get the same value.
        """
        kept = np.broadcast_to(attribute, self.masked.shape)[~self.masked]
        return np.tile(kept, 2 if self.is_complex else 1)


class RealResidual:
    """A user's F (a function or a matrix) and Jacobian, wrapped to give the real residual against `data`.

    Against a layout's `zero_data`, that is the real data vector of F(x). Both methods take an x like the
    `unknown`'s start, and the Jacobian has a column for masked cells too, as `solve` expects.
    """

    def __init__(self, forward: Any, jacobian: Any, unknown: Unknown, data: NoisyData) -> None:
        self._arguments = (forward, jacobian, unknown, data)
        self._data = data
        zeros = {field.name: np.zeros(field.shape) for field in unknown.fields}
        self._unmasked = describe(zeros if unknown.is_dict else zeros[None])
        self._functions = Functions(forward, jacobian, self._unmasked, data.shape, data.is_complex)
        self.has_jacobian = self._functions.has_jacobian

    def forward(self, x: Any) -> Array:
        return self._data.residual(self._functions.value(self._unmasked.pack(x)))

    def jacobian(self, x: Any) -> Matrix:
        return self._data.rows(self._functions.jacobian(self._unmasked.pack(x)))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the constructor's arguments, since a wrapped LinearOperator holds closures."""
        return type(self), self._arguments
