"""A typed kernel, integrated over each cell of the grid, for singularities at s = t or at the domain's ends.

x is linear within a cell. Most cells take a Gauss rule. The two end cells and the three nearest to t are
split at t, and take a rule whose nodes crowd toward the ends of each piece.
"""

from collections.abc import Iterator

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import row_blocks
from rtr.models.base.points import Indices
from rtr.models.typed.formula import Formula, differentiate

#: The substitution u⁴ makes a singularity as strong as |s − t|^(−3/4) smooth.
_GRADING = 4
_PLAIN_NODES, _GRADED_NODES = 4, 24


class Cells:
    """`refinement` multiplies the number of nodes."""

    def __init__(self, kernel: Formula, t: Array, grid: Array, refinement: int = 1) -> None:
        self._kernel, self._slope = kernel, differentiate(kernel, "x")
        self._t, self._grid = t, grid
        self._plain = _gauss(refinement * _PLAIN_NODES)
        self._graded = _graded(refinement * _GRADED_NODES)

    def forward(self, x: Array) -> Array:
        integral = np.zeros(len(self._t))
        for rows, _, _, terms in self._terms(self._kernel, x):
            integral[rows] += terms.sum(axis=(1, 2))
        return integral

    def jacobian(self, x: Array) -> Array:
        matrix = np.zeros((len(self._t), len(self._grid)))
        for rows, cells, share, terms in self._terms(self._slope, x):
            block, row = matrix[rows], np.arange(len(terms))[:, None]
            np.add.at(block, (row, cells), (terms * (1 - share)).sum(axis=2))
            np.add.at(block, (row, cells + 1), (terms * share).sum(axis=2))
        return matrix

    def _terms(self, formula: Formula, x: Array) -> Iterator[tuple[slice, Indices, Array, Array]]:
        """For blocks of rows: the cells, each node's place in its cell, and its term of the sum."""
        grid, widths = self._grid, np.diff(self._grid)
        for rows in row_blocks(len(self._t), len(grid) * len(self._plain[0]) + 10 * len(self._graded[0])):
            t = self._t[rows, None, None]
            for cells, share, weights in self._rules(self._t[rows]):
                width = widths[cells][..., None]
                s = grid[cells][..., None] + width * share
                between = x[cells][..., None] * (1 - share) + x[cells + 1][..., None] * share
                with np.errstate(all="ignore"):
                    terms = formula(t=t, s=s, x=between) * weights * width
                    if not np.isfinite(terms).all():
                        terms = np.where(self._is_undefined(t, s) | (weights == 0), 0.0, terms)
                yield rows, cells, share, terms

    def _rules(self, t: Array) -> list[tuple[Indices, Array, Array]]:
        """Cells, nodes and weights on [0, 1], which broadcast to rows × cells × nodes."""
        grid, last = self._grid, len(self._grid) - 2
        own = np.searchsorted(grid, t) - 1
        hard = np.sort(np.column_stack([0 * own, own - 1, own, own + 1, 0 * own + last]).clip(0, last))
        is_new = np.diff(hard, prepend=-1)[..., None] > 0
        is_plain = np.ones((len(t), last + 1, 1), dtype=bool)
        is_plain[np.arange(len(t))[:, None], hard] = False
        with np.errstate(all="ignore"):
            split = ((t[:, None] - grid[hard]) / np.diff(grid)[hard]).clip(0, 1)[..., None]
        nodes, weights = self._graded
        return [
            (np.arange(last + 1)[None], self._plain[0], self._plain[1] * is_plain),
            (hard, split * nodes, split * weights * is_new),
            (hard, split + (1 - split) * nodes, (1 - split) * weights * is_new),
        ]

    def _is_undefined(self, t: Array, s: Array) -> Array:
        """Where the kernel has no value whatever x is, as 1/√(s² − t²) for s ≤ t. It counts as 0 there."""
        undefined = np.zeros(np.broadcast_shapes(t.shape, s.shape), dtype=bool)
        for part in self._kernel.parts_without("x"):
            undefined |= np.isnan(self._kernel.evaluate({"t": t, "s": s}, {}, part))
        # Rounding can put a node right on the singularity.
        return undefined | (np.abs(s) == np.abs(t)) | (s == self._grid[0]) | (s == self._grid[-1])


def _gauss(count: int) -> tuple[Array, Array]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _graded(count: int) -> tuple[Array, Array]:
    u, weights = _gauss(count)
    total = u**_GRADING + (1 - u) ** _GRADING
    return u**_GRADING / total, weights * _GRADING * (u * (1 - u)) ** (_GRADING - 1) / total**2
