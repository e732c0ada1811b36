"""A real server and a real browser on 127.0.0.1, for the benchmarks and for the tests."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from http.client import HTTPConnection
from pathlib import Path
from typing import Any

#: The root of the repository.
ROOT = Path(__file__).resolve().parents[1]
#: The command that serves the dashboard in production.
PRODUCTION_COMMAND = (ROOT / "Procfile").read_text().removeprefix("web:").strip()
#: Flags that keep Chromium from emulating a GPU, which is slow, and from contacting any host by itself.
_FLAGS = [
    "--disable-gpu",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def fetch(port: int, path: str, body: Any = None) -> tuple[int, bytes]:
    """GET `path` from the local server, or POST `body` to it as JSON. Return the status and the content."""
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        payload = None if body is None else json.dumps(body)
        connection.request(
            "GET" if body is None else "POST", path, payload, {"Content-Type": "application/json"}
        )
        response = connection.getresponse()
        return response.status, response.read()
    finally:
        connection.close()


@contextmanager
def serving(port: int, command: str | None = None, **variables: str) -> Iterator["subprocess.Popen[bytes]"]:
    """Run a server on `port` for the duration of the context, which is entered once the server answers.

    `command`, by default the Procfile's, runs in `ROOT` with PORT and the environment `variables` set.
    """
    command = command or PRODUCTION_COMMAND
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {
        "PORT": str(port),
        "PATH": path,
        "RTR_HOST": "127.0.0.1",
        "WEB_CONCURRENCY": "2",
        "PYTHONPATH": str(ROOT),
        **variables,
    }
    environment["GUNICORN_CMD_ARGS"] = "--log-level warning --graceful-timeout 2"
    server = subprocess.Popen(
        f"exec {command}", shell=True, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL
    )
    try:
        _wait_for(server, port)
        yield server
    finally:
        server.terminate()
        server.wait(30)


def _wait_for(server: "subprocess.Popen[bytes]", port: int) -> None:
    deadline = time.monotonic() + 90
    while server.poll() is None and time.monotonic() < deadline:
        try:
            fetch(port, "/healthz")
            return
        except OSError:
            time.sleep(0.1)
    raise RuntimeError("The server did not start")


def find_chromium() -> str | None:
    """Return the path of $CHROMIUM, or else of the first Chromium or Chrome on the PATH, or None.

    The headless shell is preferred, since it builds no window around each page and so takes less time.
    """
    names = [
        os.environ.get("CHROMIUM"),
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
        "google-chrome-stable",
    ]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextmanager
def chromium(*flags: str) -> Iterator[Any]:
    """Run a headless Chromium with these further `flags` for the duration of the context."""
    from playwright.sync_api import sync_playwright

    if not (executable := find_chromium()):
        raise RuntimeError("Chromium was not found: install it, or set CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=[*_FLAGS, *flags])
