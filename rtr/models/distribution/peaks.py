"""Totals, means and peaks of a distribution over the decades of s."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, cell_edges
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.distribution.model import Distribution

#: Two maxima are one peak unless the valley between them falls below this share of the lower.
_VALLEY = 0.8
#: Less than this share of the total is no peak.
_LEAST_SHARE = 0.02
#: A peak reaches this factor beyond where it falls below the next share of its height, or to a valley.
_FLANK, _FOOT = 2.0, 0.02
_ALL = (0.0, math.inf)


def amounts(found: Solution, span: Interval = _ALL) -> Array:
    """How much of the distribution each grid point holds within `span`."""
    with np.errstate(divide="ignore"):
        return found.x * np.diff(cell_edges(np.log10(found.grid)).clip(*np.log10(span)))


def total(found: Solution, span: Interval = _ALL) -> float:
    return float(amounts(found, span).sum())


def log_mean(found: Solution, span: Interval = _ALL) -> float:
    """NaN if nothing is there."""
    held = amounts(found, span)
    return math.exp(held @ np.log(found.grid) / held.sum()) if held.any() else math.nan


def peak_spans(found: Solution) -> tuple[Interval, ...]:
    """The range of s that each peak covers."""
    grid, x = found.grid, found.x
    padded = np.pad(x, 1)
    tops: list[int] = []
    for top in np.flatnonzero((x > padded[:-2]) & (x >= padded[2:])).tolist():
        if tops and x[tops[-1] : top].min() > _VALLEY * min(x[top], x[tops[-1]]):
            tops[-1] = max(top, tops[-1], key=lambda index: x[index])
        else:
            tops.append(top)
    valleys = [left + _lowest(x[left:right]) for left, right in pairwise(tops)]
    spans = []
    for top, (first, last) in zip(tops, pairwise([0, *valleys, len(x) - 1]), strict=False):
        body = grid[first : last + 1][x[first : last + 1] >= _FOOT * x[top]]
        span = max(grid[first], body[0] / _FLANK), min(grid[last], body[-1] * _FLANK)
        if total(found, span) >= _LEAST_SHARE * total(found):
            spans.append(span)
    return tuple(spans)


def _lowest(values: Array) -> int:
    """Of a flat valley, its middle."""
    return int(np.median(np.flatnonzero(values == values.min())))


@dataclass(frozen=True)
class PeakReporter(Reporter):
    """The `spans` of the peaks are those of the solution, so that any other x is cut at the same places."""

    model: Distribution
    spans: tuple[Interval, ...]
    main: Interval

    @classmethod
    def of(cls, model: Distribution, grid: Array, x: Array) -> Self:
        found = Solution(grid, x, {})
        spans = peak_spans(found)
        main = max(spans, key=lambda span: total(found, span), default=_ALL)
        return cls(model.response, model, spans, main)

    def summary(self, found: Solution) -> list[Quantity]:
        return [
            Quantity("log_mean", "Log mean", log_mean(found), self.model.s_unit),
            Quantity("total", "Total", self.total(found), self.model.y_unit),
        ]

    def total(self, found: Solution) -> float:
        return total(found)

    def peaks(self, found: Solution) -> list[Quantity]:
        whole = total(found) or math.nan
        quantities = []
        for number, span in enumerate(self.spans, start=1):
            quantities += [
                Quantity("position", f"Peak {number}", log_mean(found, span), self.model.s_unit),
                Quantity("share", f"Share of peak {number}", 100 * total(found, span) / whole, "%"),
            ]
        return quantities
