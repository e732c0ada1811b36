"""Measurements as a model meets them."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rtr.core.arrays import Array, Mask

Indices = NDArray[np.intp]


class LeftOut(NamedTuple):
    """Points that take no part in the fit, and why. `y` has a row for each part of the data."""

    reason: str
    lines: Indices
    t: Array
    y: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Points:
    """Sorted by t. `y` and `sigma` have a row for each part of the data, and a column for each position.

    `sigma` is None where the noise is unknown. If it is `estimated`, it came from the data and not from
    the user. `lines` has each point's line in its file or, unless `from_file`, its place among those given.
    """

    t: Array = field(repr=False)
    y: Array = field(repr=False)
    sigma: Array | None = field(repr=False)
    lines: Indices = field(repr=False)
    from_file: bool = False
    estimated: bool = False
    t_label: str = ""
    y_label: str = ""
    notes: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = field(default=(), repr=False)

    @property
    def weights(self) -> Array:
        """1/σ, scaled to at most 1."""
        return np.ones_like(self.y) if self.sigma is None else self.sigma.min() / self.sigma

    @property
    def weighted_range(self) -> float:
        """The size of the signal, in the units that y has where its weight is the greatest."""
        return float(np.ptp(self.y * self.weights))

    def noting(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def take(self, kept: Mask | Indices) -> Self:
        sigma = None if self.sigma is None else self.sigma[:, kept]
        return replace(self, t=self.t[kept], y=self.y[:, kept], sigma=sigma, lines=self.lines[kept])

    def without(self, unwanted: Mask, reason: str) -> Self:
        """The other points, with a record and a note of these. `reason` follows "Left out"."""
        from rtr.reading.cells.rows import name_lines

        if not unwanted.any():
            return self
        gone = self.take(unwanted)
        named = name_lines(sorted(gone.lines.tolist()))
        named = named if self.from_file else named.replace("line", "point")
        record = LeftOut(reason, gone.lines, gone.t, gone.y)
        rest = replace(self.take(~unwanted), left_out=(*self.left_out, record))
        return rest.noting(f"Left out {reason}: {named}.")
