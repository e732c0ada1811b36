"""A signal as an instrument records it: complex, with any phase and either sign, and spoilt at first."""

import math
import re
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.models.base.points import Points
from rtr.models.distribution.model import Distribution
from rtr.models.distribution.nnls import SIGNIFICANT
from rtr.models.sampled.scatter import local_scatter, running

#: Leaving out one more of the first points must lower χ² by this much.
_PRICE = 4.0
_COUNTS_TRIED = 16
#: However little noise there is, a point that is off by this share of the signal is not spoilt.
_HARMLESS = 5e-4
#: A rise takes at least so many points, and it and the decay after it are this many times the noise.
_LEAST_RISE, _CLEAR = 4, 10.0


def from_polar(frequency: Array, modulus: Array, phase: Array, label: str = "") -> Array:
    """The real and the imaginary part, as two rows. The phase's `label` may give its unit."""
    unit = re.search("rad|deg|°", label.casefold().replace("grad", "deg"))
    in_radians = unit[0] == "rad" if unit else _is_in_radians(frequency, modulus, phase)
    angle = phase if in_radians else np.radians(phase)
    return modulus * np.array([np.cos(angle), np.sin(angle)])


def _is_in_radians(frequency: Array, modulus: Array, phase: Array) -> bool:
    """By Bode's relation, the phase in radians is about π/2 times the slope of log |Z| in log f."""
    sound = (frequency > 0) & (modulus > 0)
    if np.count_nonzero(sound) < 2 or np.abs(phase).max() > math.pi:
        return False
    order = np.flatnonzero(sound)[np.argsort(frequency[sound])]
    area = np.trapezoid(np.abs(phase[order]), np.log(frequency[order]))
    expected = math.pi / 2 * np.ptp(np.log(modulus[order]))
    return bool(area < math.sqrt(math.degrees(1)) * expected)


def real_signal(points: Points) -> Points:
    """Two parts become one, along the direction in which the signal moves, whatever offset they have."""
    if len(points.y) == 1:
        return points
    signal = points.y[0] + 1j * points.y[1]
    phase = float(np.angle(np.sum((signal - signal.mean()) ** 2))) / 2
    turned = (signal * np.exp(-1j * phase)).real[None]
    sigma = None if points.sigma is None else points.sigma[:1]
    note = f"The two columns are one complex signal, turned back by its phase of {math.degrees(phase):.1f}°."
    return replace(points, y=turned, sigma=sigma).noting(note)


def oriented(points: Points, *, falling: bool) -> Points:
    """With the sign that makes the signal fall, or rise.

    That is judged by ranks, which no outlier can sway, and mostly by the first points, where a signal is.
    """
    ranks = points.y[0].argsort().argsort()
    falls = (ranks - ranks.mean()) @ (1 / np.arange(2, len(ranks) + 2)) >= 0
    return (
        points if falls == falling else replace(points, y=-points.y).noting("The signal's sign is reversed.")
    )


def from_peak(points: Points) -> Points:
    """Without the rise from about zero that loading a sample, or a pulse of light, puts before a decay."""
    smooth, m = running(np.median, points.y[0], 2), len(points.t)
    peak = int(np.argmax(np.abs(smooth)))
    if not _LEAST_RISE <= peak < m / 2:
        return points
    smooth = smooth * np.sign(smooth[peak])
    rise, fall = smooth[peak] - smooth[0], smooth[peak] - np.median(smooth[-m // 10 :])
    is_clear = min(rise, fall) > _CLEAR * local_scatter(points.y[0])[peak] and rise > smooth[peak] / 2
    # A run of wrong readings ends as abruptly as it begins.
    if not is_clear or np.abs(np.diff(smooth[peak:])).max() > fall / 3:
        return points
    peak += int(np.argmax(np.abs(points.y[0, peak - 2 : peak + 3]))) - 2
    origin = points.t[peak]
    points = points.without(points.t < origin, "as the signal still rises")
    return replace(points, t=points.t - origin).noting(f"Times count from the peak, t = {origin:.10g}.")


def spoilt_beginning(model: Distribution, points: Points, suspects: int) -> Mask:
    """Those of the first `suspects` points that no distribution fits along with the later ones."""
    scatter = np.maximum(local_scatter(points.y[0]), _HARMLESS * np.ptp(np.percentile(points.y, [5, 95])))
    if points.sigma is not None:
        scatter = np.maximum(scatter, points.sigma[0])
    weighted, places = replace(points, sigma=scatter[None]), np.arange(len(points.t))
    counts = np.unique(np.geomspace(1, suspects + 1, _COUNTS_TRIED).round()).astype(int) - 1
    fits = {int(count): model.rough(weighted.take(places >= count)) for count in counts}
    variance = max(fits[suspects].chi_squared / fits[suspects].freedom, 1.0)

    def cost(count: int) -> float:
        return fits[count].chi_squared / variance + _PRICE * count + (SIGNIFICANT if count else 0)

    return places < min(fits, key=cost)
