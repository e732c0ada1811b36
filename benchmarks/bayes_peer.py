"""Bayes beside DeerLab, on linear problems with a non-negative solution, which is what DeerLab is for."""

from typing import Any

import numpy as np
from scipy.stats import gmean

from benchmarks.bayes import band_figures, timed
from benchmarks.bayes_cases import peak_cases
from benchmarks.cases import Case
from benchmarks.report import print_table

#: The names of the operators in `peak_cases` that are linear.
_LINEAR = ("recovery", "decay, 500 points", "blur", "gravity")
#: DeerLab's rules for the weight of its penalty on second differences. The first is its default.
_RULES = ("aic", "gcv", "gml")


def _solve_with_bayes(case: Case, seed: int) -> tuple[Any, ...]:
    """Return the solution by "bayes" with x ≥ 0, and the lower and upper ends of its 90% band."""
    result = case.solve(seed, method="bayes", bounds=(0, None))
    return result.x, result.lower, result.upper


def _solve_with_deerlab(case: Case, seed: int, deerlab: Any, rule: str) -> tuple[Any, ...]:
    """Return DeerLab's solution with x ≥ 0, and the lower and upper ends of its covariance-based 90% band.

    DeerLab is given the true σ, and data scaled to a maximum of 1, like those that it is written for.
    """
    y, matrix = case.data(seed), case.problem.jacobian(case.start)
    size = np.abs(y).max()
    sigma = case.delta / np.sqrt(y.size) / size
    fit = deerlab.snlls(
        y / size, matrix / size, lbl=np.zeros(case.start.size), reg=True, regparam=rule, noiselvl=sigma
    )
    return fit.lin, *fit.linUncert.ci(90).T


def _row(name: str, cases: list[Case], solve: Any, *arguments: Any) -> tuple[object, ...]:
    """Solve all cases with one solver, and return its row of the table."""
    figures = []
    for seed, case in enumerate(cases):
        (x, lower, upper), seconds = timed(solve, case, seed, *arguments)
        figures.append((case.error(x), *band_figures(x, lower, upper, case.problem.solutions[0]), seconds))
    errors, coverages, widths, times = np.transpose(figures)
    return name, gmean(errors), f"{np.nanmean(coverages):.0%}", np.nanmedian(widths), np.median(times)


def main() -> None:
    try:
        import deerlab
    except ImportError:
        print("\nThe comparison with DeerLab needs it installed: pip install deerlab")
        return
    cases = [case for case in peak_cases(unseen=True) if case.family in _LINEAR][::2]
    rows = [_row("rtr, bayes", cases, _solve_with_bayes)]
    rows += [_row(f"DeerLab, {rule.upper()}", cases, _solve_with_deerlab, deerlab, rule) for rule in _RULES]
    columns = ("Solver", "Error", "Truth in the 90% band", "Half-width / error", "Seconds")
    print_table(f"{len(cases)} linear cases with one to three peaks, x ≥ 0", columns, rows)


if __name__ == "__main__":
    main()
