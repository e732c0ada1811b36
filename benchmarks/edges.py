"""The method "edges" on piecewise constant images, beside "artr", "rtr" and total variation."""

import time
from statistics import geometric_mean
from typing import NamedTuple

import rtr
from benchmarks.blocky_cases import BlockyCase, blocky_cases
from benchmarks.report import print_table
from benchmarks.total_variation import TotalVariation
from rtr.core.arrays import norm2

#: The methods of rtr that are compared.
METHODS = ("rtr", "artr", "edges")
#: The name of the peer, which is given the residual at which "edges" stopped.
PEER = "Total variation"


class Outcome(NamedTuple):
    """How one solver did on one case."""

    error: float
    #: ‖F(x) − y‖/δ.
    residual: float
    seconds: float
    converged: bool


def _solve(case: BlockyCase, solver: str, residual: float | None = None) -> Outcome:
    """Run a method of rtr with its defaults, or total variation down to `residual` times δ."""
    began, shape = time.process_time(), case.truth.shape
    if residual is None:
        jacobian, start = case.jacobian, 0 * case.truth
        result = rtr.solve(case.forward, case.y, start, delta=case.delta, jacobian=jacobian, method=solver)
        x, converged = result.x, result.converged
    else:
        peer = TotalVariation(case.forward, case.jacobian, case.y, shape[0])
        x, converged = peer.at_residual(residual * case.delta).reshape(shape), True
    seconds = time.process_time() - began
    return Outcome(case.error(x), norm2(case.forward(x) - case.y) / case.delta, seconds, converged)


def _summary(title: str, runs: list[dict[str, Outcome]]) -> None:
    """Print each solver's geometric means over the cases, and how it compares with "edges"."""
    rows = [
        (
            solver,
            geometric_mean(run[solver].error for run in runs),
            geometric_mean(run[solver].error / run["edges"].error for run in runs),
            sum(run[solver].error < run["edges"].error for run in runs),
            geometric_mean(run[solver].seconds for run in runs),
            sum(run[solver].converged for run in runs),
        )
        for solver in (*METHODS, PEER)
    ]
    columns = ["Solver", "Error", "Over that of edges", "Cases better than edges", "CPU seconds", "Converged"]
    print_table(f"{title}: geometric means of {len(runs)} cases", columns, rows)


def main() -> None:
    rows = []
    linear: list[dict[str, Outcome]] = []
    nonlinear: list[dict[str, Outcome]] = []
    for case in blocky_cases():
        run = {method: _solve(case, method) for method in METHODS}
        run[PEER] = _solve(case, PEER, run["edges"].residual)
        errors = (outcome.error for outcome in run.values())
        rows.append((case.name, *errors, *(f"{run[solver].residual:.3f}" for solver in ("edges", PEER))))
        (linear if case.is_linear else nonlinear).append(run)
    print_table("Errors", ["Case", *METHODS, PEER, "‖r‖/δ of edges", "‖r‖/δ of total variation"], rows)
    _summary("Linear F", linear)
    _summary("Nonlinear F", nonlinear)
    _summary("All", linear + nonlinear)
