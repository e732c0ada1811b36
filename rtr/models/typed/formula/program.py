"""A parsed formula as a straight-line program: a list of steps, each using the results of earlier ones.

A step is referred to by its index in the list, and stands for the subexpression that it computes.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rtr.models.typed.formula.operations import OPERATIONS


class Instruction(NamedTuple):
    """One step of a formula: the operation `name` applied to the earlier steps with the indices `arguments`.

    A step without arguments is the constant `number` or, if that is None, the variable `name`.
    """

    name: str
    arguments: tuple[int, ...] = ()
    number: float | None = None


@dataclass(frozen=True)
class Formula:
    """A parsed formula. Its value is that of its last step."""

    steps: tuple[Instruction, ...]

    def __call__(self, **variables: Any) -> Any:
        """Return the formula's value, with broadcasting. Undefined values are silently NaN or infinite."""
        return self.evaluate(variables, {}, len(self.steps) - 1)

    @cached_property
    def dependencies(self) -> tuple[frozenset[str], ...]:
        """For each step, the names of the variables that it depends on."""
        found: list[frozenset[str]] = []
        for step in self.steps:
            is_variable = not step.arguments and step.number is None
            own = frozenset([step.name] if is_variable else [])
            found.append(own.union(*(found[index] for index in step.arguments)))
        return tuple(found)

    @property
    def variables(self) -> frozenset[str]:
        """The names of the variables that the formula depends on."""
        return self.dependencies[-1]

    def parts_without(self, variable: str) -> list[int]:
        """Return the steps of the largest compound subexpressions that do not depend on `variable`."""
        used = {len(self.steps) - 1}
        for step, names in zip(self.steps, self.dependencies, strict=True):
            if variable in names:
                used.update(step.arguments)
        return [i for i in sorted(used) if self.steps[i].arguments and variable not in self.dependencies[i]]

    def evaluate(self, variables: Mapping[str, Any], known: Mapping[int, Any], target: int) -> Any:
        """Return the value of the step `target`, reusing the values in `known`, which are keyed by step.

        Only the steps needed are computed, and each intermediate array is freed after its last use.
        """
        last_use = {target: target}
        for index in range(target, -1, -1):
            if index in last_use and index not in known:
                for argument in self.steps[index].arguments:
                    last_use.setdefault(argument, index)
        values = dict(known)
        with np.errstate(all="ignore"):
            for index in sorted(last_use.keys() - known.keys()):
                name, arguments, number = self.steps[index]
                if not arguments:
                    values[index] = variables[name] if number is None else number
                    continue
                values[index] = OPERATIONS[name].apply(*(values[argument] for argument in arguments))
                for argument in arguments:
                    if last_use[argument] == index:
                        values.pop(argument, None)
        return values[target]


class FormulaBuilder:
    """Builds a `Formula` step by step, with constant folding and common-subexpression elimination.

    `number`, `variable` and `apply` each return the index of the step that holds their value.
    """

    def __init__(self, steps: tuple[Instruction, ...] = ()) -> None:
        self.steps = list(steps)
        self._index = {step: index for index, step in enumerate(steps)}

    def number(self, value: float) -> int:
        return self._store(Instruction("number", number=float(value)))

    def variable(self, name: str) -> int:
        return self._store(Instruction(name))

    def apply(self, name: str, *arguments: int) -> int:
        """Return the step for the operation `name` on the steps `arguments`, simplifying cases like a*1."""
        numbers = [self.steps[index].number for index in arguments]
        if None not in numbers:
            with np.errstate(all="ignore"):
                return self.number(OPERATIONS[name].apply(*numbers))
        if name in ("*", "/", "^") and numbers[1] == 1:
            return arguments[0]
        if name == "*" and numbers[0] == 1:
            return arguments[1]
        if name == "^" and numbers[1] == 2:
            return self.apply("square", arguments[0])
        return self._store(Instruction(name, arguments))

    def finish(self, result: int) -> Formula:
        """Return the formula whose value is that of the step `result`, without the steps it does not need."""
        needed = {result}
        for index in range(result, -1, -1):
            if index in needed:
                needed.update(self.steps[index].arguments)
        new_index = {old: new for new, old in enumerate(sorted(needed))}
        kept = (self.steps[old] for old in new_index)
        return Formula(tuple(s._replace(arguments=tuple(new_index[i] for i in s.arguments)) for s in kept))

    def _store(self, step: Instruction) -> int:
        if step not in self._index:
            self._index[step] = len(self.steps)
            self.steps.append(step)
        return self._index[step]
