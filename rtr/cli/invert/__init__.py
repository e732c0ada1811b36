"""`rtr invert`: fit a model to a user's file of measurements.

command.py    the command's steps: load, solve, print
flags.py      the flags for reading, the model and the solver, made from the declared settings
report.py     the result as text and as JSON
"""

from rtr.cli.invert.command import add_arguments, run

__all__ = ["add_arguments", "run"]
