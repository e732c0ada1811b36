"""The exit codes of the `rtr` command, and how it reports an error."""

import signal
import sys
import traceback

from rtr.problems.own.errors import message_for_user

#: The exit code of a command that did what was asked.
SUCCESS = 0
#: The exit code when a solve ran but did not converge. Its result is still printed.
NOT_CONVERGED = 1
#: The exit code for invalid input, or for an error in the user's Python file.
BAD_INPUT = 2
#: The exit code for a bug in rtr.
INTERNAL_ERROR = 3
#: The exit code after Ctrl+C: 128 plus the signal's number, as shells report it.
INTERRUPTED = 128 + signal.SIGINT


def report_error(error: BaseException) -> int:
    """Print a user's error as one line, or a bug with its traceback, and return the matching exit code."""
    if (message := message_for_user(error)) is not None:
        print("rtr:", message, file=sys.stderr)
        return BAD_INPUT
    traceback.print_exception(error)
    print(
        "rtr: internal error. This is a fault in rtr and not in your input; please report it", file=sys.stderr
    )
    return INTERNAL_ERROR
