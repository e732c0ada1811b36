"""Inversions as tables, for export. One block of rows for each method."""

from collections.abc import Mapping

import pandas as pd

from rtr.inversion.band import Band
from rtr.inversion.outcome import Inversion


def solution_frame(
    inversions: Mapping[str, Inversion], bands: Mapping[str, Band] | None = None
) -> pd.DataFrame:
    """A row for each grid point."""
    blocks = []
    for method, one in inversions.items():
        block = {"method": method, "s": one.grid, "x": one.x, "sensitivity": one.sensitivity}
        if band := (bands or {}).get(method):
            block |= {"noise_band_lower": band.lower, "noise_band_upper": band.upper}
        blocks.append(pd.DataFrame(block))
    return pd.concat(blocks, ignore_index=True)


def fit_frame(inversions: Mapping[str, Inversion]) -> pd.DataFrame:
    """A row for each data point."""
    names = ["method", "t", "y", "fit", "sigma", "residual_in_sigma"]
    blocks = (
        dict(zip(names, (method, one.t, one.y, one.fit, one.sigma, one.residuals), strict=True))
        for method, one in inversions.items()
    )
    return pd.concat(map(pd.DataFrame, blocks), ignore_index=True)


def history_frame(inversions: Mapping[str, Inversion]) -> pd.DataFrame:
    """A row for each trial step."""
    histories = {method: one.result.history for method, one in inversions.items()}
    return pd.concat(histories, names=["method"]).reset_index(level="method")
