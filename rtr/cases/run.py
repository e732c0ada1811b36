"""One method's run on a case, with its errors against the true solution x† where that is known."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rtr.cases.case import Case
from rtr.cases.diagnostics import has_diverged, oscillates
from rtr.core.arrays import Array
from rtr.methods import METHODS
from rtr.result import Result, Trial
from rtr.space.oscillation import interior

#: The relative error above which a solution is reported as far from the true one, even if it fits the data.
_MAX_RELATIVE_ERROR = 0.5
#: The fraction of a 1-D domain that is left out at each end, to see whether a large error lies only there.
_END_FRACTION = 0.05
#: A large error is attributed to the ends of the domain if leaving them out reduces it by this factor.
_END_ERROR_FACTOR = 4.0


class RunOutcome(NamedTuple):
    """How a run ended: a `label` of a few words, and whether to show it as a success."""

    label: str
    good: bool


@dataclass(frozen=True, eq=False)
class Run:
    """A method's `result` on a `case`.

    `path` holds the iterates to plot. It is `result` itself, or the same solve continued past its stopping
    index to show semi-convergence.
    """

    case: Case
    result: Result
    path: Result

    @property
    def method(self) -> str:
        return self.result.method

    @property
    def label(self) -> str:
        return METHODS[self.method].label

    @property
    def iterates(self) -> Array:
        assert self.path.iterates is not None
        return self.path.iterates

    @cached_property
    def steps(self) -> list[Trial]:
        """The accepted trial steps, including any taken past the stopping index."""
        return [trial for trial in self.path.trials if trial.accepted]

    @cached_property
    def truth(self) -> Array | None:
        """The true solution nearest to the result, or None if none is known."""
        return self.case.nearest_solution(self.result.x)

    @cached_property
    def errors(self) -> Array:
        """The error ‖xₖ − x†‖₂ of each iterate xₖ; empty if x† is unknown."""
        if self.truth is None:
            return np.empty(0)
        differences = (self.iterates - self.truth).reshape(len(self.iterates), -1)
        return np.hypot.reduce(differences, axis=1)

    @property
    def continued_past_stop(self) -> bool:
        """Whether the iteration was continued past its stopping index, to show semi-convergence."""
        return self.path.iterations > self.result.iterations

    @property
    def diverged(self) -> bool:
        return has_diverged(self.result)

    @cached_property
    def oscillates(self) -> bool:
        """Whether the run converged on noisy data, to an x that oscillates far more than x₀ and x† do."""
        result = self.result
        return result.converged and bool(result.delta) and oscillates(result.x, self.case.x0, self.truth)

    @property
    def far_off(self) -> bool:
        """Whether the relative error exceeds 50%. False if the true solution is unknown."""
        return bool(self.measures["relative_error"] > _MAX_RELATIVE_ERROR)

    @cached_property
    def inner_error(self) -> float | None:
        """The relative error without the outer 5% at each end of a 1-D domain.

        None unless the whole relative error exceeds 50% and the ends account for most of it.
        """
        x = self.result.x
        if self.truth is None or x.ndim > 1 or not self.far_off:
            return None
        end = math.ceil(_END_FRACTION * x.size)
        whole = self.measures["relative_error"]
        inner = whole * _norm((x - self.truth)[end:-end]) / self.measures["error"]
        return inner if inner < min(whole / _END_ERROR_FACTOR, _MAX_RELATIVE_ERROR) else None

    @property
    def outcome(self) -> RunOutcome:
        """A label for how the run ended, and whether that is good.

        It is the solver's status, unless the run diverged, or its x oscillates, is far from x† or comes with
        a warning.
        """
        if self.diverged:
            label = "Diverged"
        elif self.oscillates:
            label = "Swings wildly" if self.truth is None else "Fitted the noise"
        elif self.result.converged and self.far_off:
            label = "Fits, but far off" if self.inner_error is None else "Far off at the ends"
        elif self.result.converged and self.result.warnings:
            label = "Fits, with a warning"
        else:
            return RunOutcome(self.result.status.label, self.result.converged)
        return RunOutcome(label, good=False)

    @cached_property
    def measures(self) -> dict[str, Any]:
        """The run's status, cost and errors at its stopping index, as one row of a table.

        `error` is ‖x − x†‖₂. `e_total` is max |x − x†|, and `e_interior` is that maximum without the
        boundary points. All errors are NaN if x† is unknown. `relative_error` divides by the norm of the true
        solution nearest to the start, so that no method gains by converging to a larger true solution.
        """
        result = self.result
        truth = np.full(result.x.shape, np.nan) if self.truth is None else self.truth
        reference = self.case.nearest_solution(self.case.x0)
        reference_norm = _norm(truth if reference is None else reference) or 1.0
        pointwise = np.abs(result.x - truth)
        return {
            "method": self.method,
            "status": result.status.value,
            "converged": result.converged,
            "iterations": result.iterations,
            "nfev": result.nfev,
            "factorizations": sum(trial.factorizations for trial in result.trials),
            "residual_norm": result.residual_norm,
            "error": _norm(pointwise),
            "relative_error": _norm(pointwise) / reference_norm,
            "e_interior": float(interior(pointwise).max(initial=0.0)),
            "e_total": float(pointwise.max()),
            "coverage": _coverage(result, self.truth),
        }


def _coverage(result: Result, truth: Array | None) -> float:
    """Return the fraction of grid points where the credible band contains `truth`; NaN without either."""
    if result.lower is None or result.upper is None or truth is None:
        return math.nan
    return float(np.mean((result.lower <= truth) & (truth <= result.upper)))


def _norm(x: Array) -> float:
    """Return the Euclidean norm of the flattened x, without overflow in the squares."""
    return float(np.hypot.reduce(x.ravel(), initial=0.0))
