"""A typed kernel k(t, s, x), integrated over s by the trapezoid rule."""

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import cell_edges, row_blocks
from rtr.models.typed.formula import Formula, differentiate

#: Room for the parts of one formula that do not change with x: 64 MB.
_STORED_ENTRIES = 8_000_000
_DIFFERENCE_STEP = 1e-8


class Trapezoid:
    """F(x)ᵢ = Σⱼ wⱼ k(tᵢ, sⱼ, xⱼ). Entry (i, j) of the Jacobian is wⱼ ∂k/∂x: one more pass over the grid."""

    def __init__(self, kernel: Formula, t: Array, grid: Array) -> None:
        self._weights = np.diff(cell_edges(grid))
        self._shape = len(t), len(grid)
        self._kernel = _OnGrid(kernel, t, grid)
        self._slope = _OnGrid(differentiate(kernel, "x"), t, grid)

    def forward(self, x: Array) -> Array:
        x = np.asarray(x, dtype=float)
        with np.errstate(all="ignore"):
            return np.concatenate(
                [self._kernel(rows, x) @ self._weights for rows in row_blocks(*self._shape)]
            )

    def jacobian(self, x: Array) -> Array:
        x = np.asarray(x, dtype=float)
        matrix = np.empty(self._shape)
        with np.errstate(all="ignore"):
            for rows in row_blocks(*self._shape):
                slope = self._slope(rows, x)
                if not np.isfinite(slope).all():
                    slope = self._mend(slope, rows, x)
                np.multiply(slope, self._weights, out=matrix[rows])
        return matrix

    def _mend(self, slope: Array, rows: slice, x: Array) -> Array:
        """Use one-sided differences where the chain rule meets 0·∞, as for sqrt(t*x) at t = 0."""
        step = _DIFFERENCE_STEP * (np.abs(x).max() or 1.0)
        here = self._kernel(rows, x)
        for shift in (step, -step):
            slope = np.where(np.isfinite(slope), slope, (self._kernel(rows, x + shift) - here) / shift)
        return slope


class _OnGrid:
    """A formula on rows of the t × s grid. Parts without x are computed once, as far as there is room."""

    def __init__(self, formula: Formula, t: Array, grid: Array) -> None:
        self._formula, self._t, self._grid = formula, t[:, None], grid
        self._by_row: dict[int, Array] = {}
        self._shared: dict[int, Array] = {}
        room = _STORED_ENTRIES
        for part in formula.parts_without("x"):
            names = formula.dependencies[part]
            size = len(t) * (len(grid) if "s" in names else 1)
            if "t" not in names:
                self._shared[part] = formula.evaluate({"s": grid}, {}, part)
            elif size <= room:
                room -= size
                blocks = ({"t": self._t[rows], "s": grid} for rows in row_blocks(len(t), len(grid)))
                self._by_row[part] = np.concatenate([formula.evaluate(at, {}, part) for at in blocks])

    def __call__(self, rows: slice, x: Array) -> Array:
        t = self._t[rows]
        known = self._shared | {part: values[rows] for part, values in self._by_row.items()}
        values = self._formula.evaluate(
            {"t": t, "s": self._grid, "x": x}, known, len(self._formula.steps) - 1
        )
        return np.broadcast_to(values, (len(t), len(self._grid)))
