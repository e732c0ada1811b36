"""A comparison as tidy tables."""

import numpy as np
import pandas as pd

from rtr.studies.runs import Run


def summary_frame(runs: list[Run]) -> pd.DataFrame:
    return pd.DataFrame([run.measures for run in runs])


def history_frame(runs: list[Run]) -> pd.DataFrame:
    """Every trial of every run, with the error of the accepted ones."""
    frames = []
    for run in runs:
        frame = run.path.history.assign(error=np.nan)
        frame.loc[frame["accepted"], "error"] = run.errors[1:]
        frame["past_stop"] = frame["iteration"] >= run.result.iterations if run.overran else False
        frame.insert(0, "method", run.method)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def solution_frame(runs: list[Run]) -> pd.DataFrame:
    case = runs[0].case
    truths = {f"true_{number}": truth for number, truth in enumerate(case.problem.solutions, 1)}
    found = {run.method: run.result.x for run in runs}
    return pd.DataFrame({"s": case.problem.grid, "start": case.x0, **truths, **found})


def data_frame(runs: list[Run]) -> pd.DataFrame:
    case = runs[0].case
    sigma = {} if case.sigma is None else {"sigma": case.sigma}
    return pd.DataFrame({"t": case.problem.points, "y_exact": case.problem.y, "y_noisy": case.y, **sigma})
