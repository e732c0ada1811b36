"""The `rtr` command. Exit code 0: done. 1: it ran and did not converge. 2: bad input. 3: a fault in rtr."""

import argparse
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from rtr import __version__
from rtr.cli.errors import report

#: Each is a module here with `add_arguments(parser)` and `run(args) -> int`.
_COMMANDS = {
    "serve": "open the dashboard (the default)",
    "solve": "solve a built-in problem, or one in a Python file",
    "tables": "compute the paper's Tables 1 and 2",
    "sweep": "vary a setting over many noise seeds",
    "invert": "invert your own measurements",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **kwargs: Any) -> None:
        # No abbreviations: a later flag could make them ambiguous, and so break a script.
        super().__init__(allow_abbrev=False, **kwargs)
        # Otherwise argparse takes a number like -1e-3, or a formula like -x^2, for a flag.
        self._negative_number_matcher = re.compile(r"-[^-]")

    def error(self, message: str) -> NoReturn:
        raise ValueError(message)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words.insert(0, "serve")
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe cannot encode δ
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = _parser(words[0]).parse_args(words)
        code = int(args.run(args))
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        return report(error)
    except KeyboardInterrupt:
        return 130
    return code


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = _Parser(prog="rtr", description="Iterative regularization for nonlinear ill-posed problems.")
    parser.add_argument("--version", action="version", version=f"rtr {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if name == chosen:  # the others' imports would only slow the start
            module = import_module(f"rtr.cli.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
