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

    def get(self, key: Hashable, solve: Callable[[], Result], visit: Hashable = None) -> Result:
        """How far a run gets in its time depends on the load, so such a result serves only its `visit`."""
        with self._lock:
            for known in (key, (key, visit)):
                if known in self._results:
                    self._results.move_to_end(known)
                    return self._results[known]
        result = solve()
        if result.status is Status.MAX_TIME:
            if visit is None:
                return result
            key = (key, visit)
        with self._lock:
            if key not in self._results:
                self._results[key] = result
                self._room -= _size(result)
                while self._room < 0:
                    self._room += _size(self._results.popitem(last=False)[1])
        return result


def _size(result: Result) -> int:
    rows = result.iterations + 2 + (0 if result.draws is None else len(result.draws))
    return result.x.nbytes * rows + _BYTES_PER_TRIAL * (result.nfev + 10)
