"""Run a user's Python file, and register the problems and methods that it defines."""

import inspect
import os
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.problems.own.errors import locate_in_users_code
from rtr.problems.own.name_clashes import importing_from
from rtr.problems.own.registration import is_built_in, register_method, register_problems
from rtr.problems.own.user_files import USERS_FILES
from rtr.problems.problem import Problem

#: While a user's file is being loaded, a list to which `rtr.explore` appends its problems and methods in
#: place of starting a server. None at any other time.
EXPLORE_ARGUMENTS: ContextVar[list[Any] | None] = ContextVar("explore_arguments", default=None)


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
        values = _execute(path, source)
    except (Exception, SystemExit) as error:
        raise ValueError(locate_in_users_code(error) or f"{path.name} cannot be run: {error}") from error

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
    methods = {register_method(method): method for method in classes}
    problems = register_problems((variable, problem) for problem, variable in variable_names.items())
    return UsersFile(path, problems, methods)


def _execute(path: Path, source: bytes) -> list[tuple[str, Any]]:
    """Run a file as `python FILE` would, but not as __main__, and return (name, value) for what it defines.

    Whatever the file passes to `rtr.explore` comes last, with the name "".
    """
    # The prefix keeps a file called app.py or signal.py from taking another module's place.
    module = ModuleType("rtr_file_" + path.stem.replace(".", "_"))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look for it there
    explored: list[Any] = []
    token = EXPLORE_ARGUMENTS.set(explored)
    original_argv = sys.argv
    sys.argv = [str(path)]
    try:
        # What the file prints must not end up in the command's JSON or CSV.
        with importing_from(path.parent), redirect_stdout(sys.stderr):
            exec(compile(source, path, "exec"), vars(module))  # noqa: S102 - the user asked for this file
    finally:
        EXPLORE_ARGUMENTS.reset(token)
        sys.argv = original_argv
    return [*_public_values(module), *(("", value) for value in explored)]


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
