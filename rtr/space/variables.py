"""The variables u in which the solver works, in place of the flat x in the caller's units.

Each unknown is x = s·u, or x = x̄·exp(s·u) in a field that is solved for by its logarithm. The scale s makes
the fields of a dict comparable, and is 1 otherwise. x̄ is the geometric mean of the field's start, so that u
does not depend on the field's unit.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.space.box import Box
from rtr.space.unknown import Unknown


@dataclass(frozen=True, eq=False)
class Variables:
    """The change of variables between x and u. All arrays have an entry for each unknown."""

    is_log: Mask
    #: x̄ for the logarithmic unknowns, and 1 for the others.
    references: Array
    #: The scale s of each unknown.
    scales: Array
    #: The bounds on x.
    x_box: Box | None

    @cached_property
    def is_identity(self) -> bool:
        return not self.is_log.any() and bool((self.scales == 1).all())

    @cached_property
    def box(self) -> Box | None:
        """The bounds on u."""
        return self.x_box and Box(self.to_u(self.x_box.lower), self.to_u(self.x_box.upper))

    def to_u(self, x: Array) -> Array:
        """Return u for the flat x. A logarithmic x ≤ 0, as in a lower bound, gives −∞."""
        if self.is_identity:
            return x
        with np.errstate(divide="ignore"):
            return np.where(self.is_log, np.log(np.maximum(x, 0) / self.references), x) / self.scales

    def to_x(self, u: Array) -> Array:
        """Return the flat x for u. It is within the bounds, and exactly on one if u is, despite rounding."""
        if self.is_identity:
            return u
        x = self.scales * u
        x = self.references * np.exp(x, out=x, where=self.is_log)
        if self.x_box is None or self.box is None:
            return x
        x = np.where(u <= self.box.lower, self.x_box.lower, self.x_box.clip(x))
        return np.where(u >= self.box.upper, self.x_box.upper, x)

    def is_representable(self, x: Array) -> bool:
        """Whether no exponential in x has overflowed, or underflowed to 0."""
        return self.is_identity or bool(((x > 0) & (x < np.inf))[self.is_log].all())

    def derivative(self, x: Array) -> Array:
        """Return dx/du at the flat x."""
        return self.scales * np.where(self.is_log, x, 1.0)

    def magnitudes(self, u: Array) -> Array:
        """Return the change in u that changes x by |x|, to first order."""
        return np.where(self.is_log, 1 / self.scales, np.abs(u))

    def rescaled(self, factors: Array) -> "Variables":
        """Return the variables with each scale s multiplied by its factor."""
        return replace(self, scales=self.scales * factors)


def unscaled_variables(unknown: Unknown, box: Box | None = None) -> Variables:
    """Return the variables with all scales 1. Raise a ValueError if a logarithmic start is not positive."""
    start = unknown.start if box is None else box.clip(unknown.start)
    is_log, references = np.zeros(unknown.size, bool), np.ones(unknown.size)
    for (field, values), part in zip(unknown.split(start), unknown.slices, strict=True):
        if not field.is_log:
            continue
        if values.min() <= 0:
            entry = field.entry("x0", int(values.argmin()))
            raise ValueError(f"log needs a positive start, but {entry} is {values.min():g}")
        is_log[part], references[part] = True, np.exp(np.log(values).mean())
    return Variables(is_log, references, np.ones(unknown.size), box)
