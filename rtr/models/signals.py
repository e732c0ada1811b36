"""A signal as an instrument records it: complex, with any phase and either sign."""

import math
from dataclasses import replace

import numpy as np

from rtr.core.arrays import Array
from rtr.models.points import Points


def from_polar(modulus: Array, phase: Array, *, in_radians: bool) -> Array:
    """The real and the imaginary part, as two rows."""
    angle = phase if in_radians else np.radians(phase)
    return modulus * np.array([np.cos(angle), np.sin(angle)])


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
