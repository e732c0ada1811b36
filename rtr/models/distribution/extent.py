"""How far a distribution reaches, by what the closest fit gains from more room and loses with less."""

import math
from collections.abc import Callable

import numpy as np

from rtr.models.base.model import Interval
from rtr.models.distribution.nnls import SIGNIFICANT, Rough

Fit = Callable[[Interval], Rough]

_HALF_DECADE, _EXTENSIONS = math.sqrt(10), 5
#: Room beside the half decades that the data ask for, and beside a spike that may move.
MARGIN, _NEAR = 2.5, 1.3


def extent(fit: Fit, window: Interval, room: Interval, flank: float) -> tuple[Interval, Interval]:
    """The window and the support of a `Distribution`, from a first `window` that may grow within `room`.

    The search begins half a decade inside the window, and goes outward for as long as that improves the fit.
    """
    low, high = window
    inset = min(_HALF_DECADE, (high / low) ** 0.25)
    needed = np.array([low * inset, high / inset])
    best = fit(tuple(needed))
    for factors in ((1, _HALF_DECADE), (1 / _HALF_DECADE, 1)):
        for step in range(_EXTENSIONS):
            wider = np.clip(needed * factors, *room)
            trial = fit(tuple(wider))
            # Within the window, weaker evidence is enough.
            if trial.gain_over(best) < (SIGNIFICANT if step else SIGNIFICANT / 2):
                break
            needed, best = wider, trial
    first, last = needed.tolist()
    bulk = _bulk(fit, best)
    support = max(first / MARGIN, bulk[0] / flank), min(last * MARGIN, bulk[1] * flank)
    seen = max(min(low, first), support[0] / _HALF_DECADE), min(max(high, last), support[1] * _HALF_DECADE)
    return seen, support


def _bulk(fit: Fit, best: Rough) -> Interval:
    """The range that is left once the outermost spikes are dropped, as far as the fit can spare them."""
    spikes = best.grid[best.x > 0].tolist() or best.grid[[0, -1]].tolist()
    for end in (0, -1):
        while len(spikes) > 1:
            fewer = spikes[1:] if end == 0 else spikes[:-1]
            if best.gain_over(fit((fewer[0] / _NEAR, fewer[-1] * _NEAR))) > SIGNIFICANT:
                break
            spikes = fewer
    return spikes[0], spikes[-1]
