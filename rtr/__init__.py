"""Iterative regularization for nonlinear ill-posed problems F(x) = y with noisy data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtr.problems.making.make import make_problem
from rtr.problems.noise import add_noise
from rtr.problems.paper.problems import paper_problem
from rtr.problems.problem import Problem
from rtr.result import Result, Status
from rtr.solver import solve
from rtr.solver.jacobian_check.check import check_jacobian

if TYPE_CHECKING:
    from rtr.inversion import invert
    from rtr.inversion.series.entry import invert_files
    from rtr.models.basin import basin_model
    from rtr.models.typed.kernel import kernel_model
    from rtr.problems.synthetic import kernel_problem
    from rtr.reading import read_tables
    from rtr.serving.explore import explore
    from rtr.studies.compare.comparison import compare
    from rtr.studies.paper.claims import paper_claims
    from rtr.studies.paper.tables import paper_tables
    from rtr.studies.sweep.sweeps import fitted_rates, summarize, sweep

__version__ = "1.0.0"
__all__ = [
    "Problem",
    "Result",
    "Status",
    "add_noise",
    "basin_model",
    "check_jacobian",
    "compare",
    "explore",
    "fitted_rates",
    "invert",
    "invert_files",
    "kernel_model",
    "kernel_problem",
    "make_problem",
    "paper_claims",
    "paper_problem",
    "paper_tables",
    "read_tables",
    "solve",
    "summarize",
    "sweep",
]

#: The module of each public name that is imported on first use, so that `import rtr` does not load pandas.
_LAZY = {
    "basin_model": "models.basin",
    "compare": "studies.compare.comparison",
    "explore": "serving.explore",
    "fitted_rates": "studies.sweep.sweeps",
    "invert": "inversion",
    "invert_files": "inversion.series.entry",
    "kernel_model": "models.typed.kernel",
    "kernel_problem": "problems.synthetic",
    "paper_claims": "studies.paper.claims",
    "paper_tables": "studies.paper.tables",
    "read_tables": "reading",
    "summarize": "studies.sweep.sweeps",
    "sweep": "studies.sweep.sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'rtr' has no attribute {name!r}")
    return getattr(import_module(f"rtr.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
