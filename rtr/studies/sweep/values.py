"""The values that a varied setting takes in a sweep: those given, or defaults that suit the problem.

δ is the noise level, the norm of the noise in the data y, and n is the number of grid points along each axis.
"""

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

#: The settings that a sweep can vary, each with the symbol or phrase that names it in messages and captions.
SWEPT_SETTINGS = {"delta": "δ", "q": "q", "tau": "τ", "n": "n", "start": "the start"}
#: The values that a sweep tries for each setting if none are given and the problem suggests none.
_DEFAULT_VALUES: dict[str, tuple[float, ...]] = {
    "delta": (1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 1e-1),
    "q": (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9),
    "tau": (1.05, 1.1, 1.25, 1.5, 2, 3),
    "n": (16, 32, 64, 128, 256),
}
#: The default values of n, the grid points along each axis, if x is two-dimensional.
_IMAGE_SIZES = (16, 24, 32, 48, 64)
#: How many values of δ a sweep tries by default if their range is derived from the problem.
_NOISE_LEVEL_COUNT = 6
#: The default range of δ for a test problem that has a noise level of its own, as multiples of that level.
_RANGE_AROUND_OWN_NOISE = (0.01, 5.0)
#: The default range of δ for measured data with a stated noise level, as multiples of that level.
_RANGE_AROUND_STATED_NOISE = (0.5, 16.0)
#: The default range of δ for measured data of unknown noise, as fractions of ‖y − mean(y)‖.
_RANGE_FOR_UNKNOWN_NOISE = (1 / 1000, 1 / 3)
#: The default values of δ are at least this multiple of the discretization error ‖F(true x) − exact y‖.
_DISCRETIZATION_MARGIN = 1.5


def has_fixed_size(settings: CompareSettings) -> bool:
    """Whether the problem's number of unknowns is fixed, so that the setting n does not apply to it."""
    if isinstance(settings.problem, Problem):
        return True
    return settings.problem in CATALOGUE and CATALOGUE[settings.problem].n is None


def sweep_values(settings: CompareSettings, name: str, values: Any) -> tuple[Any, ...]:
    """Return the distinct values to try for the setting `name`, validated and in ascending order.

    `values` is a sequence, or text with numbers separated by spaces, commas or semicolons. If it is None or
    blank, defaults that suit the problem are returned.
    """
    if is_blank(values):
        values = _default_values(settings, name)
    elif isinstance(values, str):
        values = values.replace(",", " ").replace(";", " ").split()
    parsed = {read_setting(name, value) for value in values} if isinstance(values, Iterable) else set()
    if not parsed or None in parsed:
        raise ValueError(f"The values of {SWEPT_SETTINGS[name]} must be a list of numbers")
    if name == "delta" and 0 in parsed:
        raise ValueError("The values of δ must be above 0, to have a place on a log scale")
    if name == "n":  # raises now, and not in mid-sweep, if the problem does not allow so large an n
        problem_of(settings.replace(n=max(parsed)))
    return tuple(sorted(parsed))


def _default_values(settings: CompareSettings, name: str) -> Sequence[float]:
    """Return the values of the setting `name` that a sweep tries on this problem if none are given."""
    problem = problem_of(settings)
    if name == "start":
        return range(len(problem.starts))
    if name == "n":
        entry = CATALOGUE.get(settings.problem_name)
        largest = (entry and entry.largest_n) or limits.MAX_N
        sizes = _IMAGE_SIZES if isinstance(problem.grid, tuple) else _DEFAULT_VALUES["n"]
        return [n for n in sizes if n <= largest]
    if name == "delta" and (problem.measured or problem.delta):
        return [float(f"{level:.2g}") for level in np.geomspace(*_noise_range(problem), _NOISE_LEVEL_COUNT)]
    return _DEFAULT_VALUES[name]


@lru_cache(maxsize=4)  # F may be slow, and the Sweep page plans its sweep again in every request
def _noise_range(problem: Problem) -> tuple[float, float]:
    """Return the smallest and the largest default δ for a sweep, in the units of the problem's data."""
    if not problem.measured:
        assert problem.delta
        low, high = _RANGE_AROUND_OWN_NOISE
        # No method can reach a noise level below the discretization error.
        case = make_case(CompareSettings(problem))
        error = np.linalg.norm(case.predicted(problem.solutions[0]) - problem.y) if problem.solutions else 0
        smallest = max(low * problem.delta, _DISCRETIZATION_MARGIN * float(error))
        return smallest, high * max(problem.delta, smallest)
    if stated := stated_noise(make_case(CompareSettings(problem))):
        low, high = _RANGE_AROUND_STATED_NOISE
        return low * stated, high * stated
    low, high = _RANGE_FOR_UNKNOWN_NOISE
    spread = float(np.linalg.norm(problem.y - problem.y.mean())) or 1.0
    return low * spread, high * spread
