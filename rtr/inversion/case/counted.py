"""Builds the case for data with Poisson noise, whose variance equals their unknown mean F(x).

The solver estimates that variance as it iterates. But a model needs σ before the solve, to choose its domain
and to fit parameters such as a baseline. So a preliminary case is solved first, with a variance taken from
the counts themselves. Its fit gives the σ of the final case.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.inversion.case.measured import MeasuredCase
from rtr.models.base.model import Model
from rtr.models.base.points import Points
from rtr.result import Status
from rtr.solver.counts.variance import first_variance, fitted_variance

#: The fraction of the time limit of an inversion that the solve of the first case may take.
_TIME_SHARE = 0.3


def counted_case(points: Points, make_case: Callable[[Points], MeasuredCase], seconds: float) -> MeasuredCase:
    """Return the case that `make_case` builds for the points, with the noise of counting added to their σ.

    `seconds` is the time limit of the inversion, of which the first solve may use a share.
    """
    if points.y.min() < 0:
        raise ValueError(f"Counts cannot be negative, but y reaches {points.y.min():g}.")
    other_variance = np.zeros_like(points.y) if points.sigma is None else points.sigma**2

    def case_with(variance: Array) -> MeasuredCase:
        case = make_case(replace(points, sigma=np.sqrt(variance + other_variance)))
        kept = _positions(points, case.data)
        # A model that rotates a complex signal, or reverses its sign, leaves data that are no longer counts.
        if not np.array_equal(case.data.y, points.y[:, kept]):
            return case
        return replace(case, counts=True, other_variance=other_variance[:, kept].ravel())

    variance = first_variance(points.y)
    first = case_with(variance)
    result = first.solve_by("artr", time.monotonic() + _TIME_SHARE * seconds)
    fit = first.forward(result.x).reshape(first.data.y.shape)
    kept = _positions(points, first.data)
    if len(fit) == len(points.y) and result.status is not Status.MAX_TIME:
        variance[:, kept] = fitted_variance(points.y, fit if first.counts else np.abs(fit))
    case = case_with(variance)

    def remake(others: Points, **changes: Model) -> MeasuredCase:
        return counted_case(others, partial(case.remake, **changes), seconds)

    return replace(case, given=points, remake=remake)


def _positions(points: Points, subset: Points) -> Indices:
    """Return the index in `points` of each point of the `subset` that a model has kept."""
    if np.array_equal(points.lines, subset.lines):  # several points may share a line of the file
        return np.arange(len(points.lines))
    order = np.argsort(points.lines)
    return order[np.searchsorted(points.lines, subset.lines, sorter=order)]
