"""The data of the linear least-squares problem min ‖r + Jp‖, and the choice of how to solve it.

r is the residual and J its m × n Jacobian. J is either factored, projected on a Krylov basis, or sketched.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgeqrt

from rtr.core.arrays import Array, Matrix
from rtr.space.norms import Metric
from rtr.subproblem.dense import WIDE_ASPECT_RATIO
from rtr.subproblem.memory import SubproblemState
from rtr.subproblem.sketch import is_worth_sketching

#: The values of `solve`'s argument `subproblem`: choose by J's size, always factor J, or never factor it.
SUBPROBLEMS = ("auto", "dense", "krylov")
#: J is factored if it has at most this many rows or columns. That is then about as fast as a Krylov basis.
_MAX_DENSE_SIZE = 200
#: The active-set method factors J up to this many rows or columns, since it would otherwise need a new
#: Krylov basis for each set of free unknowns.
_MAX_DENSE_SIZE_FOR_ACTIVE_SET = 520
#: A wide J (n well above m) with more entries than this is factored only once Krylov bases have grown long.
_LARGE_WIDE_ENTRIES = 40_000
#: A large wide J (n well above m) with more rows than this is never factored.
_MAX_DENSE_ROWS_IF_WIDE = 400
#: A sparse J may be converted to a dense array if that has at most this many entries.
_MAX_DENSIFIED_ENTRIES = 1_000_000
#: A stored J that is too large to factor is sketched if it has more entries than this. It then exceeds the
#: processor's cache, so that a sketch's two passes over J beat a Krylov basis's many.
_MIN_SKETCHED_ENTRIES = 2_000_000
#: The block size of LAPACK's QR factorization of a tall J, in columns.
_QR_BLOCK = 32


@dataclass
class LinearProblem:
    """The problem min ‖r + Jp‖, with the norm of p and the choice of a solver."""

    jacobian: Matrix
    residual: Array
    metric: Metric
    memory: SubproblemState
    #: Whether J is an array to be factored. Otherwise it is projected on a Krylov basis.
    dense: bool
    #: Whether a randomized sketch of J is tried before factoring or a Krylov basis.
    sketched: bool = False

    def residual_after(self, step: Array) -> Array:
        """Return the linearized residual r + Jp for the step p."""
        return self.residual + self.jacobian @ step

    def shifted(self, step: Array) -> "LinearProblem":
        """Return the problem with its origin moved to `step`, so that its residual is r + J·step."""
        return replace(self, residual=self.residual_after(step), sketched=False)

    def for_active_set(self) -> "LinearProblem":
        """Return the problem set up for the active-set method, for which factoring pays at a larger size."""
        is_array = isinstance(self.jacobian, np.ndarray)
        if not self.dense and is_array and min(self.jacobian.shape) <= _MAX_DENSE_SIZE_FOR_ACTIVE_SET:
            return replace(self, dense=True).compressed
        return self.compressed

    @cached_property
    def compressed(self) -> "LinearProblem":
        """The problem without sketching, and with a tall dense J reduced to n + 1 rows.

        [J, r] is replaced by the triangular factor of its QR factorization, which preserves every ‖r + Jp‖.
        """
        m, n = self.jacobian.shape
        jacobian, residual = self.jacobian, self.residual
        if self.dense and m > 2 * n:
            stacked = np.empty((m, n + 1), order="F")
            stacked[:, :n], stacked[:, n] = jacobian, residual
            factored = dgeqrt(min(_QR_BLOCK, n), stacked, overwrite_a=True)[0]
            triangle = np.triu(factored[: n + 1])
            jacobian, residual = triangle[:, :n], triangle[:, n]
        return LinearProblem(jacobian, residual, self.metric, self.memory, self.dense)


def make_linear_problem(
    jacobian: Matrix, residual: Array, metric: Metric, subproblem: str, memory: SubproblemState
) -> LinearProblem:
    """Return the LinearProblem, with its solver chosen by `subproblem` or, for "auto", by J's size."""
    m, n = jacobian.shape
    is_array = isinstance(jacobian, np.ndarray)
    dense, sketched = subproblem == "dense", False
    if subproblem == "auto":
        can_factor = is_array or (sparse.issparse(jacobian) and m * n <= _MAX_DENSIFIED_ENTRIES)
        dense = can_factor and _is_worth_factoring(m, n, memory)
        can_sketch = dense or (is_array and m * n > _MIN_SKETCHED_ENTRIES)
        sketched = memory.inexact and can_sketch and is_worth_sketching((m, n), memory.sketch_width)
    if dense and not is_array:
        jacobian = jacobian.toarray() if sparse.issparse(jacobian) else jacobian @ np.eye(n)
    problem = LinearProblem(jacobian, residual, metric, memory, dense, sketched)
    return problem if sketched else problem.compressed


def _is_worth_factoring(m: int, n: int, memory: SubproblemState) -> bool:
    """Whether factoring an m × n Jacobian is expected to be no slower than building a Krylov basis.

    A large wide J, as for an image, is factored only once a Krylov basis of the run has exceeded m/3 vectors.
    """
    if n > WIDE_ASPECT_RATIO * m and m * n > _LARGE_WIDE_ENTRIES:
        return m <= _MAX_DENSE_ROWS_IF_WIDE and memory.longest_basis > m // 3
    return min(m, n) <= _MAX_DENSE_SIZE
