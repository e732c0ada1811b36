"""Handing the runs of a sweep to an executor, and taking them back if the sweep ends early."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from rtr.studies.compare.settings import CompareSettings

#: A function that sends the settings of one run to a worker, and returns a future for that run's results.
Submit = Callable[[CompareSettings], Future]


@contextmanager
def cancelling(submit: Submit) -> Iterator[Submit]:
    """Yield `submit` for an executor that is not ours to stop. An exception cancels its waiting runs."""
    futures: list[Future] = []

    def recorded(task: CompareSettings) -> Future:
        futures.append(submit(task))
        return futures[-1]

    try:
        yield recorded
    except BaseException:
        for future in futures:
            future.cancel()
        raise
