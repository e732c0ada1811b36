"""Checkpoints, at which long work can be cancelled or can run out of time.

The loops in which the time goes call `checkpoint`. It does nothing unless the current thread works under a
`time_limit`, or under `watching`, as the dashboard's requests do. Both act by raising an exception, so work
that is cut short returns nothing that a cache could keep.

*Overtime* is a grace period after the time limit. A solve that runs out of time still has an iterate, and
drawing that iterate takes further evaluations of F. So overtime is allowed once a solve has begun. The
iteration itself can end early with a result, and therefore runs `without_overtime`.
"""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from rtr.core.arrays import Array, Forward

Value = TypeVar("Value")

#: The overtime, as a fraction of the time limit.
_OVERTIME = 0.25


class Abandoned(BaseException):
    """Raised by a watcher to cancel work whose result is not needed any more.

    Like KeyboardInterrupt it is not an `Exception`, so code that handles errors of F does not catch it.
    """


class OutOfTimeError(Exception):
    """A deadline passed in the middle of a computation."""


@dataclass
class _Limit:
    """A time limit that is in force. Both times are values of `time.monotonic`."""

    deadline: float
    #: When checkpoints begin to raise: at the deadline, or at the end of the overtime.
    cutoff: float
    #: The length of the overtime, in seconds.
    overtime: float


#: The time limit of the current thread's work, if any.
_LIMIT: ContextVar[_Limit | None] = ContextVar("limit", default=None)
#: The function that the current thread's checkpoints call, if any.
_WATCHER: ContextVar[Callable[[bool], object] | None] = ContextVar("watcher", default=None)


def checkpoint(is_evaluation: bool = False) -> None:
    """Call the current thread's watcher, and raise `OutOfTimeError` if the thread's time is up."""
    if watcher := _WATCHER.get():
        watcher(is_evaluation)
    if (limit := _LIMIT.get()) and time.monotonic() > limit.cutoff:
        raise OutOfTimeError


def check_deadline(deadline: float) -> None:
    """Pass a `checkpoint`, and raise `OutOfTimeError` if `time.monotonic()` is past a run's own deadline."""
    checkpoint()
    if time.monotonic() > deadline:
        raise OutOfTimeError


def watched(forward: Forward) -> Forward:
    """Return `forward` with a checkpoint before each evaluation, or unchanged if that would do nothing.

    The first evaluation is begun even if the time is up, so that a solve has at least its start to show.
    """
    watcher, is_first = _WATCHER.get(), True
    if watcher is None and _LIMIT.get() is None:
        return forward

    def evaluate(x: Array) -> object:
        nonlocal is_first
        if not is_first:
            checkpoint(is_evaluation=True)
        elif watcher:
            watcher(True)
        is_first = False
        return forward(x)

    return evaluate


@contextmanager
def watching(watcher: Callable[[bool], object]) -> Iterator[None]:
    """Within the block, make this thread's checkpoints call `watcher`, which may raise `Abandoned`.

    Its argument says whether the checkpoint precedes an evaluation of F.
    """
    with _assigned(_WATCHER, watcher):
        yield


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Make the block's checkpoints raise `OutOfTimeError` after `seconds`, in place of any outer limit."""
    deadline = time.monotonic() + seconds
    with _assigned(_LIMIT, _Limit(deadline, deadline, _OVERTIME * seconds)):
        yield


def seconds_left() -> float:
    """Return the time until the limit, without overtime: 0 if it has passed, and ∞ if there is no limit."""
    limit = _LIMIT.get()
    return math.inf if limit is None else max(limit.deadline - time.monotonic(), 0.0)


def allow_overtime() -> None:
    """Let the work under the present time limit go into overtime from now on."""
    if limit := _LIMIT.get():
        limit.cutoff = limit.deadline + limit.overtime


@contextmanager
def without_overtime() -> Iterator[None]:
    """Make the block's checkpoints raise at the time limit itself."""
    limit = _LIMIT.get()
    with _assigned(_LIMIT, limit and _Limit(limit.deadline, limit.deadline, 0.0)):
        yield


@contextmanager
def not_counted() -> Iterator[None]:
    """Postpone the time limit by the time that the block takes."""
    began = time.monotonic()
    yield
    if limit := _LIMIT.get():
        pause = time.monotonic() - began
        limit.deadline, limit.cutoff = limit.deadline + pause, limit.cutoff + pause


@contextmanager
def _assigned(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
