"""Quadrature of ∫ k(t, s, x(s)) ds for a typed kernel that is singular at s = t or at the domain's ends.

A cell is the interval between two grid points, in which x is linear. Most cells take a Gauss-Legendre rule.
The two end cells and the three nearest to t are split at t, and each piece takes a graded rule, whose nodes
crowd toward both of its ends.
"""

from collections.abc import Iterator

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.models.base.operators import row_blocks
from rtr.models.typed.formula import Formula, differentiate

#: The exponent p of the graded rule, which substitutes s ∝ uᵖ near each end. With p = 4, a singularity as
#: strong as |s − t|^(−3/4) becomes smooth.
_GRADING = 4
#: The number of Gauss-Legendre nodes in a cell far from any singularity.
_PLAIN_NODES = 4
#: The number of nodes of the graded rule, in each piece of a cell that may hold a singularity.
_GRADED_NODES = 24
#: The number of pieces that take the graded rule for each t: five cells, each split in two.
_GRADED_PIECES = 10


class CellQuadrature:
    """The forward map F(x)ᵢ = ∫ k(tᵢ, s, x(s)) ds and its Jacobian, integrated cell by cell.

    `refinement` multiplies the number of quadrature nodes.
    """

    def __init__(self, kernel: Formula, t: Array, grid: Array, refinement: int = 1) -> None:
        self._kernel, self._derivative = kernel, differentiate(kernel, "x")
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
        for rows, cells, fraction, terms in self._terms(self._derivative, x):
            block, row = matrix[rows], np.arange(len(terms))[:, None]
            np.add.at(block, (row, cells), (terms * (1 - fraction)).sum(axis=2))
            np.add.at(block, (row, cells + 1), (terms * fraction).sum(axis=2))
        return matrix

    def _terms(self, formula: Formula, x: Array) -> Iterator[tuple[slice, Indices, Array, Array]]:
        """Yield the terms of the quadrature sum for ∫ `formula` ds, by block of t and by rule.

        Each item holds the rows (indices of t), the indices of the cells, each node's position as a fraction
        of its cell, and the weighted values of the formula, shaped rows × cells × nodes.
        """
        grid, widths = self._grid, np.diff(self._grid)
        nodes_per_row = len(grid) * len(self._plain[0]) + _GRADED_PIECES * len(self._graded[0])
        for rows in row_blocks(len(self._t), nodes_per_row):
            t = self._t[rows, None, None]
            for cells, fraction, weights in self._rules(self._t[rows]):
                width = widths[cells][..., None]
                s = grid[cells][..., None] + width * fraction
                x_at_nodes = x[cells][..., None] * (1 - fraction) + x[cells + 1][..., None] * fraction
                with np.errstate(all="ignore"):
                    terms = formula(t=t, s=s, x=x_at_nodes) * weights * width
                    if not np.isfinite(terms).all():
                        terms = np.where(self._is_undefined(t, s) | (weights == 0), 0.0, terms)
                yield rows, cells, fraction, terms

    def _rules(self, t: Array) -> list[tuple[Indices, Array, Array]]:
        """Return three quadrature rules for each t: the plain one, and graded ones below and above t.

        Each is (indices of cells, nodes on [0, 1], weights), and broadcasts to len(t) × cells × nodes. A cell
        that belongs to another rule, or is listed twice, has zero weights.
        """
        grid, last = self._grid, len(self._grid) - 2
        cell_of_t = np.searchsorted(grid, t) - 1
        near_t = cell_of_t[:, None] + [-1, 0, 1]
        ends = np.tile([0, last], (len(t), 1))
        graded_cells = np.sort(np.hstack([near_t, ends]).clip(0, last))
        is_new = np.diff(graded_cells, prepend=-1)[..., None] > 0
        is_plain = np.ones((len(t), last + 1, 1), dtype=bool)
        is_plain[np.arange(len(t))[:, None], graded_cells] = False
        with np.errstate(all="ignore"):
            split = ((t[:, None] - grid[graded_cells]) / np.diff(grid)[graded_cells]).clip(0, 1)[..., None]
        nodes, weights = self._graded
        return [
            (np.arange(last + 1)[None], self._plain[0], self._plain[1] * is_plain),
            (graded_cells, split * nodes, split * weights * is_new),
            (graded_cells, split + (1 - split) * nodes, (1 - split) * weights * is_new),
        ]

    def _is_undefined(self, t: Array, s: Array) -> Array:
        """Return a mask of the (t, s) at which the kernel has no value for any x, and so counts as 0.

        An example is 1/√(s² − t²) for s ≤ t.
        """
        undefined = np.zeros(np.broadcast_shapes(t.shape, s.shape), dtype=bool)
        for part in self._kernel.parts_without("x"):
            undefined |= np.isnan(self._kernel.evaluate({"t": t, "s": s}, {}, part))
        # Rounding can put a node right on the singularity.
        return undefined | (np.abs(s) == np.abs(t)) | (s == self._grid[0]) | (s == self._grid[-1])


def _gauss(count: int) -> tuple[Array, Array]:
    """Return the nodes and weights of the Gauss-Legendre rule on [0, 1]."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _graded(count: int) -> tuple[Array, Array]:
    """Return the nodes and weights of a Gauss rule on [0, 1] after the substitution uᵖ/(uᵖ + (1 − u)ᵖ)."""
    u, weights = _gauss(count)
    total = u**_GRADING + (1 - u) ** _GRADING
    return u**_GRADING / total, weights * _GRADING * (u * (1 - u)) ** (_GRADING - 1) / total**2
