"""Add a user's problems to CATALOGUE and their methods to METHODS.

The dashboard and the command read both registries. A key is the name used in a link or on a command line.
"""

import inspect
import re
from collections.abc import Collection, Iterable
from dataclasses import replace

from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.problems.catalogue import CATALOGUE, OWN, TYPED, CatalogueEntry
from rtr.problems.making.make import DEFAULT_NAME
from rtr.problems.own.user_files import USERS_FILES
from rtr.problems.problem import Problem


def register_problems(problems: Iterable[tuple[str, Problem]]) -> dict[str, Problem]:
    """Add the problems to CATALOGUE, and return them by key. Each comes with its variable's name, or "".

    The key is made from the variable's name, or else from the problem's. A user's earlier problem with the
    same key is replaced, but never a built-in one. The new problems go first among the user's.
    """
    built_in = [key for key, entry in CATALOGUE.items() if entry.group != OWN]
    registered: dict[str, Problem] = {}
    for variable, problem in problems:
        key = _unused_key(variable or problem.name.lower(), [*built_in, TYPED, *registered])
        # A problem without a name is called by its key, unless that only repeats the default name.
        takes_key_as_name = problem.name == DEFAULT_NAME and key != _unused_key(DEFAULT_NAME.lower(), ())
        registered[key] = replace(problem, name=key) if takes_key_as_name else problem
        _record_source_files(problem.forward, problem.jacobian)
    for key, problem in registered.items():
        CATALOGUE[key] = _fixed_size_entry(problem)
    move_to_front(registered)
    return registered


def move_to_front(keys: Collection[str]) -> None:
    """Put these keys before the user's other problems in CATALOGUE. The dashboard opens on the first."""
    others = [key for key, entry in CATALOGUE.items() if entry.group == OWN and key not in keys]
    for key in [*keys, *others]:
        CATALOGUE[key] = CATALOGUE.pop(key)


def register_method(method: type[Method]) -> str:
    """Add a method's class to METHODS, and return its key: the one it has there, or its name in lower case.

    A user's class without a label or description of its own gets them from its name and docstring.
    """
    if inspect.isabstract(method):
        missing = " and ".join(sorted(method.__abstractmethods__))
        raise ValueError(f"the method {method.__name__} must define {missing}")
    if not is_built_in(method):
        # An inherited label or description would describe the base class.
        if "label" not in vars(method):
            method.label = method.__name__
        if "description" not in vars(method):
            method.description = (method.__doc__ or "Your own method").strip().partition("\n")[0]
        _record_source_files(*vars(method).values())
    for key, other in METHODS.items():
        if other is method:
            return key
    built_in = [key for key, other in METHODS.items() if is_built_in(other)]
    key = _unused_key(method.__name__.lower(), built_in)
    METHODS[key] = method
    return key


def is_built_in(method: type[Method]) -> bool:
    return method.__module__.startswith("rtr.")


def _fixed_size_entry(problem: Problem) -> CatalogueEntry:
    return CatalogueEntry(problem.name, OWN, lambda _: problem, n=None)


def _unused_key(name: str, taken: Collection[str]) -> str:
    """Return the words of `name` joined by underscores, with _2, _3, … appended if that key is taken."""
    stem = "_".join(re.findall(r"\w+", name)) or "own"
    key, number = stem, 1
    while key in taken:
        number += 1
        key = f"{stem}_{number}"
    return key


def _record_source_files(*functions: object) -> None:
    """Add the source files of a user's functions to USERS_FILES, so that errors can name file and line."""
    for function in functions:
        if inspect.isfunction(function) and not (function.__module__ or "").startswith("rtr."):
            USERS_FILES.add(function.__code__.co_filename)
