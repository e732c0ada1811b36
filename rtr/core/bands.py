"""Sparse matrices and their triangular factors in LAPACK's upper band storage."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from rtr.core.arrays import Array

#: 800 MB.
MAX_BAND_ENTRIES = 100_000_000


def upper_bands(matrix: Any) -> Array:
    upper = sparse.triu(matrix).tocoo()
    width = int((upper.col - upper.row).max(initial=0))
    if (width + 1) * matrix.shape[0] > MAX_BAND_ENTRIES:
        raise ValueError(f"the norm matrix has {width} bands, too many to factor; reorder the unknowns")
    bands = np.zeros((width + 1, matrix.shape[0]), order="F")
    bands[width + upper.row - upper.col, upper.col] = upper.data
    return bands


def banded_qr(root: Any, width: int) -> Array:
    """The triangular factor of a sparse matrix with short rows, by Givens rotations, in band storage."""
    root = root.sorted_indices()
    n, starts, columns, values = root.shape[1], root.indptr, root.indices.tolist(), root.data.tolist()
    spans = [(int(a), int(b)) for a, b in pairwise(starts) if a < b]
    factor = [[0.0] * (width + 1) for _ in range(n)]
    for a, b in sorted(spans, key=lambda span: columns[span[0]]):
        first, row = columns[a], [0.0] * (width + 1)
        for k in range(a, b):
            row[columns[k] - first] = values[k]
        for pivot in factor[first : first + width + 1]:
            size = math.hypot(pivot[0], row[0])
            cosine, sine = (pivot[0] / size, row[0] / size) if size else (1.0, 0.0)
            for k in range(width + 1):
                pivot[k], row[k] = cosine * pivot[k] + sine * row[k], cosine * row[k] - sine * pivot[k]
            row = [*row[1:], 0.0]
    rows, bands = np.array(factor), np.zeros((width + 1, n))
    for k in range(width + 1):
        bands[width - k, k:] = rows[: n - k, k]
    return bands
