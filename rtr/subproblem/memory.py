"""The settings and warm-start data that the linearized subproblems of one run share. J is the Jacobian."""

import math
from dataclasses import dataclass

from rtr.core.arrays import Array
from rtr.core.watching import check_deadline


@dataclass
class SubproblemState:
    """The state that the subproblem solvers keep from one iteration of a run to the next."""

    #: The run's initial guess x₀.
    start: Array
    #: The value of `time.monotonic()` at which the run's time is up.
    deadline: float = math.inf
    #: Whether the method accepts approximate steps, which need far fewer singular directions of J.
    inexact: bool = False
    #: The sum of the lengths of the steps accepted so far, in the chosen norm.
    path_length: float = 0.0
    #: The number of columns with which the next randomized sketch of J begins. It grows as needed.
    sketch_width: int = 10
    #: The size of the largest Krylov basis built so far.
    longest_basis: int = 0
    #: The left singular vectors of J from the latest sketch, as columns. They seed the next sketch.
    left_vectors: Array | None = None

    def check_time(self) -> None:
        """Raise OutOfTimeError if the deadline has passed. This is also a `checkpoint`."""
        check_deadline(self.deadline)
