"""Add a user's problems to CATALOGUE and their methods to METHODS.

The dashboard and the command read both registries. A key is the name used in a link or on a command line.
"""

import inspect
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

from rtr.core.module_names import is_rtr_module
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


def register_methods(methods: Iterable[type[Method]]) -> dict[str, type[Method]]:
    """Add the classes to METHODS, and return them by key: the one they have there, or their lower-case name.

    A user's earlier class with the same key is replaced, but never a built-in one or another of `methods`.
    """
    classes = list(dict.fromkeys(methods))
    taken = [key for key, other in METHODS.items() if is_built_in(other) or other in classes]
    registered: dict[str, type[Method]] = {}
    for method in classes:
        if inspect.isabstract(method):
            missing = " and ".join(sorted(method.__abstractmethods__))
            raise ValueError(f"the method {method.__name__} must define {missing}")
        _record_source_files(*vars(method).values())
        known = next((key for key, other in METHODS.items() if other is method), None)
        key = known or _unused_key(method.__name__.lower(), [*taken, *registered])
        registered[key] = METHODS[key] = method
    return registered


def method_names(methods: Any) -> Any:
    """Return a choice of methods with each class registered, and replaced by its key. Names stay."""
    listed = [methods] if isinstance(methods, type) else methods
    if isinstance(listed, str) or not isinstance(listed, Iterable):
        return methods
    listed = list(listed)
    registered = register_methods(one for one in listed if isinstance(one, type) and issubclass(one, Method))
    keys = {method: key for key, method in registered.items()}
    return [keys.get(one, one) if isinstance(one, type) else one for one in listed]


def is_built_in(method: type[Method]) -> bool:
    return is_rtr_module(method.__module__)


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
        if inspect.isfunction(function) and not is_rtr_module(function.__module__):
            USERS_FILES.add(function.__code__.co_filename)
