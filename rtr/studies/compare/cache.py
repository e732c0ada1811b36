"""A cache of recent solver results, so that changing how a comparison is shown does not solve it again."""

import math
import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable

import numpy as np

from rtr.result import Result, Status

#: Estimated memory for the record of one trial step in a result's history, in bytes.
_BYTES_PER_TRIAL = 400
#: Estimated memory for a result apart from its arrays and its history, in bytes.
_BYTES_PER_RESULT = 4000


class ResultCache:
    """A thread-safe cache of results, which drops the least recently used beyond `capacity` bytes."""

    def __init__(self, capacity: int) -> None:
        self._free_bytes = capacity
        self._results: OrderedDict[Hashable, Result] = OrderedDict()
        self._lock = threading.Lock()

    def get(
        self,
        key: Hashable,
        solve: Callable[[], Result],
        load_id: Hashable = None,
        seconds: float | None = None,
    ) -> Result:
        """Return the result cached under `key`, or else call `solve`, cache its result and return that.

        A solve that used up its time limit of `seconds` depends on how busy the machine was. Even if it
        converged, it may lack its credible band. Its result is therefore reused only for the same `load_id`,
        which identifies one loading of the page, and is not cached if `load_id` is None.
        """
        with self._lock:
            for candidate in (key, (key, load_id)):
                if candidate in self._results:
                    self._results.move_to_end(candidate)
                    return self._results[candidate]
        deadline = math.inf if seconds is None else time.monotonic() + seconds
        result = solve()
        if result.status is Status.MAX_TIME or time.monotonic() >= deadline:
            if load_id is None:
                return result
            key = (key, load_id)
        with self._lock:
            if key not in self._results:
                self._results[key] = result
                self._free_bytes -= _estimated_bytes(result)
                while self._free_bytes < 0:
                    _, oldest = self._results.popitem(last=False)
                    self._free_bytes += _estimated_bytes(oldest)
        return result


def _estimated_bytes(result: Result) -> int:
    """Return an estimate of the memory that the result takes: its copies of x, and its history."""
    held = (result.x, result.iterates, result.draws)
    arrays = [array for x in held for array in (x.values() if isinstance(x, dict) else [x])]
    return (
        sum(np.asarray(array).nbytes for array in arrays) + _BYTES_PER_TRIAL * result.nfev + _BYTES_PER_RESULT
    )
