"""Type names for arrays and the functions between them."""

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
Forward = Callable[[Array], Any]
Jacobian = Callable[[Array], Matrix]

EPSILON = float(np.finfo(float).eps)


def norm2(vector: Array) -> float:
    """The Euclidean norm, at a fifth of `numpy.linalg.norm`'s overhead."""
    return math.sqrt(vector.dot(vector))
