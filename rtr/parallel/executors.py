"""A pool of local processes, or a Dask cluster. Each is a context manager that yields its `Workers`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from copy import copy
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from rtr.parallel.futures import Submit, cancelling

#: How long to wait for a connection to the Dask scheduler, in seconds.
_CONNECT_SECONDS = 10


class SignalExit(SystemExit):
    """The exit that a signal such as SIGTERM asks for, as opposed to a `sys.exit()` in a user's code."""


class Workers(NamedTuple):
    """Processes that take tasks."""

    submit: Submit
    #: Returns what to pass to `submit` in place of a large value that every task needs.
    share: Callable[[Any], Any]
    #: Whether the workers run on this machine, and so see its files.
    are_local: bool


@contextmanager
def process_pool(jobs: int) -> Iterator[Workers]:
    """Yield `jobs` new processes. Leaving the block kills them at once.

    Its futures must not be cancelled: Python 3.11 prints a traceback if a pool breaks with a cancelled one.
    """
    earlier_children = set(multiprocessing.active_children())
    with _signal_handler([signal.SIGTERM], _raise_system_exit):
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _initialize_worker)
        try:
            with _signals_deferred():
                for _ in range(jobs):
                    pool.submit(int)  # a task that does nothing, but makes the pool start a process
            yield Workers(pool.submit, share=lambda value: value, are_local=True)
        except BrokenExecutor:
            raise OSError(
                "a worker process died, by a crash in compiled code or for lack of memory"
            ) from None
        finally:
            with _signals_deferred():
                for worker in set(multiprocessing.active_children()) - earlier_children:
                    worker.kill()
                pool.shutdown(cancel_futures=True)


@contextmanager
def dask_cluster(address: str) -> Iterator[Workers]:
    """Yield the workers of the Dask cluster whose scheduler is at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: run pip install ".[dask]" in a clone') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with (
        _signal_handler([signal.SIGTERM], _raise_system_exit),
        client,
        cancelling(client.get_executor(pure=False).submit) as submit,
    ):
        # As the result of a task, a value stays on the cluster and is not sent again with each other task.
        yield Workers(submit, share=lambda value: client.submit(copy, value, pure=False), are_local=False)


def _initialize_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches every process, and the parent handles it
    threadpool_limits(1)  # the processes already fill the cores
    sys.stdout = sys.stderr  # what a user's function prints must not end up in the CSV
    threading.Thread(target=_exit_with_parent, daemon=True).start()


def _exit_with_parent() -> None:
    """Wait until the parent process has died, then end this worker, so that no orphan keeps computing."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _raise_system_exit(number: int, frame: Any) -> None:
    """Handle a signal by raising SystemExit, so that clean-up code runs. The exit code is 128 + `number`."""
    raise SignalExit(128 + number)


@contextmanager
def _signal_handler(numbers: Iterable[int], handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Install `handler` for these signals during the block. Outside the main thread, do nothing."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in numbers if is_main_thread}
    try:
        yield
    finally:
        for number, previous_handler in previous.items():
            signal.signal(number, previous_handler)


@contextmanager
def _signals_deferred() -> Iterator[None]:
    """Delay SIGINT and SIGTERM until the block has ended.

    On POSIX, a process started in the block inherits a mask that blocks SIGINT, so Ctrl+C cannot interrupt
    it while it starts up.
    """
    received: list[int] = []
    with _signal_handler([signal.SIGINT, signal.SIGTERM], lambda number, frame: received.append(number)):
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            if sys.platform != "win32":
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    for number in received:
        signal.raise_signal(number)
