"""The measured data that a model receives: values y at positions t, with standard deviations σ.

The data may have several parts, such as a real and an imaginary one, which share the positions.
"""

from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np

from rtr.core.arrays import Array, Indices, Mask
from rtr.reading.cells.rows import name_lines
from rtr.reading.units.quantities import Unit


class LeftOut(NamedTuple):
    """Points that take no part in the fit, and why. `y` has a row for each part of the data."""

    reason: str
    lines: Indices
    t: Array
    y: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Points:
    """Measured points, sorted by t, with a record of what was done to them before the fit."""

    t: Array = field(repr=False)
    #: The measured values, with a row for each part of the data and a column for each position.
    y: Array = field(repr=False)
    #: The standard deviation of each value of y, or None if the noise is unknown.
    sigma: Array | None = field(repr=False)
    #: Each point's line number in its file or, if not `from_file`, its index in the arrays given.
    lines: Indices = field(repr=False)
    from_file: bool = False
    #: Whether σ was estimated from the data, and not given by the user.
    estimated: bool = False
    t_label: str = ""
    y_label: str = ""
    #: The unit of t, if the file or the user names it and the model interprets it.
    t_unit: Unit | None = None
    #: The unit of y, if the file or the user names it and the model interprets it.
    y_unit: Unit | None = None
    #: Sentences that tell the user how the data were interpreted or changed.
    notes: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = field(default=(), repr=False)

    @property
    def weights(self) -> Array:
        """The least-squares weights min(σ)/σ, or ones if σ is unknown."""
        return np.ones_like(self.y) if self.sigma is None else self.sigma.min() / self.sigma

    @property
    def weighted_range(self) -> float:
        """The range, max − min, of the weighted data y·min(σ)/σ."""
        return float(np.ptp(self.y * self.weights))

    def noting(self, note: str) -> Self:
        """Return a copy with one more note for the user."""
        return replace(self, notes=(*self.notes, note))

    def take(self, kept: Mask | Indices) -> Self:
        """Return only the `kept` points, without a record of the others."""
        sigma = None if self.sigma is None else self.sigma[:, kept]
        return replace(self, t=self.t[kept], y=self.y[:, kept], sigma=sigma, lines=self.lines[kept])

    def without(self, unwanted: Mask, reason: str) -> Self:
        """Return the points without the `unwanted` ones, which are recorded in `left_out` and in a note.

        `reason` completes the note "Left out …", as in "as t is negative".
        """
        if not unwanted.any():
            return self
        gone = self.take(unwanted)
        named = name_lines(sorted(gone.lines.tolist()))
        named = named if self.from_file else named.replace("line", "point")
        record = LeftOut(reason, gone.lines, gone.t, gone.y)
        rest = replace(self.take(~unwanted), left_out=(*self.left_out, record))
        return rest.noting(f"Left out {reason}: {named}.")
