"""`solve`, the one loop, and what it records."""

from rtr.solver.entry import solve

__all__ = ["solve"]
