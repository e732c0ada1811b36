"""Our methods and their peers behind one interface: the same F, J, data, start and limits for all."""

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
from rtr.space.norms import DEFAULT_LENGTH_SCALE, make_metric

MAX_ITER, MAX_SECONDS = 300, 5.0
PLAIN_TAU, TUNED_TAU = METHODS["rtr"].default_tau, METHODS["artr"].default_tau
_POWER_STEPS = 3


class Task:
    """One case with its data. Counts the calls of F."""

    def __init__(self, case: Case, seed: int) -> None:
        self.y, self.start, self.delta = case.data(seed), case.start, case.delta
        self._problem = case.problem
        self.evaluations = 0
        self._deadline = time.perf_counter() + MAX_SECONDS

    def forward(self, x: Array) -> Array:
        self.evaluations += 1
        return self._problem.forward(x)

    def jacobian(self, x: Array) -> Array:
        return self._problem.jacobian(x)

    def is_over(self, residual: Array, tau: float, iterations: int) -> bool:
        still_off = tau * self.delta < norm2(residual) < np.inf
        return not still_off or iterations >= MAX_ITER or time.perf_counter() > self._deadline


#: Returns the last iterate, and whether it meets the discrepancy principle.
Contender = Callable[[Task], tuple[Array, bool]]


def ours(method: str) -> Contender:
    def solve(task: Task) -> tuple[Array, bool]:
        options: dict[str, Any] = {"method": method, "max_iter": MAX_ITER, "max_time": MAX_SECONDS}
        result = rtr.solve(
            task.forward, task.y, task.start, delta=task.delta, jacobian=task.jacobian, **options
        )
        return result.x, result.converged

    return solve


def scipy_trf(**options: Any) -> Contender:
    def solve(task: Task) -> tuple[Array, bool]:
        def stop(intermediate_result: Any) -> None:
            if task.is_over(intermediate_result.fun, PLAIN_TAU, intermediate_result.nit):
                raise StopIteration

        # Its own gradient test would end some runs short of the noise level.
        fit = least_squares(
            lambda x: task.forward(x) - task.y, task.start, task.jacobian, gtol=None, callback=stop, **options
        )
        return fit.x, norm2(fit.fun) <= PLAIN_TAU * task.delta

    return solve


class _Forward(Operator):
    """F for RegPy. J is computed only when it is used, so the last iterate costs none, as for the others."""

    def __init__(self, task: Task) -> None:
        super().__init__(NumPyVectorSpace(task.start.size), NumPyVectorSpace(task.y.size))
        self._task = task
        self._matrix: Array | None = None

    def _eval(self, x: Array, differentiate: bool = False) -> Array:
        self._x, self._matrix = x.copy(), None
        return self._task.forward(x)

    def matrix(self) -> Array:
        if self._matrix is None:
            self._matrix = self._task.jacobian(self._x)
        return self._matrix

    def _derivative(self, step: Array) -> Array:
        return self.matrix() @ step

    def _adjoint(self, residual: Array) -> Array:
        return residual @ self.matrix()


class _Symmetric(Operator):
    def __init__(self, space: Any, apply: Callable[[Array], Array], inverse: Any = None) -> None:
        super().__init__(space, space, linear=True, inverse=inverse)
        self._apply = apply

    def _eval(self, x: Array) -> Array:
        return self._apply(x)

    _adjoint = _eval


def regpy(solver: Any, tuned: bool = False, first: float | None = None, **options: Any) -> Contender:
    """`tuned` gives it the norm and τ of "artr". `first` is the first parameter, as a share of ‖J‖²."""
    tau = TUNED_TAU if tuned else PLAIN_TAU

    def solve(task: Task) -> tuple[Array, bool]:
        operator, space = _Forward(task), L2
        metric = make_metric("h2" if tuned else "euclidean", task.start.size, DEFAULT_LENGTH_SCALE)

        def inverse(gradient: Array) -> Array:
            return metric.back(metric.back_transposed(gradient))

        if tuned:
            gram = _Symmetric(operator.domain, metric.apply, _Symmetric(operator.domain, inverse))
            space = GramHilbertSpace(gram)
        run = solver(Setting(operator, space, L2), data=task.y, init=task.start.copy(), **options)
        if first is not None:
            run.regpar = first * _largest_eigenvalue(operator.matrix(), inverse)
        iterations = 0
        with suppress(RuntimeError):  # RegPy's way to say that it diverged
            while not task.is_over(run.y - task.y, tau, iterations) and run.next():
                iterations += 1
        return run.x, norm2(run.y - task.y) <= tau * task.delta

    return solve


def _largest_eigenvalue(jacobian: Array, inverse: Callable[[Array], Array]) -> float:
    vector = np.ones(len(jacobian))
    for _ in range(_POWER_STEPS):
        vector = jacobian @ inverse(vector / norm2(vector) @ jacobian)
    return norm2(vector)


def contenders() -> dict[str, Contender]:
    """The tuned settings are the fastest and most accurate of a small grid, on the paper's cases."""
    logging.disable(logging.WARNING)  # RegPy logs each iteration, which would count against it
    return {
        "rtr": ours("rtr"),
        "artr": ours("artr"),
        "SciPy trf": scipy_trf(),
        "SciPy trf, LSMR": scipy_trf(tr_solver="lsmr"),
        "RegPy IrgnmCG": regpy(IrgnmCG),
        "RegPy LevenbergMarquardt": regpy(LevenbergMarquardt),
        "RegPy NewtonCG": regpy(NewtonCG),
        "RegPy IrgnmCG, tuned": regpy(IrgnmCG, tuned=True, first=0.1, regpar_step=0.3),
        "RegPy LevenbergMarquardt, tuned": regpy(LevenbergMarquardt, tuned=True, first=0.1, regpar_step=0.3),
        "RegPy NewtonCG, tuned": regpy(NewtonCG, tuned=True, rho=0.5),
    }
