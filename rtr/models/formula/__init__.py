"""Typed formulas. Text is parsed into a fixed set of array operations and never reaches Python's `eval`."""

from rtr.models.formula.constants import Constants, parse_constants
from rtr.models.formula.derivative import differentiate
from rtr.models.formula.parser import parse
from rtr.models.formula.program import Formula

__all__ = ["Constants", "Formula", "differentiate", "parse", "parse_constants"]
