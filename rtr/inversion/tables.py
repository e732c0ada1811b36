"""Inversions as pandas tables, for export. Each table has one block of rows for each method.

The "sensitivity" is how strongly the data respond to x at a grid point, relative to the maximum.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtr.core.arrays import Array
from rtr.inversion.case.measured import MeasuredCase
from rtr.inversion.intervals.band import Band
from rtr.inversion.result import Inversion
from rtr.models.base.report import Quantity


def solution_frame(
    inversions: Mapping[str, Inversion], bands: Mapping[str, Band] | None = None
) -> pd.DataFrame:
    """Return a table with a row for each grid point: s, x, the sensitivity, and the limits of any bands."""
    blocks = []
    for method, one in inversions.items():
        block: dict[str, Any] = {"method": method, "s": one.grid, "x": one.x, "sensitivity": one.sensitivity}
        if one.result.lower is not None:
            block |= {"lower": one.result.lower, "upper": one.result.upper}
        if band := (bands or {}).get(method):
            block |= {"noise_band_lower": band.lower, "noise_band_upper": band.upper}
        blocks.append(pd.DataFrame(block))
    return pd.concat(blocks, ignore_index=True)


def fit_frame(inversions: Mapping[str, Inversion]) -> pd.DataFrame:
    """Return a table with a row for each data point: t, y, the fit, σ and the residual in units of σ."""
    case = next(iter(inversions.values())).case
    return frame_of_fits(case, {method: (one.fit, one.sigma) for method, one in inversions.items()})


def frame_of_fits(case: MeasuredCase, fits: Mapping[str, tuple[Array, Array]]) -> pd.DataFrame:
    """Return a table of t, y, fit, σ and residual for each data point. `fits` maps a method to (fit, σ)."""
    blocks = []
    for method, (fit, sigma) in fits.items():
        block = {
            "method": method,
            "t": case.points,
            "y": case.y,
            "fit": fit,
            "sigma": np.resize(sigma, fit.size),
            "residual_in_sigma": (case.y - fit) / sigma,
        }
        if parts := case.model.parts:
            block["part"] = np.repeat(parts, fit.size // len(parts))
        blocks.append(pd.DataFrame(block))
    return pd.concat(blocks, ignore_index=True)


def summary_frame(inversions: Mapping[str, Inversion]) -> pd.DataFrame:
    """Return a table with a row for each reported number: its name, value, unit and 90% interval."""
    rows = [(method, *each) for method, one in inversions.items() for each in one.quantities]
    return pd.DataFrame(rows, columns=["method", *Quantity._fields])


def history_frame(inversions: Mapping[str, Inversion]) -> pd.DataFrame:
    """Return the solver's history, with a row for each trial step."""
    histories = {method: one.result.history for method, one in inversions.items()}
    return pd.concat(histories, names=["method"]).reset_index(level="method")
