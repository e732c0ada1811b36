"""The range of times or sizes s that a distribution x(s) must cover to explain the data.

It is found by comparing non-negative least-squares (NNLS) fits on wider and narrower ranges of s: a range
is needed if it lowers χ² significantly. The x of such a fit is a few spikes.
"""

import math
from collections.abc import Callable

import numpy as np

from rtr.models.base.model import Interval
from rtr.models.distribution.nnls import SIGNIFICANT, WEAKLY_SIGNIFICANT, NnlsFit

#: A function that returns the NNLS fit of the data with x confined to a given range of s.
FitOnRange = Callable[[Interval], NnlsFit]

#: The support of x reaches at most this factor in s beyond the range that the data need.
MARGIN = 2.5
#: The step of the search for the range: each step moves one end outward by this factor in s.
_HALF_DECADE = math.sqrt(10)
#: The largest number of half-decade steps by which each end of the range is moved outward.
_MAX_EXTENSIONS = 5
#: When an outer spike is dropped, the refit may move the remaining ones outward by this factor in s.
_SPIKE_LEEWAY = 1.3


def extent(fit: FitOnRange, window: Interval, limits: Interval, flank: float) -> tuple[Interval, Interval]:
    """Return two ranges of s: the window, to which the data are sensitive, and the support of x.

    Both follow from the "needed range": the range beyond which more room does not lower χ² significantly. It
    is not extended beyond `limits`.

    The support is the needed range, widened by the factor `MARGIN`. It ends at most the factor `flank` beyond
    the outermost significant spikes.

    The returned window covers the given `window` and the needed range. It ends at most half a decade beyond
    the support.
    """
    (first, last), best = _needed_range(fit, window, limits)
    first_spike, last_spike = _needed_spikes(fit, best)
    support = max(first / MARGIN, first_spike / flank), min(last * MARGIN, last_spike * flank)
    low = max(min(window[0], first), support[0] / _HALF_DECADE)
    high = min(max(window[1], last), support[1] * _HALF_DECADE)
    return (low, high), support


def _needed_range(fit: FitOnRange, window: Interval, limits: Interval) -> tuple[Interval, NnlsFit]:
    """Return the range of s beyond which more room does not lower χ² significantly, and the fit on it.

    The search begins up to half a decade inside `window`, and moves first the upper end, then the lower.
    """
    low, high = window
    inset = min(_HALF_DECADE, (high / low) ** 0.25)
    needed = np.array([low * inset, high / inset])
    best = fit(tuple(needed))
    for factors in ((1, _HALF_DECADE), (1 / _HALF_DECADE, 1)):
        for step in range(_MAX_EXTENSIONS):
            wider = np.clip(needed * factors, *limits)
            trial = fit(tuple(wider))
            # The first step only returns to the end of the window, so weaker evidence is enough.
            if trial.gain_over(best) < (SIGNIFICANT if step else WEAKLY_SIGNIFICANT):
                break
            needed, best = wider, trial
    return (float(needed[0]), float(needed[1])), best


def _needed_spikes(fit: FitOnRange, best: NnlsFit) -> Interval:
    """Return the s of the outermost spikes of `best` that cannot be dropped without a significant loss."""
    spikes = best.grid[best.x > 0].tolist() or best.grid[[0, -1]].tolist()
    for without_outermost in (slice(1, None), slice(-1)):
        while len(spikes) > 1:
            fewer = spikes[without_outermost]
            narrower = fit((fewer[0] / _SPIKE_LEEWAY, fewer[-1] * _SPIKE_LEEWAY))
            if best.gain_over(narrower) > SIGNIFICANT:
                break
            spikes = fewer
    return spikes[0], spikes[-1]
