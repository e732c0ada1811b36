"""The result of `rtr invert`, as text and as JSON.

An `Inversion` is one method's solution with its diagnostics. A `Band` is the pointwise spread of the
solutions for resampled noise, which --band asks for.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from rtr.inversion import Band, Inversion
from rtr.methods import METHODS
from rtr.models.base.report import Quantity

#: The array attributes of an `Inversion` that the JSON output has under the same names.
_JSON_ARRAYS = ("grid", "x", "start", "sensitivity", "uninformed", "t", "y", "fit", "residuals")
#: The smallest width of a column in the printed table of the solution, in characters.
_MIN_COLUMN_WIDTH = 15


def json_record(
    name: str, reading_notes: Sequence[str], inversion: Inversion, band: Band | None
) -> dict[str, Any]:
    """Return the object that --json prints for one method."""
    result, sigma = inversion.result, inversion.sigma
    return {
        "name": name,
        "method": result.method,
        "converged": inversion.converged,
        "status": result.status,
        "message": inversion.verdict,
        "outcome": inversion.judgement.label,
        "summary": {key: _json_quantity(quantity) for key, quantity in inversion.summary.items()},
        "parameters": {key: _json_quantity(quantity) for key, quantity in inversion.parameters.items()},
        "peaks": [{quantity.name: _json_quantity(quantity) for quantity in peak} for peak in inversion.peaks],
        "measured_range": inversion.measured_range,
        "fitting_t_range": inversion.fitting_t_range,
        "iterations": result.iterations,
        "nfev": result.nfev,
        "residual_norm": result.residual_norm,
        "delta": result.delta,
        "sigma": sigma.tolist() if np.ptp(sigma) else float(sigma[0]),
        "sigma_estimated": inversion.sigma_estimated,
        "notes": [*reading_notes, *inversion.notes],
        **{key: getattr(inversion, key).tolist() for key in _JSON_ARRAYS},
        "parts": inversion.model.parts,
        "lower": None if result.lower is None else result.lower.tolist(),
        "upper": None if result.upper is None else result.upper.tolist(),
        "band": band and {"lower": band.lower.tolist(), "upper": band.upper.tolist(), "label": band.label},
        "outliers": inversion.outliers,
        "left_out": [{"reason": group.reason, "lines": group.lines.tolist()} for group in inversion.left_out],
    }


def _json_quantity(quantity: Quantity) -> dict[str, Any]:
    """Return a quantity with all its digits. A limit that the data do not set is None."""
    numbers = {"value": quantity.value, "lower": quantity.lower, "upper": quantity.upper}
    finite = {key: None if one is None or not math.isfinite(one) else one for key, one in numbers.items()}
    return {**finite, "unit": quantity.unit}


def summary_lines(inversion: Inversion) -> list[str]:
    """Return lines of text: the verdict on the fit, any notes, and derived quantities with 90% intervals."""
    lines = [inversion.verdict, *inversion.notes]
    values = [f"{one.label}: {one.text}" for one in {**inversion.summary, **inversion.parameters}.values()]
    values += [
        f"{peak.position.label}: at {peak.position.text}, amount {peak.amount.text}, share {peak.share.text}"
        for peak in inversion.peaks
    ]
    return [*lines, "Values, with 90% intervals:", *(f"  {value}" for value in values)] if values else lines


def text_report(inversion: Inversion, band: Band | None) -> str:
    """Return the default output for one method: a summary, then a table of x on its grid, with any bands."""
    model, result = inversion.model, inversion.result
    lines = [f"{METHODS[result.method].label} on {model.equation}", *summary_lines(inversion)]
    columns = {model.s_label: inversion.grid, model.x_label: inversion.x}
    if result.lower is not None and result.upper is not None:
        columns |= {"90% from": result.lower, "90% to": result.upper}
    if band:
        columns |= {"band from": band.lower, "to": band.upper}
        lines.append(band.label)
    low, high = inversion.measured_range
    marks = np.where(
        (inversion.grid < low) | (inversion.grid > high), "*", np.where(inversion.uninformed, "?", "")
    )
    if "*" in marks:
        lines.append(
            f"* marks {model.words.s} that were not measured, where the {model.words.x} is extrapolated."
        )
    if "?" in marks:
        lines.append(f"? marks where the data say little about the {model.words.x}.")
    width = max(_MIN_COLUMN_WIDTH, *(len(name) + 2 for name in columns))
    lines += ["", "".join(name.rjust(width) for name in columns)]
    for *values, mark in zip(*columns.values(), marks, strict=True):
        row = "".join(f"{value:{width}.6g}" for value in values)
        lines.append(f"{row}  {mark}".rstrip())
    return "\n".join(lines)
