"""Typed formulas. Text is parsed into a fixed set of array operations and never reaches Python's `eval`.

- `tokens`, `parser`: from text to a `Formula`.
- `program`: a `Formula` as a list of steps, and its evaluation.
- `operations`: the operators and functions that a formula may use, with their derivatives.
- `derivative`: symbolic differentiation.
- `constants`: named constants, such as "H=0.2".
"""

from rtr.models.typed.formula.constants import Constants, parse_constants
from rtr.models.typed.formula.derivative import differentiate
from rtr.models.typed.formula.parser import parse
from rtr.models.typed.formula.program import Formula

__all__ = ["Constants", "Formula", "differentiate", "parse", "parse_constants"]
