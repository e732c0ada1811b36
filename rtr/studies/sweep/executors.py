"""Where the runs of `rtr sweep` take place. Each way yields the function that submits one."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from copy import copy
from functools import partial
from typing import Any

from threadpoolctl import threadpool_limits

from rtr.problems.own.loading import UsersFile
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.sweep.shipping import for_a_cluster, for_this_machine, measure_on_worker

Submit = Callable[[CompareSettings], Future]
_CONNECT_SECONDS = 10
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@contextmanager
def processes(jobs: int, file: UsersFile | None) -> Iterator[Submit]:
    """They end with the block, at once, whatever they are doing."""
    others = set(multiprocessing.active_children())
    with _on_signals([signal.SIGTERM], _exit):
        pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _prepare_worker)
        try:
            with _undisturbed():
                for _ in range(jobs):  # each of the first tasks starts a process
                    pool.submit(int)
            parcel = None if file is None else for_this_machine(file)
            yield lambda task: pool.submit(measure_on_worker, parcel, task)
        except BrokenExecutor:
            raise OSError(
                "a worker process died, by a crash in compiled code or for lack of memory"
            ) from None
        finally:
            with _undisturbed():
                for worker in set(multiprocessing.active_children()) - others:
                    worker.kill()
                pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str, file: UsersFile | None) -> Iterator[Submit]:
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: run pip install ".[dask]" in a clone') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with _on_signals([signal.SIGTERM], _exit), client:
        # As a result on the cluster, the parcel travels once and not with each run.
        parcel = file and client.submit(copy, for_a_cluster(file), pure=False)
        yield partial(client.get_executor(pure=False).submit, measure_on_worker, parcel)


def _prepare_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches every process, and the parent deals with it
    threadpool_limits(1)  # processes already fill the cores
    sys.stdout = sys.stderr  # what a user's function prints must not end up in the CSV
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _exit(number: int, frame: Any) -> None:
    raise SystemExit(128 + number)


@contextmanager
def _on_signals(numbers: Any, handler: Callable[[int, Any], None]) -> Iterator[None]:
    is_allowed = threading.current_thread() is threading.main_thread()
    previous = {number: signal.signal(number, handler) for number in numbers if is_allowed}
    try:
        yield
    finally:
        for number, earlier in previous.items():
            signal.signal(number, earlier)


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Signals wait for the end of the block. A process started in it is deaf to Ctrl-C from its birth."""
    held: list[int] = []
    with _on_signals(_STOP_SIGNALS, lambda number, frame: held.append(number)):
        if sys.platform != "win32":
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        try:
            yield
        finally:
            if sys.platform != "win32":
                signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    for number in held:
        signal.raise_signal(number)
