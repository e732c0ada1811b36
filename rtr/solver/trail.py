"""The iterates that a run may have to go back to, if it ends without reaching the noise level."""

from collections import deque

from rtr.core.arrays import norm2
from rtr.core.noise import HARMFUL_AMPLIFICATION
from rtr.core.objective import Point

#: A run creeps if this many steps together take less than this share off the residual.
_CREEP_STEPS, _CREEP_GAIN = 20, 0.01
#: Unless it amplifies noise, it may do so for this many steps, in case it is only crossing a plateau.
_PATIENCE = 60


class Trail:
    """Keeps the few iterates whose residual is within a factor τ of the newest, at least 1% apart."""

    def __init__(self, start: Point, tau: float) -> None:
        self._start = self._newest = start
        self._tau = tau
        self._kept = deque([(0, start)])

    def add(self, count: int, point: Point) -> None:
        self._newest = point
        if point.norm < (1 - _CREEP_GAIN) * self._kept[-1][1].norm:
            self._kept.append((count, point))
        while len(self._kept) > 1 and self._kept[0][1].norm > self._tau * point.norm:
            self._kept.popleft()

    def last_sound(self) -> tuple[int, Point] | None:
        """The first iterate that fits about as well as the newest, if the way on from it was ill-posed."""
        count, sound = self._kept[0]
        if count == 0 or sound is self._newest:
            return None
        before, after = _gain(self._start, sound), _gain(sound, self._newest)
        return (count, sound) if before > HARMFUL_AMPLIFICATION * after else None

    def creeps(self, norms: list[float]) -> bool:
        """Whether x keeps moving although the fit has stopped improving."""
        slow = len(norms) > _CREEP_STEPS and norms[-1] > (1 - _CREEP_GAIN) * norms[-1 - _CREEP_STEPS]
        return slow and (len(norms) > _PATIENCE or self.last_sound() is not None)


def _gain(first: Point, second: Point) -> float:
    """How much F changes for each unit of the way from one point to another."""
    return norm2(second.residual - first.residual) / (norm2(second.x - first.x) or 1.0)
