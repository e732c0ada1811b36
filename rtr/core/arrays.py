"""Type names for arrays and for the caller's functions, and a few small tools for vectors."""

import math
from collections.abc import Callable, Iterable
from itertools import accumulate, pairwise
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


def consecutive_slices(sizes: Iterable[int]) -> list[slice]:
    """Return the slices that cut a vector into parts of these sizes."""
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
