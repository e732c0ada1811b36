"""Typed formulas. Text is parsed into a fixed set of array operations and never reaches Python's `eval`."""

from rtr.problems.formula.constants import Constants, parse_constants
from rtr.problems.formula.derivative import differentiate
from rtr.problems.formula.parser import parse
from rtr.problems.formula.program import Formula

__all__ = ["Constants", "Formula", "differentiate", "parse", "parse_constants"]
