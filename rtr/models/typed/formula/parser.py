"""A recursive-descent parser of arithmetic formulas. Its grammar, from the loosest binding to the tightest:

comparison = sum {("<" | ">" | "<=" | ">=") sum}
sum        = product {("+" | "-") product}
product    = signed {("*" | "/") signed}
signed     = ("+" | "-") signed | atom ["^" signed]
atom       = number | name | name "(" comparison {"," comparison} ")" | "(" comparison ")"

The result is a list of "steps", each a number, a variable or one operation on earlier steps. A subexpression
is referred to by the index of the step that computes it.
"""

import math
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import reduce
from typing import NoReturn

from rtr.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH
from rtr.models.typed.formula.operations import FUNCTIONS, NAMED_NUMBERS, SYNONYMS
from rtr.models.typed.formula.program import Formula, FormulaBuilder
from rtr.models.typed.formula.tokens import Token, point_at, tokenize


def parse(
    text: str, variables: Iterable[str], constants: Mapping[str, float] | None = None, what: str = "Formula"
) -> Formula:
    """Return `text` parsed as a formula in the given `variables` and `constants`.

    An error is a one-line ValueError that starts with `what` and points at the place in the text.
    """
    check_text(text, what)
    if not text.strip():
        raise ValueError(f"{what} is empty: type a formula.")
    builder = FormulaBuilder()
    names = {name: builder.number(value) for name, value in (constants or {}).items()}
    names |= {name: builder.variable(name) for name in variables}
    return builder.finish(FormulaParser(text, builder, names, what).read())


def check_text(text: object, what: str) -> None:
    """Raise a ValueError that starts with `what`, unless `text` is a string within the length limit."""
    if not isinstance(text, str):
        raise ValueError(f"{what} must be text, not {type(text).__name__}.")
    if len(text) > MAX_FORMULA_LENGTH:
        raise ValueError(f"{what} has {len(text):,} characters; the limit is {MAX_FORMULA_LENGTH}.")


class FormulaParser:
    """Parses one formula, and appends the steps that compute it to a `builder`.

    There is a method for each rule of the grammar, which returns the index of the step that holds the rule's
    value. `names` maps each variable and constant to the index of its step. Errors start with `what`.
    """

    def __init__(self, text: str, builder: FormulaBuilder, names: Mapping[str, int], what: str) -> None:
        self._text, self._builder, self._names, self._what = text, builder, names, what
        self._tokens = tokenize(text)
        self._next = 0
        self._depth = 0

    def read(self) -> int:
        """Parse the whole text, and return the index of the step that holds its value."""
        result = self._comparison()
        if self._token.kind != "end":
            self._fail_after_value()
        return result

    def _comparison(self) -> int:
        left, tests = self._sum(), []
        while symbol := self._take("<", ">", "<=", ">="):
            right = self._sum()
            tests.append(self._builder.apply(symbol, left, right))
            left = right
        return self._fold("*", tests) if tests else left

    def _sum(self) -> int:
        result = self._product()
        while symbol := self._take("+", "-"):
            result = self._builder.apply(symbol, result, self._product())
        return result

    def _product(self) -> int:
        result = self._signed()
        while symbol := self._take("*", "/"):
            result = self._builder.apply(symbol, result, self._signed())
        return result

    def _signed(self) -> int:
        # Every way of nesting passes through here, so this bounds the recursion.
        if self._depth > MAX_FORMULA_DEPTH:
            self._fail(f"nested too deeply; the limit is {MAX_FORMULA_DEPTH} levels")
        self._depth += 1
        if sign := self._take("+", "-"):
            result = self._signed() if sign == "+" else self._builder.apply("negate", self._signed())
        else:
            result = self._atom()
            if self._take("^"):
                result = self._builder.apply("^", result, self._signed())
        self._depth -= 1
        return result

    def _atom(self) -> int:
        token = self._token
        if self._take("("):
            result = self._comparison()
            self._close(token)
            return result
        if token.kind not in ("number", "name"):
            found = "the formula ends" if token.kind == "end" else f"found {token.text!r}"
            self._fail(f"expected a number, a name or '(', but {found}")
        self._next += 1
        if token.kind == "name":
            return self._call(token) if self._token.text == "(" else self._name(token)
        if math.isinf(float(token.text)):
            self._fail("this number is too large", token)
        return self._builder.number(float(token.text))

    def _name(self, token: Token) -> int:
        name = token.text
        if name in self._names:
            return self._names[name]
        if SYNONYMS.get(name, name) in FUNCTIONS:
            self._fail(f"{name} is a function: write {name}(…)", token)
        if name not in NAMED_NUMBERS:
            known = ", ".join([*self._names, "pi", "e"])
            self._fail(f"unknown name {name[:30]!r}; use {known}, or define it as a constant", token)
        return self._builder.number(NAMED_NUMBERS[name])

    def _call(self, token: Token) -> int:
        """Parse the arguments that follow the function name `token`. "x(s)" is read as the variable x."""
        name = SYNONYMS.get(token.text, token.text)
        ahead = [following.text for following in self._tokens[self._next : self._next + 3]]
        if name == "x" and ahead == ["(", "s", ")"]:
            self._next += 3
            return self._name(token)
        if name not in FUNCTIONS:
            self._fail_on_function(token)
        opening = self._token
        self._next += 1
        arguments = [self._comparison()]
        while self._take(","):
            arguments.append(self._comparison())
        self._close(opening)
        if name in ("min", "max") and len(arguments) > 2:
            return self._fold(name, arguments)
        count = len(FUNCTIONS[name].partials)
        if len(arguments) != count:
            self._fail(f"{token.text} takes {count} argument{'s' * (count > 1)}, not {len(arguments)}", token)
        return self._builder.apply(name, *arguments)

    def _fold(self, name: str, arguments: list[int]) -> int:
        """Combine `arguments` from left to right by the binary operation `name`. Return the last step."""
        return reduce(lambda left, right: self._builder.apply(name, left, right), arguments)

    @property
    def _token(self) -> Token:
        return self._tokens[self._next]

    def _take(self, *symbols: str) -> str:
        """Consume and return the next token if it is one of `symbols`. Otherwise return ""."""
        text = self._token.text
        if text not in symbols:
            return ""
        self._next += 1
        return text

    def _close(self, opening: Token) -> None:
        """Consume the ")" that matches the parenthesis `opening`, or raise a ValueError."""
        if self._token.kind == "end":
            self._fail("this '(' is never closed", opening)
        if not self._take(")"):
            self._fail_after_value()

    def _fail_after_value(self) -> NoReturn:
        """Raise a ValueError that explains why the next token cannot follow a complete expression."""
        token = self._token
        if token.text == ")":
            self._fail("this ')' closes nothing")
        if token.text == ",":
            self._fail("unexpected ','; write decimals with a point")
        if token.kind == "unknown":
            self._fail(f"{token.text!r} has no meaning in a formula")
        self._fail("an operator is missing; write products with *")

    def _fail_on_function(self, token: Token) -> NoReturn:
        """Raise a ValueError for a call of `token`, which is no function, suggesting a similar name."""
        if token.text in self._names or token.text in NAMED_NUMBERS:
            self._fail(f"{token.text} is not a function; write products with *", token)
        close = get_close_matches(token.text.lower(), [*FUNCTIONS, *SYNONYMS], n=1, cutoff=0.7)
        hint = f" (did you mean {close[0]}?)" if close else ""
        self._fail(f"unknown function {token.text[:30]!r}{hint}", token)

    def _fail(self, reason: str, token: Token | None = None) -> NoReturn:
        position = (token or self._token).position
        raise ValueError(
            f"{self._what}, character {position + 1}: {reason}: {point_at(self._text, position)}"
        )
