"""The solvers of rtr, SciPy and RegPy behind one interface, with the same F, J, data, start and limits."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from regpy.hilbert import L2, GramHilbertSpace
from regpy.operators import Operator
from regpy.solvers import Setting
from regpy.solvers.nonlinear.irgnm import IrgnmCG, LevenbergMarquardt
from regpy.solvers.nonlinear.newton import NewtonCG
from regpy.vecsps import NumPyVectorSpace
from scipy.optimize import least_squares

import rtr
from benchmarks.cases import Case
from rtr.core.arrays import Array, norm2
from rtr.methods import METHODS
from rtr.space.unknown import describe

#: The number of iterations after which a solve counts as failed.
MAX_ITER = 300
#: The wall-clock seconds after which a solve counts as failed.
MAX_SECONDS = 5.0
#: τ of the discrepancy principle ‖r‖ ≤ τδ for the untuned peers: that of the paper's method.
PLAIN_TAU = METHODS["rtr"].default_tau
#: τ of the discrepancy principle ‖r‖ ≤ τδ for the tuned peers: that of adaptive RTR.
TUNED_TAU = METHODS["artr"].default_tau
#: The number of power iterations that estimate ‖J‖².
_POWER_STEPS = 3


class CountedProblem:
    """One case with its noisy data and a deadline, for one solve. It counts the evaluations of F."""

    def __init__(self, case: Case, seed: int) -> None:
        self.y, self.start, self.delta = case.data(seed), case.start, case.delta
        self._original = case.problem
        self.evaluations = 0
        self._deadline = time.perf_counter() + MAX_SECONDS

    def forward(self, x: Array) -> Array:
        self.evaluations += 1
        return self._original.forward(x)

    def jacobian(self, x: Array) -> Array:
        return self._original.jacobian(x)

    def should_stop(self, residual: Array, tau: float, iterations: int) -> bool:
        """Whether ‖r‖ ≤ τδ, or ‖r‖ is not finite, or the iterations or the time have run out."""
        above_noise = tau * self.delta < norm2(residual) < np.inf
        return not above_noise or iterations >= MAX_ITER or time.perf_counter() > self._deadline


#: A solver to benchmark: it returns its last iterate, and whether that meets the discrepancy principle.
Contender = Callable[[CountedProblem], tuple[Array, bool]]


def rtr_method(method: str) -> Contender:
    """Return the solver that calls `rtr.solve` with this method."""

    def solve(problem: CountedProblem) -> tuple[Array, bool]:
        options: dict[str, Any] = {"method": method, "max_iter": MAX_ITER, "max_time": MAX_SECONDS}
        result = rtr.solve(
            problem.forward,
            problem.y,
            problem.start,
            delta=problem.delta,
            jacobian=problem.jacobian,
            **options,
        )
        return result.x, result.converged

    return solve


def scipy_trf(**options: Any) -> Contender:
    """Return SciPy's `least_squares` as a solver that stops by the discrepancy principle."""

    def solve(problem: CountedProblem) -> tuple[Array, bool]:
        def stop(intermediate_result: Any) -> None:
            if problem.should_stop(intermediate_result.fun, PLAIN_TAU, intermediate_result.nit):
                raise StopIteration

        # SciPy's own gradient test would end some runs short of the noise level.
        fit = least_squares(
            lambda x: problem.forward(x) - problem.y,
            problem.start,
            problem.jacobian,
            gtol=None,
            callback=stop,
            **options,
        )
        return fit.x, norm2(fit.fun) <= PLAIN_TAU * problem.delta

    return solve


class _RegpyForward(Operator):
    """F as a RegPy operator. J is computed on first use, so RegPy too pays for no J at its last iterate."""

    def __init__(self, problem: CountedProblem) -> None:
        super().__init__(NumPyVectorSpace(problem.start.size), NumPyVectorSpace(problem.y.size))
        self._problem = problem
        self._matrix: Array | None = None

    def _eval(self, x: Array, differentiate: bool = False) -> Array:
        self._x, self._matrix = x.copy(), None
        return self._problem.forward(x)

    def matrix(self) -> Array:
        if self._matrix is None:
            self._matrix = self._problem.jacobian(self._x)
        return self._matrix

    def _derivative(self, step: Array) -> Array:
        return self.matrix() @ step

    def _adjoint(self, residual: Array) -> Array:
        return residual @ self.matrix()


class _RegpySymmetric(Operator):
    """A symmetric linear map as a RegPy operator, for the Gram matrix of a norm and for its inverse."""

    def __init__(self, space: Any, apply: Callable[[Array], Array], inverse: Any = None) -> None:
        super().__init__(space, space, linear=True, inverse=inverse)
        self._apply = apply

    def _eval(self, x: Array) -> Array:
        return self._apply(x)

    _adjoint = _eval


def regpy(solver: Any, tuned: bool = False, alpha0: float | None = None, **options: Any) -> Contender:
    """Return one of RegPy's solver classes as a solver that stops by the discrepancy principle.

    `tuned` gives it the H² norm and the τ of "artr". `alpha0` is its initial regularization parameter,
    relative to ‖J‖² at the start.
    """
    tau = TUNED_TAU if tuned else PLAIN_TAU

    def solve(problem: CountedProblem) -> tuple[Array, bool]:
        operator, space = _RegpyForward(problem), L2
        metric = describe(problem.start.ravel()).metric("h2" if tuned else "euclidean")

        def inverse(gradient: Array) -> Array:
            return metric.back(metric.back_transposed(gradient))

        if tuned:
            gram = _RegpySymmetric(operator.domain, metric.apply, _RegpySymmetric(operator.domain, inverse))
            space = GramHilbertSpace(gram)
        run = solver(Setting(operator, space, L2), data=problem.y, init=problem.start.copy(), **options)
        if alpha0 is not None:
            run.regpar = alpha0 * _largest_eigenvalue(operator.matrix(), inverse)
        iterations = 0
        with suppress(RuntimeError):  # RegPy's way to say that it diverged
            while not problem.should_stop(run.y - problem.y, tau, iterations) and run.next():
                iterations += 1
        return run.x, norm2(run.y - problem.y) <= tau * problem.delta

    return solve


def _largest_eigenvalue(jacobian: Array, inverse: Callable[[Array], Array]) -> float:
    """Estimate the largest eigenvalue of JM⁻¹Jᵀ by power iteration. `inverse` applies M⁻¹ for the norm M."""
    vector = np.ones(len(jacobian))
    for _ in range(_POWER_STEPS):
        vector = jacobian @ inverse(vector / norm2(vector) @ jacobian)
    return norm2(vector)


def contenders() -> dict[str, Contender]:
    """Return all the solvers to compare, by name.

    The tuned settings were the fastest and most accurate in a small grid search on the paper's cases.
    """
    logging.disable(logging.WARNING)  # RegPy logs each iteration, which would count against it
    return {
        "rtr": rtr_method("rtr"),
        "artr": rtr_method("artr"),
        "SciPy trf": scipy_trf(),
        "SciPy trf, LSMR": scipy_trf(tr_solver="lsmr"),
        "RegPy IrgnmCG": regpy(IrgnmCG),
        "RegPy LevenbergMarquardt": regpy(LevenbergMarquardt),
        "RegPy NewtonCG": regpy(NewtonCG),
        "RegPy IrgnmCG, tuned": regpy(IrgnmCG, tuned=True, alpha0=0.1, regpar_step=0.3),
        "RegPy LevenbergMarquardt, tuned": regpy(LevenbergMarquardt, tuned=True, alpha0=0.1, regpar_step=0.3),
        "RegPy NewtonCG, tuned": regpy(NewtonCG, tuned=True, rho=0.5),
    }
