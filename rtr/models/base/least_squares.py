"""Linear least squares in a few unknowns with lower bounds, for many right-hand sides."""

import numpy as np

from rtr.core.arrays import Array, Mask

#: The rank cutoff. The matrix's columns are scaled to length 1, and singular values below this count as zero.
_RANK_TOLERANCE = 1e-10


class LeastSquares:
    """The problem min ‖matrix·p − target‖. It keeps its factorizations for the next target."""

    def __init__(self, matrix: Array) -> None:
        self.matrix = matrix
        self._factors: dict[bytes, tuple[Array, Array]] = {}

    def factors(self, free: Mask) -> tuple[Array, Array]:
        """Return an orthonormal basis Q of the range of the `free` columns B, and M with BM = Q.

        So MQᵀr solves min ‖Bp − r‖ for p.
        """
        key = free.tobytes()
        if key not in self._factors:
            self._factors[key] = _factor(self.matrix[:, free])
        return self._factors[key]

    def solve(self, target: Array, lower: Array, active: Mask | None = None) -> Array:
        """Return the best p ≥ `lower`, with any `active` entries fixed at their bounds."""
        active = np.full(len(lower), False) if active is None else active
        basis, inverse = self.factors(~active)
        best = np.where(active, lower, 0.0)
        best[~active] = inverse @ (basis.T @ (target - self.matrix @ best if active.any() else target))
        # The problem is convex, so if `best` violates bounds, one of those is active at the solution.
        violated = np.eye(len(lower), dtype=bool)[best < lower]
        candidates = [self.solve(target, lower, active | one) for one in violated]
        return min(candidates, key=lambda p: float(np.linalg.norm(self.matrix @ p - target)), default=best)


def _factor(columns: Array) -> tuple[Array, Array]:
    lengths = np.linalg.norm(columns, axis=0)
    if not (lengths.any() and np.isfinite(lengths).all()):
        return columns[:, :0], np.zeros((len(lengths), 0))
    lengths[lengths == 0] = 1.0
    left, singular, right = np.linalg.svd(columns / lengths, full_matrices=False)
    kept = singular > _RANK_TOLERANCE
    return left[:, kept], right[kept].T / singular[kept] / lengths[:, None]
