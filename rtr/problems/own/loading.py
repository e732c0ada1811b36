"""Run a user's Python file, and offer the problems and methods that it makes."""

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
from rtr.problems.own.blame import USERS_FILES, explain
from rtr.problems.own.namesakes import importing_from
from rtr.problems.own.offering import is_built_in, offer_method, offer_problems
from rtr.problems.problem import Problem

#: While a file runs: what it hands to `explore`, which must then not serve.
HANDED_OVER: ContextVar[list[Any] | None] = ContextVar("handed_over", default=None)


@dataclass(frozen=True)
class UsersFile:
    """What a file offers, under the keys that it has in the registries."""

    path: Path
    problems: dict[str, Problem]
    methods: dict[str, type[Method]]


def load_from_environment() -> None:
    """Load the file that RTR_FILE names, if it names one."""
    if name := os.environ.get("RTR_FILE"):
        load(name)


def load(name: str | Path) -> UsersFile:
    """Run the file as a module. An error in it becomes a ValueError that names the file and the line."""
    path = Path(name).expanduser().resolve()
    try:
        source = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot open {name}: {error.strerror}") from None
    USERS_FILES.add(str(path))
    earlier = list(METHODS.values())
    try:
        values = _run(path, source)
    except (Exception, SystemExit) as error:
        raise ValueError(explain(error) or f"{path.name} cannot be run: {error}") from error

    problems: dict[Problem, str] = {}
    for variable, value in values:
        if isinstance(value, Problem) and not problems.get(value):
            problems[value] = variable
    assigned = [kind for kind in METHODS.values() if kind not in earlier]
    kinds = [*assigned, *(value for _, value in values if _is_own_method(value))]
    if not problems and not kinds:
        raise ValueError(
            f"{path.name} has no problem and no method. Write problem = rtr.make_problem(...) at its top "
            'level, outside `if __name__ == "__main__"`'
        )
    methods = {offer_method(kind): kind for kind in kinds}
    return UsersFile(path, offer_problems((name, problem) for problem, name in problems.items()), methods)


def _run(path: Path, source: bytes) -> list[tuple[str, Any]]:
    """As `python FILE` would, but not as __main__. Returns the values that it leaves behind."""
    module = ModuleType(_module_name(path))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses and pickle look for it there
    handed_over: list[Any] = []
    token, arguments, sys.argv = HANDED_OVER.set(handed_over), sys.argv, [str(path)]
    try:
        # What it prints must not end up in JSON or CSV.
        with importing_from(path.parent), redirect_stdout(sys.stderr):
            exec(compile(source, path, "exec"), vars(module))  # noqa: S102 - the user asked for this file
    finally:
        HANDED_OVER.reset(token)
        sys.argv = arguments
    return [*_public_values(module), *(("", value) for value in handed_over)]


def _module_name(path: Path) -> str:
    """Not the bare name: a file called app.py or signal.py must not take another module's place."""
    return "rtr_file_" + path.stem.replace(".", "_")


def _public_values(module: ModuleType) -> Iterator[tuple[str, Any]]:
    """Its variables, and what its lists and dicts hold, in the order of the file."""
    for name, value in vars(module).items():
        if name.startswith("_") or value is METHODS:
            continue
        if isinstance(value, list | tuple):
            yield from (("", item) for item in value)
        elif isinstance(value, dict):
            yield from ((key if isinstance(key, str) else "", item) for key, item in value.items())
        else:
            yield name, value


def _is_own_method(value: Any) -> bool:
    if not (isinstance(value, type) and Method in value.__mro__) or is_built_in(value):
        return False
    is_only_a_base = inspect.isabstract(value) and bool(value.__subclasses__())
    return not is_only_a_base
