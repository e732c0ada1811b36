"""`rtr invert`"""

from rtr.cli.invert.command import add_arguments, run

__all__ = ["add_arguments", "run"]
