"""Type names for arrays and for the caller's functions, the machine epsilon and the Euclidean norm."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
#: A 2-D array, a SciPy sparse matrix or a LinearOperator: anything with `@`, `.T` and `.shape`.
Matrix = Any
#: The type of a forward operator F, which maps the unknown x to predicted data.
Forward = Callable[[Array], Any]
#: The type of a function that returns F's Jacobian at x.
Jacobian = Callable[[Array], Matrix]

#: The machine epsilon of double precision.
EPSILON = float(np.finfo(float).eps)


def norm2(vector: Array) -> float:
    """Return the Euclidean norm of a real vector, with less call overhead than `numpy.linalg.norm`."""
    return math.sqrt(vector.dot(vector))
