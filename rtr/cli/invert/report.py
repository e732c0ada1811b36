"""An inversion as `rtr invert` prints it."""

from typing import Any

import numpy as np

from rtr.inversion import Band, Inversion, Setup
from rtr.methods import METHODS
from rtr.models.base.report import Quantity


def record(setup: Setup, reading: list[str], one: Inversion, band: Band | None) -> dict[str, Any]:
    result = one.result
    arrays = ("grid", "x", "start", "sensitivity", "uninformed", "t", "y", "fit", "residuals")
    spread = band and {"lower": band.lower.tolist(), "upper": band.upper.tolist(), "label": band.label}
    return {
        "name": setup.data.name,
        "method": result.method,
        "converged": one.converged,
        "status": result.status,
        "message": one.verdict,
        "outcome": one.judgement.label,
        "summary": {name: _numbers(each) for name, each in one.summary.items()},
        "parameters": {name: _numbers(each) for name, each in one.parameters.items()},
        "peaks": [{each.name: _numbers(each) for each in peak} for peak in one.peaks],
        "iterations": result.iterations,
        "nfev": result.nfev,
        "residual_norm": result.residual_norm,
        "delta": result.delta,
        "sigma": one.sigma.tolist() if np.ptp(one.sigma) else float(one.sigma[0]),
        "sigma_estimated": one.sigma_estimated,
        "notes": [*reading, *one.notes],
        **{name: getattr(one, name).tolist() for name in arrays},
        "parts": one.model.parts,
        "lower": None if result.lower is None else result.lower.tolist(),
        "upper": None if result.upper is None else result.upper.tolist(),
        "band": spread,
        "outliers": one.outliers,
        "left_out": [{"reason": each.reason, "lines": each.lines.tolist()} for each in one.left_out],
    }


def _numbers(quantity: Quantity) -> dict[str, Any]:
    return {key: getattr(quantity, key) for key in ("value", "lower", "upper", "unit")}


def remarks(one: Inversion) -> list[str]:
    """The verdict, the notes, and the numbers with their intervals."""
    numbers = [f"  {each.label}: {each.text}" for each in one.quantities]
    return [one.verdict, *one.notes, *(["Values, with 90% intervals:", *numbers] if numbers else [])]


def report(one: Inversion, band: Band | None) -> str:
    columns = {one.model.s_label: one.grid, one.model.x_label: one.x}
    lines = [f"{METHODS[one.result.method].label} on {one.model.equation}", *remarks(one)]
    if one.result.lower is not None and one.result.upper is not None:
        columns |= {"90% from": one.result.lower, "90% to": one.result.upper}
    if band:
        columns |= {"band from": band.lower, "to": band.upper}
        lines.append(band.label)
    if one.uninformed.any():
        lines.append("? marks where the data say little about x.")
    width = max(15, *(len(name) + 2 for name in columns))
    lines += ["", "".join(name.rjust(width) for name in columns)]
    for *values, is_uninformed in zip(*columns.values(), one.uninformed, strict=True):
        row = "".join(f"{value:{width}.6g}" for value in values)
        lines.append(f"{row}  ?" if is_uninformed else row)
    return "\n".join(lines)
