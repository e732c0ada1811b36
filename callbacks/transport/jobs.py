"""Jobs: solves in a background thread, so that Compare can show their progress and each run as it ends.

The browser polls a job with one request after another. A job is no state that the page depends on: a server
process that gets a request and does not have the job starts it again. Each loaded page, identified by its
random load id, has at most one job. At most `limits.MAX_JOBS` run at once, and the others wait in a queue.

A job can be stopped only at a checkpoint (see `rtr.core.watching`), and a user's own code has none. A job
that has passed no checkpoint for the whole time limit is called stuck.
"""

import math
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field

from callbacks.transport.gate import client_is_gone
from rtr import limits
from rtr.cases.run import Run
from rtr.core.watching import Abandoned, not_counted, time_limit, watching
from rtr.problems.own.errors import place_of_thread

#: A job that no request has waited on for this many seconds is stopped, or forgotten if it has finished.
_GRACE_SECONDS = 3.0
#: The seconds between two checks, by a request that waits on a job, of whether its browser is still there.
_POLL_SECONDS = 0.1
#: A job lets earlier ones finish first, unless they are older than this many seconds. Run in parallel
#: threads, small solves lose much of their time to contention for Python's global interpreter lock.
_SERIAL_SECONDS = 0.3
#: The message for a request that comes back to an abandoned job.
_GIVEN_UP = "The solve was given up, because the page had stopped asking for it"
#: The present job of each loaded page, by the page's load id.
_JOBS: dict[Hashable, "Job"] = {}
#: The jobs that wait for their turn, oldest first.
_QUEUE: list["Job"] = []
#: The jobs whose threads are at work, including abandoned ones that have yet to reach a checkpoint.
_RUNNING: list["Job"] = []
#: The lock that guards the pages' jobs, the queue and the running jobs.
_LOCK = threading.Lock()


@dataclass(eq=False)
class Job:
    """The work, progress and results of one background thread. Times are those of `time.monotonic`."""

    load_id: Hashable
    #: The settings being solved. A request with an equal key shares this job instead of starting another.
    key: Hashable
    work: Callable[[], Iterator[Run]]
    #: The methods' runs that have finished so far.
    runs: list[Run] = field(default_factory=list)
    #: The exception that ended the job, if one did.
    error: BaseException | None = None
    #: The number of evaluations of the forward model in all the job's runs. 0 if all came from the cache.
    evaluations: int = 0
    #: The number of evaluations of the forward model in the run that is in progress.
    run_evaluations: int = 0
    #: The job's thread, or None while it is in the queue.
    thread: threading.Thread | None = None
    #: When the job left the queue, or else when it entered it.
    started_at: float = field(default_factory=time.monotonic)
    #: When the job last passed a checkpoint, or else when it left the queue.
    checked_at: float = math.inf
    #: The time after which the job stops as abandoned. Infinite while a request is waiting on the job.
    abandon_at: float = math.inf
    finished: threading.Event = field(default_factory=threading.Event)
    #: Set when no request needs the job any more, so that it can be forgotten.
    discarded: threading.Event = field(default_factory=threading.Event)

    @property
    def is_stuck(self) -> bool:
        return time.monotonic() - self.checked_at > limits.REQUEST_SECONDS

    def at_checkpoint(self, is_evaluation: bool) -> None:
        """Record the job's progress, or raise `Abandoned` if nobody waits for it."""
        self.checked_at = time.monotonic()
        if self.checked_at > self.abandon_at:
            raise Abandoned
        self.evaluations += is_evaluation
        self.run_evaluations += is_evaluation

    def discard(self) -> None:
        """Stop the job at its next checkpoint, if it still runs, and forget it."""
        self.abandon_at = 0.0
        self.discarded.set()


def get_or_start(load_id: Hashable, key: Hashable, work: Callable[[], Iterator[Run]]) -> tuple[Job, bool]:
    """Return the page's job for the settings `key`, and whether this call created it.

    If the page has no such job, any other job of the page is discarded, and `work` joins the queue.
    """
    with _LOCK:
        job = _JOBS.get(load_id)
        if job and job.key == key and time.monotonic() < job.abandon_at:
            return job, False
        if job:
            job.discard()
        job = _JOBS[load_id] = Job(load_id, key, work)
        _QUEUE.append(job)
        _advance_queue()
    return job, True


@not_counted()
def wait(job: Job, seconds: float) -> bool:
    """Wait up to `seconds` for the job to finish, and return whether it did.

    Raises the exception that ended the job, a ValueError if it is stuck or queued behind stuck jobs only, or
    `Abandoned` if the browser disconnects meanwhile. The job has its own time limit, so waiting does not
    count toward the request's.
    """
    deadline = time.monotonic() + seconds
    job.abandon_at = math.inf
    while not job.finished.wait(_POLL_SECONDS):
        if client_is_gone():
            job.discard()
            raise Abandoned
        if time.monotonic() > deadline:
            if reason := _why_stuck(job):
                job.discard()
                raise ValueError(reason)
            job.abandon_at = time.monotonic() + _GRACE_SECONDS
            return False
    job.discard()
    if job.error:
        raise job.error
    return True


def _why_stuck(job: Job) -> str:
    """Return a message if there is no point in waiting for the job, or else ""."""
    with _LOCK:
        is_queued = job in _QUEUE
        awaited = [each for each in _RUNNING if is_queued or each is job]
    if not (awaited and all(each.is_stuck for each in awaited)):
        return ""
    place = place_of_thread(awaited[0].thread)
    fact = f"{place}: this call" if place else "One step"
    fact += f" has not ended within the time limit. {limits.time_limit_note()}"
    if not is_queued:
        return fact
    return (
        f"The server runs {limits.MAX_JOBS} solves at once, and all of them are stuck. "
        f"Try again later, or restart the server. {fact}"
    )


def _advance_queue() -> None:
    """Drop the abandoned jobs from the queue, and start others while there is room. Needs the lock."""
    for job in _QUEUE.copy():
        if time.monotonic() > job.abandon_at:
            _QUEUE.remove(job)
            _end_unstarted(job, _GIVEN_UP)
        elif len(_RUNNING) < limits.MAX_JOBS:
            _QUEUE.remove(job)
            job.started_at = job.checked_at = time.monotonic()
            job.thread = threading.Thread(target=_run, args=(job, _RUNNING.copy()), daemon=True)
            try:
                job.thread.start()
            except (RuntimeError, MemoryError):
                _end_unstarted(job, "The server cannot start another thread for the solve. Try again later")
            else:
                _RUNNING.append(job)


def _end_unstarted(job: Job, reason: str) -> None:
    job.error = ValueError(reason)
    job.finished.set()
    _forget(job)


def _forget(job: Job) -> None:
    if _JOBS.get(job.load_id) is job:
        del _JOBS[job.load_id]


def _run(job: Job, earlier_jobs: list[Job]) -> None:
    """Do the job's work in this thread, keep the results for a request to fetch, then forget the job."""
    try:
        for earlier in earlier_jobs:
            earlier.finished.wait(max(earlier.started_at + _SERIAL_SECONDS - time.monotonic(), 0.0))
        with watching(job.at_checkpoint), time_limit(limits.REQUEST_SECONDS):
            for run in job.work():
                job.runs.append(run)
                job.run_evaluations = 0
    except Abandoned:
        job.error = ValueError(_GIVEN_UP)
    except BaseException as error:  # also a user's sys.exit()
        job.error = error
    with _LOCK:
        _RUNNING.remove(job)
        job.finished.set()
        _advance_queue()
    job.discarded.wait(_GRACE_SECONDS)
    with _LOCK:
        _forget(job)
