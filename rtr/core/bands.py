"""Sparse banded matrices and their triangular factors in LAPACK's upper band storage.

In that storage, entry (i, j) of a matrix with w superdiagonals is `bands[w + i − j, j]`.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgeqrf

from rtr.core.arrays import Array, Indices

#: The most entries that a matrix in band storage may have (800 MB).
MAX_BAND_ENTRIES = 100_000_000
#: How many columns `block_qr` eliminates with one dense QR factorization. Smaller blocks spend more
#: time in Python, and larger ones more on zeros.
_BLOCK_COLUMNS = 16


def upper_bands(matrix: Any, ranks: Indices | None = None) -> Array:
    """Return the upper triangle of a sparse square matrix in band storage.

    With the permutation `ranks`, row and column i of the matrix are first moved to the place `ranks[i]`.
    """
    entries = matrix.tocoo()
    rows, columns = (entries.row, entries.col) if ranks is None else (ranks[entries.row], ranks[entries.col])
    is_upper = rows <= columns
    rows, columns = rows[is_upper], columns[is_upper]
    width = int((columns - rows).max(initial=0))
    if (width + 1) * matrix.shape[0] > MAX_BAND_ENTRIES:
        raise ValueError(f"the norm matrix has {width} bands, too many to factor; reorder the unknowns")
    bands = np.zeros((width + 1, matrix.shape[0]), order="F")
    bands[width + rows - columns, columns] = entries.data[is_upper]
    return bands


def block_qr(root: Any, width: int) -> Array:
    """Return R of the QR factorization of the sparse matrix `root`, in band storage.

    Each row of `root` may span at most `width` + 1 adjacent columns. RᵀR = rootᵀ·root, but unlike a Cholesky
    factorization of that product, QR does not square the condition number. The columns are eliminated in
    blocks, from left to right, and each block passes its last `width` rows on to the block after it.
    """
    n = root.shape[1]
    columns = max(_BLOCK_COLUMNS, width)
    blocks = _dense_blocks(root.sorted_indices(), columns, width)
    upper_triangle = np.tri(width).T
    carried = np.zeros((width, width))
    for block in blocks:
        block[:width, :width] = carried
        dgeqrf(block, overwrite_a=True)
        carried = block[columns : columns + width, columns:] * upper_triangle
    bands = np.zeros((width + 1, n), order="F")
    rows = np.arange(columns)
    for k in range(width + 1):
        bands[width - k, k:] = blocks[:, rows, rows + k].ravel()[: n - k]
    return bands


def _dense_blocks(matrix: Any, columns: int, width: int) -> Array:
    """Return the rows of a banded CSR matrix, grouped into a stack of dense blocks in Fortran order.

    Block b has the rows whose first entry lies in the b-th group of `columns` columns. It is `columns` +
    `width` wide, and its first `width` rows are left zero, for what the previous block passes on.
    """
    row_lengths = np.diff(matrix.indptr)
    nonempty = row_lengths > 0
    block_of_row = matrix.indices[matrix.indptr[:-1][nonempty]] // columns
    block_count = math.ceil(matrix.shape[1] / columns)
    rows_in_block = np.bincount(block_of_row, minlength=block_count)
    rows_before_block = rows_in_block.cumsum() - rows_in_block
    order = block_of_row.argsort(kind="stable")
    row_in_block = np.empty_like(order)
    row_in_block[order] = width + np.arange(order.size) - rows_before_block[block_of_row[order]]

    height = width + max(rows_in_block.max(), columns)
    blocks = np.zeros((block_count, columns + width, height)).transpose(0, 2, 1)
    block, row = np.repeat([block_of_row, row_in_block], row_lengths[nonempty], axis=1)
    blocks[block, row, matrix.indices - columns * block] = matrix.data
    return blocks
