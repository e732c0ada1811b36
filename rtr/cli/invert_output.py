"""An inversion as `rtr invert` prints it."""

from typing import Any

import numpy as np

from rtr.inversion import Band, Inversion, Setup
from rtr.methods import METHODS


def record(setup: Setup, reading: list[str], one: Inversion, band: Band | None) -> dict[str, Any]:
    result = one.result
    arrays = ("grid", "x", "start", "sensitivity", "uninformed", "t", "y", "fit", "residuals")
    spread = band and {"lower": band.lower.tolist(), "upper": band.upper.tolist(), "label": band.label}
    return {
        "name": setup.data.name,
        "method": result.method,
        "converged": result.converged,
        "status": result.status,
        "message": one.verdict,
        "iterations": result.iterations,
        "nfev": result.nfev,
        "residual_norm": result.residual_norm,
        "delta": result.delta,
        "sigma": one.sigma.tolist() if np.ptp(one.sigma) else float(one.sigma[0]),
        "sigma_estimated": one.sigma_estimated,
        "notes": [*reading, *one.notes],
        **{name: getattr(one, name).tolist() for name in arrays},
        "band": spread,
    }


def report(one: Inversion, band: Band | None) -> str:
    columns = {one.model.s_label: one.grid, one.model.x_label: one.x}
    lines = [f"{METHODS[one.result.method].label} on {one.model.equation}", one.verdict, *one.notes]
    if band:
        columns |= {"band from": band.lower, "to": band.upper}
        lines.append(band.label)
    if one.uninformed.any():
        lines.append("? marks where the data say little about x.")
    lines += ["", "".join(f"{name:>15}" for name in columns)]
    for *values, is_uninformed in zip(*columns.values(), one.uninformed, strict=True):
        lines.append("".join(f"{value:15.6g}" for value in values) + "  ?" * bool(is_uninformed))
    return "\n".join(lines)
