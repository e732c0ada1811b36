"""Submits tasks to an executor, collects their results in order, and cancels them after an error."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

#: A function like `Executor.submit`: it takes a function and its arguments, and returns a future.
Submit = Callable[..., Future]

#: The most tasks that `map_in_order` has submitted and not yet collected. It bounds their memory.
_MAX_PENDING = 64


@contextmanager
def cancelling(submit: Submit) -> Iterator[Submit]:
    """Yield a wrapper of `submit`. If the block raises, the tasks that it submitted are cancelled.

    This is for an executor that belongs to the caller or to a cluster, and so must not be shut down.
    """
    unfinished: set[Future] = set()

    def recorded(*call: Any) -> Future:
        future = submit(*call)
        unfinished.add(future)
        future.add_done_callback(unfinished.discard)
        return future

    try:
        yield recorded
    except BaseException:
        for future in unfinished.copy():
            future.cancel()
        raise


def map_in_order(
    function: Callable[[Task], Outcome], tasks: Iterable[Task], submit: Submit | None
) -> Iterator[Outcome]:
    """Yield `function(task)` for each task, computed through `submit`, or in this thread if that is None.

    Unlike `Executor.map`, it takes tasks from the iterable only a little ahead of the results.
    """
    if submit is None:
        yield from map(function, tasks)
        return
    pending: deque[Future] = deque()
    for task in tasks:
        pending.append(submit(function, task))
        while pending and (pending[0].done() or len(pending) >= _MAX_PENDING):
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()
