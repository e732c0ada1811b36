"""How much of a distribution x(s) may lie beyond either end of the measured range of s.

Comparing non-negative least-squares fits puts each end in one of three classes:

- closed: the data need no x near it or beyond it, and none is assumed;
- fading: x reaches it, and a tail that falls off as a power of s explains the data, as for a depressed arc;
- open: the data need more beyond it than such a tail holds, and then cannot tell how much.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rtr.core.arrays import Array
from rtr.models.base.report import OpenEnd, Solution
from rtr.models.distribution.alternatives import Alternatives
from rtr.models.distribution.nnls import SIGNIFICANT, WEAKLY_SIGNIFICANT

#: x reaches an end if the data need some of it within this many decades of the end, or beyond. A tail begins
#: that far inside the measured range, so that the data limit its height.
END_ZONE = 0.5
#: The tail beyond a fading end falls off as s to this power. It is slower than a diffusion element's 0.5, and
#: than a depressed arc's 0.5 to 1.
_TAIL_EXPONENT = 0.4
#: The number of evenly spaced cutoffs in the last `END_ZONE` decades that are tried for the shortest tail.
_CUTOFFS = 6
#: The distance in decades beyond an open end of the spike in `OpenEnd.far`. In `farther` it is twice this.
_PROBE_DISTANCE = 6.0
#: The largest area of the spike in `OpenEnd.far`, relative to that of x. In `farther` it is this squared.
_PROBE_SIZE = 10.0


@dataclass(frozen=True, eq=False)
class End:
    """The upper or the lower end of the measured range of s."""

    fits: Alternatives
    is_upper: bool

    @property
    def position(self) -> float:
        return self.fits.measured[self.is_upper]

    @cached_property
    def is_reached(self) -> bool:
        """Whether the end is fading or open."""
        return self.fits.loss(self.fits.spikes(self._decades_beyond < -END_ZONE)) > WEAKLY_SIGNIFICANT

    @cached_property
    def is_open(self) -> bool:
        """Whether the data need more x beyond this end than a power-law tail can supply."""
        if not self.is_reached:
            return False
        with_tail = np.column_stack([self.fits.spikes(self._decades_beyond <= 0), self._tail(END_ZONE)])
        return self.fits.loss(with_tail) > SIGNIFICANT

    def extreme_tails(self) -> list[Solution]:
        """Return the fits with the shortest and the largest tail at a fading end that the data allow.

        In the first, x is cut off at the end or before it. The second adds a power-law tail that begins only
        at the end, so that the data within the measured range limit its height as little as possible.
        """
        cutoffs = [self._decades_beyond <= -inset for inset in np.linspace(END_ZONE, 0, _CUTOFFS)]
        fitting = (kept for kept in cutoffs if self.fits.loss(self.fits.spikes(kept)) < WEAKLY_SIGNIFICANT)
        shortest = self.fits.best(self.fits.spikes(self.fits.in_window & next(fitting, cutoffs[-1])))
        return [shortest, self.fits.with_most(self._tail(0.0), _PROBE_SIZE * self.fits.total, self._within)]

    def probed(self) -> OpenEnd:
        """Return the best fit with no x beyond this open end, and two fits with a large spike far beyond."""
        anywhere = self.fits.spikes(self.fits.in_window)
        probes = []
        for step in (1, 2):
            spike = np.zeros(len(self.fits.grid))
            spike[np.argmin(np.abs(self._decades_beyond - step * _PROBE_DISTANCE))] = 1.0
            probes.append(self.fits.with_most(spike, _PROBE_SIZE**step * self.fits.total, anywhere))
        return OpenEnd(self.fits.best(self._within), *probes)

    @property
    def _decades_beyond(self) -> Array:
        """How far each grid point lies beyond this end, in decades: negative on the measured side."""
        decades = np.log10(self.fits.grid) - math.log10(self.position)
        return decades if self.is_upper else -decades

    @property
    def _within(self) -> Array:
        """The shapes that make up any x in the window, but none beyond this end."""
        return self.fits.spikes(self.fits.in_window & (self._decades_beyond <= 0))

    def _tail(self, inset: float) -> Array:
        """Return the shape of a tail that begins `inset` decades inside the measured range."""
        return self.fits.power_law(self._decades_beyond + inset, _TAIL_EXPONENT)
