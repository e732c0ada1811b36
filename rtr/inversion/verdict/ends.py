"""The check for one end of the data that the model cannot fit, although it fits all the rest.

Leads, an inductive loop, drift or ringing spoil one end of a record, but their misfit spreads over the whole
fit and inflates an estimated σ. So the residuals of that fit do not show where the fault stops. Instead the
inversion is repeated from the beginning, noise estimate included, without the points at that end. A "cut" is
the number of distinct positions left out, and the least cut that fits is found by bisection.

The search takes up to about ten fits and ends at the time limit. It does not look for faults at both ends.
"""

import math
from collections.abc import Callable
from enum import Enum

import numpy as np

from rtr.core.arrays import Array
from rtr.core.series import local_scatter, running_median
from rtr.inversion.verdict.evidence import Evidence, Finding, TRange
from rtr.inversion.verdict.misfit import is_absorbed_by_sigma, relative_to_scatter
from rtr.inversion.verdict.wording import exactly, round_number_from, t_unit
from rtr.models.base.points import Points

#: At most this share of the positions counts as an end.
_MAX_CUT_SHARE = 0.5
#: The remaining data must keep this share of the signal's sum of squares, in units of the noise. Otherwise
#: any model would fit them, as it fits the tail of a decay.
_MIN_SIGNAL_SHARE = 0.1
#: A fault that fades gradually still biases the fit where it can no longer be detected. So the least cut that
#: fits is doubled, but by no more than this share of the positions.
_MAX_MARGIN = 0.06
#: The searches for a cut end once it is known to within this factor.
_PRECISION = 1.08


class Fit(Enum):
    """How well the model fits a part of the data."""

    GOOD = "to the noise"
    MARGINAL = "with a misfit that is not much above the noise"
    BAD = "with a plain misfit, or not at all"


#: Inverts these points anew, and grades the fit. With the keyword `method`, by that method.
Refit = Callable[..., Fit]


def spoilt_end(evidence: Evidence, refit: Refit) -> Finding | None:
    """Report the end of the data without which the model fits, and the range of t that remains.

    The range is reported only if the user's own method, run on it, gives a good fit.
    """
    given = evidence.case.given
    inward = _from_worse_end(evidence)

    def grade(cut: int, **options: str) -> Fit:
        return refit(given.take(np.isin(given.t, inward[cut:])), **options)

    largest = _largest_cut(given, inward)
    least, is_gradual = _least_cut(grade, largest)
    if not least:
        return None
    margin = min(least, math.ceil(_MAX_MARGIN * len(inward)))
    first = least + margin if is_gradual else least
    for cut in sorted({min(first, largest), min(first + margin, largest)}):
        if grade(cut, method=evidence.result.method) is Fit.GOOD:
            return _describe(evidence, inward, cut)
    return None


def _from_worse_end(evidence: Evidence) -> Array:
    """Return the user's distinct positions t, sorted from the end that is nearer to the largest residual."""
    case = evidence.case
    positions = np.unique(case.given.t)
    if is_absorbed_by_sigma(evidence):
        residuals = relative_to_scatter(evidence)
    else:
        residuals = ((case.y - evidence.fit) / evidence.sigma).reshape(case.data.y.shape)
    worst = np.argmax(np.abs(residuals).max(axis=0))
    return positions if worst < len(case.data.t) / 2 else positions[::-1]


def _largest_cut(points: Points, inward: Array) -> int:
    """Return the largest cut that leaves half the positions, and a tenth of the signal's sum of squares."""
    smooth = np.array([running_median(row, half_width=2) for row in points.y])
    noise = np.array([local_scatter(row) for row in points.y])
    weights = (noise.min() / noise) ** 2 if noise.min() > 0 else np.ones_like(noise)

    def signal(cut: int) -> float:
        kept = np.isin(points.t, inward[cut:])
        y, w = smooth[:, kept], weights[:, kept]
        return float(np.sum(w * (y - np.average(y, axis=1, weights=w, keepdims=True)) ** 2))

    cut, least = int(_MAX_CUT_SHARE * len(inward)), _MIN_SIGNAL_SHARE * signal(0)
    while cut and signal(cut) < least:
        cut = int(cut / _PRECISION)
    return cut


def _least_cut(grade: Callable[[int], Fit], largest: int) -> tuple[int, bool]:
    """Return the least cut that fits (0 if none does), and whether the next smaller one tried nearly fits."""
    failing, fitting, is_gradual = 0, largest, False
    fit = grade(fitting) if fitting else Fit.BAD
    if fit is Fit.MARGINAL and (fitting := largest // 2):  # A slight misfit may be chance.
        fit = grade(fitting)
    if fit is not Fit.GOOD:
        return 0, False
    while fitting > max(failing + 1, _PRECISION * failing):
        middle = (failing + fitting) // 2
        if (fit := grade(middle)) is Fit.GOOD:
            fitting = middle
        else:
            failing, is_gradual = middle, fit is Fit.MARGINAL
    return fitting, is_gradual


def _describe(evidence: Evidence, inward: Array, cut: int) -> Finding:
    """Return the finding for this cut, with limits that are round numbers between the data's positions."""
    given, words = evidence.case.given, evidence.words
    is_upper = bool(inward[0] > inward[-1])
    limit = round_number_from(float(inward[cut]), float(inward[cut - 1]))
    # The other limit must not readmit points that the user's own range left out.
    last, step = float(inward[-1]), float(inward[-1] - inward[-2])
    excluded = np.concatenate([np.empty(0), *(group.t for group in given.left_out)])
    gaps = (excluded - last) / step
    other = round_number_from(last, last + step * gaps[gaps > 0].min(initial=1.0))
    open_end = other if (gaps > 0).any() else None
    t_range: TRange = (open_end, limit) if is_upper else (limit, open_end)

    unit, count = t_unit(evidence), np.count_nonzero(np.isin(given.t, inward[:cut]))
    fact = (
        f"The model fits all but the {words.t} {'above' if is_upper else 'below'} {exactly(limit)}{unit} "
        f"({count:,} of {len(given.t):,} points)."
    )
    if faults := words.end_faults[is_upper]:
        fact += f" The usual cause there is {faults}."
    first, last_text = (exactly(end) for end in sorted((limit, other)))
    advice = f"Use only {first} to {last_text}{unit} (--t-range {first} {last_text})."
    return Finding("One end does not fit", fact, advice, t_range=t_range)
