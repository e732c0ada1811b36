"""Solves that outlast one request, so that the page can show their progress and each run as it ends.

A job is only a head start, not state: a worker that does not have it begins it again.
"""

import threading
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field

from callbacks.transport.gate import client_is_gone
from rtr.cases.run import Run
from rtr.cases.watching import Abandoned, watching

#: A job that nobody has asked about for this long ends at its next evaluation of F.
_GRACE_SECONDS = 3.0
_GLANCE_SECONDS = 0.1
_JOBS: dict[Hashable, "Job"] = {}
_LOCK = threading.Lock()
#: Small solves in several threads lose much time to handing over the interpreter, so they take turns.
#: A job waits only so long for its turn, and keeps it only so long.
_TURN, _TURN_SECONDS = threading.Lock(), 0.3


@dataclass(eq=False)
class Job:
    key: Hashable
    runs: list[Run] = field(default_factory=list)
    error: Exception | None = None
    #: Of F: in all, and since the last run ended.
    evaluations: int = 0
    recent: int = 0
    began: float = field(default_factory=time.monotonic)
    wanted_until: float = float("inf")
    turn_until: float | None = None
    ended: threading.Event = field(default_factory=threading.Event)
    collected: threading.Event = field(default_factory=threading.Event)

    def watch(self) -> None:
        if (now := time.monotonic()) > self.wanted_until:
            raise Abandoned
        if self.turn_until is not None and now > self.turn_until:
            self.end_turn()
        self.evaluations += 1
        self.recent += 1

    def end_turn(self) -> None:
        if self.turn_until is not None:
            self.turn_until = None
            _TURN.release()

    def drop(self) -> None:
        self.wanted_until = 0.0
        self.collected.set()


def find(visit: Hashable, key: Hashable, work: Callable[[], Iterator[Run]]) -> tuple[Job, bool]:
    """The job for `key`, and whether it had to be begun. A visit has one job at a time."""
    with _LOCK:
        job = _JOBS.get(visit)
        if job and job.key == key and time.monotonic() < job.wanted_until:
            return job, False
        if job:
            job.drop()
        job = _JOBS[visit] = Job(key)
    threading.Thread(target=_carry_out, args=(visit, job, work), daemon=True).start()
    return job, True


def wait(job: Job, seconds: float) -> bool:
    """Whether the job has ended within this time. Raises its error, if it met one."""
    end, job.wanted_until = time.monotonic() + seconds, float("inf")
    while not job.ended.wait(_GLANCE_SECONDS):
        if client_is_gone():
            job.drop()
            raise Abandoned
        if time.monotonic() > end:
            job.wanted_until = time.monotonic() + _GRACE_SECONDS
            return False
    job.drop()
    if job.error:
        raise job.error
    return True


def _carry_out(visit: Hashable, job: Job, work: Callable[[], Iterator[Run]]) -> None:
    if _TURN.acquire(timeout=_TURN_SECONDS):
        job.turn_until = time.monotonic() + _TURN_SECONDS
    try:
        with watching(job.watch):
            for run in work():
                job.runs.append(run)
                job.recent = 0
    except Abandoned:
        job.error = ValueError("The solve was given up, because the page had stopped asking for it")
    except Exception as error:
        job.error = error
    job.end_turn()
    job.ended.set()
    job.collected.wait(_GRACE_SECONDS)
    with _LOCK:
        if _JOBS.get(visit) is job:
            del _JOBS[visit]
