"""`rtr serve`"""

import argparse
import errno
import logging
import os
import socket
import sys
import threading
import webbrowser
from importlib import import_module
from pathlib import Path
from typing import Any

import waitress

from rtr import limits
from rtr.cases.fields import whole

_DEFAULT_PORT = 8050
_THREADS = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", help=f"default: $PORT, or {_DEFAULT_PORT}; 0 takes any free port")
    parser.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, this machine only")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(args: argparse.Namespace) -> int:
    wanted = args.port or os.environ.get("PORT") or _DEFAULT_PORT
    listener = _listen(args.host, whole("The port", wanted, 0, 65535))
    application = _dashboard()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(args.host, args.host)
    url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
    print(f"rtr is at {url} (Ctrl+C stops it)", flush=True)
    if not args.no_browser:
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # a short queue is normal
    # waitress spools a large request to a temporary file, and users' data must stay off the disk.
    waitress.serve(
        application,
        sockets=[listener],
        threads=_THREADS,
        inbuf_overflow=limits.MAX_REQUEST_BYTES,
        _quiet=True,
    )
    return 0


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise ValueError(
                f"port {port} is already in use. Stop what is using it, or choose another with --port"
            ) from None
        raise ValueError(f"cannot serve on {host}:{port}: {error.strerror}") from None


def _dashboard() -> Any:
    """A wheel keeps the dashboard inside the package; a clone has it beside the package."""
    package = Path(__file__).resolve().parents[1]
    packaged = package / "_dashboard"
    sys.path.insert(0, str(packaged if (packaged / "app.py").exists() else package.parent))
    return import_module("app").server
