"""Results as plotly `Figure` objects, for scripts and notebooks."""

from typing import Any

import numpy as np
import plotly.graph_objects as go

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.figures.compare import images
from rtr.figures.compare import panels as compare
from rtr.figures.compare.scene import Scene
from rtr.figures.data import about_inversions, inversion_panels
from rtr.figures.shared import sheets
from rtr.figures.shared.base import About, Figure
from rtr.figures.shared.captions import about_case
from rtr.inversion import Inversion
from rtr.result import Result
from rtr.studies.compare.settings import View


def comparison_figure(runs: list[Run], view: View) -> go.Figure:
    scene, is_image = Scene(runs, own_axes=view.own_axes), runs[0].result.x.ndim > 1
    groups = [runs] if view.overlay else [[run] for run in runs]
    rows = [[draw(group, scene) for group in groups] for draw in compare.rows_for(runs[0].case).values()]
    rows = [[row[0] for row in rows]] if len(groups) == 1 else rows
    about = about_case(runs[0].case, [run.method for run in runs])
    maps = sorted(images.maps(scene), key=sheets.truth_last) if is_image else []
    return _figure(about, [maps, *rows] if maps else rows)


def result_figure(result: Result) -> go.Figure:
    """x and the way there. A result knows neither its data nor a true solution."""
    case = _bare_case(result)
    run = Run(case, result, result)
    scene = Scene([run])
    solution = images.maps(scene)[0] if result.x.ndim > 1 else compare.solution([run], scene)
    if result.iterates is None:
        solution["data"] = [trace for trace in solution["data"] if trace.get("name") != "start"]
    panels = [solution, compare.history([run], scene)]
    for panel in panels:
        panel["layout"]["meta"]["ending"] = ()
    return _figure(About(f"{run.label}: {result.status.label}", result.message, ()), [panels])


def inversion_figure(inversion: Inversion) -> go.Figure:
    inversions = {inversion.result.method: inversion}
    return _figure(
        about_inversions(inversions), sheets.in_rows(list(inversion_panels(inversions).values()), 2)
    )


def _bare_case(result: Result) -> Case:
    x = result.x if result.x.ndim in (1, 2) else None
    if x is None:
        raise ValueError(f"A figure shows x of one or two dimensions, and this x has shape {result.x.shape}")
    axes: Any = tuple(np.linspace(0, 1, n) for n in x.shape) if result.grid is None else result.grid
    return Case(
        name="",
        equation="",
        forward=np.copy,
        jacobian=None,
        grid=axes[0] if isinstance(axes, tuple) and x.ndim == 1 else axes,
        points=np.empty(0),
        y=np.zeros(1),
        x0=x if result.iterates is None else result.iterates[0],
        delta=result.delta,
    )


def _figure(about: About, rows: list[list[Figure]]) -> go.Figure:
    cell = sheets.INLINE if max(map(len, rows)) > 2 else sheets.INLINE._replace(width=460, height=340)
    return go.Figure(sheets.sheet(about.subject, about.parameters, rows, cell))
