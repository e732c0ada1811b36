"""The total, the mean and the peaks of a distribution x(s), which is a density per decade of s."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, cell_edges
from rtr.models.base.report import Quantity, Reporter, Solution
from rtr.models.distribution.model import Distribution

#: A maximum is a peak if x dips by this share of the maximum's height on the way to any higher one.
_MIN_PROMINENCE = 0.2
#: A peak that holds less than this share of the total is not reported.
_MIN_SHARE = 0.02
#: The range of s over which a peak is integrated covers at least the points where x reaches this share of the
#: peak's height.
_BODY_LEVEL = 0.02
#: To include its tails, the range of s over which a peak is integrated is widened by this factor at each end,
#: but not past the minimum between it and the next peak.
_TAIL_FACTOR = 2.0
#: The range that holds every s.
_EVERYWHERE = (0.0, math.inf)


def total(solution: Solution, span: Interval = _EVERYWHERE) -> float:
    """Return ∫ x d log₁₀s over the range `span` of s."""
    return float(_cell_integrals(solution, span).sum())


def log_mean(solution: Solution, span: Interval = _EVERYWHERE) -> float:
    """Return the geometric mean of s within `span`, weighted by x, or NaN if x is zero there."""
    amounts = _cell_integrals(solution, span)
    return math.exp(amounts @ np.log(solution.grid) / amounts.sum()) if amounts.any() else math.nan


def _cell_integrals(solution: Solution, span: Interval) -> Array:
    """Return ∫ x d log₁₀s over the part of each grid cell that lies within `span`."""
    with np.errstate(divide="ignore"):
        edges = cell_edges(np.log10(solution.grid)).clip(*np.log10(span))
        return solution.x * np.diff(edges)


def peak_spans(solution: Solution) -> tuple[Interval, ...]:
    """Return the range of s that each peak of x covers, in increasing order."""
    from scipy.signal import find_peaks  # Imported on first use, to keep `import rtr` quick.

    grid, x = solution.grid, solution.x
    # A zero at each end lets a maximum at the end of the grid count.
    padded = np.pad(x, 1)
    maxima = find_peaks(padded, prominence=_MIN_PROMINENCE * padded)[0] - 1
    minima = [left + _middle_argmin(x[left:right]) for left, right in pairwise(maxima)]
    spans = []
    for top, (first, last) in zip(maxima, pairwise([0, *minima, len(x) - 1]), strict=False):
        between_minima = slice(first, last + 1)
        body = grid[between_minima][x[between_minima] >= _BODY_LEVEL * x[top]]
        span = max(grid[first], body[0] / _TAIL_FACTOR), min(grid[last], body[-1] * _TAIL_FACTOR)
        if total(solution, span) >= _MIN_SHARE * total(solution):
            spans.append(span)
    return tuple(spans)


def _middle_argmin(values: Array) -> int:
    """Return the index of the least value, or the middle of the indices if several values are least."""
    return int(np.median(np.flatnonzero(values == values.min())))


@dataclass(frozen=True)
class PeakReporter(Reporter):
    """Reports a distribution's geometric mean and total, and the position and share of each of its peaks."""

    model: Distribution
    #: The range of s of each peak of the regularized solution. The random solutions that give the intervals
    #: are split at the same places, so that their peaks correspond.
    spans: tuple[Interval, ...]
    #: The range of s of the peak with the largest share of the total.
    main: Interval

    @classmethod
    def of(cls, model: Distribution, grid: Array, x: Array) -> Self:
        """Return a reporter whose peaks are those of the solution x."""
        solution = Solution(grid, x, {})
        spans = peak_spans(solution)
        main = max(spans, key=lambda span: total(solution, span), default=_EVERYWHERE)
        return cls(model.response, model, spans, main)

    def summary(self, solution: Solution) -> list[Quantity]:
        return [
            Quantity("log_mean", "Log mean", log_mean(solution), self.model.s_unit),
            Quantity("total", "Total", self.total(solution), self.model.y_unit),
        ]

    def total(self, solution: Solution) -> float:
        """Return the total to report, which is ∫ x d log₁₀s unless a model defines it otherwise."""
        return total(solution)

    def peaks(self, solution: Solution) -> list[Quantity]:
        whole = total(solution) or math.nan
        quantities = []
        for number, span in enumerate(self.spans, start=1):
            quantities += [
                Quantity("position", f"Peak {number}", log_mean(solution, span), self.model.s_unit),
                Quantity("share", f"Share of peak {number}", 100 * total(solution, span) / whole, "%"),
                Quantity("amount", f"Amount of peak {number}", total(solution, span), self.model.y_unit),
            ]
        return quantities
