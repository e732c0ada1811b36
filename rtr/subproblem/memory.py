"""What the subproblems of one run share."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass

from rtr.core.arrays import Array, Indices


class OutOfTimeError(Exception):
    """The deadline passed in the middle of a subproblem."""


@dataclass
class Memory:
    """`deadline` is a reading of `time.monotonic`. A `rough` step need be right only to a few percent."""

    start: Array
    deadline: float = math.inf
    rough: bool = False
    #: The lengths of the accepted steps, added up.
    travelled: float = 0.0
    #: How many directions of J the last sketch needed, and the most that a Krylov basis has.
    directions: int = 10
    longest_basis: int = 0
    #: The leading left singular vectors that were found last, as columns.
    leading: Array | None = None
    #: Gives the last bounded step's contacts and their directions.
    contacts: Callable[[], tuple[Indices, Array]] | None = None

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            raise OutOfTimeError
