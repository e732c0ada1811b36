"""A comparison as tidy tables."""

from typing import Any

import numpy as np
import pandas as pd

from rtr.cases.run import Run
from rtr.studies.export import csv_text


def summary_frame(runs: list[Run]) -> pd.DataFrame:
    return pd.DataFrame([run.measures | {"outcome": run.outcome.label} for run in runs])


def history_frame(runs: list[Run]) -> pd.DataFrame:
    """Every trial of every run, with the error of the accepted ones."""
    frames = []
    for run in runs:
        frame = run.path.history.assign(error=np.nan)
        if run.errors.size:
            frame.loc[frame["accepted"], "error"] = run.errors[1:]
        frame["past_stop"] = frame["iteration"] >= run.result.iterations if run.overran else False
        frame.insert(0, "method", run.method)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def solution_frame(runs: list[Run]) -> pd.DataFrame:
    """A row for each grid point; for an image, in C order."""
    case = runs[0].case
    if isinstance(case.grid, tuple):
        columns = {f"axis_{k}": s for k, s in enumerate(np.meshgrid(*case.grid, indexing="ij"))}
    else:
        columns = {"s": case.grid}
    columns["start"] = case.x0
    columns |= {f"true_{number}": truth for number, truth in enumerate(case.solutions, 1)}
    for run in runs:
        columns[run.method] = run.result.x
        if run.result.lower is not None and run.result.upper is not None:
            columns |= {f"{run.method}_lower": run.result.lower, f"{run.method}_upper": run.result.upper}
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def data_frame(runs: list[Run]) -> pd.DataFrame:
    case = runs[0].case
    has_positions = np.size(case.points) == case.y.size
    columns: dict[str, Any] = {"t": case.points} if has_positions else {"index": np.arange(case.y.size)}
    columns |= {"y": case.y} if case.exact_y is None else {"y_exact": case.exact_y, "y_noisy": case.y}
    if case.sigma is not None and np.size(case.sigma) in (1, case.y.size):
        columns["sigma"] = np.resize(case.sigma, case.y.size)
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def csv_files(runs: list[Run]) -> dict[str, str]:
    tables = {
        "summary": summary_frame,
        "histories": history_frame,
        "solutions": solution_frame,
        "data": data_frame,
    }
    return {f"{name}.csv": csv_text(make(runs)) for name, make in tables.items()}
