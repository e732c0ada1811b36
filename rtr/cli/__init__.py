"""The `rtr` command. `main` parses the command line and runs a subcommand.

serve.py, solve.py, tables.py, sweep.py, invert/    one for each subcommand
options.py       the problem argument and the flags that several subcommands share
exit_codes.py    the exit codes, and how an error is reported
workers.py       the flags that say where many solves take place
streams.py       keeps standard output in UTF-8, and free of what users' code prints
progress.py      the progress bar
"""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from rtr import __version__
from rtr.cli.exit_codes import INTERRUPTED, SUCCESS, report_error
from rtr.cli.streams import stdout_reserved, write_pipes_in_utf8
from rtr.parallel.executors import SignalExit
from rtr.problems.own.errors import is_raised_by_user

#: The subcommands, each with its line in --help. Each is a module of this package with the functions
#: `add_arguments(parser)` and `run(args)`, which returns the exit code.
_COMMANDS = {
    "serve": "open the dashboard (the default)",
    "solve": "solve a built-in problem, or one in a Python file",
    "tables": "compute the paper's Tables 1 and 2",
    "sweep": "vary a setting over many noise seeds",
    "invert": "invert your own measurements",
}


class _CommandParser(argparse.ArgumentParser):
    """An argument parser that raises ValueError for bad arguments, in place of printing usage and exiting."""

    def __init__(self, **kwargs: Any) -> None:
        # No abbreviations: a later flag could make them ambiguous, and so break a script.
        super().__init__(allow_abbrev=False, **kwargs)
        # Otherwise argparse takes a number like -1e-3, or a formula like -x^2, for a flag.
        self._negative_number_matcher = re.compile(r"-[^-]")

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the `rtr` command with these arguments, by default those of sys.argv, and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    write_pipes_in_utf8()
    with stdout_reserved(until_exit=argv is None):
        return _run(words)


def _run(words: list[str]) -> int:
    args = None
    try:
        args = _build_parser(words[0]).parse_args(words)
        code = int(args.run(args))
        sys.stdout.flush()
    except BrokenPipeError:  # the reader closed the pipe, as `head` does; silence the flush at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return SUCCESS
    except KeyboardInterrupt as error:
        return report_error(error) if is_raised_by_user(error) else INTERRUPTED
    except SystemExit as error:
        if args is None or isinstance(error, SignalExit):  # without `args`, it is --help or --version
            raise
        return report_error(error)
    except BaseException as error:
        return report_error(error)
    return code


def _build_parser(chosen: str) -> argparse.ArgumentParser:
    """Return a parser that lists all subcommands, but has the flags of only the `chosen` one."""
    parser = _CommandParser(
        prog="rtr", description="Iterative regularization for nonlinear ill-posed problems."
    )
    parser.add_argument("--version", action="version", version=f"rtr {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name == chosen:  # importing the other subcommands would slow the start
            module = import_module(f"rtr.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
