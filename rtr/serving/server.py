"""The dashboard behind waitress, for `rtr serve` and for `rtr.explore`."""

import errno
import logging
import socket
import sys
import threading
import webbrowser
from contextlib import closing, suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import waitress
from threadpoolctl import threadpool_limits

from rtr import limits
from rtr.problems.own.namesakes import importing_from

DEFAULT_PORT = 8050
_THREADS = 6
_PACKAGE = Path(__file__).resolve().parents[1]
#: A wheel keeps the dashboard inside the package; a clone has it beside the package.
_DASHBOARD = _PACKAGE / "_dashboard" if (_PACKAGE / "_dashboard/app.py").exists() else _PACKAGE.parent


def listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(
                f"port {port} is already in use. Stop what is using it, or choose another port"
            ) from None
        raise ValueError(f"cannot serve on {host}:{port}: {error.strerror}") from None


def address(listener: socket.socket, app: Any) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}{app.config.routes_pathname_prefix}"


def new_app(**dash_options: Any) -> Any:
    """A Dash app with the problems and methods that are on offer now."""
    with threadpool_limits(None):  # puts back the limit that importing the app sets for gunicorn
        return _app_module().create_app(**dash_options)


def make_server(application: Any, listener: socket.socket) -> Any:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is normal
    # Beyond the app's own limit, so that a request that is a little too large gets the app's answer.
    largest_request = 2 * limits.MAX_REQUEST_BYTES
    return waitress.create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        # waitress spools what is large to temporary files, and users' data must stay off the disk.
        max_request_body_size=largest_request,
        inbuf_overflow=sys.maxsize,
        outbuf_overflow=sys.maxsize,
        # It then goes on reading during a request, and so notices a client that has gone.
        channel_request_lookahead=1,
    )


def serve_until_stopped(listener: socket.socket, *, browser: bool, query: str = "") -> None:
    with listener:
        app = new_app()
        server, url = make_server(app.server, listener), address(listener, app) + query
        # Requests run side by side, and BLAS threads on top of that would fight over the cores.
        with closing(server), threadpool_limits(1), suppress(KeyboardInterrupt):
            print(f"rtr is at {url} (Ctrl+C stops it)", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            server.run()


def _app_module() -> ModuleType:
    try:
        with importing_from(_DASHBOARD):
            return import_module("app")
    finally:
        sys.path.remove(str(_DASHBOARD))
