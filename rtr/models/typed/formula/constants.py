"""Named constants, typed as "H=0.2, c=2*pi" or given as a mapping."""

import math
import re
from collections.abc import Iterator, Mapping

from rtr.models.typed.formula.parser import check_text, parse
from rtr.models.typed.formula.tokens import NAME

#: Named constants as the user gives them: text such as "H=0.2, c=2*pi", a mapping, or None for none.
Constants = str | Mapping[str, float] | None

#: Matches "name =" at the start of the text, or after a space, a comma or a semicolon.
_ASSIGNMENT = re.compile(rf"(?<![^\s,;])({NAME})\s*=")


def parse_constants(constants: Constants) -> dict[str, float]:
    """Return the value of each constant by name. A value may be a formula in the constants before it."""
    values: dict[str, float] = {}
    for name, formula in _definitions(constants):
        if name in ("t", "s", "x"):
            raise ValueError(f"Constants: {name} is a variable of the kernel; choose another name.")
        if name in values:
            raise ValueError(f"Constants: {name} is defined twice.")
        values[name] = float(parse(formula, (), values, f"Constant {name}")())
        if not math.isfinite(values[name]):
            raise ValueError(f"Constant {name} is not a finite number.")
    return values


def _definitions(constants: Constants) -> Iterator[tuple[str, str]]:
    """Yield the name of each constant and the text of its value, in the order given."""
    if isinstance(constants, Mapping):
        for name, value in constants.items():
            if not isinstance(name, str) or not re.fullmatch(NAME, name):
                raise ValueError(f"Constants: {name!r:.40} is not a name; start with a letter.")
            yield name, str(value)
    elif constants is not None:
        check_text(constants, "Constants")
        before, *parts = _ASSIGNMENT.split(constants)
        if before.strip():
            raise ValueError(
                f"Constants: expected name=value, as in H=0.2, but found {before.strip()[:30]!r}."
            )
        for name, formula in zip(parts[::2], parts[1::2], strict=True):
            yield name, formula.strip().rstrip(",;")
