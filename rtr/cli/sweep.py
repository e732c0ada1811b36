"""`rtr sweep`: compare the methods' errors over several values of a setting and several noise seeds."""

import argparse
import sys
from contextlib import redirect_stdout

import pandas as pd

from rtr.cli.exit_codes import SUCCESS
from rtr.cli.options import add_problem_arguments, resolve_problem, settings_from
from rtr.cli.progress import progress_bar
from rtr.cli.workers import add_worker_flags, requested_jobs, started_workers
from rtr.methods import METHODS, PAPER_METHODS
from rtr.studies.compare.case import problem_of
from rtr.studies.export import csv_text
from rtr.studies.sweep import sweeps
from rtr.studies.sweep.worker import submitter


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vary", default="delta", help="delta (default), q, tau, n, start, or delta,q")
    parser.add_argument("--values", nargs="+", help="the values to try (of delta, for delta,q)")
    parser.add_argument("--q-values", nargs="+", help="the values of q, for delta,q")
    parser.add_argument("--seeds", help=f"how many noise seeds (default {sweeps.DEFAULT_SEEDS})")
    parser.add_argument("--csv", action="store_true", help="print every run as CSV, not the summary")
    add_worker_flags(parser)
    add_problem_arguments(parser, ",".join(PAPER_METHODS))


def run(args: argparse.Namespace) -> int:
    first_varied = args.vary.split(",")[0]
    given = ((first_varied, args.values), ("q", args.q_values))
    values = {name: " ".join(words) for name, words in given if words}
    jobs = requested_jobs(args)
    problem, file = resolve_problem(args.problem)
    plan = sweeps.plan_sweep(settings_from(args, problem), args.vary, values, args.seeds)
    plan.check_size()
    with (
        redirect_stdout(sys.stderr),  # a user's function may print
        started_workers(args.scheduler, jobs, len(plan)) as workers,
        progress_bar(len(plan), "run") as progress,
    ):
        runs = sweeps.run_plan(plan, workers and submitter(workers, file), progress)
    if args.csv:
        print(csv_text(runs), end="")
    else:
        _print_summary(runs, with_rates=args.vary == "delta" and not problem_of(plan.settings).measured)
    return SUCCESS


def _print_summary(runs: pd.DataFrame, with_rates: bool) -> None:
    """Print the results summarized over the seeds, and optionally each method's convergence rate.

    The rate comes from a fit of error ≈ C δ^rate, where δ is the noise level.
    """
    summary = sweeps.summarize(runs)
    shown = summary.drop(columns="seed").dropna(axis="columns", how="all")
    shown = shown.sort_values("method", kind="stable", key=lambda names: names.map(list(METHODS).index))
    print(shown.to_string(index=False, float_format="{:.3g}".format, na_rep=""))
    if with_rates:
        for row in sweeps.fitted_rates(summary).itertuples():
            print(f"{row.method}: error ≈ {row.constant:.3g} δ^{row.rate:.2f}")
