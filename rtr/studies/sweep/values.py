"""The values that a sweep tries: those given, or a range that suits the problem."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from rtr import limits
from rtr.cases.fields import is_blank
from rtr.problems.catalogue import CATALOGUE
from rtr.problems.problem import Problem
from rtr.studies.compare.case import make_case, problem_of, stated_noise
from rtr.studies.compare.settings import CompareSettings, read_setting

SYMBOLS = {"delta": "δ", "q": "q", "tau": "τ", "n": "n", "start": "the start"}
_USUAL: dict[str, tuple[float, ...]] = {
    "delta": (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1),
    "q": (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    "tau": (1.05, 1.1, 1.25, 1.5, 2, 3),
    "n": (16, 32, 64, 128, 256),
}
_IMAGE_SIZES = (16, 24, 32, 48, 64)
_LEVELS = 6


def has_fixed_size(settings: CompareSettings) -> bool:
    if isinstance(settings.problem, Problem):
        return True
    return settings.problem in CATALOGUE and CATALOGUE[settings.problem].n is None


def axis(settings: CompareSettings, name: str, values: Any) -> tuple[Any, ...]:
    """From a list, from text, or from nothing."""
    if is_blank(values):
        values = _usual_values(settings, name)
    elif isinstance(values, str):
        values = values.replace(",", " ").replace(";", " ").split()
    read = {read_setting(name, value) for value in values} if isinstance(values, Iterable) else set()
    if not read or None in read:
        raise ValueError(f"The values of {SYMBOLS[name]} must be a list of numbers")
    if name == "delta" and 0 in read:
        raise ValueError("The values of δ must be above 0, to have a place on a log scale")
    if name == "n":  # refuses too large an n before the sweep begins
        problem_of(settings.replace(n=max(read)))
    return tuple(sorted(read))


def _usual_values(settings: CompareSettings, name: str) -> Sequence[float]:
    problem = problem_of(settings)
    if name == "start":
        return range(len(problem.starts))
    if name == "n":
        entry = CATALOGUE.get(settings.problem_name)
        largest = (entry and entry.largest_n) or limits.MAX_N
        return [n for n in (_IMAGE_SIZES if problem.starts[0].ndim > 1 else _USUAL["n"]) if n <= largest]
    if name == "delta" and (problem.measured or problem.delta):
        return [float(f"{level:.2g}") for level in np.geomspace(*_noise_range(problem), _LEVELS)]
    return _USUAL[name]


@lru_cache(maxsize=4)  # F may be slow, and the page plans its sweep anew for each piece
def _noise_range(problem: Problem) -> tuple[float, float]:
    """Around the problem's own noise level, which is in its own units."""
    if not problem.measured:
        assert problem.delta
        # Below the error of the discretization, no method could reach the noise level.
        gap = np.linalg.norm(problem.forward(problem.solutions[0]) - problem.y) if problem.solutions else 0
        least = max(problem.delta / 100, 1.5 * float(gap))
        return least, 5 * max(problem.delta, least)
    if stated := stated_noise(make_case(CompareSettings(problem))):
        return stated / 2, 16 * stated
    spread = float(np.linalg.norm(problem.y - problem.y.mean())) or 1.0
    return spread / 1000, spread / 3
