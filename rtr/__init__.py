"""Iterative regularization for nonlinear ill-posed problems F(x) = y with noisy data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtr.core.noise import add_noise
from rtr.problems.making import make_problem
from rtr.problems.paper import paper_problem
from rtr.problems.problem import Problem
from rtr.result import Result, Status
from rtr.solver import solve
from rtr.solver.jacobian_check import check_jacobian

if TYPE_CHECKING:
    from rtr.cli.exploring import explore
    from rtr.inversion import invert
    from rtr.models.basin import basin_model
    from rtr.models.kernel import kernel_model
    from rtr.problems.synthetic import kernel_problem
    from rtr.reading import read_tables
    from rtr.studies.claims import paper_claims
    from rtr.studies.comparison import compare
    from rtr.studies.sweeps import fitted_rates, summarize, sweep
    from rtr.studies.tables import paper_tables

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

# Loaded on first use, so that `import rtr` stays quick and does not bring in pandas.
_LAZY = {
    "basin_model": "models.basin",
    "compare": "studies.comparison",
    "explore": "cli.exploring",
    "fitted_rates": "studies.sweeps",
    "invert": "inversion",
    "kernel_model": "models.kernel",
    "kernel_problem": "problems.synthetic",
    "paper_claims": "studies.claims",
    "paper_tables": "studies.tables",
    "read_tables": "reading",
    "summarize": "studies.sweeps",
    "sweep": "studies.sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'rtr' has no attribute {name!r}")
    return getattr(import_module(f"rtr.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
