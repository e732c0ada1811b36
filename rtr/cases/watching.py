"""A way to follow, and to end, the solves that some other code makes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rtr.core.arrays import Array, Forward

_WATCHER: ContextVar[Callable[[], object] | None] = ContextVar("watcher", default=None)


class Abandoned(BaseException):
    """Nobody waits for the result any more. Like KeyboardInterrupt, it is no error for anyone to handle."""


@contextmanager
def watching(watcher: Callable[[], object]) -> Iterator[None]:
    """In this thread, `Case.solve` calls `watcher` before each evaluation of F. It may raise `Abandoned`."""
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def watched(forward: Forward) -> Forward:
    watcher = _WATCHER.get()
    if watcher is None:
        return forward

    def evaluate(x: Array) -> object:
        watcher()
        return forward(x)

    return evaluate
