"""Two-dimensional solutions as heat maps: one for the true solution and one for each method's result."""

import numpy as np

from rtr.cases.case import Case
from rtr.cases.run import Run
from rtr.core.arrays import Array
from rtr.figures.compare.context import PanelContext
from rtr.figures.shared import theme
from rtr.figures.shared.axes import axis, heat_map_span
from rtr.figures.shared.captions import describe_case, describe_runs
from rtr.figures.shared.panel import Figure, FigureDescription, caption_with_method, escape_markup, make_panel
from rtr.figures.shared.traces import json_numbers, markers

#: A shared colour scale extends beyond the true solution's range by at most this fraction of that range,
#: so that a result with huge values saturates instead of washing out the others.
_MAX_OVERSHOOT = 0.25
#: An image is drawn to scale if the lengths of its sides differ by less than this factor.
#: Otherwise its axes are probably in different units.
_MAX_ASPECT_RATIO = 5


def maps(context: PanelContext) -> list[Figure]:
    """Return a heat map of the true solution, if it is known, followed by one of each run's result."""
    first = context.runs[0]
    case = first.case
    colour_range = None if context.own_axes else _shared_colour_range(context.runs)
    panels = []
    if first.truth is not None:
        description = FigureDescription(
            case.name, describe_case(case, [first.method]).parameters, (case.name,)
        )
        panels.append(_heat_map(description, "True solution", "truth", case, first.truth, colour_range))
    for run in context.runs:
        panel = _heat_map(describe_runs([run]), "Solution", "solution", case, run.result.x, colour_range)
        coverage = run.measures["coverage"]
        caption_with_method(panel, "" if np.isnan(coverage) else f": its band holds {coverage:.0%}")
        panel["data"][0]["meta"] = run.method  # tells assets/scrubber.js whose iterates to show here
        panels.append(panel)
    return panels


def _heat_map(
    description: FigureDescription,
    caption: str,
    file_suffix: str,
    case: Case,
    x: Array,
    colour_range: tuple[float, float] | None,
) -> Figure:
    """Return a heat map of x on the case's grid, with the sensors marked if their positions are known.

    Without a `colour_range`, the colours span the range of x.
    """
    vertical, horizontal = case.grid
    low, high = colour_range or (float(x.min()), float(x.max()))
    bar_title = {"text": escape_markup(case.labels.x), "side": "right"}
    image = {
        "type": "heatmap",
        "x": json_numbers(horizontal),
        "y": json_numbers(vertical),
        "z": [json_numbers(row) for row in x],
        "zmin": low,
        "zmax": high,
        "colorscale": "Viridis",
        "reversescale": case.labels.downward,
        "colorbar": {"title": bar_title, "thickness": 10, "outlinewidth": 0},
        "showlegend": False,
        "hovertemplate": "%{z:.3g} at %{x:.3g}, %{y:.3g}<extra></extra>",
    }
    traces = [image]
    if np.ndim(case.points) == 2 and case.points.shape[1] == 2:
        sensors = markers(case.points[:, 1], case.points[:, 0], "sensors", theme.SENSOR, size=4)
        sensors["marker"]["line"] = {"color": theme.SENSOR_EDGE, "width": 0.6}
        traces.append(sensors | {"hoverinfo": "skip"})
    y_axis, x_axis = (
        axis(escape_markup(label), heat_map_span(positions), showgrid=False, constrain="domain")
        for label, positions in zip(case.labels.axes, case.grid, strict=True)
    )
    if 1 / _MAX_ASPECT_RATIO < np.ptp(vertical) / np.ptp(horizontal) < _MAX_ASPECT_RATIO:
        y_axis["scaleanchor"] = "x"
    return make_panel(description, caption, file_suffix, traces, x_axis, y_axis)


def _shared_colour_range(runs: list[Run]) -> tuple[float, float]:
    """Return the range of all results and the true solution, clipped to a little beyond the latter's range.

    Without a true solution, the result with the smallest range takes its place.
    """
    results = [run.result.x for run in runs]
    reference = min(results, key=np.ptp) if runs[0].truth is None else runs[0].truth
    overshoot = _MAX_OVERSHOOT * (np.ptp(reference) or 1.0)
    images = np.array([reference, *results])
    low = max(images.min(), reference.min() - overshoot)
    high = min(images.max(), reference.max() + overshoot)
    return float(low), float(high)
