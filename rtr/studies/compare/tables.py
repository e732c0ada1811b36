"""The runs of a comparison, one for each method, as pandas tables and CSV files."""

from typing import Any

import numpy as np
import pandas as pd

from rtr.cases.run import Run
from rtr.core.arrays import Array
from rtr.space.field import Field
from rtr.space.mesh import Mesh
from rtr.space.unknown import describe
from rtr.studies.export import csv_text


def summary_frame(runs: list[Run]) -> pd.DataFrame:
    """Return a row for each run, with its status, cost, final residual, errors and outcome."""
    return pd.DataFrame([run.measures | {"outcome": run.outcome.label} for run in runs])


def history_frame(runs: list[Run]) -> pd.DataFrame:
    """Return a row for each trial step of each run, rejected ones included.

    `error` is the distance to the true solution after an accepted step. `past_stop` marks the steps taken
    after the method would have stopped.
    """
    frames = []
    for run in runs:
        frame = run.path.history.assign(error=np.nan)
        if run.errors.size:
            frame.loc[frame["accepted"], "error"] = run.errors[1:]
        frame["past_stop"] = frame["iteration"] >= run.result.iterations if run.continued_past_stop else False
        frame.insert(0, "method", run.method)
        frames.append(frame)
    return pd.concat(frames, ignore_index=True)


def solution_frame(runs: list[Run]) -> pd.DataFrame:
    """Return a row for each unknown, with its position, the start, the true solutions and each result.

    A result with a credible band also gets columns for the band's lower and upper ends. The cells of an image
    are listed in row-major order, without masked ones. For a dict, the column `field` has the field's name.
    """
    case = runs[0].case
    columns = {"start": case.x0} | {f"true_{number}": truth for number, truth in enumerate(case.solutions, 1)}
    for run in runs:
        columns[run.method] = run.result.x
        if run.result.lower is not None and run.result.upper is not None:
            columns |= {f"{run.method}_lower": run.result.lower, f"{run.method}_upper": run.result.upper}
    unknown = describe(case.x0, case.grid)
    places = [pd.DataFrame(_positions(field), index=range(field.size)) for field in unknown.fields]
    frame = pd.concat(places, ignore_index=True)
    if unknown.is_dict:
        frame.insert(0, "field", [field.name for field in unknown.fields for _ in range(field.size)])
    return frame.assign(**{name: unknown.pack(x) for name, x in columns.items()})


def _positions(field: Field) -> dict[str, Array]:
    """Return the coordinates of a field's unknowns by column: `s` on a curve, else `axis_0`, `axis_1`, …."""
    if field.grid is None:
        return {}
    if isinstance(field.grid, tuple):
        coordinates = list(np.meshgrid(*field.grid, indexing="ij"))
    elif isinstance(field.domain, Mesh):
        coordinates = list(field.grid.T)
    else:
        return {"s": field.pack(field.grid)}
    return {f"axis_{k}": field.pack(along) for k, along in enumerate(coordinates)}


def data_frame(runs: list[Run]) -> pd.DataFrame:
    """Return a row for each datum, with its position and its value (exact and noisy, if simulated).

    The column `sigma` has the noise's standard deviation, if the case gives one for each datum or for all.
    """
    case = runs[0].case
    has_positions = np.shape(case.points) == (case.y.size,)
    columns: dict[str, Any] = {"t": case.points} if has_positions else {"index": np.arange(case.y.size)}
    columns |= {"y": case.y} if case.exact_y is None else {"y_exact": case.exact_y, "y_noisy": case.y}
    if case.sigma is not None and np.size(case.sigma) in (1, case.y.size):
        columns["sigma"] = np.resize(case.sigma, case.y.size)
    return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})


def csv_files(runs: list[Run]) -> dict[str, str]:
    """Return the CSV text of the summary, the histories, the solutions and the data, by file name."""
    tables = {
        "summary": summary_frame,
        "histories": history_frame,
        "solutions": solution_frame,
        "data": data_frame,
    }
    return {f"{name}.csv": csv_text(make(runs)) for name, make in tables.items()}
