"""Jobs: solves in a background thread, so that Compare can show their progress and each run as it ends.

The browser polls a job with one request after another. A job is no state that the page depends on: a server
process that gets a request and does not have the job starts it again. Each loaded page, identified by its
random load id, has at most one job.
"""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field

from callbacks.transport.gate import client_is_gone
from rtr.cases.run import Run
from rtr.cases.watching import Abandoned, watching

#: A job that no request has waited on for this many seconds is stopped, or forgotten if it has finished.
_GRACE_SECONDS = 3.0
#: The seconds between two checks, by a request that waits on a job, of whether its browser is still there.
_POLL_SECONDS = 0.1
#: The present job of each loaded page, by the page's load id.
_JOBS: dict[Hashable, "Job"] = {}
#: The lock that guards the dict of jobs.
_JOBS_LOCK = threading.Lock()
#: A lock that makes short jobs run one after another. Run in parallel threads, small solves lose much of
#: their time to contention for Python's global interpreter lock.
_SERIAL_LOCK = threading.Lock()
#: The longest time in seconds that a job waits for the lock that serializes jobs, and the longest that it
#: keeps that lock. After either, the job runs in parallel with others, so a slow job blocks nobody.
_SERIAL_SECONDS = 0.3


@dataclass(eq=False)
class Job:
    """The progress and results of one background thread. Times are those of `time.monotonic`."""

    #: The settings being solved. A request with an equal key shares this job instead of starting another.
    key: Hashable
    #: The methods' runs that have finished so far.
    runs: list[Run] = field(default_factory=list)
    #: The exception that ended the job, if one did.
    error: Exception | None = None
    #: The number of evaluations of the forward model in all the job's runs. 0 if all came from the cache.
    evaluations: int = 0
    #: The number of evaluations of the forward model in the run that is in progress.
    run_evaluations: int = 0
    started_at: float = field(default_factory=time.monotonic)
    #: The time after which the job stops as abandoned. Infinite while a request is waiting on the job.
    abandon_at: float = math.inf
    #: The time at which the job must release the lock that serializes jobs, or None if it does not hold it.
    release_at: float | None = None
    finished: threading.Event = field(default_factory=threading.Event)
    #: Set when no request needs the job any more, so that it can be forgotten.
    discarded: threading.Event = field(default_factory=threading.Event)

    def before_evaluation(self) -> None:
        """Count an evaluation of the forward model, or raise `Abandoned` if nobody waits for the job."""
        now = time.monotonic()
        if now > self.abandon_at:
            raise Abandoned
        if self.release_at is not None and now > self.release_at:
            self.release_serial_lock()
        self.evaluations += 1
        self.run_evaluations += 1

    def release_serial_lock(self) -> None:
        if self.release_at is not None:
            self.release_at = None
            _SERIAL_LOCK.release()

    def discard(self) -> None:
        """Stop the job at its next evaluation of the forward model, if it still runs, and forget it."""
        self.abandon_at = 0.0
        self.discarded.set()


def get_or_start(load_id: Hashable, key: Hashable, work: Callable[[], Iterator[Run]]) -> tuple[Job, bool]:
    """Return the page's job for the settings `key`, and whether this call started it.

    If the page has no such job, any other job of the page is discarded, and a new thread runs `work`.
    """
    with _JOBS_LOCK:
        job = _JOBS.get(load_id)
        if job and job.key == key and time.monotonic() < job.abandon_at:
            return job, False
        if job:
            job.discard()
        job = _JOBS[load_id] = Job(key)
    threading.Thread(target=_run, args=(load_id, job, work), daemon=True).start()
    return job, True


def wait(job: Job, seconds: float) -> bool:
    """Wait up to `seconds` for the job to finish, and return whether it did.

    Raises the exception that ended the job, or `Abandoned` if the browser disconnects meanwhile.
    """
    deadline = time.monotonic() + seconds
    job.abandon_at = math.inf
    while not job.finished.wait(_POLL_SECONDS):
        if client_is_gone():
            job.discard()
            raise Abandoned
        if time.monotonic() > deadline:
            job.abandon_at = time.monotonic() + _GRACE_SECONDS
            return False
    job.discard()
    if job.error:
        raise job.error
    return True


def _run(load_id: Hashable, job: Job, work: Callable[[], Iterator[Run]]) -> None:
    """Do the job's `work` in this thread, keep the results for a request to fetch, then forget the job."""
    if _SERIAL_LOCK.acquire(timeout=_SERIAL_SECONDS):
        job.release_at = time.monotonic() + _SERIAL_SECONDS
    try:
        with watching(job.before_evaluation):
            for run in work():
                job.runs.append(run)
                job.run_evaluations = 0
    except Abandoned:
        job.error = ValueError("The solve was given up, because the page had stopped asking for it")
    except Exception as error:
        job.error = error
    job.release_serial_lock()
    job.finished.set()
    job.discarded.wait(_GRACE_SECONDS)
    with _JOBS_LOCK:
        if _JOBS.get(load_id) is job:
            del _JOBS[load_id]
