"""The paper's Tables 1 and 2, computed, and compared with the printed values."""

import math
from collections.abc import Callable
from typing import Any

import pandas as pd

from rtr.cases.fields import whole
from rtr.cases.run import Run
from rtr.problems.paper.problems import paper_problem
from rtr.studies.compare.runs import run_methods
from rtr.studies.compare.settings import MAX_SEED, CompareSettings, read_setting
from rtr.studies.export import latex_text
from rtr.studies.paper.printed import PRINTED, Printed

KEYS = ["delta", "problem", "start", "start_label"]
VALUES = list(Printed._fields)
COUNTS = ("rtr_it", "rtr_nf", "rtr_cf")
#: A row agrees with the paper if these do: counts within 25%, errors within a factor 1.5.
JUDGED = ("rtr_it", "rtr_nf", "rtr_e_interior", "rtr_e_total")
COUNT_TOLERANCE, ERROR_FACTOR = 0.25, 1.5
_LATEX_HEADS = ["it", r"$\|r\|$", "nf", "cf", "$e_I$", "$e_T$", "$e_I$", "$e_T$"]


def paper_runs(case: tuple[float, str, int], seed: int, *methods: str, q: float | None = None) -> list[Run]:
    """Runs with the paper's parameters on the case (δ, problem, start)."""
    delta, problem, start = case
    return run_methods(CompareSettings(problem, start=start, methods=methods, delta=delta, q=q, seed=seed))


def paper_tables(
    seed: int = 0, *, seeds: int = 1, progress: Callable[[], object] | None = None
) -> pd.DataFrame:
    """The paper's 32 rows, computed: the median over `seeds` noise seeds counted up from `seed`.

    A method's cells are NaN if one of its runs did not meet the discrepancy principle.
    `progress` is called without arguments after each row.
    """
    seed = read_setting("seed", seed)
    seeds = whole("The number of seeds", seeds, 1, 100)
    rows = []
    for case in PRINTED:
        pairs = [paper_runs(case, (seed + k) % (MAX_SEED + 1), "rtr", "rlm") for k in range(seeds)]
        values = pd.DataFrame([_values(*pair) for pair in pairs], columns=VALUES).median(skipna=False)
        label = paper_problem(case[1]).start_labels[case[2]]
        rows.append({**dict(zip(KEYS, (*case, label), strict=True)), **values})
        if progress:
            progress()
    frame = pd.DataFrame(rows)
    complete = [name for name in COUNTS if frame[name].notna().all()]
    return frame.round(dict.fromkeys(COUNTS, 0)).astype(dict.fromkeys(complete, int))


def _values(rtr: Run, rlm: Run) -> list[float]:
    a, b = rtr.measures, rlm.measures
    per_iteration = a["factorizations"] / max(a["iterations"], 1)
    ours = [a["iterations"], a["residual_norm"], a["nfev"], per_iteration, a["e_interior"], a["e_total"]]
    hanke = [b["e_interior"], b["e_total"]]
    return (ours if a["converged"] else [math.nan] * 6) + (hanke if b["converged"] else [math.nan] * 2)


def beside_printed(tables: pd.DataFrame) -> pd.DataFrame:
    """`tables` with the printed values as `paper_…` columns, and whether each row `agrees`."""
    printed = pd.DataFrame(list(PRINTED.values()), columns=[f"paper_{name}" for name in VALUES], dtype=float)
    both = pd.concat([tables, printed], axis=1)
    both["agrees"] = [not any(differs(row, name) for name in JUDGED) for row in both.to_dict("records")]
    return both


def differs(row: Any, name: str) -> bool:
    """Whether a value lies outside the tolerance around the printed one. cf is not compared."""
    ours, printed = row[name], row[f"paper_{name}"]
    if math.isnan(ours) or math.isnan(printed):
        return math.isnan(ours) != math.isnan(printed)
    if name in COUNTS:
        return name != "rtr_cf" and abs(ours - printed) > COUNT_TOLERANCE * printed
    return not printed / ERROR_FACTOR <= ours <= printed * ERROR_FACTOR


def agreement(both: pd.DataFrame) -> str:
    return (
        f"In {both['agrees'].sum()} of {len(both)} rows, RTR's it and nf are within {COUNT_TOLERANCE:.0%} "
        f"of the printed values and both its errors within a factor {ERROR_FACTOR}."
    )


def cell(name: str, value: float) -> str:
    """A value as the paper would print it; * marks a failed run."""
    if math.isnan(value):
        return "*"
    return f"{value:.0f}" if name in COUNTS else f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e+")


def cell_pair(row: Any, name: str) -> str:
    return f"{cell(name, row[name])} ({cell(name, row[f'paper_{name}'])})"


def latex_tables(both: pd.DataFrame, seed: int, seeds: int = 1) -> str:
    """Two `table` environments that need no package. Two lines a case fit the width of an article."""
    noise = f"noise seed {seed}" if seeds == 1 else f"median of {seeds} noise seeds from {seed}"
    lines = []
    for delta, part in both.groupby("delta", sort=False):
        lines += [
            r"\begin{table}\centering\footnotesize\setlength{\tabcolsep}{3pt}",
            r"\begin{tabular}{ll|rrrrrr|rr}\hline",
            r" & & \multicolumn{6}{c|}{RTR} & \multicolumn{2}{c}{RLM} \\",
            " & ".join(["Problem", "$x_0$", *_LATEX_HEADS]) + r" \\ \hline",
        ]
        for row in part.to_dict("records"):
            ours = {name: cell(name, row[name]) for name in VALUES}
            cells = [rf"\textbf{{{text}}}" if differs(row, name) else text for name, text in ours.items()]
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
