"""The problems that the dashboard and the command offer by name."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rtr.problems.gallery import autoconvolution, deconvolution, gravity, groundwater, reaction
from rtr.problems.paper.problems import PROBLEMS, paper_problem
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
} | {
    "reaction": Entry("Reaction coefficient", GALLERY, reaction.problem, largest_n=512),
    "autoconvolution": Entry("Autoconvolution", GALLERY, autoconvolution.problem),
    "deconvolution": Entry("Deconvolution (linear)", GALLERY, deconvolution.problem),
    "groundwater": Entry("Groundwater (2-D)", GALLERY, groundwater.problem, n=32, largest_n=64),
    "gravity": Entry("Basin depth (2-D)", GALLERY, gravity.problem, n=32, largest_n=64),
}
