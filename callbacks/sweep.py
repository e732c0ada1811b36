"""Callbacks for the Sweep page, which solves a problem for many values of a setting and many noise seeds.

A sweep is a chain of short requests (see `callbacks.transport`), each of which makes some more runs. A run
gives one row of measures. The server keeps nothing: it returns all rows so far in a dict, the receipt, and
the browser sends them back with the next request, so any server process can go on.
"""

import math
from typing import Any

import numpy as np
from dash import ALL, Dash, Input, Output, State
from dash.exceptions import PreventUpdate

from callbacks.frame import links, sidebar
from callbacks.transport import patches
from callbacks.transport.downloads import ExportBundle, PanelsByGraph, register_export_all, settings_file
from callbacks.transport.errors import required_dict, show_errors_in
from callbacks.transport.gate import (
    Request,
    Updates,
    gated_callback,
    guarded,
    leave_others_unchanged,
    register_cancel_buttons,
)
from layouts import ids
from layouts.ids import SWEEP
from layouts.shared.figure_area import tiles
from layouts.shared.parts import messages, meter
from layouts.sweep import sweep_outcome
from rtr import limits
from rtr.core.watching import seconds_left
from rtr.figures.shared import standalone
from rtr.figures.shared.panel import Figure
from rtr.figures.sweep import describe_sweep, sweep_figures
from rtr.result import Status
from rtr.studies.compare.case import make_case, problem_of
from rtr.studies.compare.settings import CompareSettings
from rtr.studies.export import csv_text
from rtr.studies.sweep import sweeps

#: The seconds for which one request starts further runs: short enough for a prompt Cancel, and long enough
#: to outweigh the redrawing of the figures after each request.
_BATCH_SECONDS = 0.6
#: The names of the integer measures of a run, in the order in which the browser stores them.
_INTEGER_MEASURES = ("iterations", "nfev", "factorizations")
#: The names of the real-valued measures of a run, in the order in which the browser stores them.
_REAL_MEASURES = ("residual_norm", "error", "relative_error", "e_interior", "e_total", "coverage")
#: The value at which a run's measures are capped on their way to the browser, since JSON has no infinity.
_LARGEST_MEASURE = 1e300


def register(app: Dash) -> None:
    register_cancel_buttons(app, SWEEP)
    register_export_all(app, SWEEP, _bundle, State(SWEEP.accepted, "data"))
    _register_links(app)

    @app.callback(
        Output("values", "value"),
        Output(ids.SIDEBAR, "data-varied"),
        Input("vary", "value"),
        prevent_initial_call=True,
    )
    def change_varied_setting(vary: str) -> tuple[str, str]:
        """When another setting is chosen to be varied, clear "Values" and hide that setting's own control."""
        return "", str(vary).replace(",", " ")

    @gated_callback(app, SWEEP, {})
    def run_batch(request: Request) -> Updates:
        """Make the next few runs of the sweep, and return all rows so far in the receipt.

        A change of any setting triggers the first call, and each call asks for another until all runs are
        done. It draws nothing, so that the sweep can go on while another page is in view.
        """
        plan, rows, _ = _parse(request)
        seconds = seconds_left()
        batch_seconds = min(_BATCH_SECONDS, limits.STARTING_SHARE * seconds)
        rows += sweeps.measure_for_a_while(plan, len(rows), batch_seconds, seconds)
        encoded = {"rows": [_encode_row(row, plan) for row in rows]}
        progress = {"follow_up": encoded} if len(rows) < len(plan) else encoded
        return {"receipt": {"values": request["values"], **progress}}

    @app.callback(
        output={
            **patches.outputs(SWEEP),
            "outcome": Output(ids.SWEEP_OUTCOME, "children"),
            "messages": Output(SWEEP.messages, "children"),
            "meter": Output(SWEEP.meter, "children"),
        },
        # With the store's `data` as the input, Dash would wait for the next batch, which is always under way.
        inputs={"_timestamp": Input(SWEEP.accepted, "modified_timestamp")},
        state={
            "receipt": State(SWEEP.accepted, "data"),
            "checksums": State(SWEEP.checksums, "data"),
            "screen": State(ids.SCREEN, "data"),
        },
        on_error=show_errors_in(SWEEP.messages),
    )
    @guarded()
    def show_results(_timestamp: int, receipt: Any, checksums: Any, screen: dict[str, Any]) -> Updates:
        """When more runs have finished, or the page opens, update the figures, summary and progress bar."""
        if not receipt:
            raise PreventUpdate
        if "error" in receipt:
            return leave_others_unchanged({"messages": messages([receipt["error"]])})
        plan, rows, errors = _parse(receipt)
        summary = sweeps.summarize(plan.frame(rows))
        rates = sweeps.fitted_rates(summary) if list(plan.axes) == ["delta"] else None
        panels = sweep_figures(plan, make_case(plan.settings), summary, rates)
        updates = patches.update(tiles(SWEEP.name, panels, bool(screen["touch"])), checksums) | {
            "outcome": sweep_outcome(plan, summary, rates),
            "messages": messages(errors),
            "meter": meter(f"{len(rows)} of {len(plan)}", len(rows), len(plan)),
        }
        return leave_others_unchanged(updates)


def _register_links(app: Dash) -> None:
    names = [*CompareSettings.declared(), *sweeps.SweepSettings.declared()]

    @app.callback(
        Output(ids.SWEEP_SETTINGS, "data"),
        Input(ids.SIDEBAR_INFO, "data"),
        *sidebar.optional_controls(Input, names),
    )
    def store_settings(sidebar_info: Any, *values: Any) -> dict[str, Any]:
        """When a control changes, write all settings as text to a store, from which the links are made.

        The store exists only on this page. A callback that wrote straight to the header's links would also
        be called on Compare, which has the same controls.
        """
        return sidebar.settings_as_text(sidebar_info, names, values)

    @app.callback(
        output=links.outputs("compare", "sweep"),
        inputs={"values": Input(ids.SWEEP_SETTINGS, "data")},
        prevent_initial_call=True,
    )
    def show_links(values: Any) -> Updates:
        """When the settings change, put them into the address bar and the links of the header's tabs."""
        if not values:
            raise PreventUpdate
        return links.sidebar_links("sweep", values)

    @app.callback(
        Output(ids.LOCATION, "href"),
        Input(ids.graph(SWEEP.name, ALL), "clickData"),
        State(ids.graph(SWEEP.name, ALL), "figure"),
        State(ids.SWEEP_SETTINGS, "data", allow_optional=True),
        prevent_initial_call=True,
    )
    def open_run(clicks: list[Any], figures: list[Figure], values: Any) -> str:
        """When a point or a heat map's cell is clicked, open one of its runs on Compare.

        A point stands for runs with several noise seeds. The one with the median error is opened.
        """
        clicked = [(click, figure) for click, figure in zip(clicks, figures, strict=True) if click]
        if not clicked:
            raise PreventUpdate
        latest_click, figure = max(clicked, key=lambda pair: pair[0].get("timestamp", 0))
        point = _custom_data(latest_click, figure)
        if not point:
            raise PreventUpdate
        return f"{links.address('compare', values | point['opens'])}&{ids.FROM_SWEEP}=1"


def _custom_data(click: dict[str, Any], figure: Figure) -> Any:
    """Return the `customdata` of the clicked point. For a heat map, Dash omits it, so it is looked up."""
    point = click["points"][0]
    trace = figure["data"][point["curveNumber"]]
    if trace.get("type") != "heatmap":
        return point.get("customdata")
    row, column = (int(np.argmin(np.abs(np.subtract(trace[axis], point[axis])))) for axis in "yx")
    return trace["customdata"][row][column]


def _bundle(shown: PanelsByGraph, receipt: Any) -> ExportBundle:
    """Return what "Export all" adds to the single plots: CSV tables, the settings, and all plots as one."""
    if not isinstance(receipt, dict) or "error" in receipt:
        raise ValueError("There is nothing to export until the sweep has run")
    plan, rows, _ = _parse(receipt)
    runs = plan.frame(rows)
    files = {"runs.csv": csv_text(runs), "summary.csv": csv_text(sweeps.summarize(runs))}
    files |= settings_file(plan.settings, varied=plan.axes, seeds=plan.seeds)
    description = describe_sweep(plan, make_case(plan.settings), plan.settings.methods)
    panels = standalone.in_rows([row[0] for row in shown.values()], 3 if len(plan.axes) > 1 else 2)
    grid = standalone.grid_figure(description.subject, description.parameters, panels, standalone.EXPORT_CELL)
    return ExportBundle(description.file(), files, {description.file("grid"): grid})


def _parse(data: dict[str, Any]) -> tuple[sweeps.SweepPlan, list[dict[str, Any]], list[str]]:
    """Return, from a request or a receipt, the sweep's plan, its rows so far, and errors in its settings."""
    values = required_dict(data, "values")
    settings, errors = CompareSettings.lenient(values)
    variation = sweeps.SweepSettings(**values)
    plan = sweeps.plan_sweep(settings, variation.vary, variation.values, variation.seeds)
    plan.check_size()
    if len(plan.axes) > 1 and not problem_of(plan.settings).solutions:
        raise ValueError("The heat map shows errors, and this problem has no true solution")
    progress = required_dict(data, "follow_up") if data.get("follow_up") else data
    rows = progress.get("rows", [])
    if not isinstance(rows, list) or len(rows) > len(plan):
        raise ValueError("The rows so far do not belong to this sweep")
    return plan, [_decode_row(row, plan) for row in rows], list(errors.values())


def _encode_row(row: dict[str, Any], plan: sweeps.SweepPlan) -> list[Any]:
    """Return a run's status and measures as a compact list for JSON, with None in place of NaN."""
    names = (*_REAL_MEASURES, *plan.field_measures)
    reals = [None if math.isnan(row[name]) else min(row[name], _LARGEST_MEASURE) for name in names]
    return [row["status"], *(row[name] for name in _INTEGER_MEASURES), *reals]


def _decode_row(row: Any, plan: sweeps.SweepPlan) -> dict[str, Any]:
    """Return a run's status and measures by name, after checking the list that the browser sent back."""
    names = (*_INTEGER_MEASURES, *_REAL_MEASURES, *plan.field_measures)
    if not (isinstance(row, list) and len(row) == 1 + len(names) and row[0] in list(Status)):
        raise ValueError(f"A row of a sweep must be a status and {len(names)} numbers")
    status, *values = row
    measures = {}
    for name, value in zip(names, values, strict=True):
        if value is not None and not (isinstance(value, int | float) and 0 <= value <= _LARGEST_MEASURE):
            raise ValueError("A row of a sweep holds a value that is no measure")
        measures[name] = math.nan if value is None else value
    return {"converged": Status(status).converged, "status": status, **measures}
