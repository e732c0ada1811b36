"""`rtr sweep`"""

import argparse
import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager

import pandas as pd
from threadpoolctl import threadpool_limits

from rtr.cases.fields import whole
from rtr.cli.options import add_settings, settings_from
from rtr.cli.progress import progress_bar
from rtr.methods import METHODS, PAPER_METHODS
from rtr.studies import sweeps
from rtr.studies.export import csv_text

_CONNECT_SECONDS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vary", default="delta", help="delta (default), q, tau, n, start, or delta,q")
    parser.add_argument("--values", nargs="+", help="the values to try (of delta, for delta,q)")
    parser.add_argument("--q-values", nargs="+", help="the values of q, for delta,q")
    parser.add_argument("--seeds", help=f"how many noise seeds (default {sweeps.DEFAULT_SEEDS})")
    parser.add_argument("--csv", action="store_true", help="print every run as CSV, not the summary")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", default=1, metavar="N", help="use N local processes")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use the Dask cluster at this address")
    add_settings(parser, ",".join(PAPER_METHODS))


def run(args: argparse.Namespace) -> int:
    given = ((args.vary.split(",")[0], args.values), ("q", args.q_values))
    values = {name: " ".join(words) for name, words in given if words}
    plan = sweeps.plan_sweep(settings_from(args), args.vary, values, args.seeds)
    plan.check_size()
    with _executor(args) as executor, progress_bar(len(plan), "run") as progress, threadpool_limits(1):
        runs = sweeps.run_plan(plan, executor, progress)
    if args.csv:
        print(csv_text(runs), end="")
        return 0
    summary = sweeps.summarize(runs)
    shown = summary.drop(columns="seed").sort_values("method", kind="stable", key=_in_order)
    print(shown.to_string(index=False, float_format="{:.3g}".format))
    if args.vary == "delta":
        for row in sweeps.fitted_rates(summary).itertuples():
            print(f"{row.method}: error ≈ {row.constant:.3g} δ^{row.rate:.2f}")
    return 0


def _in_order(methods: pd.Series) -> pd.Series:
    return methods.map(list(METHODS).index)


def _one_thread() -> None:
    """Processes already fill the cores; more BLAS threads would only fight over them."""
    threadpool_limits(1)


@contextmanager
def _executor(args: argparse.Namespace) -> Iterator[Executor | None]:
    jobs = whole("--jobs", args.jobs, 1, max(os.cpu_count() or 1, 32))
    if args.scheduler:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError('--scheduler needs Dask: run pip install ".[dask]" in a clone') from None
        with Client(args.scheduler, timeout=_CONNECT_SECONDS) as client:
            yield client.get_executor(pure=False)
    elif jobs > 1:
        with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _one_thread) as pool:
            yield pool
    else:
        yield None
