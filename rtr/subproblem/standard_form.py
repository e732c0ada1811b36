"""The transformation of min ‖r + Jp‖² + λ·pᵀMp to standard form, min ‖r + Az‖² + λ‖z‖².

r is the residual, J its Jacobian and M = RᵀR the matrix of the chosen norm. Then z = Rp and A = JR⁻¹. If some
unknowns are fixed, J and M are first restricted to the free ones.

A request says which λ is wanted: a given one, or that for a trust radius or for a ratio ‖r + Az‖/‖r‖.
"""

from functools import partial

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.space.norms import Metric
from rtr.subproblem.dense import DenseSolver
from rtr.subproblem.krylov import KrylovSolver, Products
from rtr.subproblem.linear import LinearProblem
from rtr.subproblem.secular import Request
from rtr.subproblem.sketch import SketchSolver


class StandardForm:
    """A LinearProblem in standard form, with its `solver` and the `products` with A and Aᵀ.

    Only the unknowns in the mask `free` move (None: all). `metric` is the norm restricted to them, and
    `gradient` is Jᵀr for all unknowns.
    """

    def __init__(self, problem: LinearProblem, free: Mask | None, gradient: Array, metric: Metric) -> None:
        n = self._n = gradient.size
        index = self.free = slice(None) if free is None else free
        self.metric = metric
        # These functions must not refer to self: a reference cycle would keep each large Jacobian alive
        # until the next garbage collection.
        self.products = Products(
            lambda z: problem.jacobian @ _embed(metric.back(z), index, n),
            lambda u: metric.back_transposed((problem.jacobian.T @ u)[index]),
        )
        self._make_krylov = partial(_krylov, problem, index, gradient, metric, self.products)
        make_solver = partial(_dense, problem, index, metric) if problem.dense else self._make_krylov
        self.solver: DenseSolver | KrylovSolver | SketchSolver
        if problem.sketched and (free is None or free.sum() > problem.memory.sketch_width):
            self.solver = SketchSolver(self.products, problem.residual, problem.memory, make_solver)
        else:
            self.solver = make_solver()

    def solve(self, request: Request) -> tuple[Array, float]:
        """Return the step p that meets the request, in the original variables, and its damping λ."""
        z, damping = self.solver.solve(request)
        return self.to_step(z), damping

    def conjugate_gradients(self, q: float) -> tuple[Array, float]:
        """Return the first iterate p of CGNE with ‖r + Jp‖ ≤ q‖r‖, and the damping λ that it amounts to."""
        solver = self.solver if isinstance(self.solver, KrylovSolver) else self._make_krylov()
        z, damping = solver.conjugate_gradients(q)
        return self.to_step(z), damping

    def to_step(self, z: Array) -> Array:
        """Return the step p = R⁻¹z, with zeros for the fixed unknowns."""
        return _embed(self.metric.back(z), self.free, self._n)

    def steepest_ascent(self, gradient: Array) -> Array:
        """Return M⁻¹·gradient, the direction of steepest ascent in the chosen norm, for the free unknowns."""
        return self.to_step(self.metric.back_transposed(gradient[self.free]))


def _krylov(
    problem: LinearProblem, free: Mask | slice, gradient: Array, metric: Metric, products: Products
) -> KrylovSolver:
    return KrylovSolver(products, problem.residual, metric.back_transposed(gradient[free]), problem.memory)


def _dense(problem: LinearProblem, free: Mask | slice, metric: Metric) -> DenseSolver:
    problem.memory.check_time()
    if problem.sketched:
        problem = problem.compressed
    return DenseSolver(metric.back_transposed(problem.jacobian[:, free].T).T, problem.residual)


def _embed(values: Array, free: Mask | slice, n: int) -> Array:
    """Return an array of n rows that has `values` in the rows `free`, and zeros in the others."""
    if len(values) == n:
        return values
    full = np.zeros((n, *values.shape[1:]))
    full[free] = values
    return full
