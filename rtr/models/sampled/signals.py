"""Converting a signal as an instrument records it (complex or inverted) to the form that is fitted."""

import math
from dataclasses import replace

import numpy as np

from rtr.models.base.points import Points


def real_signal(points: Points) -> Points:
    """Return a complex signal, given as two rows of y, rotated onto the real axis. A real one is unchanged.

    The angle is that of the signal's principal axis about its mean, so a constant offset does not affect it.
    """
    if len(points.y) == 1:
        return points
    signal = points.y[0] + 1j * points.y[1]
    phase = float(np.angle(np.sum((signal - signal.mean()) ** 2))) / 2
    rotated = (signal * np.exp(-1j * phase)).real[None]
    sigma = None if points.sigma is None else points.sigma[:1]
    note = f"The two columns are one complex signal, turned back by its phase of {math.degrees(phase):.1f}°."
    return replace(points, y=rotated, sigma=sigma).noting(note)


def oriented(points: Points, *, falling: bool) -> Points:
    """Return the points with y negated if need be, so that the signal falls if `falling`, and else rises.

    The trend is judged from the ranks of y, which outliers cannot sway. The first points weigh the most,
    since a decay may be over after a few of them.
    """
    ranks = points.y[0].argsort().argsort()
    weights = 1 / np.arange(2, len(ranks) + 2)
    falls = (ranks - ranks.mean()) @ weights >= 0
    if falls == falling:
        return points
    return replace(points, y=-points.y).noting("The signal's sign is reversed.")
