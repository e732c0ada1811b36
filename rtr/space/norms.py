"""The norm ‖p‖² = pᵀMp in which a step p of the unknown x is measured.

M is symmetric positive definite and is used through a banded triangular factor R with M = RᵀR. In the
variable z = Rp the norm is Euclidean.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky_banded
from scipy.linalg.blas import dtbmv
from scipy.linalg.lapack import dtbtrs

from rtr.core.arrays import Array, Indices, Mask, consecutive_slices
from rtr.core.bands import block_qr, upper_bands


class Metric:
    """The Euclidean norm (M = R = I), and the base class of the other norms."""

    #: Whether the caller gave M as a matrix, instead of choosing a norm by name.
    is_callers_matrix = False
    #: Whether the norm penalizes differences between entries of x, as a Sobolev norm does.
    is_smoothing = False

    def forward(self, step: Array) -> Array:
        """Return z = Rp, whose Euclidean norm is the norm of the step p."""
        return step

    def back(self, z: Array) -> Array:
        """Return the step p = R⁻¹z, for a vector z or for each column of a matrix."""
        return z

    def back_transposed(self, gradient: Array) -> Array:
        """Return R⁻ᵀg, which turns a gradient g in p into the gradient in z. Accepts columns too."""
        return gradient

    def apply(self, step: Array) -> Array:
        """Return Mp for the step p."""
        return step

    def restricted(self, free: Mask) -> "Metric":
        """Return the norm on the entries in the mask `free`, for steps that are zero elsewhere."""
        return self


class BandedMetric(Metric):
    """A norm whose matrix M is given as `bands`, in LAPACK's upper band storage.

    For an ill-conditioned M, pass a sparse `root` L with LᵀL = M too. R then comes from L by QR.
    """

    def __init__(self, bands: Array, root: Any = None) -> None:
        self._bands = bands
        self._root = root
        self._width = len(bands) - 1
        self.is_smoothing = self._width > 0

    @cached_property
    def factor(self) -> Array:
        """The triangular factor R of M = RᵀR, in upper band storage."""
        if self._root is not None:
            return block_qr(self._root, self._width)
        return np.asfortranarray(cholesky_banded(self._bands, check_finite=False))

    def forward(self, step: Array) -> Array:
        return dtbmv(self._width, self.factor, step)

    def back(self, z: Array) -> Array:
        return dtbtrs(self.factor, z)[0]

    def back_transposed(self, gradient: Array) -> Array:
        return dtbtrs(self.factor, gradient, trans="T")[0]

    def apply(self, step: Array) -> Array:
        return dtbmv(self._width, self.factor, self.forward(step), trans=1)

    def restricted(self, free: Mask) -> Metric:
        kept = np.flatnonzero(free)
        width = min(self._width, kept.size - 1)
        bands = np.zeros((width + 1, kept.size))
        for k in range(width + 1):
            # The k-th superdiagonal of the submatrix takes each entry from this row of the old storage.
            row = self._width - (kept[k:] - kept[: kept.size - k])
            bands[width - k, k:] = np.where(row >= 0, self._bands[np.maximum(row, 0), kept[k:]], 0.0)
        return BandedMetric(bands, None if self._root is None else self._root[:, kept])


class SparseMetric(Metric):
    """A norm with a sparse matrix M, as on an image or a mesh.

    M is factored with its unknowns sorted by `ranks`, an ordering that makes its band narrow. Each
    `restricted` norm is factored anew, which makes bounds slow if they are active over large areas.
    """

    is_smoothing = True

    def __init__(self, matrix: Any, ranks: Indices) -> None:
        self._matrix = matrix
        self._order = np.argsort(ranks)
        self._ranks = np.argsort(self._order)

    @cached_property
    def _factor(self) -> Array:
        """The Cholesky factor of the reordered M, in upper band storage."""
        bands = upper_bands(self._matrix, self._ranks)
        return cholesky_banded(bands, overwrite_ab=True, check_finite=False)

    def forward(self, step: Array) -> Array:
        return dtbmv(len(self._factor) - 1, self._factor, step[self._order])

    def back(self, z: Array) -> Array:
        return dtbtrs(self._factor, z)[0][self._ranks]

    def back_transposed(self, gradient: Array) -> Array:
        return dtbtrs(self._factor, gradient[self._order], trans="T")[0]

    def apply(self, step: Array) -> Array:
        return self._matrix @ step

    def restricted(self, free: Mask) -> Metric:
        return self if free.all() else SparseMetric(self._matrix[free][:, free], self._ranks[free])

    def with_diagonal(self, diagonal: Array, scale: float) -> "SparseMetric":
        """Return the norm with the matrix `scale`·(M + diag(`diagonal`)). It is to replace this one."""
        vars(self).pop("_factor", None)  # two factors may not fit in memory
        return SparseMetric(scale * (self._matrix + sparse.diags_array(diagonal)), self._ranks)


class BlockMetric(Metric):
    """The norm with a block diagonal M: each of the `blocks` measures one of the `slices` of a step."""

    def __init__(self, blocks: Sequence[Metric], slices: Sequence[slice]) -> None:
        self._parts = list(zip(blocks, slices, strict=True))
        self.is_smoothing = any(block.is_smoothing for block in blocks)

    def forward(self, step: Array) -> Array:
        return self._by_block(lambda block: block.forward, step)

    def back(self, z: Array) -> Array:
        return self._by_block(lambda block: block.back, z)

    def back_transposed(self, gradient: Array) -> Array:
        return self._by_block(lambda block: block.back_transposed, gradient)

    def apply(self, step: Array) -> Array:
        return self._by_block(lambda block: block.apply, step)

    def restricted(self, free: Mask) -> Metric:
        kept = [(block, free[part]) for block, part in self._parts if free[part].any()]
        blocks = [block if mask.all() else block.restricted(mask) for block, mask in kept]
        return block_metric(blocks, consecutive_slices(int(mask.sum()) for _, mask in kept))

    def _by_block(self, operation: Callable[[Metric], Callable[[Array], Array]], rows: Array) -> Array:
        return np.concatenate([operation(block)(rows[part]) for block, part in self._parts])


def block_metric(blocks: Sequence[Metric], slices: Sequence[slice]) -> Metric:
    """Return the norm in which each of the `blocks` measures its own one of the `slices` of a step."""
    if all(type(block) is Metric for block in blocks):
        return Metric()
    return blocks[0] if len(blocks) == 1 else BlockMetric(blocks, slices)
