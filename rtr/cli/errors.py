"""How the command reports an error."""

import sys
import traceback

from rtr.problems.own.errors import complaint

BAD_INPUT, INTERNAL_ERROR = 2, 3


def report(error: Exception) -> int:
    """Print the error, and return the exit code that goes with it."""
    if (line := complaint(error)) is not None:
        print("rtr:", line, file=sys.stderr)
        return BAD_INPUT
    traceback.print_exception(error)
    print(
        "rtr: internal error. This is a fault in rtr and not in your input; please report it", file=sys.stderr
    )
    return INTERNAL_ERROR
