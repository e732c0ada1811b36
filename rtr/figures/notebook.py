"""Results as plotly `Figure` objects: what the `.figure()` methods return in scripts and notebooks."""

from collections.abc import Mapping, Sequence

import numpy as np
import plotly.graph_objects as go

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.figures.compare import images, panels
from rtr.figures.compare.context import PanelContext
from rtr.figures.compare.pictures import check_field_name
from rtr.figures.data import describe_inversions, inversion_panels
from rtr.figures.data.series import describe_series, series_panels
from rtr.figures.shared import standalone
from rtr.figures.shared.captions import describe_case
from rtr.figures.shared.panel import Figure
from rtr.inversion import Inversion
from rtr.inversion.series.rows import SeriesRow
from rtr.result import Result
from rtr.studies.compare.settings import View

#: Size in pixels of each plot, with its caption and legend, in a figure of one or two columns.
_LARGE_CELL = standalone.GridCell(width=460, height=340, font=11)
#: Size in pixels of each plot, with its caption and legend, in a figure of three or more columns.
_SMALL_CELL = standalone.GridCell(width=330, height=280, font=11)


def comparison_figure(runs: list[Run], view: View) -> go.Figure:
    """Return the figure of `rtr.compare`: a column of panels for each run, or one row of overlaid runs."""
    case, context = runs[0].case, PanelContext(runs, own_axes=view.own_axes, field_name=view.field)
    check_field_name(case.unknown, view.field)
    draw_functions = panels.rows_for(context).values()
    if view.overlay or len(runs) == 1:
        rows = [[draw(runs, context) for draw in draw_functions]]
    else:
        rows = [[draw([run], context) for run in runs] for draw in draw_functions]
    if maps := images.maps(context):
        rows.insert(0, sorted(maps, key=standalone.runs_first))
    description = describe_case(case, [run.method for run in runs])
    return _grid_figure(description.subject, description.parameters, rows)


def result_figure(result: Result, field: str = "") -> go.Figure:
    """Return the figure of a result of `rtr.solve`: one field of x, and the residual norm of each iterate."""
    run = Run(_placeholder_case(result), result, result)
    check_field_name(run.case.unknown, field)
    context = PanelContext([run], field_name=field)
    row = images.maps(context)
    if "solution" in panels.rows_for(context):
        row.append(panels.solution([run], context, show_start=result.iterates is not None))
    row.append(panels.history([run], context))
    for panel in row:  # the title names the method and the outcome, so the captions need not
        panel["layout"]["meta"] |= {"method": "", "outcome": ""}
    return _grid_figure(f"{run.label}: {result.status.label}", result.message, [row])


def inversion_figure(inversion: Inversion) -> go.Figure:
    """Return the figure of a result of `rtr.invert`: its solution, fit, residuals and sensitivity."""
    inversions = {inversion.result.method: inversion}
    description = describe_inversions(inversions)
    rows = standalone.in_rows(list(inversion_panels(inversions).values()), columns=2)
    return _grid_figure(description.subject, description.parameters, rows)


def series_figure(rows: Sequence[SeriesRow], quantity: str | None = None) -> go.Figure:
    """Return the figure of `rtr.invert_files`: all solutions, and the summary value `quantity` along them."""
    panels = list(series_panels(rows, quantity).values())
    if not panels:
        raise ValueError("No measurement has a result to draw. The table's column verdict gives the causes.")
    description = describe_series(rows)
    return _grid_figure(description.subject, description.parameters, [panels])


def _placeholder_case(result: Result) -> Case:
    """Return a `Case` with the result's grid, scale and start, which is all that drawing the result needs.

    A result keeps neither its forward operator nor its data, so dummies stand in for them.
    """
    start = result.x
    if isinstance(result.iterates, Mapping):
        start = {name: iterates[0] for name, iterates in result.iterates.items()}
    elif result.iterates is not None:
        start = result.iterates[0]
    return Case(
        name="",
        equation="",
        forward=np.copy,
        jacobian=None,
        grid=result.grid,
        points=np.empty(0),
        y=np.zeros(1),
        x0=start,
        delta=result.delta,
        options={"grid": result.grid, "log": result.log},
    )


def _grid_figure(title: str, subtitle: str, rows: list[list[Figure]]) -> go.Figure:
    cell = _SMALL_CELL if max(map(len, rows)) > 2 else _LARGE_CELL
    return go.Figure(standalone.grid_figure(title, subtitle, rows, cell))
