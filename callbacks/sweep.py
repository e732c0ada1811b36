"""The Sweep page. The browser carries the rows so far, so any worker can do the next piece."""

import math
from typing import Any

import numpy as np
from dash import ALL, Dash, Input, Output, State
from dash.exceptions import PreventUpdate

from callbacks.frame import links, sidebar
from callbacks.transport import downloads as exports
from callbacks.transport import patches as drawing
from callbacks.transport.gate import PIECE_SECONDS, Request, cancellable, gated, only, section
from layouts import ids
from layouts.ids import SWEEP
from layouts.shared.board import tiles
from layouts.shared.parts import messages, meter
from layouts.sweep import sweep_outcome
from rtr import limits
from rtr.figures.shared import sheets
from rtr.figures.shared.base import Figure
from rtr.figures.sweep import sweep_about, sweep_figures
from rtr.result import Status
from rtr.studies.compare.case import make_case, problem_of
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.export import csv_text
from rtr.studies.sweep import sweeps

_COUNTS = ("iterations", "nfev", "factorizations")
_SIZES = ("residual_norm", "error", "relative_error", "e_interior", "e_total", "coverage")
_LARGEST = 1e300
_NAMES = [*CompareSettings.declared(), *sweeps.Variation.declared()]


def register(app: Dash) -> None:
    cancellable(app, SWEEP)
    exports.register_all(app, SWEEP, everything, State(SWEEP.taken, "data"))

    @app.callback(
        Output("values", "value"),
        Output(ids.SIDEBAR, "data-varied"),
        Input("vary", "value"),
        prevent_initial_call=True,
    )
    def follow_varied(vary: str) -> tuple[str, str]:
        return "", str(vary).replace(",", " ")

    @gated(app, SWEEP, {})
    def advance(request: Request) -> dict[str, Any]:
        plan, rows, _ = _read(request)
        rows += sweeps.measure_for_a_while(plan, len(rows), PIECE_SECONDS, limits.REQUEST_SECONDS)
        packed = {"rows": [_packed(row) for row in rows]}
        return {
            "receipt": {
                "values": request["values"],
                **({"again": packed} if len(rows) < len(plan) else packed),
            }
        }

    @app.callback(
        output=drawing.outputs(SWEEP)
        | {
            "outcome": Output(ids.SWEEP_OUTCOME, "children"),
            "messages": Output(SWEEP.messages, "children"),
            "meter": Output(SWEEP.meter, "children"),
        },
        # Not its data: Dash would wait for the next piece, which is always on its way.
        inputs={"_": Input(SWEEP.taken, "modified_timestamp")},
        state={
            "taken": State(SWEEP.taken, "data"),
            "drawn": State(SWEEP.drawn, "data"),
            "screen": State(ids.SCREEN, "data"),
        },
    )
    def draw(_: int, taken: Any, drawn: Any, screen: dict[str, Any]) -> dict[str, Any]:
        if not taken:
            raise PreventUpdate
        if "failed" in taken:
            return only({"messages": messages([taken["failed"]])})
        plan, rows, complaints = _read(taken)
        summary = sweeps.summarize(plan.frame(rows))
        rates = sweeps.fitted_rates(summary) if list(plan.axes) == ["delta"] else None
        panels = sweep_figures(plan, make_case(plan.settings), summary, rates)
        return drawing.update(tiles(SWEEP.name, panels, bool(screen["touch"])), drawn) | {
            "outcome": sweep_outcome(plan, summary, rates),
            "messages": messages(complaints),
            "meter": meter(f"{len(rows)} of {len(plan)}", len(rows), len(plan)),
        }

    _register_links(app)


def _register_links(app: Dash) -> None:
    @app.callback(
        Output(ids.SWEEP_LINK, "data"),
        Input(ids.SETTINGS_LINK, "data"),
        *(Input(name, "value", allow_optional=True) for name in _NAMES),
    )
    def gather_settings(link: Any, *values: Any) -> dict[str, Any]:
        """A step of its own: with outputs in the frame, Dash would call it on Compare too."""
        return sidebar.as_link(link, _NAMES, values)

    @app.callback(
        output=links.outputs("compare", "sweep"),
        inputs={"values": Input(ids.SWEEP_LINK, "data")},
        prevent_initial_call=True,
    )
    def show_link(values: Any) -> dict[str, Any]:
        if not values:
            raise PreventUpdate
        return links.of_sidebar("sweep", values)

    @app.callback(
        Output(ids.LOCATION, "href"),
        Input(ids.graph(SWEEP.name, ALL), "clickData"),
        State(ids.graph(SWEEP.name, ALL), "figure"),
        State(ids.SWEEP_LINK, "data", allow_optional=True),
        prevent_initial_call=True,
    )
    def open_run(clicks: list[Any], figures: list[Figure], values: Any) -> str:
        clicked = [(click, figure) for click, figure in zip(clicks, figures, strict=True) if click]
        if not (clicked and (point := _point(*max(clicked, key=lambda pair: pair[0].get("timestamp", 0))))):
            raise PreventUpdate
        return f"{links.address('compare', values | point['opens'])}&{ids.OF_SWEEP}=1"


def _point(click: dict[str, Any], figure: Figure) -> Any:
    """The clicked point's `customdata`, which Dash does not pass on for a heat map."""
    point = click["points"][0]
    trace = figure["data"][point["curveNumber"]]
    if trace.get("type") != "heatmap":
        return point.get("customdata")
    row, column = (int(np.argmin(np.abs(np.subtract(trace[axis], point[axis])))) for axis in "yx")
    return trace["customdata"][row][column]


def everything(shown: dict[str, list[Figure]], taken: Any) -> exports.Bundle:
    if not isinstance(taken, dict) or "failed" in taken:
        raise ValueError("There is nothing to export until the sweep has run")
    plan, rows, _ = _read(taken)
    runs, about = plan.frame(rows), sweep_about(plan, make_case(plan.settings), plan.settings.methods)
    files = {"runs.csv": csv_text(runs), "summary.csv": csv_text(sweeps.summarize(runs))}
    files |= exports.settings_file(plan.settings, varied=plan.axes, seeds=plan.seeds)
    panels = sheets.in_rows([row[0] for row in shown.values()], 3 if len(plan.axes) > 1 else 2)
    grid = sheets.sheet(about.subject, about.parameters, panels, sheets.EXPORTED)
    return exports.Bundle(about.file(), files, {about.file("grid"): grid})


def _read(carried: Request) -> tuple[sweeps.Plan, list[dict[str, Any]], list[str]]:
    """The plan, its rows so far, and complaints about the settings."""
    values = section(carried, "values")
    settings, complaints = CompareSettings.lenient(values)
    asked = sweeps.Variation(**values)
    plan = sweeps.plan_sweep(settings, asked.vary, asked.values, asked.seeds)
    plan.check_size()
    if len(plan.axes) > 1 and not problem_of(plan.settings).solutions:
        raise ValueError("The heat map shows errors, and this problem has no true solution")
    rows = (section(carried, "again") if carried.get("again") else carried).get("rows", [])
    if not isinstance(rows, list) or len(rows) > len(plan):
        raise ValueError("The rows so far do not belong to this sweep")
    return plan, [_unpacked(row) for row in rows], list(complaints.values())


def _packed(row: dict[str, Any]) -> list[Any]:
    sizes = [None if math.isnan(row[name]) else min(row[name], _LARGEST) for name in _SIZES]
    return [row["status"], *(row[name] for name in _COUNTS), *sizes]


def _unpacked(row: Any) -> dict[str, Any]:
    names = (*_COUNTS, *_SIZES)
    if not (isinstance(row, list) and len(row) == 1 + len(names) and row[0] in list(Status)):
        raise ValueError(f"A row of a sweep must be a status and {len(names)} numbers")
    if not all(
        value is None or (isinstance(value, int | float) and 0 <= value <= _LARGEST) for value in row[1:]
    ):
        raise ValueError("A row of a sweep holds a value that is no measure")
    measures = {
        name: math.nan if value is None else value for name, value in zip(names, row[1:], strict=True)
    }
    return {"converged": Status(row[0]).converged, "status": row[0], **measures}
