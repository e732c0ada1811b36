"""Enter a user's problems and methods in the registries that the dashboard and the command read."""

import inspect
import re
from collections.abc import Collection, Iterable
from dataclasses import replace

from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.problems.catalogue import CATALOGUE, OWN, Entry
from rtr.problems.making.make import UNNAMED
from rtr.problems.own.blame import USERS_FILES
from rtr.problems.problem import Problem

#: The name that settings keep for a typed kernel.
_TYPED = "typed"


def offer_problems(problems: Iterable[tuple[str, Problem]]) -> dict[str, Problem]:
    """Each comes with its variable's name, or "". Returns them under their keys in the catalogue.

    They go before those offered earlier, so that the page opens on the first, and replace their namesakes.
    """
    built_in = {key: entry for key, entry in CATALOGUE.items() if entry.group != OWN}
    offered: dict[str, Problem] = {}
    for variable, problem in problems:
        key = _free_key(variable or problem.name.lower(), [*built_in, _TYPED, *offered])
        renamed = problem.name == UNNAMED and key != _free_key(UNNAMED.lower(), ())
        offered[key] = replace(problem, name=key) if renamed else problem
        _remember_files(problem.forward, problem.jacobian)
    for key, problem in offered.items():
        CATALOGUE[key] = _entry(problem)
    put_first(offered)
    return offered


def put_first(keys: Collection[str]) -> None:
    """Among the user's problems."""
    others = [key for key, entry in CATALOGUE.items() if entry.group == OWN and key not in keys]
    for key in [*keys, *others]:
        CATALOGUE[key] = CATALOGUE.pop(key)


def offer_method(kind: type[Method]) -> str:
    """Returns its key: that which the user gave it in METHODS, or else its class's name in lower case."""
    if inspect.isabstract(kind):
        missing = " and ".join(sorted(kind.__abstractmethods__))
        raise ValueError(f"the method {kind.__name__} must define {missing}")
    if not is_built_in(kind):
        # What it would inherit describes another method.
        if "label" not in vars(kind):
            kind.label = kind.__name__
        if "description" not in vars(kind):
            kind.description = (kind.__doc__ or "Your own method").strip().partition("\n")[0]
        _remember_files(*vars(kind).values())
    keys = [key for key, other in METHODS.items() if other is kind]
    built_in = [key for key, other in METHODS.items() if is_built_in(other)]
    key = keys[0] if keys else _free_key(kind.__name__.lower(), built_in)
    METHODS[key] = kind
    return key


def is_built_in(kind: type[Method]) -> bool:
    return kind.__module__.startswith("rtr.")


def _entry(problem: Problem) -> Entry:
    return Entry(problem.name, OWN, lambda _: problem, n=None)


def _free_key(name: str, taken: Collection[str]) -> str:
    """A word that can stand in a link or on a command line."""
    stem = "_".join(re.findall(r"\w+", name)) or "own"
    key, number = stem, 1
    while key in taken:
        number += 1
        key = f"{stem}_{number}"
    return key


def _remember_files(*functions: object) -> None:
    for function in functions:
        if inspect.isfunction(function) and not (function.__module__ or "").startswith("rtr."):
            USERS_FILES.add(function.__code__.co_filename)
