"""The largest inputs that the dashboard and the command accept. `rtr.solve` itself has no limits."""

import math
import os

#: The most grid points n that a user may ask for.
MAX_N = 1024
#: The most iterations that a user may allow one solve.
MAX_ITERATIONS = 2000
#: The most solves in one parameter sweep: its values times its noise seeds times its methods.
MAX_SWEEP_RUNS = 5000
#: The size of the largest data file or saved setup, in bytes.
MAX_FILE_BYTES = 20_000_000
#: The most files that the dashboard opens at once, and the most measurements of a series there. Together the
#: files may be as large as one file may.
MAX_SERIES_LENGTH = 200
#: The most bytes that an .xlsx workbook, which is a zip archive, may unpack to.
MAX_UNPACKED_BYTES = 100_000_000
#: The most rows of data in a table of measurements.
MAX_ROWS = 200_000
#: The most entries of a model's dense Jacobian, data points times unknowns. That many take 200 MB.
MAX_JACOBIAN_ENTRIES = 25_000_000
#: The most characters in a typed formula, or in any other setting that is text.
MAX_FORMULA_LENGTH = 500
#: The most levels of nesting, such as parentheses, in a typed formula.
MAX_FORMULA_DEPTH = 40
#: The size of the largest HTTP request, in bytes. It holds two of the largest data files in base64, since a
#: new upload travels together with the file that is open.
MAX_REQUEST_BYTES = 56_000_000
#: The most solves of Compare that one server process runs at once. Further ones wait for their turn.
MAX_JOBS = 8
#: The share of its time limit during which a request may begin another run of a sweep, or another measurement
#: of a series. Each has the rest.
STARTING_SHARE = 0.1
#: The time limit of one request to the dashboard's server, in seconds, unless the user sets another.
_DEFAULT_REQUEST_SECONDS = 20


def _request_seconds_from_environment() -> float:
    """Return the time limit in $RTR_TIME_LIMIT, or the default. Exit with a message if it is invalid."""
    text = os.environ.get("RTR_TIME_LIMIT") or str(_DEFAULT_REQUEST_SECONDS)
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise SystemExit(f"rtr: RTR_TIME_LIMIT must be a number of seconds above 0, not {text[:40]!r}")
    return seconds


#: The seconds that all the work of one request to the dashboard's server may take. `rtr serve
#: --time-limit` and `rtr.explore` assign to this, so read it as `limits.REQUEST_SECONDS` when it is needed.
REQUEST_SECONDS = _request_seconds_from_environment()


def time_limit_note() -> str:
    """Return the sentences that tell a user of the dashboard what the time limit is, and how to raise it."""
    return f"The time limit is {REQUEST_SECONDS:g} s. rtr serve --time-limit raises it."
