"""Sparse matrices and their triangular factors in LAPACK's upper band storage."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgeqrf

from rtr.core.arrays import Array

#: 800 MB.
MAX_BAND_ENTRIES = 100_000_000
#: Columns in a block. With fewer, Python's overhead shows; with more, the work on the zeros does.
_BLOCK = 16


def upper_bands(matrix: Any) -> Array:
    upper = sparse.triu(matrix).tocoo()
    width = int((upper.col - upper.row).max(initial=0))
    if (width + 1) * matrix.shape[0] > MAX_BAND_ENTRIES:
        raise ValueError(f"the norm matrix has {width} bands, too many to factor; reorder the unknowns")
    bands = np.zeros((width + 1, matrix.shape[0]), order="F")
    bands[width + upper.row - upper.col, upper.col] = upper.data
    return bands


def block_qr(root: Any, width: int) -> Array:
    """The triangular factor of a sparse matrix with short rows, in LAPACK's upper band storage."""
    root = root.sorted_indices()
    n, size, lengths = root.shape[1], max(_BLOCK, width), np.diff(root.indptr)
    # Each row belongs to the block of its first column, below the `width` rows that the last one leaves.
    owners = root.indices[root.indptr[:-1][lengths > 0]] // size
    counts, order = np.bincount(owners, minlength=-(-n // size)), owners.argsort(kind="stable")
    places = np.empty_like(order)
    places[order] = width + np.arange(order.size) - (counts.cumsum() - counts)[owners[order]]
    blocks = np.zeros((counts.size, size + width, width + max(counts.max(), size))).transpose(0, 2, 1)
    owner, place = np.repeat([owners, places], lengths[lengths > 0], axis=1)
    blocks[owner, place, root.indices - size * owner] = root.data
    upper, left_over = np.tri(width).T, np.zeros((width, width))
    for part in blocks:
        part[:width, :width] = left_over
        dgeqrf(part, overwrite_a=True)
        left_over = part[size : size + width, size:] * upper
    bands, rows = np.zeros((width + 1, n), order="F"), np.arange(size)
    for k in range(width + 1):
        bands[width - k, k:] = blocks[:, rows, rows + k].ravel()[: n - k]
    return bands
