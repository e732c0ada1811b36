"""What `solve` returns: the `Result`, its `Status`, and the record of trial points."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from html import escape
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from rtr.core.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


class Status(StrEnum):
    """Why the iteration ended. Only the first four are successes."""

    DISCREPANCY = "discrepancy"
    START_FITS = "start_fits"
    SMALL_RESIDUAL = "small_residual"
    SMALL_GRADIENT = "small_gradient"
    NOISE_FLOOR = "noise_floor"
    UNSTABLE = "unstable"
    STATIONARY = "stationary"
    STALLED = "stalled"
    BAD_JACOBIAN = "bad_jacobian"
    MAX_ITER = "max_iter"
    MAX_TIME = "max_time"
    CALLBACK = "callback"
    INTERRUPTED = "interrupted"

    @property
    def converged(self) -> bool:
        return self in _SUCCESSES

    @property
    def label(self) -> str:
        """The status in a few words, for a table or a heading."""
        return _TEXTS[self][0]

    @property
    def explanation(self) -> str:
        """The status in full sentences: what happened, and what to try next."""
        return _TEXTS[self][1]


#: The statuses for which `Result.converged` is true.
_SUCCESSES = {Status.DISCREPANCY, Status.START_FITS, Status.SMALL_RESIDUAL, Status.SMALL_GRADIENT}
#: Each status's short label and its explanation.
_TEXTS = {
    Status.DISCREPANCY: ("Reached the noise level", "The discrepancy principle is met: ‖r‖ ≤ τδ."),
    Status.START_FITS: (
        "The start already fits",
        "The start already fits the data within the noise level, so no step was taken. "
        "If that is a surprise, the noise level is too high.",
    ),
    Status.SMALL_RESIDUAL: ("Fits exactly", "The residual is negligible."),
    Status.SMALL_GRADIENT: (
        "Least-squares solution",
        "The gradient and the step are negligible: this is a local least-squares solution.",
    ),
    Status.NOISE_FLOOR: (
        "δ is too low",
        "The stated noise level is too low: what remains of the residual looks like noise, "
        "so the last iterate that does not fit it is returned.",
    ),
    Status.UNSTABLE: (
        "Fits only with a wild x",
        "Part of the data is something that F can barely produce, such as a hum or an error of the model. "
        "Fitting it changed x out of all proportion, so those steps were taken back. Check the data and the "
        "model, or raise the noise level.",
    ),
    Status.STATIONARY: (
        "Stuck: zero gradient",
        "The gradient vanished before the data were fitted. Try another start, or a larger noise level.",
    ),
    Status.STALLED: (
        "Stalled",
        "The residual has stopped falling. Check the noise level and the Jacobian, or try another start.",
    ),
    Status.BAD_JACOBIAN: (
        "Jacobian not finite",
        "The Jacobian is not finite at the last iterate. Bounds can keep x away from such points.",
    ),
    Status.MAX_ITER: (
        "Iteration limit",
        "The iteration limit was reached first. Raise it, or check that the noise level is not too low.",
    ),
    Status.MAX_TIME: ("Out of time", "The time limit was reached first; this is the last iterate."),
    Status.CALLBACK: ("Stopped on request", "The callback asked to stop."),
    Status.INTERRUPTED: ("Interrupted", "An exception ended the run; this is the last iterate before it."),
}


class Trial(NamedTuple):
    """One trial step p from iterate number `iteration`, accepted or not: a row of `Result.history`.

    `residual_norm` is ‖r‖ at the trial point. `radius`, `damping` and `step_norm` are Δ, λ and ‖p‖. `q` is
    ‖r + Jp‖/‖r‖, and `rho` the achieved over the predicted reduction of ‖r‖². `factorizations` counts the
    dense factorizations spent on the step, and `note` names any fallback that was used.
    """

    iteration: int
    residual_norm: float
    radius: float
    damping: float
    q: float
    rho: float
    step_norm: float
    factorizations: int
    accepted: bool
    note: str


class Progress(NamedTuple):
    """What a callback receives after each accepted step."""

    iteration: int
    x: Any
    residual_norm: float


def _sizes(x: Any) -> str:
    """Return the shape of an x as text, such as "32 × 32", or "speed: 40, gain: 1" for a dict."""
    if isinstance(x, dict):
        return ", ".join(f"{name}: {_sizes(values)}" for name, values in x.items())
    return " × ".join(map(str, getattr(x, "shape", ()) or (1,)))


@dataclass(frozen=True, eq=False)
class Result:
    """The last iterate, why it is the last, and the way there.

    `iterates` and `residual_norms` have one row for the start and one for each accepted step.
    `delta` is the level that the stop used; `delta_estimate` is the level that the data suggest,
    where it was estimated. Only the method "bayes" fills `lower` and `upper`, a pointwise 90% band;
    `favoured`, the kind of solution that the data favour, in words; and `draws`, one plausible x a row.
    Every x is like x0: an array, a masked array or a dict. In `iterates` and `draws`, each array has a
    further first axis. `grid` holds its positions, if `solve` was given them.
    """

    x: Any = field(repr=False)
    method: str
    status: Status
    message: str
    iterations: int
    nfev: int
    njev: int
    residual_norm: float
    delta: float
    delta_estimate: float | None
    q: float | None
    tau: float
    iterates: Any = field(repr=False)
    residual_norms: Array = field(repr=False)
    trials: tuple[Trial, ...] = field(repr=False)
    lower: Any = field(default=None, repr=False)
    upper: Any = field(default=None, repr=False)
    favoured: str | None = None
    draws: Any = field(default=None, repr=False)
    grid: Any = field(default=None, repr=False)
    #: Reasons to distrust x even if the run converged. The `message` ends with them too.
    warnings: tuple[str, ...] = field(default=(), repr=False)
    #: Whether the solver worked with log x. If x is a dict, the names of the fields for which it did.
    log: bool | tuple[str, ...] = field(default=False, repr=False)
    #: For counts, how many of the first `iterations` belong to the pilot runs, which only find the variance.
    pilot_iterations: int = field(default=0, repr=False)

    @property
    def converged(self) -> bool:
        """Whether the run succeeded. For noisy data, that means that it met the discrepancy principle."""
        return self.status.converged

    def figure(self, field: str = "") -> Any:
        """Return a plotly figure of x, or of one `field` of a dict, and of each iterate's residual norm."""
        return import_module("rtr.figures.notebook").result_figure(self, field)

    def _repr_html_(self) -> str:
        """Return a short HTML table of the outcome, which a notebook shows for this object."""
        rows = {
            "Method": self.method,
            "Outcome": f"{self.status.label} ({'converged' if self.converged else 'not converged'})",
            "Message": self.message,
            "Unknowns": _sizes(self.x),
            "Steps": f"{self.iterations} (evaluations of F: {self.nfev}, of the Jacobian: {self.njev})",
            "Residual ‖r‖": f"{self.residual_norm:.3g}",
            "Noise level δ": f"{self.delta:.3g} (τ = {self.tau:.3g})" if self.delta else "0",
            "δ from the data": None if self.delta_estimate is None else f"{self.delta_estimate:.3g}",
            "The data favour": self.favoured,
        }
        left = 'style="text-align: left"'
        lines = (
            f"<tr><th {left}>{name}</th><td {left}>{escape(text)}</td></tr>"
            for name, text in rows.items()
            if text is not None
        )
        return f"<table>{''.join(lines)}</table>"

    @cached_property
    def history(self) -> "pd.DataFrame":
        """A DataFrame with one row for each trial step, rejected ones too, and the columns of `Trial`."""
        import pandas as pd

        return pd.DataFrame(self.trials, columns=list(Trial._fields)).astype(Trial.__annotations__)
