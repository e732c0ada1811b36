"""From a solve's result to an `Inversion`: the fit, the verdict and the numbers to report."""

import math
import time
from functools import cache, partial

import numpy as np

from rtr.core.arrays import EPSILON, Array
from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.intervals.estimates import estimate
from rtr.inversion.result import Inversion
from rtr.inversion.verdict import Evidence, judge
from rtr.models.base.model import cell_edges
from rtr.models.base.report import solution_of
from rtr.models.base.response import Responding
from rtr.models.typed.kernel import KernelModel
from rtr.result import Result

#: Below this share of the greatest sensitivity, the data say little about x, unless they are so precise
#: that changing x there by `_PROBE` of its size, over `_PROBE` of the domain, still moves them by one σ.
_WEAK_SENSITIVITY = 0.05
_PROBE = 0.1
#: Where these methods fit poorly, the model is to blame.
_DEPENDABLE = ("artr", "bayes")


def appraise(case: MeasuredCase, result: Result, deadline: float = math.inf) -> Inversion:
    """Checks and intervals that are not done by the `deadline`, a reading of `time.monotonic`, are left."""
    data, fit = case.data, case.forward(result.x)
    if data.sigma is not None:
        sigma = data.sigma.flatten()
    else:
        # Exact data show no noise, and rounding then sets the scale of the residuals.
        least = EPSILON * float(np.abs(case.y).max()) or 1.0
        sigma = np.full(len(fit), max(result.delta / math.sqrt(len(fit)), least))
    sensitivity, weak_below = _sensitivity(case, result.x, sigma)
    judgement = judge(_evidence(case, result, fit, sigma, deadline))
    estimates = cache(partial(estimate, case, result, fit, sigma, deadline))
    if deadline < math.inf:
        estimates()
    remarks = case.model.report(case.grid, result.x).notes(solution_of(case.operator, case.grid, result.x))
    return Inversion(
        grid=case.grid,
        x=result.x,
        start=case.x0,
        t=case.points,
        y=case.y,
        fit=fit,
        sigma=sigma,
        sigma_estimated=case.sigma is None or data.estimated,
        residuals=(case.y - fit) / sigma,
        sensitivity=sensitivity,
        weak_below=weak_below,
        estimates=estimates,
        judgement=judgement,
        notes=data.notes + case.model.notes + judgement.warnings + tuple(remarks),
        result=result,
        case=case,
    )


def _evidence(case: MeasuredCase, result: Result, fit: Array, sigma: Array, deadline: float) -> Evidence:
    data, model, x = case.data, case.model, result.x
    density, finer = model.density(x), None
    if isinstance(model, KernelModel):
        if density is None and not case.box.lower.any():
            density = x

        def finer() -> Array:
            integral = model.finer(data.t, case.grid, x)
            return case.operator.respond(integral) if isinstance(case.operator, Responding) else integral

    def rival() -> Result:
        seconds = None if math.isinf(deadline) else max(deadline - time.monotonic(), 0.0)
        return case.solve(_DEPENDABLE[0], max_time=seconds, keep_iterates=False)

    return Evidence(
        case=case,
        estimated=data.estimated,
        result=result,
        fit=fit,
        sigma=sigma,
        lines=np.tile(data.lines, len(data.y)) if data.from_file else None,
        density=density,
        finer=finer,
        rival=None if result.method in _DEPENDABLE else rival,
        deadline=deadline,
    )


def _sensitivity(case: MeasuredCase, x: Array, sigma: Array) -> tuple[Array, float]:
    """Each column of J/σ: its length per width of its cell, as a share of the greatest. And what is weak."""
    axis = np.log10(case.grid) if case.model.log_s else case.grid
    with np.errstate(all="ignore"):
        jacobian = case.operator.jacobian(x)
        jacobian *= (sigma.min() / sigma)[:, None]
        np.nan_to_num(jacobian, copy=False, posinf=0.0, neginf=0.0)
        unit = max(jacobian.max(), -jacobian.min()) or 1.0
        jacobian /= unit
        strength = np.sqrt(np.einsum("ij,ij->j", jacobian, jacobian)) / np.diff(cell_edges(axis))
        probe = _PROBE * np.abs(x).max() * _PROBE * np.ptp(axis)
        detectable = sigma.min() / (probe * unit * strength.max())
    return strength / (strength.max() or 1.0), float(np.fmin(_WEAK_SENSITIVITY, detectable))
