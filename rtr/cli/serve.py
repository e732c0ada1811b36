"""`rtr serve`"""

import argparse
import os

from rtr import limits
from rtr.cases.fields import whole
from rtr.cli.options import problem_from
from rtr.core import checks
from rtr.problems.own.offering import put_first
from rtr.serving import server


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE.py", help="offer this file's problems and methods")
    parser.add_argument("--port", help=f"default: $PORT, or {server.DEFAULT_PORT}; 0 takes any free port")
    parser.add_argument("--host", default="127.0.0.1", help="default: 127.0.0.1, this machine only")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"for the solves of one request; default: $RTR_TIME_LIMIT, or {limits.REQUEST_SECONDS:g}",
    )


def run(args: argparse.Namespace) -> int:
    port = whole("The port", args.port or os.environ.get("PORT") or server.DEFAULT_PORT, 0, 65535)
    if args.time_limit is not None:
        limits.REQUEST_SECONDS = checks.number("--time-limit", args.time_limit, 0)
    query = ""
    if args.file:
        os.environ.pop("RTR_FILE", None)  # the command line wins
        problem, file = problem_from(args.file)
        if file is None:
            raise ValueError(f"rtr serve takes a Python file, FILE.py, not {args.file!r}")
        if problem in file.problems:
            put_first([problem])
        elif not args.file.endswith(".py"):
            query = f"?problem={problem}"
    server.serve_until_stopped(server.listen(args.host, port), browser=not args.no_browser, query=query)
    return 0
