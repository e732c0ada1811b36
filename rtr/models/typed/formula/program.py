"""A formula as a flat list of steps, each using the results of earlier ones."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rtr.models.typed.formula.operations import OPERATIONS


class Instruction(NamedTuple):
    """An operation on earlier steps or, without arguments, a variable or a number."""

    name: str
    arguments: tuple[int, ...] = ()
    number: float | None = None


@dataclass(frozen=True)
class Formula:
    """A parsed formula. Its value is that of its last step."""

    steps: tuple[Instruction, ...]

    def __call__(self, **variables: Any) -> Any:
        """Evaluate with NumPy's broadcasting. Undefined values come out as NaN or infinity, unannounced."""
        return self.evaluate(variables, {}, len(self.steps) - 1)

    @cached_property
    def dependencies(self) -> tuple[frozenset[str], ...]:
        """The variables that each step depends on."""
        found: list[frozenset[str]] = []
        for step in self.steps:
            is_variable = not step.arguments and step.number is None
            own = frozenset([step.name] if is_variable else [])
            found.append(own.union(*(found[index] for index in step.arguments)))
        return tuple(found)

    @property
    def variables(self) -> frozenset[str]:
        return self.dependencies[-1]

    def parts_without(self, variable: str) -> list[int]:
        """The largest subexpressions that stay the same when `variable` changes."""
        used = {len(self.steps) - 1}
        for step, names in zip(self.steps, self.dependencies, strict=True):
            if variable in names:
                used.update(step.arguments)
        return [i for i in sorted(used) if self.steps[i].arguments and variable not in self.dependencies[i]]

    def evaluate(self, variables: Mapping[str, Any], known: Mapping[int, Any], target: int) -> Any:
        """The value of step `target`, given the values of the `known` steps."""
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


class Builder:
    """Collects steps. Equal subexpressions are stored once, and arithmetic on numbers is done at once."""

    def __init__(self, steps: tuple[Instruction, ...] = ()) -> None:
        self.steps = list(steps)
        self._index = {step: index for index, step in enumerate(steps)}

    def number(self, value: float) -> int:
        return self._store(Instruction("number", number=float(value)))

    def variable(self, name: str) -> int:
        return self._store(Instruction(name))

    def apply(self, name: str, *arguments: int) -> int:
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
        """The formula for step `result`, without the steps it does not need."""
        needed = {result}
        for index in range(result, -1, -1):
            if index in needed:
                needed.update(self.steps[index].arguments)
        moved = {old: new for new, old in enumerate(sorted(needed))}
        kept = (self.steps[old] for old in moved)
        return Formula(tuple(s._replace(arguments=tuple(moved[i] for i in s.arguments)) for s in kept))

    def _store(self, step: Instruction) -> int:
        if step not in self._index:
            self._index[step] = len(self.steps)
            self.steps.append(step)
        return self._index[step]
