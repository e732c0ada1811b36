"""A load test: 30 users move sliders for a minute, and halfway one of the server's workers is killed."""

import base64
import random
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from http.client import HTTPException
from typing import NamedTuple

import numpy as np
import psutil
from threadpoolctl import threadpool_limits

import rtr
from benchmarks.calling import Visitor
from benchmarks.harness import fetch, free_port, serving

#: The number of simulated users.
USERS = 30
#: The duration of the test in seconds.
SECONDS = 60
#: The range, in seconds, of a user's random pause between two moves of a slider.
_PAUSE_SECONDS = (0.5, 1.5)


class TimedRequest(NamedTuple):
    """One request to Compare: when it began and ended, its settings, and its result."""

    began: float
    ended: float
    settings: dict[str, str]
    #: RLM's solution, which depends on every setting that is varied. None if the request failed.
    solution: list[float] | None


def _user(port: int, number: int, end: float) -> list[TimedRequest]:
    """Move the sliders at random until the time `end`, and return the requests made.

    The user's `number` is also the noise seed, so that no answer can come from another user's solves.
    """
    rng = random.Random(number)
    calls: list[TimedRequest] = []
    settings = {"problem": f"P{number % 4 + 1}", "seed": str(number), "delta": "0.01", "q": "0.73"}
    visitor = Visitor(partial(fetch, port))
    visitor.open("")
    while True:
        time.sleep(rng.uniform(*_PAUSE_SECONDS))
        if (began := time.monotonic()) > end:
            return calls
        moves = {"delta": f"{10 ** rng.uniform(-6, -1):.1e}"}, {"q": f"{rng.uniform(0.67, 0.85):.2f}"}
        settings = settings | rng.choice(moves)
        try:
            frames = visitor.compare(**settings)["frames"]["rlm"]
            last = np.frombuffer(base64.b64decode(frames["values"]), "<f4")[-64:]
            solution = (last.astype(float) + frames["offset"]).tolist()
        except (OSError, HTTPException, ValueError, KeyError):
            solution = None
        calls.append(TimedRequest(began, time.monotonic(), settings, solution))


def _matches_local_solve(call: TimedRequest) -> bool:
    problem, delta = rtr.paper_problem(call.settings["problem"]), float(call.settings["delta"])
    y = rtr.add_noise(problem.y, delta, int(call.settings["seed"]))
    local = rtr.solve(
        problem.forward, y, problem.starts[0], delta=delta, jacobian=problem.jacobian, method="rlm",
        q=float(call.settings["q"]),
    )  # fmt: skip
    return call.solution is not None and np.allclose(call.solution, local.x, rtol=1e-6, atol=1e-7)


def main() -> None:
    port = free_port()
    with serving(port) as server, ThreadPoolExecutor(USERS) as pool:
        start = time.monotonic()
        users = [pool.submit(_user, port, number, start + SECONDS) for number in range(USERS)]
        time.sleep(1)
        survivor, victim = psutil.Process(server.pid).children()[:2]
        memory = {}
        for moment in range(10, SECONDS + 1, 10):
            time.sleep(max(start + moment - time.monotonic(), 0))
            memory[moment] = survivor.memory_info().rss / 1e6
            if moment == SECONDS // 2:
                victim.kill()
                killed = time.monotonic()
        calls = [call for user in users for call in user.result()]
    answered = [call for call in calls if call.solution is not None]
    in_flight = [call for call in calls if call.began <= killed + 0.05 and call.ended >= killed - 0.05]
    lost = sum(call.solution is None for call in in_flight)
    with threadpool_limits(1):
        wrong = sum(not _matches_local_solve(call) for call in answered)
    median, percentile_95 = np.quantile([1000 * (call.ended - call.began) for call in answered], [0.5, 0.95])
    rows = {
        f"Requests from {USERS} users in {SECONDS} s": len(calls),
        "Median and 95th percentile": f"{median:.0f} ms, {percentile_95:.0f} ms",
        "Answers that differ from a local solve of their own settings": wrong,
        "In flight when a worker was killed, and of those failed": f"{len(in_flight)}, {lost}",
        "Other failed requests": len(calls) - len(answered) - lost,
        "The surviving worker's memory every 10 s, MB": ", ".join(f"{size:.0f}" for size in memory.values()),
    }
    print(
        "| Load | Measured |\n| --- | --- |",
        *(f"| {name} | {value} |" for name, value in rows.items()),
        sep="\n",
    )
