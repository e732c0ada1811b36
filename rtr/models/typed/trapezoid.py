"""A typed kernel k(t, s, x), integrated over s by the trapezoid rule."""

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import cell_edges
from rtr.models.base.operators import row_blocks
from rtr.models.typed.formula import Formula, differentiate

#: The most numbers (64 MB) that are cached for the subexpressions of one formula that do not depend on x.
_STORED_ENTRIES = 8_000_000
#: The step, relative to max |x|, of the finite differences that replace a non-finite derivative ∂k/∂x.
_DIFFERENCE_STEP = 1e-8


class TrapezoidQuadrature:
    """The forward map F(x)ᵢ = Σⱼ wⱼ k(tᵢ, sⱼ, xⱼ) with trapezoid weights w, and its Jacobian wⱼ ∂k/∂x."""

    def __init__(self, kernel: Formula, t: Array, grid: Array) -> None:
        self._weights = np.diff(cell_edges(grid))
        self._shape = len(t), len(grid)
        self._kernel = _CachedFormula(kernel, t, grid)
        self._derivative = _CachedFormula(differentiate(kernel, "x"), t, grid)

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
                derivative = self._derivative(rows, x)
                if not np.isfinite(derivative).all():
                    derivative = self._fill_by_differences(derivative, rows, x)
                np.multiply(derivative, self._weights, out=matrix[rows])
        return matrix

    def _fill_by_differences(self, derivative: Array, rows: slice, x: Array) -> Array:
        """Return ∂k/∂x with its non-finite entries replaced by one-sided finite differences.

        They arise where the chain rule meets 0·∞, as for sqrt(t*x) at t = 0.
        """
        step = _DIFFERENCE_STEP * (np.abs(x).max() or 1.0)
        here = self._kernel(rows, x)
        for shift in (step, -step):
            derivative = np.where(
                np.isfinite(derivative), derivative, (self._kernel(rows, x + shift) - here) / shift
            )
        return derivative


class _CachedFormula:
    """Evaluates a formula in t, s and x on blocks of rows of the t × s grid.

    Subexpressions that do not depend on x are computed once and cached, up to a limit on memory.
    """

    def __init__(self, formula: Formula, t: Array, grid: Array) -> None:
        self._formula, self._t, self._grid = formula, t[:, None], grid
        self._with_t: dict[int, Array] = {}
        self._without_t: dict[int, Array] = {}
        room = _STORED_ENTRIES
        for part in formula.parts_without("x"):
            names = formula.dependencies[part]
            size = len(t) * (len(grid) if "s" in names else 1)
            if "t" not in names:
                self._without_t[part] = formula.evaluate({"s": grid}, {}, part)
            elif size <= room:
                room -= size
                blocks = ({"t": self._t[rows], "s": grid} for rows in row_blocks(len(t), len(grid)))
                self._with_t[part] = np.concatenate([formula.evaluate(at, {}, part) for at in blocks])

    def __call__(self, rows: slice, x: Array) -> Array:
        t = self._t[rows]
        known = self._without_t | {part: values[rows] for part, values in self._with_t.items()}
        values = self._formula.evaluate(
            {"t": t, "s": self._grid, "x": x}, known, len(self._formula.steps) - 1
        )
        return np.broadcast_to(values, (len(t), len(self._grid)))
