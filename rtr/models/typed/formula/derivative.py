"""Exact derivatives, by the chain rule over a formula's steps."""

from rtr.models.typed.formula.operations import OPERATIONS
from rtr.models.typed.formula.parser import Parser
from rtr.models.typed.formula.program import Builder, Formula


def differentiate(formula: Formula, variable: str) -> Formula:
    """The derivative with respect to `variable`. It shares subexpressions, so its size stays proportional."""
    builder = Builder(formula.steps)
    zero = builder.number(0)
    slopes: list[int] = []
    for index, step in enumerate(formula.steps):
        if variable not in formula.dependencies[index]:
            slopes.append(zero)
        elif not step.arguments:
            slopes.append(builder.number(1))
        else:
            names = {"r": index, **dict(zip("ab", step.arguments, strict=False))}
            total = zero
            for argument, rule in zip(step.arguments, OPERATIONS[step.name].partials, strict=True):
                if slopes[argument] != zero and rule != "0":
                    partial = Parser(rule, builder, names, "Derivative").read()
                    term = builder.apply("*", partial, slopes[argument])
                    total = term if total == zero else builder.apply("+", total, term)
            slopes.append(total)
    return builder.finish(slopes[-1])
