"""The iterates that a run may have to go back to, if its last steps only amplified the noise."""

from collections import deque
from typing import NamedTuple

from rtr.core.arrays import norm2
from rtr.objective.residual import Point
from rtr.stopping.overrule import HARMFUL_AMPLIFICATION, RUINOUS_AMPLIFICATION

#: A run creeps if this many steps together take less than this share off the residual.
_CREEP_STEPS, _CREEP_GAIN = 20, 0.01
#: Unless it amplifies noise, it may do so for this many steps, in case it is only crossing a plateau.
_PATIENCE = 60
#: The last stretch of a run takes at most this factor off the residual, or is a single step. It is a
#: leap if it moves x by the next share of all the way before.
_LAST_STRETCH, _LEAP = 1.5, 0.5


class Iterate(NamedTuple):
    number: int
    point: Point


class _Window:
    """The iterates whose residual is within a factor of the newest, thinned out to about ten."""

    def __init__(self, start: Point, factor: float) -> None:
        self._factor = factor
        self._spacing = factor**0.1
        self.kept = deque([Iterate(0, start)])

    def add(self, iterate: Iterate) -> None:
        if self._spacing * iterate.point.norm < self.kept[-1].point.norm:
            self.kept.append(iterate)
        while len(self.kept) > 1 and self.kept[0].point.norm > self._factor * iterate.point.norm:
            self.kept.popleft()


class Trail:
    def __init__(self, start: Point, tau: float) -> None:
        self._start = start
        self._previous = self._newest = Iterate(0, start)
        self._as_good = _Window(start, tau)
        self._last_stretch = _Window(start, _LAST_STRETCH)

    def add(self, iterate: Iterate) -> None:
        self._previous, self._newest = self._newest, iterate
        self._as_good.add(iterate)
        self._last_stretch.add(iterate)

    def last_sound(self) -> Iterate | None:
        """The first iterate that fits about as well as the newest, if the way on from it was ill-posed."""
        first = self._as_good.kept[0]
        return first if self._amplifies(first, HARMFUL_AMPLIFICATION) else None

    def before_leap(self) -> Iterate | None:
        """Where the last stretch began, if it moved x far for little gain."""
        first = min(self._last_stretch.kept[0], self._previous, key=lambda iterate: iterate.number)
        if first.number == 0:
            first = next((kept for kept in self._last_stretch.kept if kept.number), self._newest)
        before, after = first.point.x - self._start.x, self._newest.point.x - first.point.x
        is_leap = norm2(after) > _LEAP * norm2(before) and self._amplifies(first, RUINOUS_AMPLIFICATION)
        return first if is_leap else None

    def creeps(self, norms: list[float]) -> bool:
        """Whether x keeps moving although the fit has stopped improving."""
        slow = len(norms) > _CREEP_STEPS and norms[-1] > (1 - _CREEP_GAIN) * norms[-1 - _CREEP_STEPS]
        return slow and (len(norms) > _PATIENCE or self.last_sound() is not None)

    def _amplifies(self, iterate: Iterate, factor: float) -> bool:
        if iterate.number in (0, self._newest.number):
            return False
        before, after = _gain(self._start, iterate.point), _gain(iterate.point, self._newest.point)
        return before > factor * after


def _gain(first: Point, second: Point) -> float:
    """How much F changes for each unit of the way from one point to another."""
    return norm2(second.residual - first.residual) / (norm2(second.x - first.x) or 1.0)
