"""The earlier iterate to which a run should return, if its last steps only amplified noise or a misfit.

A stretch of a run amplifies noise if x moves much further on it, for each unit of change in the residual r,
than on the way there from the start. τ > 1 is the safety factor of the discrepancy principle ‖r‖ ≤ τδ.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rtr.core.arrays import norm2
from rtr.objective.residual import Point
from rtr.space.oscillation import oscillates_more, swings_repeatedly
from rtr.space.unknown import Unknown
from rtr.stopping.understated import LARGE_MOVE, MODERATE_AMPLIFICATION, STRONG_AMPLIFICATION

#: The number of latest steps over which progress is measured, to see whether a run stagnates.
_STAGNATION_STEPS = 20
#: A run stagnates if its latest `_STAGNATION_STEPS` steps together reduce ‖r‖ by less than this fraction.
_STAGNATION_GAIN = 0.01
#: Up to this many steps, a stagnating run that amplifies no noise may go on: it may be crossing a plateau.
_PATIENCE_STEPS = 60
#: The iterates whose ‖r‖ is at most this multiple of the latest form the final stretch of a run, which is
#: tested for having moved x far for little gain.
_FINAL_STRETCH = 1.5
#: The test for an unstable fit looks back over the iterates whose ‖r‖ is at most this multiple of the latest.
_TESTED_STRETCH = 30.0
#: A stretch can be unstable only if x moved this many times further on it, for each unit of change in r,
#: than on the way there.
_UNSTABLE_AMPLIFICATION = 25.0
#: About how many iterates are stored of a stretch, so that a long run on a large x takes little memory.
_STORED_ITERATES = 10


class Iterate(NamedTuple):
    """A point of a run, and the number of accepted steps that led to it."""

    number: int
    point: Point


@dataclass(frozen=True)
class RecentIterates:
    """The few iterates to which a run may have to return, as they stand after its `newest` step."""

    start: Point
    previous: Iterate
    newest: Iterate
    #: Iterates whose residual norm is within the factor τ of the newest, oldest first.
    equally_good: tuple[Iterate, ...]
    #: Iterates of the final stretch, over which ‖r‖ has fallen by a factor of at most 1.5, oldest first.
    final_stretch: tuple[Iterate, ...]
    #: Iterates whose residual norm is within a factor of 30 of the newest, oldest first.
    tested_stretch: tuple[Iterate, ...]

    @classmethod
    def at_start(cls, start: Point) -> "RecentIterates":
        first = Iterate(0, start)
        return cls(start, first, first, (first,), (first,), (first,))

    def after_step_to(self, point: Point, tau: float) -> "RecentIterates":
        newest = Iterate(self.newest.number + 1, point)
        equally_good = _within_factor(self.equally_good, newest, tau)
        final_stretch = _within_factor(self.final_stretch, newest, _FINAL_STRETCH)
        tested_stretch = _within_factor(self.tested_stretch, newest, _TESTED_STRETCH)
        return RecentIterates(self.start, self.newest, newest, equally_good, final_stretch, tested_stretch)

    def before_useless_steps(self) -> Iterate | None:
        """Return the first iterate with at most τ times the newest's ‖r‖, if later steps amplified noise."""
        first = self.equally_good[0]
        return first if self._amplifies_after(first, STRONG_AMPLIFICATION) else None

    def before_large_final_move(self) -> Iterate | None:
        """Return the iterate where the final stretch began, if that stretch moved x far for little gain.

        The stretch takes in at least the last step, but never the first.
        """
        first = min(self.final_stretch[0], self.previous, key=lambda iterate: iterate.number)
        if first.number == 0:
            first = next((iterate for iterate in self.final_stretch if iterate.number), self.newest)
        moved_before = norm2(first.point.x - self.start.x)
        moved_after = norm2(self.newest.point.x - first.point.x)
        is_large = moved_after > LARGE_MOVE * moved_before
        return first if is_large and self._amplifies_after(first, MODERATE_AMPLIFICATION) else None

    def before_unstable_fit(self, unknown: Unknown) -> Iterate | None:
        """Return an iterate from before x was distorted to fit something that F can barely produce, if any.

        Let d be the change of x since that iterate. d must be very large for the change in r, and swing up
        and down many times, unlike a faint but real peak. It must also have made x oscillate, or be larger
        than both the iterate and its distance from the start.

        The data cannot tell such a misfit from a real oscillation in x that is as faint in y, so that is
        taken back too. A misfit that distorts x by less than about a fifth can go unnoticed.
        """
        x = self.newest.point.x
        candidates = [
            iterate
            for iterate in (*self.tested_stretch, self.previous)
            if self._amplifies_after(iterate, _UNSTABLE_AMPLIFICATION)
            and any(map(swings_repeatedly, unknown.images(x - iterate.point.x)))
        ]
        for iterate in reversed(candidates):
            if any(map(oscillates_more, unknown.images(x), unknown.images(iterate.point.x))):
                return iterate
        for iterate in candidates:
            earlier = iterate.point.x
            if norm2(x - earlier) > max(norm2(earlier), norm2(earlier - self.start.x)):
                return iterate
        return None

    def is_stagnating(self, norms: Sequence[float]) -> bool:
        """Whether to give up because ‖r‖ has nearly stopped falling. `norms` holds ‖r‖ at every iterate.

        A short run is given up only if its last steps amplified noise.
        """
        if len(norms) <= _STAGNATION_STEPS:
            return False
        is_slow = norms[-1] > (1 - _STAGNATION_GAIN) * norms[-1 - _STAGNATION_STEPS]
        return is_slow and (len(norms) > _PATIENCE_STEPS or self.before_useless_steps() is not None)

    def _amplifies_after(self, iterate: Iterate, factor: float) -> bool:
        """Whether x moved `factor` times further for each unit of change in r after `iterate` than before."""
        if iterate.number in (0, self.newest.number):
            return False
        before = _residual_change_per_distance(self.start, iterate.point)
        return before > factor * _residual_change_per_distance(iterate.point, self.newest.point)


def _within_factor(stored: tuple[Iterate, ...], newest: Iterate, factor: float) -> tuple[Iterate, ...]:
    """Return the stored iterates whose ‖r‖ is within `factor` of the newest's, and at least the last one.

    The newest joins them if ‖r‖ has fallen enough since the last, which spaces them evenly in log ‖r‖.
    """
    if factor ** (1 / _STORED_ITERATES) * newest.point.norm < stored[-1].point.norm:
        stored += (newest,)
    while len(stored) > 1 and stored[0].point.norm > factor * newest.point.norm:
        stored = stored[1:]
    return stored


def _residual_change_per_distance(first: Point, second: Point) -> float:
    return norm2(second.residual - first.residual) / (norm2(second.x - first.x) or 1.0)
