"""The problems that the dashboard and the command offer by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rtr.problems.paper import PROBLEMS, paper_problem
from rtr.problems.problem import Problem

PAPER, GALLERY, OWN = "The paper's", "Gallery", "Yours"


@dataclass(frozen=True)
class Entry:
    """`make` takes n, the points along each axis of x. `n` is its default, or None if the size is fixed."""

    title: str
    group: str
    make: Callable[[int], Problem]
    n: int | None = 64
    largest_n: int | None = None


CATALOGUE = {
    name: Entry(f"{name} · {recipe.title}", PAPER, partial(paper_problem, name))
    for name, recipe in PROBLEMS.items()
}
