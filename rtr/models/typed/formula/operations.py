"""The operators, functions and named numbers that a typed formula may use, with their derivatives."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special


class Operation:
    """An elementwise function with one partial derivative per argument.

    The derivatives are formulas themselves, in the arguments `a` and `b` and the result `r`.
    """

    def __init__(self, apply: Callable[..., Any], *partials: str) -> None:
        self.apply = apply
        self.partials = partials


#: The operators by symbol, and two that have no symbol of their own: unary minus and squaring.
OPERATORS = {
    "+": Operation(np.add, "1", "1"),
    "-": Operation(np.subtract, "1", "-1"),
    "*": Operation(np.multiply, "b", "a"),
    "/": Operation(np.divide, "1/b", "-r/b"),
    "^": Operation(np.power, "b*a^(b-1)", "r*log(a)"),
    "<": Operation(lambda a, b: np.heaviside(b - a, 0.0), "0", "0"),
    ">": Operation(lambda a, b: np.heaviside(a - b, 0.0), "0", "0"),
    "<=": Operation(lambda a, b: np.heaviside(b - a, 1.0), "0", "0"),
    ">=": Operation(lambda a, b: np.heaviside(a - b, 1.0), "0", "0"),
    "negate": Operation(np.negative, "-1"),
    "square": Operation(np.square, "2*a"),
}

#: The functions that a formula may call, by name.
FUNCTIONS = {
    "exp": Operation(np.exp, "r"),
    "expm1": Operation(np.expm1, "exp(a)"),
    "log": Operation(np.log, "1/a"),
    "log1p": Operation(np.log1p, "1/(1+a)"),
    "log2": Operation(np.log2, "1/(a*log(2))"),
    "log10": Operation(np.log10, "1/(a*log(10))"),
    "sqrt": Operation(np.sqrt, "0.5/r"),
    "pow": OPERATORS["^"],
    "hypot": Operation(np.hypot, "a/r", "b/r"),
    "sin": Operation(np.sin, "cos(a)"),
    "cos": Operation(np.cos, "-sin(a)"),
    "tan": Operation(np.tan, "1+r^2"),
    "sinc": Operation(lambda a: np.sinc(a / np.pi), "(cos(a)-r)/a"),
    "asin": Operation(np.arcsin, "1/sqrt(1-a^2)"),
    "acos": Operation(np.arccos, "-1/sqrt(1-a^2)"),
    "atan": Operation(np.arctan, "1/(1+a^2)"),
    "atan2": Operation(np.arctan2, "b/(a^2+b^2)", "-a/(a^2+b^2)"),
    "sinh": Operation(np.sinh, "cosh(a)"),
    "cosh": Operation(np.cosh, "sinh(a)"),
    "tanh": Operation(np.tanh, "1-r^2"),
    "asinh": Operation(np.arcsinh, "1/sqrt(a^2+1)"),
    "acosh": Operation(np.arccosh, "1/sqrt(a^2-1)"),
    "atanh": Operation(np.arctanh, "1/(1-a^2)"),
    "erf": Operation(special.erf, "2/sqrt(pi)*exp(-a^2)"),
    "erfc": Operation(special.erfc, "-2/sqrt(pi)*exp(-a^2)"),
    "j0": Operation(special.j0, "-j1(a)"),
    "j1": Operation(special.j1, "j0(a)-r/a"),
    # At a kink the derivative is that of one side, so that a solve starting there can leave it.
    "abs": Operation(np.abs, "2*(a>=0)-1"),
    "min": Operation(np.minimum, "a<=b", "a>b"),
    "max": Operation(np.maximum, "a>=b", "a<b"),
    "sign": Operation(np.sign, "0"),
    "step": Operation(lambda a: np.heaviside(a, 1.0), "0"),
    "floor": Operation(np.floor, "0"),
    "ceil": Operation(np.ceil, "0"),
}

#: Other accepted names of functions, each with its name in `FUNCTIONS`.
SYNONYMS = {
    "ln": "log",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "arctan2": "atan2",
    "heaviside": "step",
}
#: The mathematical constants that every formula may use.
NAMED_NUMBERS = {"pi": np.pi, "π": np.pi, "e": np.e}
#: Every operator and function, by the name under which a parsed formula refers to it.
OPERATIONS = OPERATORS | FUNCTIONS
