"""A hook that runs before each evaluation of F, so that a caller can report progress or cancel a solve."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rtr.core.arrays import Array, Forward

#: The function that the current thread's solves call before each evaluation of F, if any.
_WATCHER: ContextVar[Callable[[], object] | None] = ContextVar("watcher", default=None)


class Abandoned(BaseException):
    """Raised by a watcher to cancel a solve whose result is not needed any more.

    Like KeyboardInterrupt it is not an `Exception`, so code that handles errors of F does not catch it.
    """


@contextmanager
def watching(watcher: Callable[[], object]) -> Iterator[None]:
    """Within the `with` block, make `Case.solve` call `watcher` before each evaluation of F.

    Only the current thread is affected. The watcher cancels the solve by raising `Abandoned`.
    """
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def watched(forward: Forward) -> Forward:
    """Return `forward` wrapped to call the current thread's watcher first, or unchanged if there is none."""
    watcher = _WATCHER.get()
    if watcher is None:
        return forward

    def evaluate(x: Array) -> object:
        watcher()
        return forward(x)

    return evaluate
