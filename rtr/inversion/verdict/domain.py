"""The check for a domain that is too short for the distribution x.

A distribution that extends beyond the domain shows as an "edge peak": the mass that belongs outside collects
in a peak at that end of the domain.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array, Indices
from rtr.core.series import rms
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.misfit import systematic_misfit
from rtr.inversion.verdict.residuals import Residuals
from rtr.inversion.verdict.stops import has_failed
from rtr.inversion.verdict.wording import in_s
from rtr.models.base.model import Model

#: The fraction of the grid, at each end, in which the maximum of an edge peak is sought.
_EDGE_FRACTION = 0.15
#: The fewest grid points, at each end, in which the maximum of an edge peak is sought.
_MIN_EDGE_POINTS = 3
#: A maximum of the distribution counts as a peak if it exceeds the minimum beside it by this factor.
_PEAK_CONTRAST = 2.0
#: The smallest edge peak that is reported, as a fraction of the distribution's total.
_MIN_PEAK_SHARE = 0.02
#: An edge peak is reported only if removing it changes the fit by ‖ΔF/σ‖ ≥ this·min(r, 1), where r is the rms
#: of the residuals in units of σ.
_MIN_PEAK_EFFECT = 10.0
#: An edge peak counts as highest at the very edge if its value there exceeds this fraction of its maximum.
_SAME_HEIGHT = 0.9


class _EdgePeak(NamedTuple):
    """A peak of the distribution that an end of the domain cuts off."""

    #: The peak's fraction of the distribution's total.
    share: float
    #: The index of the grid point at which the domain cuts off the peak: the first or the last.
    edge: int
    #: Whether the peak is highest at the very edge, and a dip separates it from another peak further in.
    is_separate: bool
    #: Whether the peak is highest at the very edge, and the outer 5% of the grid hold over half the total.
    is_dominant: bool


def truncated_domain(evidence: Evidence, residuals: Residuals) -> Finding | None:
    """Report a distribution with at least 2% of its total in a peak that an end of the domain cuts off.

    The finding is fatal if the fit is poor too, or if most of the total lies at the edge. On a linear axis
    it is also fatal if the peak is separate from the rest of the distribution.
    """
    case, peak = evidence.case, _cut_off_peak(evidence, residuals)
    if peak is None:
        return None
    if case.labels.log_s:
        # A logarithmic domain spans all that the data resolve, so some mass beyond it is normal. An impedance
        # (two data columns) whose arc does not close can even have most of its total there.
        is_fatal = peak.is_dominant and len(evidence.parts) == 1
    else:
        is_fatal = peak.is_dominant or peak.is_separate
    misfit = systematic_misfit(evidence, residuals)
    explains_failure = misfit is not None and (misfit.fatal or has_failed(evidence, residuals))
    words, end = evidence.words, "upper" if peak.edge else "lower"
    where = (
        f"at its {end} end, {in_s(evidence, case.grid[peak.edge])}, where {peak.share:.0%} of the total lies"
    )
    if _is_users_limit(evidence, peak):
        fact = f"The chosen range cuts off the {words.x} {where}."
        advice = f"That part belongs further out: widen the range of {words.s} (--domain)"
        advice += ", or fit a baseline if the data level off." if peak.edge and not case.labels.parts else "."
    elif is_fatal:
        fact = f"The measurement cuts off the {words.x} {where}."
        advice = f"That part lies beyond what the data resolve: measure over a wider range of {words.t}."
    else:  # The model's own notes say what lies beyond the measured range.
        return None
    return Finding(
        "Range too short", fact, advice, is_fatal or explains_failure, is_misfit=misfit is not None
    )


def _is_users_limit(evidence: Evidence, peak: _EdgePeak) -> bool:
    """Whether the domain is the user's, and the model would let x reach beyond it at the peak's end."""
    model, edge = evidence.case.model, evidence.case.grid[peak.edge]
    return evidence.case.given_model.domain is not None and model.support[0] < edge < model.support[1]


def wider_model(evidence: Evidence, residuals: Residuals) -> Model | None:
    """Return the model with its domain twice as wide, if the user's domain cuts off a peak."""
    model, peak = evidence.case.given_model, _cut_off_peak(evidence, residuals)
    if peak is None or model.domain is None or not _is_users_limit(evidence, peak):
        return None
    a, b = model.domain
    if model.log_s:
        return replace(model, domain=(a, b * b / a) if peak.edge else (a * a / b, b))
    return replace(model, domain=(a, 2 * b - a) if peak.edge else (2 * a - b, b))


def _cut_off_peak(evidence: Evidence, residuals: Residuals) -> _EdgePeak | None:
    """Return the larger of the peaks that the two ends of the domain cut off, if there is any."""
    density = evidence.density
    if density is None or not 0 < density.sum() < math.inf:
        return None
    indices, shares = np.arange(len(density)), density / density.sum()
    peaks = [_edge_peak(evidence, residuals, shares, inward) for inward in (indices, indices[::-1])]
    peak = max(filter(None, peaks), default=None)
    # A radial profile with a flat top at s = 0 is centred on its axis, and is not cut off.
    is_flat_at_axis = evidence.case.grid[0] == 0 and shares[1] > _SAME_HEIGHT * shares[0]
    return None if peak and peak.edge == 0 and is_flat_at_axis and not peak.is_separate else peak


def _edge_peak(evidence: Evidence, residuals: Residuals, shares: Array, inward: Indices) -> _EdgePeak | None:
    """Return the peak that one end of the domain cuts off, if there is one and the data depend on it.

    `shares` is the distribution, normalized to a sum of 1. `inward` lists the grid's indices from that end.
    """
    profile = shares[inward]
    width = max(round(_EDGE_FRACTION * len(inward)), _MIN_EDGE_POINTS)
    top = int(np.argmax(profile[:width]))
    dip = top + int(np.argmin(profile[top : top + width + 1]))
    share = float(profile[:dip].sum())
    is_peak = profile[top] >= _PEAK_CONTRAST * profile[dip]
    is_cut_off = profile[0] > profile[top] / _PEAK_CONTRAST
    if not (share >= _MIN_PEAK_SHARE and is_peak and is_cut_off):
        return None
    if not evidence.is_past_deadline:
        without_peak = evidence.result.x.copy()
        without_peak[inward[:dip]] = without_peak[inward[dip]]
        change = (evidence.case.forward(without_peak) - evidence.fit) / evidence.sigma
        if rms(change) * math.sqrt(len(change)) < _MIN_PEAK_EFFECT * min(residuals.size, 1.0):
            return None
    is_highest_at_edge = profile[0] > _SAME_HEIGHT * profile[top]
    return _EdgePeak(
        share,
        edge=int(inward[0]),
        is_separate=bool(is_highest_at_edge and profile[dip:].max() > _PEAK_CONTRAST * profile[dip]),
        is_dominant=bool(is_highest_at_edge and profile[: width // 3].sum() > 0.5),
    )
