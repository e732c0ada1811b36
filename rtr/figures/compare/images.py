"""A field on an image or a mesh as heat maps: one for the true solution and one for each method's result."""

from typing import Any

import numpy as np

from rtr.core.arrays import Array
from rtr.figures.compare.context import PanelContext
from rtr.figures.compare.numbers import result_numbers, true_numbers
from rtr.figures.compare.pictures import Picture
from rtr.figures.shared import theme
from rtr.figures.shared.axes import axis, heat_map_span, log_colour_ticks
from rtr.figures.shared.captions import describe_case, describe_runs
from rtr.figures.shared.panel import (
    Figure,
    FigureDescription,
    Trace,
    caption_with_method,
    escape_markup,
    make_panel,
)
from rtr.figures.shared.traces import json_numbers, line, markers

#: A shared colour scale extends beyond the true solution's range by at most this fraction of that range,
#: so that a result with huge values saturates instead of washing out the others.
_MAX_OVERSHOOT = 0.25
#: A mesh's map is widened to show sensors that lie outside it by up to this fraction of its side.
_SENSOR_REACH = 0.5
#: Free space beyond the outermost sensor, as a fraction of the map's side.
_SENSOR_PADDING = 0.02
#: What a caption adds for a field of three or more dimensions.
_SECTION = "(middle section)"


def maps(context: PanelContext) -> list[Figure]:
    """Return a heat map of the true solution, if it is known, followed by one of each run's result.

    There are none unless the field in view is drawn as a map.
    """
    picture, first = context.picture, context.runs[0]
    if picture is None or not picture.is_map:
        return []
    case = first.case
    truth = None if first.truth is None else picture.values(first.truth)
    results = [picture.values(run.result.x) for run in context.runs]
    colour_range = None if context.own_axes else _shared_colour_range(results, truth)
    panels = []
    if truth is not None:
        parameters = describe_case(case, [first.method]).parameters
        description = FigureDescription(case.name, parameters, (case.name,))
        panels.append(_heat_map(description, "True solution", "truth", picture, truth, colour_range))
        panels[0]["layout"]["meta"]["numbers"] = true_numbers(case, first.truth)
    for run, values in zip(context.runs, results, strict=True):
        panel = _heat_map(describe_runs([run]), "Solution", "solution", picture, values, colour_range)
        coverage = context.coverage(run)
        band = "" if np.isnan(coverage) else f", {coverage:.0%} in band"
        caption_with_method(panel, (f" {_SECTION}" if picture.is_section else "") + band)
        panel["data"][0]["meta"] = run.method  # tells assets/scrubber.js whose iterates to show here
        panel["layout"]["meta"]["numbers"] = result_numbers([run])
        panels.append(panel)
    return panels


def _heat_map(
    description: FigureDescription,
    caption: str,
    file_suffix: str,
    picture: Picture,
    values: Array,
    colour_range: tuple[float, float] | None,
) -> Figure:
    """Return a heat map of the picture's `values`, with the sensors marked if their positions are known.

    Without a `colour_range`, the colours span the range of the values.
    """
    labels, is_log = picture.labels, picture.field.is_log
    low, high = colour_range or _range(values)
    bar: dict[str, Any] = {"title": {"text": escape_markup(labels.x), "side": "right"}}
    value = "10<sup>%{z:.3g}</sup>" if is_log else "%{z:.3g}"
    image = {
        "type": "heatmap",
        "x": json_numbers(picture.horizontal),
        "y": json_numbers(picture.vertical),
        "z": [json_numbers(row) for row in values],
        "zmin": low,
        "zmax": high,
        "colorscale": "Viridis",
        "reversescale": labels.downward,
        "colorbar": bar
        | {"thickness": 10, "outlinewidth": 0}
        | (log_colour_ticks(low, high) if is_log else {}),
        "showlegend": False,
        "hoverongaps": False,
        "hovertemplate": value + " at %{x:.3g}, %{y:.3g}<extra></extra>",
    }
    traces: list[Trace] = [image]
    spans = [heat_map_span(picture.horizontal), heat_map_span(picture.vertical)]
    if picture.surround is not None:
        image["zsmooth"] = "fast"
        cover = {"fill": "toself", "fillcolor": theme.PAPER, "hoverinfo": "skip", "showlegend": False}
        traces.append(line(picture.surround[:, 0], picture.surround[:, 1], "", theme.PAPER, width=0) | cover)
        traces[-1]["line"]["simplify"] = False
        if picture.sensors is not None:  # sensors often stand around a body, and not on it
            spans = [*map(_widened, spans, picture.sensors.T)]
    if picture.sensors is not None:
        sensors = markers(picture.sensors[:, 0], picture.sensors[:, 1], "sensors", theme.SENSOR, size=4)
        sensors["marker"]["line"] = {"color": theme.SENSOR_EDGE, "width": 0.6}
        traces.append(sensors | {"hoverinfo": "skip"})
    x_axis, y_axis = (
        axis(escape_markup(label), span, showgrid=False, constrain="domain")
        for label, span in zip(labels.axes[::-1], spans, strict=True)
    )
    if picture.is_to_scale:
        y_axis["scaleanchor"] = "x"
    description = description.of_field(picture.field.name)
    qualifier = _SECTION if picture.is_section else ""
    return make_panel(description, caption, file_suffix, traces, x_axis, y_axis, qualifier=qualifier)


def _widened(span: list[float], positions: Array) -> list[float]:
    """Return the span, extended to show those of the positions that lie near it."""
    low, high = span
    near = positions[abs(positions - np.clip(positions, low, high)) <= _SENSOR_REACH * (high - low)]
    padding = _SENSOR_PADDING * (high - low)
    return [float(np.min(near - padding, initial=low)), float(np.max(near + padding, initial=high))]


def _range(values: Any) -> tuple[float, float]:
    """Return the least and the greatest of the values that are not blank."""
    shown = np.ma.masked_invalid(values).compressed()
    return (float(shown.min()), float(shown.max())) if shown.size else (0.0, 0.0)


def _shared_colour_range(results: list[Array], truth: Array | None) -> tuple[float, float]:
    """Return the range of all results and the true solution, clipped to a little beyond the latter's range.

    Without a true solution, the result with the smallest range takes its place.
    """
    low, high = min(map(_range, results), key=np.ptp) if truth is None else _range(truth)
    overshoot = _MAX_OVERSHOOT * (high - low or 1.0)
    lowest, highest = _range(np.array(results))
    return min(low, max(lowest, low - overshoot)), max(high, min(highest, high + overshoot))
