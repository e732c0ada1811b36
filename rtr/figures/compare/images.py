"""A 2-D solution as heat maps: the truth and each result, on one colour scale."""

from typing import Any

import numpy as np

from rtr.cases.case import Case
from rtr.core.arrays import Array
from rtr.figures.compare.scene import Scene
from rtr.figures.shared import base, theme
from rtr.figures.shared.base import About, Figure
from rtr.figures.shared.captions import about_case, about_runs

#: The scale reaches at most this share of the truth's range beyond it, so that a wild result saturates
#: rather than washes out the others.
_BEYOND = 0.25


def maps(scene: Scene) -> list[Figure]:
    runs, case = scene.runs, scene.runs[0].case
    span = None if scene.own_axes else _shared_span(scene)
    panels = []
    if (truth := runs[0].truth) is not None:
        about = About(case.name, about_case(case, [runs[0].method]).parameters, (case.name,))
        panels.append(heat_map(about, "True solution", "truth", case, truth, span))
    for run in runs:
        panel = heat_map(about_runs([run]), "Solution", "solution", case, run.result.x, span)
        covered = run.measures["coverage"]
        band = "" if np.isnan(covered) else f": its band holds {covered:.0%}"
        panel["layout"]["meta"]["caption"] = run.label + band
        panel["data"][0]["meta"] = run.method
        panels.append(panel)
    return panels


def heat_map(about: About, caption: str, name: str, case: Case, x: Array, span: Any = None) -> Figure:
    upward, across = case.grid
    low, high = span or (float(x.min()), float(x.max()))
    bar = {"title": {"text": base.plain(case.labels.x), "side": "right"}, "thickness": 10, "outlinewidth": 0}
    heat = {
        "type": "heatmap",
        "x": base.numbers(across),
        "y": base.numbers(upward),
        "z": [base.numbers(row) for row in x],
        "zmin": low,
        "zmax": high,
        "colorscale": "Viridis",
        "reversescale": case.labels.downward,
        "colorbar": bar,
        "showlegend": False,
        "hovertemplate": "%{z:.3g} at %{x:.3g}, %{y:.3g}<extra></extra>",
    }
    traces = [heat]
    if np.ndim(case.points) == 2 and case.points.shape[1] == 2:
        sensors = base.dots(case.points[:, 1], case.points[:, 0], "sensors", theme.SENSOR, size=4)
        sensors["marker"]["line"] = {"color": theme.SENSOR_EDGE, "width": 0.6}
        traces.append(sensors | {"hoverinfo": "skip"})
    y_axis, x_axis = (
        base.axis(base.plain(label), base.edges(positions), showgrid=False, constrain="domain")
        for label, positions in zip(case.labels.axes, case.grid, strict=True)
    )
    # To scale, unless the axes are so unlike that they cannot be in one unit.
    if 0.2 < np.ptp(upward) / np.ptp(across) < 5:
        y_axis["scaleanchor"] = "x"
    return base.figure(about, caption, name, traces, x_axis, y_axis)


def _shared_span(scene: Scene) -> tuple[float, float]:
    results = [run.result.x for run in scene.runs]
    truth = scene.runs[0].truth
    known = min(results, key=np.ptp) if truth is None else truth
    reach = _BEYOND * (np.ptp(known) or 1.0)
    low, high = min(x.min() for x in [known, *results]), max(x.max() for x in [known, *results])
    return float(max(low, known.min() - reach)), float(min(high, known.max() + reach))
