"""Symbolic differentiation of a parsed formula, by the chain rule over its elementary steps."""

from rtr.models.typed.formula.operations import OPERATIONS
from rtr.models.typed.formula.parser import FormulaParser
from rtr.models.typed.formula.program import Formula, FormulaBuilder


def differentiate(formula: Formula, variable: str) -> Formula:
    """Return the derivative of `formula` with respect to `variable`, by forward-mode differentiation.

    It reuses the formula's subexpressions, so its number of steps is proportional to the formula's.
    """
    builder = FormulaBuilder(formula.steps)
    zero = builder.number(0)
    # For each step of the formula, the index in the builder of the step that computes its derivative.
    derivatives: list[int] = []
    for index, step in enumerate(formula.steps):
        if variable not in formula.dependencies[index]:
            derivatives.append(zero)
        elif not step.arguments:
            derivatives.append(builder.number(1))
        else:
            names = {"r": index, **dict(zip("ab", step.arguments, strict=False))}
            total = zero
            for argument, rule in zip(step.arguments, OPERATIONS[step.name].partials, strict=True):
                if derivatives[argument] != zero and rule != "0":
                    partial = FormulaParser(rule, builder, names, "Derivative").read()
                    term = builder.apply("*", partial, derivatives[argument])
                    total = term if total == zero else builder.apply("+", total, term)
            derivatives.append(total)
    return builder.finish(derivatives[-1])
