"""A method's run on a case, measured against the true solution where one is known."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array
from rtr.methods import METHODS
from rtr.result import Result, Trial

#: A failed run has diverged if it ends this many times further off than it began.
_RUNAWAY = 100.0
#: A result has fitted the noise if it turns this much more often, and travels this many times as far up
#: and down, as both the start and the true solution.
_MORE_TURNS, _MORE_TRAVEL = 6, 2.0
#: With no true solution to go by, it must cross its own range this often.
_CROSSINGS = 7.0
#: A relative error above this is no answer to put a tick beside.
_FAR_OFF = 0.5
#: The share of the domain that counts as each end, and how much better the rest must be to blame the ends.
_END, _ENDS_DOMINATE = 0.05, 4.0


class Outcome(NamedTuple):
    """How a run ended, in two or three words, and whether that is good news."""

    label: str
    good: bool


@dataclass(frozen=True, eq=False)
class Run:
    """`path` holds the iterates to show: those of `result`, and maybe more beyond its stop."""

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
        return [trial for trial in self.path.trials if trial.accepted]

    @cached_property
    def truth(self) -> Array | None:
        return self.case.nearest_solution(self.result.x)

    @cached_property
    def errors(self) -> Array:
        """‖xₖ − x†‖₂ along the path; empty without a true solution."""
        if self.truth is None:
            return np.empty(0)
        return np.hypot.reduce((self.iterates - self.truth).reshape(len(self.iterates), -1), axis=1)

    @property
    def overran(self) -> bool:
        return self.path.iterations > self.result.iterations

    @property
    def diverged(self) -> bool:
        if self.result.converged:
            return False
        distances = self.errors if self.errors.size else self.path.residual_norms
        return bool(distances[-1] > _RUNAWAY * distances[0])

    @cached_property
    def fitted_noise(self) -> bool:
        """Whether a converged result swings, between the ends, as neither start nor true solution does."""
        if not (self.result.converged and self.result.delta):
            return False
        x = self.result.x
        turns, travel = _swings(x)
        if self.truth is None and travel < _CROSSINGS * np.ptp(x):
            return False
        calm = [_swings(other) for other in (self.case.x0, self.truth) if other is not None]
        return all(turns >= t + _MORE_TURNS and travel > _MORE_TRAVEL * length for t, length in calm)

    @property
    def far_off(self) -> bool:
        return bool(self.measures["relative_error"] > _FAR_OFF)

    @cached_property
    def inner_error(self) -> float | None:
        """The relative error without the ends of a 1-D domain, if they alone make the result far off."""
        error, x = self.measures["relative_error"], self.result.x
        if self.truth is None or x.ndim > 1 or not self.far_off:
            return None
        end = math.ceil(_END * x.size)
        inner = error * _length((x - self.truth)[end:-end]) / self.measures["error"]
        return inner if inner < min(error / _ENDS_DOMINATE, _FAR_OFF) else None

    @property
    def outcome(self) -> Outcome:
        if self.diverged:
            return Outcome("Diverged", False)
        if self.fitted_noise:
            return Outcome("Swings wildly" if self.truth is None else "Fitted the noise", False)
        if self.result.converged and self.far_off:
            return Outcome("Fits, but far off" if self.inner_error is None else "Far off at the ends", False)
        return Outcome(self.result.status.label, self.result.converged)

    @cached_property
    def measures(self) -> dict[str, Any]:
        """One tidy row about the run, as it stood at the stop. What needs a true solution is else NaN.

        The relative error is over the true solution nearest to the start. That is the same for all
        methods, so none gains by landing on a larger solution.
        """
        result = self.result
        truth = np.full(result.x.shape, np.nan) if self.truth is None else self.truth
        scale = self.case.nearest_solution(self.case.x0)
        gaps = np.abs(result.x - truth)
        return {
            "method": self.method,
            "status": result.status.value,
            "converged": result.converged,
            "iterations": result.iterations,
            "nfev": result.nfev,
            "factorizations": sum(trial.factorizations for trial in result.trials),
            "residual_norm": result.residual_norm,
            "error": _length(gaps),
            "relative_error": _length(gaps) / (_length(truth if scale is None else scale) or 1.0),
            "e_interior": float(_interior(gaps).max(initial=0.0)),
            "e_total": float(gaps.max()),
            "coverage": _coverage(result, self.truth),
        }


def _coverage(result: Result, truth: Array | None) -> float:
    if result.lower is None or result.upper is None or truth is None:
        return math.nan
    return float(np.mean((result.lower <= truth) & (truth <= result.upper)))


def _length(x: Array) -> float:
    return float(np.hypot.reduce(x.ravel(), initial=0.0))


def _interior(x: Array) -> Array:
    return x[(slice(1, -1),) * x.ndim]


def _swings(x: Array) -> tuple[float, float]:
    """How often x turns between the ends, and how far it travels up and down. For an image, a row's mean."""
    changes = np.diff(_interior(x))
    rows = max(math.prod(changes.shape[:-1]), 1)
    return np.count_nonzero(np.diff(np.sign(changes))) / rows, float(np.abs(changes).sum()) / rows
