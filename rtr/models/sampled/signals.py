"""Converting a signal as an instrument records it (polar, complex or inverted) to the form that is fitted."""

import math
import re
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.points import Points


def from_polar(frequency: Array, modulus: Array, phase: Array, label: str = "") -> Array:
    """Return the real and the imaginary part of an impedance, as two rows, from its modulus and phase.

    The phase is in the unit that its column's `label` names. Otherwise the unit is inferred from the data.
    """
    unit = re.search("rad|deg|°", label.casefold().replace("grad", "deg"))
    in_radians = unit[0] == "rad" if unit else _is_in_radians(frequency, modulus, phase)
    angle = phase if in_radians else np.radians(phase)
    return modulus * np.array([np.cos(angle), np.sin(angle)])


def _is_in_radians(frequency: Array, modulus: Array, phase: Array) -> bool:
    """Whether an impedance's phase is in radians, and not in degrees.

    By Bode's gain-phase relation, the phase in radians is about (π/2)·d ln|Z|/d ln f. So ∫|phase| d ln f is
    about π/2 times the range of ln|Z| in radians, and 57 times that in degrees. The threshold is the
    geometric mean of the two.
    """
    positive = (frequency > 0) & (modulus > 0)
    if np.count_nonzero(positive) < 2 or np.abs(phase).max() > math.pi:
        return False
    order = np.flatnonzero(positive)[np.argsort(frequency[positive])]
    area = np.trapezoid(np.abs(phase[order]), np.log(frequency[order]))
    area_in_radians = math.pi / 2 * np.ptp(np.log(modulus[order]))
    return bool(area < math.sqrt(math.degrees(1)) * area_in_radians)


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
