"""Recent results, so that looking at a run in another way does not solve it again."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable

from rtr.result import Result, Status

_BYTES_PER_TRIAL = 400


class ResultCache:
    """Forgets the least recently used results beyond `capacity` bytes. Safe between threads."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._results: OrderedDict[Hashable, Result] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, solve: Callable[[], Result]) -> Result:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
        result = solve()
        with self._lock:
            # How far a run gets in its time depends on the load, so that is no result to keep.
            if result.status is not Status.MAX_TIME and key not in self._results:
                self._results[key] = result
                self._room -= _size(result)
                while self._room < 0:
                    self._room += _size(self._results.popitem(last=False)[1])
        return result


def _size(result: Result) -> int:
    return result.x.nbytes * (result.iterations + 2) + _BYTES_PER_TRIAL * (result.nfev + 10)
