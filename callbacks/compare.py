"""The Compare page."""

import json
from dataclasses import asdict
from typing import Any

from callbacks.channel import Body, section
from layouts import ids, outcome
from layouts.figures import compare, inside
from layouts.figures.describe import about_case
from rtr import __version__, limits
from rtr.studies import fields, frames
from rtr.studies.export import csv_text
from rtr.studies.inside import snapshot
from rtr.studies.runs import Run, run_methods
from rtr.studies.settings import TYPED, TYPED_FIELDS, Settings, lenient_settings


def show(body: Body) -> dict[str, Any]:
    runs, errors = _runs(body)
    overlay = _switch(body, "overlay", errors)
    case = runs[0].case
    slots = {ids.OUTCOME: outcome.outcome(runs), ids.EQUATION: outcome.equation(case)}
    return {
        "errors": list(errors.values()),
        "invalid": list(errors),
        "notes": outcome.notes(runs, _switch(body, "past", errors)),
        "slots": slots | {ids.head(run.method): outcome.head(run) for run in runs},
        "figures": compare.columns(runs, compare.MAIN, overlay),
        "frames": {run.method: compare.frames(run) for run in runs},
        "overlay": overlay,
    }


def look_inside(body: Body) -> dict[str, Any]:
    runs, errors = _runs(body)
    asked = section(body, "settings").get("iteration")
    reader = fields.whole(0, 2 * limits.MAX_ITERATIONS)
    iteration = None if fields.is_blank(asked) else fields.read("The iteration", reader, asked)
    builders = inside.builders({run.method: snapshot(run, iteration) for run in runs})
    return {"figures": compare.columns(runs, builders, _switch(body, "overlay", errors))}


def export(body: Body) -> dict[str, Any]:
    """The tables, and the side-by-side figures for the grid, which an overlay does not have at hand."""
    runs, _ = _runs(body)
    case = runs[0].case
    tables = {
        "summary": frames.summary_frame,
        "histories": frames.history_frame,
        "solutions": frames.solution_frame,
        "data": frames.data_frame,
    }
    return {
        "name": about_case(case, case.settings.methods).file(),
        "files": {f"{name}.csv": csv_text(make(runs)) for name, make in tables.items()}
        | settings_file(case.settings),
        "figures": compare.columns(runs, compare.MAIN, overlay=False),
        "groups": {"grid": compare.grid(runs)},
    }


def settings_file(settings: Settings, **more: Any) -> dict[str, str]:
    record = {"rtr": __version__, **asdict(settings), "q": settings.fixed_q, **more}
    record = {
        key: value for key, value in record.items() if settings.problem == TYPED or key not in TYPED_FIELDS
    }
    return {"settings.json": json.dumps(record, indent=2) + "\n"}


def _runs(body: Body) -> tuple[list[Run], dict[str, str]]:
    settings, errors = lenient_settings(section(body, "settings"))
    return run_methods(settings, past=_switch(body, "past", errors), seconds=limits.REQUEST_SECONDS), errors


def _switch(body: Body, name: str, errors: dict[str, str]) -> bool:
    try:
        return bool(
            fields.read(f"The switch '{name}'", fields.switch, section(body, "settings").get(name) or "0")
        )
    except ValueError as error:
        errors[name] = f"{error}."
        return False
