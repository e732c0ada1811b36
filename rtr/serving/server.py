"""Serving the dashboard with the waitress WSGI server, for `rtr serve` and `rtr.explore`."""

import errno
import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import closing, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any
from wsgiref.types import WSGIApplication

import waitress
from threadpoolctl import threadpool_limits

from rtr import limits
from rtr.cases.fields import whole_number
from rtr.problems.own.name_clashes import DASHBOARD_MODULES, private_imports
from rtr.serving import hosts

#: The address to serve on by default, which only this machine can reach.
LOOPBACK = "127.0.0.1"
#: The TCP port to serve on by default. It is Dash's usual one.
DEFAULT_PORT = 8050
#: The highest TCP port number.
_MAX_PORT = 65535
#: The number of requests that the server handles at once, each in its own thread.
_THREADS = 6
#: The folder of the rtr package.
_PACKAGE = Path(__file__).resolve().parents[1]
#: The folder that holds the dashboard's app.py: inside the package in a wheel, and beside it in a clone.
_DASHBOARD = _PACKAGE / "_dashboard" if (_PACKAGE / "_dashboard/app.py").exists() else _PACKAGE.parent


def checked_port(port: Any) -> int:
    """Return a port number, given as a number or as text, or raise a ValueError."""
    return whole_number("The port", port, 0, _MAX_PORT)


def listen(host: str, port: int) -> socket.socket:
    """Return a listening socket, or raise a ValueError that says why not. Port 0 takes any free port."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(
                f"port {port} is already in use. Stop what is using it, or choose another port"
            ) from None
        raise ValueError(f"cannot serve on {host}:{port}: {error.strerror}") from None


def dashboard_url(listener: socket.socket, app: Any) -> str:
    """Return the URL at which a browser on this machine reaches the Dash app served on `listener`."""
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    if ":" in host:  # IPv6
        host = f"[{host}]"
    return f"http://{host}:{port}{app.config.routes_pathname_prefix}"


def new_app(**dash_options: Any) -> Any:
    """Return a new Dash app that lists the problems and methods registered so far."""
    return _app_module().create_app(**dash_options)


def host_checked(
    app: Any, listener: socket.socket, named: Sequence[str], host: str = LOOPBACK
) -> WSGIApplication:
    """Return a Dash app's WSGI application, restricted to loopback names, `host` and the hosts in `named`.

    If `named` is empty, two kinds of server accept any host name, since their public name is unknown: one
    that other machines can reach, and one with a URL prefix, which stands behind a proxy.
    """
    is_local = hosts.is_loopback_address(listener.getsockname()[0])
    if not named and (not is_local or app.config.requests_pathname_prefix != "/"):
        return app.server
    return hosts.with_host_check(app.server, [*named, host.lower() or LOOPBACK])


def make_server(application: Any, listener: socket.socket) -> Any:
    """Return a waitress server for a WSGI application. It serves on `listener` once its `run` is called."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is normal
    # Above the app's own limit, so that a request that is a little too large gets the app's error message.
    largest_request = 2 * limits.MAX_REQUEST_BYTES
    return waitress.create_server(
        application,
        sockets=[listener],
        threads=_THREADS,
        # waitress spools what is large to temporary files, and users' data must stay off the disk.
        max_request_body_size=largest_request,
        inbuf_overflow=sys.maxsize,
        outbuf_overflow=sys.maxsize,
        # Keep reading the socket during a request, so that the app can tell when the client disconnects.
        channel_request_lookahead=1,
    )


def serve_until_stopped(
    listener: socket.socket,
    *,
    browser: bool,
    query: str = "",
    host: str = LOOPBACK,
    allow: Sequence[str] = (),
) -> None:
    """Serve the dashboard until Ctrl+C. Print its URL followed by `query`, and open that if `browser`.

    `host` is the name under which `listener` was bound, and `allow` holds further host names to answer to.
    """
    with listener:
        named = hosts.named_hosts(allow)
        app = new_app()
        server = make_server(host_checked(app, listener, named, host), listener)
        url = dashboard_url(listener, app) + query
        # Requests run side by side, and BLAS threads on top of that would fight over the cores.
        with closing(server), threadpool_limits(1), suppress(KeyboardInterrupt):
            print(f"rtr is at {url} (Ctrl+C stops it)", flush=True)
            if browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            server.run()


@cache
def _app_module() -> ModuleType:
    """Import the dashboard's app.py, and leave the names app, callbacks and layouts to the user.

    The dashboard's modules are then not in sys.modules. So they must import each other at their top level,
    and their classes and functions cannot be pickled.
    """
    sys.path.insert(0, str(_DASHBOARD))
    try:
        # `threadpool_limits` undoes the limit on BLAS threads that importing the app sets.
        with private_imports(DASHBOARD_MODULES), threadpool_limits(None):
            return import_module("app")
    finally:
        sys.path.remove(str(_DASHBOARD))
