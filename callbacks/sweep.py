"""The Sweep page. The browser carries the rows so far, so any worker can do the next piece."""

from typing import Any

from callbacks.channel import PIECE_SECONDS, Body, section
from callbacks.compare import settings_file
from layouts import ids
from layouts.figures.sweep import sweep_about, sweep_figures
from layouts.sweep import sweep_outcome
from rtr import limits
from rtr.result import Status
from rtr.studies import fields, sweeps
from rtr.studies.case import make_case
from rtr.studies.export import csv_text
from rtr.studies.settings import lenient_settings

_COUNTS = ("iterations", "nfev", "factorizations")
_SIZES = ("residual_norm", "error", "relative_error", "e_interior", "e_total")
_READERS = {
    "status": fields.one_of([status.value for status in Status]),
    **dict.fromkeys(_COUNTS, fields.whole(0, 10**9)),
    **dict.fromkeys(_SIZES, fields.number(0, 1e300)),
}


def advance(body: Body) -> dict[str, Any]:
    plan, rows, errors = _request(body)
    fresh = sweeps.measure_for_a_while(plan, len(rows), PIECE_SECONDS, limits.REQUEST_SECONDS)
    packed = [[min(row[name], 1e300) if name in _SIZES else row[name] for name in _READERS] for row in fresh]
    rows += map(_unpacked, packed)
    summary = sweeps.summarize(plan.frame(rows))
    rates = sweeps.fitted_rates(summary) if list(plan.axes) == ["delta"] else None
    return {
        "errors": errors,
        "rows": packed,
        "done": len(rows),
        "total": len(plan),
        "slots": {ids.SWEEP_OUTCOME: sweep_outcome(plan, summary, rates)},
        "figures": sweep_figures(plan, make_case(plan.settings), summary, rates),
    }


def export(body: Body) -> dict[str, Any]:
    plan, rows, _ = _request(body)
    if not rows:
        raise ValueError("There is nothing to export until the sweep has run")
    runs, methods = plan.frame(rows), plan.settings.methods
    about = sweep_about(plan, make_case(plan.settings), methods)
    if len(plan.axes) > 1:
        names, width = [ids.figure("map", method) for method in runs["method"].unique()], 3
    else:
        names, width = [ids.figure("sweep", name) for name in (*sweeps.STATISTICS, "failed")], 2
    files = {"runs.csv": csv_text(runs), "summary.csv": csv_text(sweeps.summarize(runs))}
    layout = [names[k : k + width] for k in range(0, len(names), width)]
    return {
        "name": about.file(),
        "files": files | settings_file(plan.settings, varied=plan.axes, seeds=plan.seeds),
        "groups": {"grid": about.group(about.subject, "grid", layout)},
    }


def _request(body: Body) -> tuple[sweeps.Plan, list[dict[str, Any]], list[str]]:
    values = section(body, "settings")
    settings, errors = lenient_settings(values)
    listed = fields.read("The list of values", fields.formula, values.get("values") or "")
    plan = sweeps.plan_sweep(settings, values.get("vary"), listed, values.get("seeds"))
    plan.check_size()
    rows = body.get("rows")
    if not isinstance(rows, list) or len(rows) > len(plan):
        raise ValueError("The rows so far do not belong to this sweep")
    return plan, list(map(_unpacked, rows)), list(errors.values())


def _unpacked(row: Any) -> dict[str, Any]:
    if not isinstance(row, list) or len(row) != len(_READERS):
        raise ValueError(f"A row of a sweep must be a list of {len(_READERS)} values")
    read = {
        name: fields.read(name, reader, value)
        for (name, reader), value in zip(_READERS.items(), row, strict=True)
    }
    return {"converged": Status(read["status"]).converged, **read}
