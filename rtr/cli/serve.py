"""`rtr serve`: run the dashboard's web server, optionally with the problems and methods of a user's file."""

import argparse
import os

from rtr import limits
from rtr.cli.exit_codes import SUCCESS
from rtr.cli.options import resolve_problem
from rtr.core import checks
from rtr.problems.own.registration import move_to_front
from rtr.serving import server


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE.py", help="offer this file's problems and methods")
    parser.add_argument("--port", help=f"default: $PORT, or {server.DEFAULT_PORT}; 0 takes any free port")
    parser.add_argument(
        "--host", default=server.LOOPBACK, help=f"default: {server.LOOPBACK}, this machine only"
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="answer to this host name, such as a proxy's, besides localhost and $RTR_ALLOWED_HOSTS",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"for all the work of one request; default: $RTR_TIME_LIMIT, or {limits.REQUEST_SECONDS:g}",
    )


def run(args: argparse.Namespace) -> int:
    port = server.checked_port(args.port or os.environ.get("PORT") or server.DEFAULT_PORT)
    if args.time_limit is not None:
        limits.REQUEST_SECONDS = checks.number("--time-limit", args.time_limit, 0)
    query = _load_users_file(args.file) if args.file else ""
    listener = server.listen(args.host, port)
    server.serve_until_stopped(
        listener, browser=not args.no_browser, query=query, host=args.host, allow=args.allow_host
    )
    return SUCCESS


def _load_users_file(argument: str) -> str:
    """Load FILE.py or FILE.py:NAME, and return the URL query, if any, that opens the dashboard on NAME."""
    os.environ.pop("RTR_FILE", None)  # the command line takes precedence
    problem, file = resolve_problem(argument)
    if file is None:
        raise ValueError(f"rtr serve takes a Python file, FILE.py, not {argument!r}")
    if problem in file.problems:
        move_to_front([problem])
        return ""
    names_built_in_problem = not argument.endswith(".py")
    return f"?problem={problem}" if names_built_in_problem else ""
