"""The flags --jobs and --scheduler, which say where the solves of a sweep or a series take place."""

import argparse
import math
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from threadpoolctl import threadpool_limits

from rtr.cases.fields import whole_number
from rtr.parallel.executors import Workers, dask_cluster, process_pool

#: The most processes that --jobs may ask for, unless the machine has more cores than this.
_MAX_JOBS = 32


def add_worker_flags(parser: argparse._ActionsContainer) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", default=1, metavar="N", help="use N local processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")


def requested_jobs(args: argparse.Namespace) -> int:
    """Return the number of processes that --jobs asks for, or raise ValueError if it is invalid."""
    return whole_number("--jobs", args.jobs, 1, max(os.cpu_count() or 1, _MAX_JOBS))


@contextmanager
def started_workers(scheduler: str | None, jobs: int, tasks: float = math.inf) -> Iterator[Workers | None]:
    """Yield the cluster at `scheduler`, or a pool of `jobs` processes, or None to solve in this process.

    No more processes start than there are `tasks`.
    Linear algebra is limited to one thread, as in the workers, so that the numbers do not depend on them.
    """
    workers: AbstractContextManager[Workers | None] = nullcontext()
    if scheduler:
        workers = dask_cluster(scheduler)
    elif jobs > 1:
        workers = process_pool(int(min(jobs, tasks)))
    with workers as started, threadpool_limits(1):
        yield started
