"""What a method proposes."""

import math
from typing import NamedTuple

from rtr.core.arrays import Array

#: The note of a step that fits as closely as the bounds allow without fitting noise.
AT_BOUNDED_FLOOR = "held by the bounds"


class Step(NamedTuple):
    """A step with its λ, its length in the chosen norm, and what the linear model predicts for it."""

    vector: Array
    damping: float
    length: float
    ratio: float
    reduction: float
    radius: float = math.inf
    note: str = ""
    #: Whether the bounds keep the step short of its target, and a longer one would fit only noise.
    at_noise_floor: bool = False
