"""A finished inversion, with what it takes to judge it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from rtr.core import checks
from rtr.core.arrays import EPSILON, Array, Mask
from rtr.inversion.band import DEFAULT_SAMPLES, MAX_SAMPLES, MIN_SAMPLES, Band, band_from
from rtr.inversion.task import Task
from rtr.inversion.verdict.words import is_doubtful, pattern_note, verdict
from rtr.models.model import Model, cell_edges
from rtr.result import Result, Status

#: Below this share of the greatest sensitivity, the data say little about x, unless they are so precise
#: that changing x there by `_PROBE` of its size, over `_PROBE` of the domain, still moves them by one σ.
_WEAK_SENSITIVITY = 0.05
_PROBE = 0.1


@dataclass(frozen=True, eq=False)
class Inversion:
    """The solution `x` on `grid`, and its `fit` to the data `y` at the sorted positions `t`.

    `sigma` has one value for each point, and `residuals` are (y − fit)/σ. `sensitivity` is how strongly
    the data respond to x at each grid point, as a share of the greatest. `verdict` is the stop in plain
    words, and `notes` are further things the reader should know.
    """

    grid: Array = field(repr=False)
    x: Array = field(repr=False)
    start: Array = field(repr=False)
    t: Array = field(repr=False)
    y: Array = field(repr=False)
    fit: Array = field(repr=False)
    sigma: Array = field(repr=False)
    sigma_estimated: bool
    residuals: Array = field(repr=False)
    sensitivity: Array = field(repr=False)
    weak_below: float
    verdict: str
    notes: tuple[str, ...]
    result: Result = field(repr=False)
    task: Task = field(repr=False)

    @property
    def model(self) -> Model:
        return self.task.model

    @property
    def converged(self) -> bool:
        return self.result.converged

    @property
    def doubtful(self) -> bool:
        """Whether the estimated σ is mostly misfit, so that reaching it proves nothing."""
        return is_doubtful(self.result, self.residuals, self.sigma_estimated)

    @property
    def uninformed(self) -> Mask:
        """Where the data say little about x, so that it mostly reflects the start and the norm."""
        return self.sensitivity < self.weak_below

    def band(
        self, samples: int = DEFAULT_SAMPLES, *, seed: int = 0, progress: Callable[[], object] | None = None
    ) -> Band:
        """The effect of noise on x, from `samples` re-solves. `progress` is called after each."""
        if checks.count("The number of samples", samples, MIN_SAMPLES) > MAX_SAMPLES:
            raise ValueError(f"The number of samples is {samples:,}; the limit is {MAX_SAMPLES:,}.")
        solutions = []
        for index in range(checks.count("seed", seed, 0), seed + samples):
            result = self.task.resample(self.result.method, self.x, self.sigma, index, None)
            solutions.append(result.x if result.converged else None)
            if progress:
                progress()
        return band_from(self.x, solutions, self.task.box)


def appraise(task: Task, result: Result) -> Inversion:
    points = task.points
    fit = task.operator.forward(result.x)
    sigma = points.sigma
    if sigma is None:
        # Exact data show no noise, and rounding then sets the scale of the residuals.
        least = EPSILON * float(np.abs(points.y).max()) or 1.0
        sigma = np.full(len(fit), max(result.delta / math.sqrt(len(fit)), least))
    residuals = (points.y - fit) / sigma
    is_exact = result.status is Status.SMALL_RESIDUAL
    sensitivity, weak_below = _sensitivity(task, result.x, sigma)
    return Inversion(
        grid=task.grid,
        x=result.x,
        start=task.start,
        t=points.t,
        y=points.y,
        fit=fit,
        sigma=sigma,
        sigma_estimated=points.sigma is None,
        residuals=residuals,
        sensitivity=sensitivity,
        weak_below=weak_below,
        verdict=verdict(result, sigma, residuals, points.sigma is None),
        notes=points.notes + task.model.notes + (() if is_exact else pattern_note(residuals)),
        result=result,
        task=task,
    )


def _sensitivity(task: Task, x: Array, sigma: Array) -> tuple[Array, float]:
    """Each column of J/σ: its length per width of its cell, as a share of the greatest. And what is weak."""
    with np.errstate(all="ignore"):
        jacobian = task.operator.jacobian(x)
        jacobian *= (sigma.min() / sigma)[:, None]
        np.nan_to_num(jacobian, copy=False, posinf=0.0, neginf=0.0)
        unit = max(jacobian.max(), -jacobian.min()) or 1.0
        jacobian /= unit
        strength = np.sqrt(np.einsum("ij,ij->j", jacobian, jacobian)) / np.diff(cell_edges(task.grid))
        probe = _PROBE * np.abs(x).max() * _PROBE * np.ptp(task.grid)
        detectable = sigma.min() / (probe * unit * strength.max())
    return strength / (strength.max() or 1.0), float(np.fmin(_WEAK_SENSITIVITY, detectable))
