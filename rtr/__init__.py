"""Iterative regularization for nonlinear ill-posed problems F(x) = y with noisy data."""

from rtr.noise import add_noise
from rtr.problems.paper import paper_problem
from rtr.problems.problem import Problem
from rtr.result import Result, Status
from rtr.solver import solve

__version__ = "1.0.0"
__all__ = ["Problem", "Result", "Status", "add_noise", "paper_problem", "solve"]
