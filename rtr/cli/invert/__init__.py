"""`rtr invert`: fit a model to a user's files of measurements.

command.py        the arguments, and the choice between one measurement and a series
flags.py          the flags for reading, the model and the solver, made from the declared settings
single.py         solving one measurement
report.py         its result as text and as JSON
series.py         solving a series of measurements
series_report.py  their results as text and as JSON
"""

from rtr.cli.invert.command import add_arguments, run

__all__ = ["add_arguments", "run"]
