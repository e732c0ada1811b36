"""A user's own problems and methods: loading their file, offering them, and placing their errors.

Code is loaded only from the command line or the environment, never on a browser's request.
"""

from rtr.problems.own.blame import explain
from rtr.problems.own.loading import load, load_from_environment

__all__ = ["explain", "load", "load_from_environment"]
