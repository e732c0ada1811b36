"""What the dashboard and the command accept. `rtr.solve` itself has no limits."""

import math
import os


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise SystemExit(f"rtr: RTR_TIME_LIMIT must be a number of seconds above 0, not {text[:40]!r}")
    return seconds


MAX_N = 1024
MAX_ITERATIONS = 2000
MAX_SWEEP_RUNS = 5000
MAX_FILE_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000
MAX_ROWS = 200_000
#: Data points times unknowns: the dense Jacobian then takes 200 MB.
MAX_JACOBIAN_ENTRIES = 25_000_000
MAX_FORMULA_LENGTH = 500
MAX_FORMULA_DEPTH = 40
#: Shared between the solves of one request to the server.
REQUEST_SECONDS = _seconds(os.environ.get("RTR_TIME_LIMIT") or "20")
#: Room for two of the largest files in base64: the open one, and the one that is to take its place.
MAX_REQUEST_BYTES = 56_000_000
