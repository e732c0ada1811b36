"""The registry of problems that can be chosen by name, in the dashboard and on the command line.

To add a built-in problem, write a file in gallery/ and give it a line in `CATALOGUE`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rtr.problems.gallery import (
    autoconvolution,
    deblurring,
    deconvolution,
    gravity,
    groundwater,
    impedance_tomography,
    reaction,
)
from rtr.problems.paper.problems import PAPER_N, PAPER_PROBLEMS, paper_problem
from rtr.problems.problem import Problem

#: The heading of P1 to P4 in the dashboard's problem menu.
PAPER = "The paper's"
#: The heading of the other built-in problems in the dashboard's problem menu.
GALLERY = "Gallery"
#: The heading of a user's own problems in the dashboard's problem menu.
OWN = "Yours"
#: The problem name that selects a kernel typed as a formula. No entry of the registry may have this key.
TYPED = "typed"


@dataclass(frozen=True)
class CatalogueEntry:
    """A problem in the registry: its place in the problem menu, and a function that builds it."""

    #: The problem's name as the menu shows it.
    title: str
    #: The menu heading that the problem stands under: PAPER, GALLERY or OWN.
    group: str
    #: Builds the problem with n grid points along each axis of x.
    make: Callable[[int], Problem]
    #: The default number of grid points along each axis. None if the size is fixed: `make` then ignores n.
    n: int | None = PAPER_N
    #: The most grid points along each axis that a user may ask for. If None, `rtr.limits.MAX_N` applies.
    largest_n: int | None = None


#: Every problem that can be chosen, keyed by its name in a link or command. Loading a user's file adds more.
CATALOGUE = {
    name: CatalogueEntry(f"{name} · {definition.title}", PAPER, partial(paper_problem, name))
    for name, definition in PAPER_PROBLEMS.items()
} | {
    "reaction": CatalogueEntry("Reaction coefficient", GALLERY, reaction.problem, largest_n=512),
    "autoconvolution": CatalogueEntry("Autoconvolution", GALLERY, autoconvolution.problem),
    "deconvolution": CatalogueEntry("Deconvolution (linear)", GALLERY, deconvolution.problem),
    "groundwater": CatalogueEntry("Groundwater (2-D)", GALLERY, groundwater.problem, n=32, largest_n=64),
    "gravity": CatalogueEntry("Basin depth (2-D)", GALLERY, gravity.problem, n=32, largest_n=64),
    "deblurring": CatalogueEntry("Deblurring (2-D, edges)", GALLERY, deblurring.problem, n=32, largest_n=64),
    "impedance_tomography": CatalogueEntry(
        "Impedance tomography (mesh)", GALLERY, impedance_tomography.problem, n=24, largest_n=64
    ),
}
