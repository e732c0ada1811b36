"""`rtr tables`: recompute the paper's Tables 1 and 2, and print them beside the published values."""

import argparse

import pandas as pd

from rtr.cli.exit_codes import NOT_CONVERGED, SUCCESS
from rtr.cli.progress import progress_bar
from rtr.studies.export import csv_text
from rtr.studies.paper import tables
from rtr.studies.paper.printed import PRINTED

#: The column headings of the paper's tables. For the regularizing trust-region method: iterations, final
#: residual norm, evaluations of F, factorizations per iteration, and the largest error in the interior and
#: overall. Then those two errors for the regularizing Levenberg–Marquardt method (RLM).
_HEADINGS = ["it", "‖r‖", "nf", "cf", "e_I", "e_T", "RLM e_I", "RLM e_T"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, help="the noise seed (default 0)")
    parser.add_argument("--seeds", type=int, default=1, help="take the median over this many seeds")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--csv", action="store_true", help="print the computed values alone, as CSV")
    form.add_argument("--latex", action="store_true", help="print LaTeX")


def run(args: argparse.Namespace) -> int:
    with progress_bar(len(PRINTED), "row") as progress:
        computed = tables.paper_tables(args.seed, seeds=args.seeds, progress=progress)
    both = tables.beside_printed(computed)
    if args.csv:
        print(csv_text(computed), end="")
    elif args.latex:
        print(tables.latex_tables(both, args.seed, args.seeds))
    else:
        print("Computed (printed in the paper). ! marks a difference, * a failed run.")
        for delta, table in both.groupby("delta", sort=False):
            print(f"\nδ = {delta:g}\n{_as_text(table)}")
        print(f"\n{tables.agreement(both)}")
    return SUCCESS if computed["rtr_it"].notna().all() else NOT_CONVERGED


def _as_text(table: pd.DataFrame) -> str:
    """Return one table as aligned text. Each cell is "computed (published)", after a ! if the two differ."""
    rows = [
        [row["problem"], row["start_label"]]
        + ["!" * tables.differs(row, name) + tables.cell_pair(row, name) for name in tables.VALUES]
        for row in table.to_dict("records")
    ]
    return str(pd.DataFrame(rows, columns=["", "start", *_HEADINGS]).to_string(index=False))
