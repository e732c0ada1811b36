"""Findings about the grid: a domain that is too short, and steps that are too long."""

import math
from typing import NamedTuple

import numpy as np

from rtr.core.arrays import Array
from rtr.core.series import rms
from rtr.inversion.verdict.evidence import Evidence, Finding
from rtr.inversion.verdict.residuals import Residuals
from rtr.models.base.points import Indices

#: x piles up if, within this share of the domain, it rises toward the edge by the next factor.
_EDGE_ZONE, _RISE, _RISE_BESIDE_MISFIT = 0.15, 2.0, 1.2
#: A pile counts from this share of all of x, and if the data notice it by this many σ.
_PILE, _NOTICED = 0.007, 10.0
#: A pile that stands apart spoils the answer from this share on.
_HEAVY = 0.02
#: A peak that holds most of x is cut off if the edge is at this share of its height.
_CUT_BULK = 0.2
#: The error of the quadrature, as a share of the data, that is worth a warning, and that spoils the answer.
_COARSE, _UNRESOLVED = 0.005, 0.02
#: The kernel is smooth if the odd and the even grid points give the same integral, to this share. Nor is it
#: to blame for an error that is the next number of times their difference.
_SMOOTH, _BEYOND_KERNEL = 0.003, 20.0
#: With a smooth kernel, this large an error comes from an x that swings far beyond the data's size.
_WILD = 0.1


class _Pile(NamedTuple):
    """It is `apart` if the bulk of x lies beyond a dip, and `steep` if most of x is right at the edge."""

    share: float
    edge: int
    apart: bool
    steep: bool


def edge_pile(evidence: Evidence, residuals: Residuals, is_misfit: bool) -> Finding | None:
    """The larger of the piles at the two ends. A slope that merely runs into the edge is only a hint.

    Beside a misfit, any pile is its likely cause, and need not rise as much.
    """
    density, case = evidence.density, evidence.case
    if density is None or isinstance(case.grid, tuple) or not 0 < density.sum() < math.inf:
        return None
    indices, shares = np.arange(len(density)), density / density.sum()
    rise = _RISE_BESIDE_MISFIT if is_misfit else _RISE
    piles = [_pile(evidence, residuals, shares, inward, rise) for inward in (indices, indices[::-1])]
    pile = max(filter(None, piles), default=None)
    if pile is None or (case.labels.log_s and pile.share < _HEAVY):
        return None
    place = case.grid[pile.edge]
    # A profile with a flat top at 0 stands on its axis, and has nowhere further to go.
    if place == 0 and pile.edge == 0 and 0.9 * shares[0] < shares[1] and not pile.apart:
        return None
    # A distribution over decades spans all that the data can see, so a tail that runs on is to be expected.
    is_spoilt = pile.steep and len(evidence.parts) == 1 if case.labels.log_s else pile.steep or pile.apart
    end = "upper" if pile.edge else "lower"
    return Finding(
        "Piles up at the edge",
        f"x piles up at the {end} edge of the domain, {place:.3g}, with {pile.share:.0%} of its total.",
        "That part stands for something beyond: widen the domain, or fit a baseline if the data level off.",
        grave=is_spoilt or is_misfit,
    )


def _pile(
    evidence: Evidence, residuals: Residuals, shares: Array, inward: Indices, rise: float
) -> _Pile | None:
    ordered, zone = shares[inward], max(round(_EDGE_ZONE * len(inward)), 3)
    top = int(np.argmax(ordered[:zone]))
    foot = top + int(np.argmin(ordered[top : top + zone + 1]))
    share = float(ordered[:foot].sum())
    is_cut = ordered[0] > ordered[top] * (_CUT_BULK if share > 0.5 else 1 / _RISE)
    if share < _PILE or ordered[top] < rise * ordered[foot] or not is_cut:
        return None
    if not evidence.is_late:
        levelled = evidence.result.x.copy()
        levelled[inward[:foot]] = levelled[inward[foot]]
        change = (evidence.case.forward(levelled) - evidence.fit) / evidence.sigma
        if rms(change) * math.sqrt(len(change)) < _NOTICED * min(residuals.size, 1.0):
            return None
    is_pinned = ordered[0] > 0.9 * ordered[top]
    apart = is_pinned and share > _HEAVY and ordered[foot:].max() > _RISE * ordered[foot]
    return _Pile(share, int(inward[0]), bool(apart), bool(is_pinned and ordered[: zone // 3].sum() > 0.5))


def coarse_grid(evidence: Evidence, residuals: Residuals) -> Finding | None:
    if evidence.finer is None:
        return None
    if evidence.is_late:
        fact = "There was no time left to check that the grid resolves the kernel."
        return Finding("Not checked", fact, "A smaller n is faster.")
    roughness = _kernel_roughness(evidence)
    # Under a smooth kernel only a wild x matters, and a distribution's peak may well be one cell wide.
    is_density = evidence.density is not None
    if roughness < _SMOOTH and (is_density or not _may_be_wild(evidence)):
        return None
    error = rms((evidence.finer() - evidence.fit) / evidence.sigma)
    share = error / (rms(residuals.y / residuals.sigma) or 1.0)
    is_smooth = roughness < max(_SMOOTH, share / _BEYOND_KERNEL)
    if is_smooth and is_density:
        return None
    # An estimated σ includes the error of the quadrature, so one well below σ counts.
    if error < min(residuals.size, 1.0) / 3 or share < (_WILD if is_smooth else _COARSE):
        return None
    change = f"moves the fit by {100 * share:.2g}%" if share < 1 else "gives quite another fit"
    if is_smooth:
        fact = f"x swings too wildly for its grid: a finer quadrature {change}."
        advice = "It follows noise, or something that the model lacks. State a larger σ, or bound x."
        return Finding("x swings wildly", fact, advice, grave=True, symptom=True)
    return Finding(
        "Grid too coarse",
        f"The grid does not resolve the kernel: a finer quadrature {change}.",
        "Raise n. If the kernel is singular, have it integrated over cells.",
        grave=not share < _UNRESOLVED,
    )


def _may_be_wild(evidence: Evidence) -> bool:
    """Whether smoothing x over one cell changes the fit much. That is far cheaper than a finer quadrature."""
    smoothed = np.convolve(np.pad(evidence.result.x, 1, mode="reflect"), [0.25, 0.5, 0.25], mode="valid")
    return rms(evidence.case.forward(smoothed) - evidence.fit) > _WILD / 10 * rms(evidence.case.y)


def _kernel_roughness(evidence: Evidence) -> float:
    """How much the data respond to a zigzag in x, compared with a shift of the same size."""
    x, forward, base = evidence.result.x, evidence.case.forward, evidence.fit
    if evidence.density is not None:
        x = np.full_like(x, x[np.argmax(evidence.density)])
        base = forward(x)
    step = 1e-4 * (np.abs(x).max() or 1.0)
    zigzag, shift = (forward(x + step * sign ** np.arange(len(x))) - base for sign in (-1, 1))
    return float(np.divide(rms(zigzag / evidence.sigma), rms(shift / evidence.sigma)))
