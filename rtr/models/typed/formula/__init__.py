"""Typed formulas. Text is parsed into a fixed set of array operations and never reaches Python's `eval`."""

from rtr.models.typed.formula.constants import Constants, parse_constants
from rtr.models.typed.formula.derivative import differentiate
from rtr.models.typed.formula.parser import parse
from rtr.models.typed.formula.program import Formula

__all__ = ["Constants", "Formula", "differentiate", "parse", "parse_constants"]
