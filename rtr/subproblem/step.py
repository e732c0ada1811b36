"""A step p from the current iterate, with what the linear model r + Jp predicts for the residual r."""

import math
from typing import NamedTuple

from rtr.core.arrays import Array

#: The note in a run's history for a step that the bounds keep short of its target residual, where a longer
#: step would fit only noise.
NOISE_FLOOR_NOTE = "held by the bounds"


class Step(NamedTuple):
    """A step that a method proposes."""

    #: The step p itself, flat.
    vector: Array
    #: The Levenberg-Marquardt parameter λ for which p minimizes ‖r + Jp‖² + λ‖p‖².
    damping: float
    #: The length ‖p‖ in the chosen norm of x.
    length: float
    #: The predicted ratio of the new residual norm to the current one, ‖r + Jp‖ / ‖r‖.
    ratio: float
    #: The predicted reduction of the objective, (‖r‖² − ‖r + Jp‖²) / 2.
    reduction: float
    #: The trust radius that limited the step, or infinity if there was none.
    radius: float = math.inf
    #: A remark on the step, for display in the run's history.
    note: str = ""
