"""The record of a run: its iterates, their residual norms, and every trial point."""

import math

from rtr.core.arrays import Array
from rtr.objective.residual import Point
from rtr.result import Trial
from rtr.stopping.take_back import Iterate


class History:
    """Where a run stands, and the way there. Without `keep_iterates`, the x on the way are not stored."""

    def __init__(self, start: Point, keep_iterates: bool) -> None:
        self._keep_iterates = keep_iterates
        self.current = Iterate(0, start)
        self.iterates: list[Array] = [start.x]
        self.norms = [start.norm]
        self.trials: list[Trial] = []

    @property
    def previous_norm(self) -> float:
        """The residual norm one step before the current iterate; infinite at the start."""
        return self.norms[-2] if self.current.number else math.inf

    def move_to(self, point: Point) -> None:
        self.norms.append(point.norm)
        if self._keep_iterates:
            self.iterates.append(point.x)
        # Last, so that `go_back_to(current)` repairs the record if Ctrl-C strikes in between.
        self.current = Iterate(self.current.number + 1, point)

    def go_back_to(self, iterate: Iterate, note: str) -> None:
        """Undo all steps after the iterate. Their trials stay on record, as rejected and with this note."""
        self.current = iterate
        del self.iterates[iterate.number + 1 :], self.norms[iterate.number + 1 :]
        for index, trial in enumerate(self.trials):
            if trial.accepted and trial.iteration >= iterate.number:
                self.trials[index] = trial._replace(accepted=False, note=note)
