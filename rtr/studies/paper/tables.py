"""The paper's Tables 1 (δ = 1e-4) and 2 (δ = 1e-2), recomputed and compared with the printed values.

A row is one test: a noise level δ, a problem and a start. For the regularizing trust-region method (RTR)
it gives the iterations (it), the final residual, the evaluations of F (nf), the Cholesky factorizations
per iteration (cf), and the largest error over the interior (e_I) and over all grid points (e_T). For the
regularizing Levenberg–Marquardt method (RLM) it gives the two errors. A column whose name begins with
`paper_` holds the paper's printed values.
"""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from rtr.cases.fields import whole_number
from rtr.cases.run import Run
from rtr.problems.paper.problems import paper_problem
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import MAX_SEED, CompareSettings, read_setting
from rtr.studies.export import latex_text
from rtr.studies.paper.printed import PRINTED, PrintedRow

#: The names of the columns of results, in the paper's order.
VALUES = list(PrintedRow._fields)
#: The columns of results that hold whole numbers.
_COUNT_COLUMNS = ("rtr_it", "rtr_nf", "rtr_cf")
#: The columns that must all be within tolerance of the printed values for a row to agree with the paper.
_AGREEMENT_COLUMNS = ("rtr_it", "rtr_nf", "rtr_e_interior", "rtr_e_total")
#: A computed count agrees with the printed one if it differs by at most this fraction of the printed one.
_COUNT_TOLERANCE = 0.25
#: A computed error or residual agrees with the printed one if they differ by at most this factor.
_ERROR_FACTOR = 1.5
#: The most noise seeds over which the tables can take a median.
_MAX_SEEDS = 100
#: The LaTeX headings of the columns of results, in the order of `VALUES`.
_LATEX_HEADINGS = ["it", r"$\|r\|$", "nf", "cf", "$e_I$", "$e_T$", "$e_I$", "$e_T$"]


def paper_runs(test: tuple[float, str, int], seed: int, *methods: str, q: float | None = None) -> list[Run]:
    """Return a run of each method, with the paper's parameters, on `test` = (δ, problem, start's index)."""
    delta, problem, start = test
    return run_methods(CompareSettings(problem, start=start, methods=methods, delta=delta, q=q, seed=seed))


def paper_tables(
    seed: int = 0, *, seeds: int = 1, progress: Callable[[], object] | None = None
) -> pd.DataFrame:
    """Return the 32 rows of the paper's Tables 1 and 2, recomputed.

    Each value is the median over `seeds` noise seeds, counted up from `seed`. A method's cells are NaN if
    one of its runs did not meet the discrepancy principle. `progress` is called without arguments after
    each row.
    """
    seed = read_setting("seed", seed)
    seeds = whole_number("The number of seeds", seeds, 1, _MAX_SEEDS)
    rows = []
    for test in PRINTED:
        delta, problem, start = test
        pairs = [paper_runs(test, (seed + k) % (MAX_SEED + 1), "rtr", "rlm") for k in range(seeds)]
        medians = pd.DataFrame([_row_values(*pair) for pair in pairs], columns=VALUES).median(skipna=False)
        label = paper_problem(problem).start_labels[start]
        rows.append({"delta": delta, "problem": problem, "start": start, "start_label": label, **medians})
        if progress:
            progress()
    frame = pd.DataFrame(rows)
    complete = [name for name in _COUNT_COLUMNS if frame[name].notna().all()]
    return frame.round(dict.fromkeys(_COUNT_COLUMNS, 0)).astype(dict.fromkeys(complete, int))


def _row_values(rtr: Run, rlm: Run) -> dict[str, float]:
    """Return the results for one row, by column, leaving out those of a method that did not converge."""
    values = {}
    if rtr.result.converged:
        values["rtr_it"] = rtr.measures["iterations"]
        values["rtr_residual"] = rtr.measures["residual_norm"]
        values["rtr_nf"] = rtr.measures["nfev"]
        values["rtr_cf"] = rtr.measures["factorizations"] / max(rtr.measures["iterations"], 1)
    for run in (rtr, rlm):
        if run.result.converged:
            values |= {f"{run.method}_{error}": run.measures[error] for error in ("e_interior", "e_total")}
    return values


def beside_printed(tables: pd.DataFrame) -> pd.DataFrame:
    """Return the computed `tables` with the printed values as `paper_…` columns, and a column `agrees`."""
    printed = pd.DataFrame(list(PRINTED.values()), columns=[f"paper_{name}" for name in VALUES], dtype=float)
    compared = pd.concat([tables, printed], axis=1)
    compared["agrees"] = [
        not any(differs(row, name) for name in _AGREEMENT_COLUMNS) for row in compared.to_dict("records")
    ]
    return compared


def differs(row: Any, name: str) -> bool:
    """Whether the computed value in column `name` of the row is outside the tolerance of the printed one.

    A failed run (NaN) differs from a successful one. Factorization counts (cf) are otherwise not compared.
    """
    computed, printed = row[name], row[f"paper_{name}"]
    if math.isnan(computed) or math.isnan(printed):
        return math.isnan(computed) != math.isnan(printed)
    if name in _COUNT_COLUMNS:
        return name != "rtr_cf" and abs(computed - printed) > _COUNT_TOLERANCE * printed
    return not printed / _ERROR_FACTOR <= computed <= printed * _ERROR_FACTOR


def agreement(compared: pd.DataFrame) -> str:
    """Return a sentence that says how many rows of the table from `beside_printed` agree with the paper."""
    return (
        f"In {compared['agrees'].sum()} of {len(compared)} rows, RTR's it and nf are within "
        f"{_COUNT_TOLERANCE:.0%} of the printed values and both its errors within a factor {_ERROR_FACTOR}."
    )


def cell(name: str, value: float) -> str:
    """Format a value of column `name` as the paper prints it. NaN, a failed run, becomes "*"."""
    if math.isnan(value):
        return "*"
    if name in _COUNT_COLUMNS:
        return f"{value:.0f}"
    return f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e+")


def cell_pair(row: Any, name: str) -> str:
    """Format the row's computed value in column `name`, followed by the printed one in parentheses."""
    return f"{cell(name, row[name])} ({cell(name, row[f'paper_{name}'])})"


def latex_tables(compared: pd.DataFrame, seed: int, seeds: int = 1) -> str:
    """Return the table from `beside_printed` as two LaTeX `table` environments, which need no package.

    Each computed row has the printed values on a line below it, so that a table fits the width of an article.
    """
    noise = f"noise seed {seed}" if seeds == 1 else f"median of {seeds} noise seeds from {seed}"
    lines = []
    for delta, rows in compared.groupby("delta", sort=False):
        lines += [
            r"\begin{table}\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            r"\begin{tabular}{ll|rrrrrr|rr}\hline",
            r" & & \multicolumn{6}{c|}{RTR} & \multicolumn{2}{c}{RLM} \\",
            " & ".join(["Problem", "$x_0$", *_LATEX_HEADINGS]) + r" \\ \hline",
        ]
        for row in rows.to_dict("records"):
            computed = {name: cell(name, row[name]) for name in VALUES}
            cells = [rf"\textbf{{{text}}}" if differs(row, name) else text for name, text in computed.items()]
            printed = [f"({cell(name, row[f'paper_{name}'])})" for name in VALUES]
            lines.append(" & ".join([row["problem"], latex_text(row["start_label"]), *cells]) + r" \\")
            lines.append(" & ".join(["", "", *printed]) + r" \\[2pt]")
        lines += [
            r"\hline\end{tabular}",
            rf"\caption{{$\delta = {delta:g}$, {noise}. Computed values, with those printed by "
            r"Bellavia, Morini and Riccietti below in parentheses. Bold: the two differ. *: a failed run.}",
            r"\end{table}",
            "",
        ]
    return "\n".join(lines)
