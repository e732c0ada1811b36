"""The total, the mean and the peaks of a distribution x(s), which is a density per decade of s."""

import math
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.model import Interval, cell_edges
from rtr.models.base.report import OpenEnd, Quantity, Reporter, Solution
from rtr.models.base.rounding import number
from rtr.models.distribution.ends import End
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.nnls import SIGNIFICANT

#: A maximum is a peak if x dips by this share of the maximum's height on the way to any higher one.
_MIN_PROMINENCE = 0.2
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


class Hump(NamedTuple):
    """A maximum of x, with the ranges of s around it."""

    #: The s at which x is highest.
    top: float
    #: The range in which x is above half of its maximum.
    core: Interval
    #: The range over which the hump is integrated.
    span: Interval


def humps(solution: Solution) -> list[Hump]:
    """Return the maxima of x that a clear dip separates from any higher one, in increasing order of s."""
    from scipy.signal import find_peaks  # Imported on first use, to keep `import rtr` quick.

    grid, x = solution.grid, solution.x
    # A zero at each end lets a maximum at the end of the grid count.
    padded = np.pad(x, 1)
    maxima = find_peaks(padded, prominence=_MIN_PROMINENCE * padded)[0] - 1
    minima = [left + _middle_argmin(x[left:right]) for left, right in pairwise(maxima)]
    found = []
    for top, (first, last) in zip(maxima, pairwise([0, *minima, len(x) - 1]), strict=False):
        between_minima = slice(first, last + 1)
        core, body = (
            grid[between_minima][x[between_minima] >= level * x[top]] for level in (0.5, _BODY_LEVEL)
        )
        span = max(grid[first], body[0] / _TAIL_FACTOR), min(grid[last], body[-1] * _TAIL_FACTOR)
        found.append(Hump(grid[top], (core[0], core[-1]), span))
    return found


def peak_spans(solution: Solution, model: Distribution) -> tuple[Interval, ...]:
    """Return the range of s of each peak. A peak is a significant hump of x within the measured range.

    Without a hump, x would be convex between the two neighbouring humps. So a hump is significant if forcing
    x to be convex there raises χ² significantly. Insignificant humps are removed one at a time, the weakest
    first, and each is merged into a neighbour that it touches.
    """
    fits, left = model.alternatives, humps(solution)
    # The outermost humps have no outer neighbour. The tail at an open end serves as one.
    outside = [0.0, math.inf]
    for end in (end for end in model.ends if end.is_open):
        left, outside[end.is_upper] = _short_of_tail(left, end)
    loss = cache(lambda stretch: fits.loss(fits.convex(stretch)))
    while left:
        edges = [outside[0], *(edge for hump in left for edge in hump.core), outside[1]]
        least, k = min((loss((edges[2 * k], edges[2 * k + 3])), k) for k in range(len(left)))
        if least > SIGNIFICANT:
            break
        left = _without(left, k, solution)
    return tuple(hump.span for hump in left if fits.measured[0] <= hump.top <= fits.measured[1])


def _short_of_tail(all_humps: list[Hump], end: End) -> tuple[list[Hump], float]:
    """Return the humps that are not part of the tail at an open `end`, and the s at which that tail begins.

    A hump is part of the tail if it lies beyond the end, or if the data are fitted about as well by an x that
    rises monotonically through the hump toward the end.
    """
    outward = 1 if end.is_upper else -1
    left, tail = all_humps[::outward], end.position
    while left:
        inner = left[-2].core[end.is_upper] if len(left) > 1 else (math.inf, 0.0)[end.is_upper]
        growing = end.fits.monotonic(
            (min(inner, end.position), max(inner, end.position)), rising=end.is_upper
        )
        if outward * (left[-1].top - end.position) < 0 and end.fits.loss(growing) > SIGNIFICANT:
            break
        hump = left.pop()
        tail = (max, min)[end.is_upper](tail, hump.core[not end.is_upper])
    return left[::outward], tail


def _without(all_humps: list[Hump], k: int, solution: Solution) -> list[Hump]:
    """Return the humps without number `k`, whose span is added to that of a neighbour that it touches.

    If it touches two, the one with the shallower dip between them is taken. A neighbour does not get the span
    if hump `k` is negligibly low beside it.
    """
    height = partial(np.interp, xp=solution.grid, fp=solution.x)
    gone, left = all_humps[k], all_humps[:k] + all_humps[k + 1 :]
    touching = [
        (height(edge), j)
        for j, hump in enumerate(left)
        for edge in set(hump.span) & set(gone.span)
        if height(gone.top) >= _BODY_LEVEL * height(hump.top)
    ]
    if touching:
        _, j = max(touching)
        edges = (*left[j].span, *gone.span)
        left[j] = left[j]._replace(span=(min(edges), max(edges)))
    return left


def _middle_argmin(values: Array) -> int:
    """Return the index of the least value, or the middle of the indices if several values are least."""
    return int(np.median(np.flatnonzero(values == values.min())))


@dataclass(frozen=True)
class PeakReporter(Reporter):
    """Reports a distribution's geometric mean and total, and the position and share of each of its peaks."""

    model: Distribution
    #: The regularized solution.
    found: Solution

    @classmethod
    def of(cls, model: Distribution, grid: Array, x: Array) -> Self:
        """Return a reporter whose peaks are those of the solution x."""
        return cls(model.response, model, Solution(grid, x, {}))

    @cached_property
    def spans(self) -> tuple[Interval, ...]:
        """The range of s of each peak. All solutions are split there, so that their peaks correspond."""
        return peak_spans(self.found, self.model)

    @cached_property
    def main(self) -> Interval:
        """The range of s of the largest peak."""
        return max(self.spans, key=lambda span: total(self.found, span), default=_EVERYWHERE)

    def summary(self, solution: Solution) -> list[Quantity]:
        return [
            Quantity("log_mean", "Log mean", log_mean(solution), self.model.s_unit),
            Quantity("total", "Total", self.total(solution), self.model.y_unit),
        ]

    def total(self, solution: Solution) -> float:
        """Return the total to report, which is ∫ x d log₁₀s unless a model defines it otherwise."""
        return total(solution)

    def peaks(self, solution: Solution) -> list[Quantity]:
        """Return the position, share and amount of each peak. Shares leave out what is extrapolated."""
        covered = np.ravel([self.model.alternatives.measured, *self.spans])
        whole = total(solution, (covered.min(), covered.max())) or math.nan
        # The amounts of all peaks add up to the reported total, even if that is not ∫ x.
        scale = self.total(solution) / (total(solution) or math.inf)
        quantities = []
        for k, span in enumerate(self.spans, start=1):
            area = total(solution, span)
            quantities += [
                Quantity("position", f"Peak {k}", log_mean(solution, span), self.model.s_unit),
                Quantity("share", f"Share of peak {k}", 100 * area / whole, "%"),
                Quantity("amount", f"Amount of peak {k}", scale * area, self.model.y_unit),
            ]
        return quantities

    def tails(self) -> list[Solution]:
        return [tail for end in self.model.ends if not end.is_open for tail in end.extreme_tails()]

    def open_ends(self) -> list[OpenEnd]:
        return [end.probed() for end in self.model.ends if end.is_open]

    def notes(self, solution: Solution) -> list[str]:
        return [self.open_end_note(end) for end in self.model.ends if end.is_open]

    def open_end_note(self, end: End) -> str:
        """Return the sentences that tell the user of an open end."""
        place = f"{number(end.position)} {self.model.s_unit}".strip()
        if end.is_upper:
            return (
                f"The signal has not levelled off by its last point: a part of it lies above {place}, beyond "
                "the measured range, and is not listed as a peak. Record for longer to measure it."
            )
        return (
            f"The signal changes fast at its first points: a part of it lies below {place}, beyond the "
            "measured range, and is not listed as a peak. Record from an earlier time to measure it."
        )
