"""One method's run on a case, with its errors against the true solution x† where that is known."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rtr.cases.case import Case
from rtr.cases.diagnostics import has_diverged, oscillates
from rtr.cases.errors import field_norms, largest_errors
from rtr.core.arrays import Array
from rtr.methods import METHODS
from rtr.result import Result, Trial
from rtr.space.lattice import Lattice

#: The start of the name of a column with one field's relative error, such as "relative_error[speed]".
FIELD_ERROR_PREFIX = "relative_error["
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
    def iterates(self) -> Any:
        """The iterates in the form of x₀, each array with a further first axis."""
        assert self.path.iterates is not None
        return self.path.iterates

    @cached_property
    def steps(self) -> list[Trial]:
        """The accepted trial steps, including any taken past the stopping index."""
        return [trial for trial in self.path.trials if trial.accepted]

    @cached_property
    def truth(self) -> Any:
        """The true solution nearest to the result, or None if none is known."""
        return self.case.nearest_solution(self.result.x)

    @cached_property
    def errors(self) -> Array:
        """The error ‖xₖ − x†‖₂ of each iterate xₖ; empty if x† is unknown.

        If x is a dict, it is the largest of the fields' relative errors.
        """
        if self.truth is None:
            return np.empty(0)
        unknown = self.case.unknown
        norms = field_norms(unknown, self._difference(self.iterates))
        return (norms / self.case.true_sizes if unknown.is_dict else norms).max(axis=1)

    @cached_property
    def field_errors(self) -> dict[str, float]:
        """The relative error of each field of the result, by name. It is empty unless x is a dict."""
        unknown = self.case.unknown
        errors = field_norms(unknown, self._difference(self.result.x)) / self.case.true_sizes
        pairs = zip(unknown.fields, errors.tolist(), strict=True)
        return {field.name: error for field, error in pairs if field.name is not None}

    def _difference(self, x: Any) -> Array:
        """Return x − x† as a flat vector, which is NaN if x† is unknown. Leading axes of x are kept."""
        pack = self.case.unknown.pack
        return pack(x) - (math.nan if self.truth is None else pack(self.truth))

    @property
    def continued_past_stop(self) -> bool:
        """Whether the iteration was continued past its stopping index, to show semi-convergence."""
        return self.path.iterations > self.result.iterations

    @cached_property
    def diverged(self) -> bool:
        return has_diverged(self.result)

    @cached_property
    def oscillates(self) -> bool:
        """Whether the run converged on noisy data, and a field oscillates far more than in x₀ and x†."""
        if not (self.result.converged and self.result.delta):
            return False
        unknown = self.case.unknown
        found, starts = (unknown.images(unknown.pack(x)) for x in (self.result.x, self.case.x0))
        truths = [None] * len(found) if self.truth is None else unknown.images(unknown.pack(self.truth))
        return any(map(oscillates, found, starts, truths))

    @property
    def far_off(self) -> bool:
        """Whether the relative error of any field exceeds 50%. False if the true solution is unknown."""
        return bool(self.measures["relative_error"] > _MAX_RELATIVE_ERROR)

    @cached_property
    def inner_error(self) -> float | None:
        """The relative error without the outer 5% at each end of a curve.

        None unless the whole relative error exceeds 50% and the ends account for most of it.
        """
        unknown = self.case.unknown
        domain = unknown.fields[0].domain
        if unknown.is_dict or not isinstance(domain, Lattice) or domain.dimension > 1 or not self.far_off:
            return None
        end = math.ceil(_END_FRACTION * unknown.size)
        whole = self.measures["relative_error"]
        inner = (
            np.hypot.reduce(self._difference(self.result.x)[end:-end], initial=0.0) / self.case.true_sizes[0]
        )
        return float(inner) if inner < min(whole / _END_ERROR_FACTOR, _MAX_RELATIVE_ERROR) else None

    @cached_property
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
        boundary points. All errors are NaN if x† is unknown. If x is a dict, each error is relative and is
        that of the worst field, and `relative_error[name]` is the error of the field `name`.
        """
        result, unknown, sizes = self.result, self.case.unknown, self.case.true_sizes
        difference = self._difference(result.x)
        norms = field_norms(unknown, difference)
        with np.errstate(over="ignore"):
            relative_error = float((norms / sizes).max())
        e_interior, e_total = largest_errors(unknown, difference, sizes)
        return {
            "method": self.method,
            "status": result.status.value,
            "converged": result.converged,
            "iterations": result.iterations,
            "nfev": result.nfev,
            "factorizations": sum(trial.factorizations for trial in result.trials),
            "residual_norm": result.residual_norm,
            "error": relative_error if unknown.is_dict else float(norms[0]),
            "relative_error": relative_error,
            **{f"{FIELD_ERROR_PREFIX}{name}]": error for name, error in self.field_errors.items()},
            "e_interior": e_interior,
            "e_total": e_total,
            "coverage": self._coverage(),
        }

    def _coverage(self) -> float:
        """Return the fraction of the unknowns for which the credible band contains x†; NaN without either."""
        lower, upper = self.result.lower, self.result.upper
        if lower is None or upper is None or self.truth is None:
            return math.nan
        return float(np.mean((self._difference(lower) <= 0) & (self._difference(upper) >= 0)))
