"""Solves one task of a sweep, which is the settings of one run, and returns its row of measures.

Worker processes import this module. It does without pandas, which would slow their start.
"""

from collections.abc import Mapping
from typing import Any

from rtr.cases.run import Run
from rtr.methods import METHODS
from rtr.methods.base import Method
from rtr.studies.compare.case import make_case
from rtr.studies.compare.settings import CompareSettings


def measure(task: CompareSettings, seconds: float | None = None) -> dict[str, Any]:
    """Solve one task, in at most `seconds` if given, and return its row of measures."""
    case = make_case(task)
    result = case.solve(task.methods[0], keep_iterates=False, max_time=seconds)
    return Run(case, result, result).measures


def measure_with(methods: Mapping[str, type[Method]], task: CompareSettings) -> dict[str, Any]:
    """Register the `methods`, then solve one task and return its row of measures.

    This is what a worker process runs, since its registry may lack the methods that a user has defined.
    """
    METHODS.update(methods)
    return measure(task)
