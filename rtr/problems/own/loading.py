"""Run a user's Python file, and register the problems and methods that it defines."""

import inspect
import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.problems.own.errors import locate_in_users_code
from rtr.problems.own.modules import run_as_module
from rtr.problems.own.registration import is_built_in, register_methods, register_problems
from rtr.problems.own.user_files import USERS_FILES
from rtr.problems.problem import Problem


@dataclass(frozen=True)
class UsersFile:
    """A loaded file's problems and methods, under their keys in the registries CATALOGUE and METHODS."""

    path: Path
    problems: dict[str, Problem]
    methods: dict[str, type[Method]]


def load_from_environment() -> None:
    """Load the user's file that the environment variable RTR_FILE names, if that is set."""
    if name := os.environ.get("RTR_FILE"):
        load_file(name)


def load_file(name: str | Path) -> UsersFile:
    """Run a user's file as a module, then register and return its problems and methods.

    An error in the file becomes a ValueError that names the file and the line.
    """
    path = Path(name).expanduser().resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot open {name}: {error.strerror}") from None
    USERS_FILES.add(str(path))
    methods_before = list(METHODS.values())
    try:
        module, explored = run_as_module(path, source)
    except (Exception, SystemExit) as error:
        raise ValueError(locate_in_users_code(error) or f"{path.name} cannot be run: {error}") from error

    values = [*_public_values(module), *(("", value) for value in explored)]
    variable_names: dict[Problem, str] = {}  # the first name, if a problem has several
    for variable, value in values:
        if isinstance(value, Problem) and not variable_names.get(value):
            variable_names[value] = variable
    classes = [method for method in METHODS.values() if method not in methods_before]
    classes += [value for _, value in values if _is_users_method(value)]
    if not variable_names and not classes:
        raise ValueError(
            f"{path.name} has no problem and no method. Write problem = rtr.make_problem(...) at its top "
            'level, outside `if __name__ == "__main__"`'
        )
    methods = register_methods(classes)
    problems = register_problems((variable, problem) for problem, variable in variable_names.items())
    return UsersFile(path, problems, methods)


def _public_values(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """Yield (name, value) for a module's public variables in order, with lists, tuples and dicts unpacked.

    A dict's item is named by its key if that is a string. Other unpacked items have the name "".
    """
    for name, value in vars(module).items():
        if name.startswith("_") or value is METHODS:
            continue
        if isinstance(value, list | tuple):
            yield from (("", item) for item in value)
        elif isinstance(value, dict):
            yield from ((key if isinstance(key, str) else "", item) for key, item in value.items())
        else:
            yield name, value


def _is_users_method(value: Any) -> bool:
    """Whether a value is a user's subclass of `Method`, other than an abstract base of further subclasses."""
    if not (isinstance(value, type) and Method in value.__mro__) or is_built_in(value):
        return False
    is_abstract_base = inspect.isabstract(value) and bool(value.__subclasses__())
    return not is_abstract_base
