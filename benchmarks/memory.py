"""The peak memory of the present process."""

import resource
import sys


def peak_megabytes() -> float:
    """Return the largest resident size so far. macOS reports it in bytes, and Linux in kilobytes."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
