"""The panel of a series' solutions over one another, coloured by their place along the series."""

import math
from typing import Any, NamedTuple

import numpy as np
from plotly.colors import hex_to_rgb, sequential

from rtr.cases.case import Labels
from rtr.core.arrays import Array
from rtr.figures.compare.panels import s_axis
from rtr.figures.data import lineup as lining
from rtr.figures.data.lineup import Entry, Lineup
from rtr.figures.data.smoothing import finer_grid, smoothed
from rtr.figures.data.solution import scale_values, within_reach
from rtr.figures.shared import theme
from rtr.figures.shared.axes import linear_axis, log_colour_ticks
from rtr.figures.shared.panel import Figure, FigureDescription, Trace, escape_markup, make_panel
from rtr.figures.shared.traces import legend_entry, line
from rtr.inversion.series.rows import SolutionCurve

#: The red, green and blue of evenly spaced colours of the perceptually uniform scale "plasma".
_PLASMA = np.transpose([hex_to_rgb(colour) for colour in sequential.Plasma])
#: The part of the scale "plasma" that is used. Its ends would vanish on a dark and on a white background.
_PLASMA_PART = (0.3, 0.82)
#: The number of characters that the names in a legend may have together.
_LEGEND_CHARACTERS = 100
#: The number of characters that fit beside a colour bar.
_BAR_CHARACTERS = 8
#: Up to this many curves are named in a legend. More get a colour bar.
_MAX_IN_LEGEND = 6
#: Up to this many curves are drawn in full. More are drawn thinner, and with half of the points.
_MAX_FULL_CURVES = 20
#: The most curves that are drawn. They are evenly spread over a longer series.
_MAX_CURVES = 50


class _Axes(NamedTuple):
    """The units of a solution's two axes. Solutions can share a plot only if their `kind` is equal."""

    s_unit: str
    x_unit: str
    #: The names of the two axes, and any `implicit_units`.
    kind: tuple[str, ...]


class _DrawnCurve(NamedTuple):
    """A solution within its measured range, in the panel's units, and the values that set its scale."""

    entry: Entry
    s: Array
    x: Array
    scale: Array


def overlay_panel(description: FigureDescription, lineup: Lineup) -> Figure | None:
    """Return the panel of the solutions within their measured ranges, or None if there is none.

    Solutions that are not trusted are dashed. They affect the axes' ranges only if no solution is trusted.
    """
    solved = [(entry, curve, _axes_of(curve)) for entry in lineup.entries if (curve := entry.row.curve)]
    if not solved:
        return None
    common = lining.commonest([axes for _, _, axes in solved], _factors)
    alike = [
        (entry, curve, axes) for entry, curve, axes in solved if not np.isnan(_factors(axes, common)).any()
    ]
    chosen = [
        alike[k] for k in np.linspace(0, len(alike) - 1, min(len(alike), _MAX_CURVES)).round().astype(int)
    ]
    stride = 1 if len(chosen) <= _MAX_FULL_CURVES else 2
    curves = [_drawn(entry, curve, *_factors(axes, common), stride) for entry, curve, axes in chosen]
    curves = [curve for curve in curves if curve.s.size]
    if not curves:
        return None
    first = next(curve for _, curve, axes in alike if axes == common)
    scaling = [curve for curve in curves if curve.entry.row.converged] or curves
    x_axis = s_axis(Labels(s=first.s_label, log_s=first.log_s), np.concatenate([one.s for one in scaling]))
    shown = within_reach(np.concatenate([one.scale for one in scaling]), [one.x for one in scaling])
    y_axis = linear_axis(escape_markup(first.x_label), shown)
    if first.downward:
        y_axis["range"].reverse()
    thinned = f"{len(chosen)} of {len(alike):,} drawn" if len(chosen) < len(alike) else ""
    qualifier = lining.remarks(thinned, other_units=len(solved) - len(alike))
    caption = "Distributions" if first.is_distribution else "Solutions"
    traces = _traces(lineup, curves)
    return make_panel(description, caption, "solutions", traces, x_axis, y_axis, qualifier=qualifier)


def _axes_of(curve: SolutionCurve) -> _Axes:
    """Return the curve's units. A distribution per decade has the data's unit, whatever the unit of s."""
    (s_name, s_unit), (x_name, x_unit) = map(lining.name_and_unit, (curve.s_label, curve.x_label))
    return _Axes(s_unit, x_unit or curve.data_units[1], (s_name, x_name, *lining.implicit_units(curve)))


def _factors(axes: _Axes, to: _Axes) -> tuple[float, float]:
    """Return the factors that convert s and x into the units `to`, with a NaN if they do not convert."""
    if axes.kind != to.kind:
        return math.nan, math.nan
    return lining.unit_factor(axes.s_unit, to.s_unit), lining.unit_factor(axes.x_unit, to.x_unit)


def _drawn(entry: Entry, curve: SolutionCurve, s_factor: float, x_factor: float, stride: int) -> _DrawnCurve:
    """Return the curve as it is drawn. Of a distribution's smooth curve, every `stride`-th point is kept."""
    s, x = np.array(curve.grid), x_factor * np.array(curve.x)
    if curve.is_distribution:
        s, x = finer_grid(s, is_log=curve.log_s)[::stride], smoothed(x)[::stride]
    low, high = curve.measured_range
    is_shown = (low <= s) & (s <= high) & np.isfinite(x)
    s, x = s[is_shown], x[is_shown]
    return _DrawnCurve(entry, s_factor * s, x, scale_values(s, x, curve.peaks))


def _traces(lineup: Lineup, curves: list[_DrawnCurve]) -> list[Trace]:
    """Return a line for each curve, and the legend or colour bar that tells them apart.

    A colour bar is a scale of the places. In a legend, the colours are evenly spaced, to differ the most.
    """
    entries, has_legend = [curve.entry for curve in curves], len(curves) <= _MAX_IN_LEGEND
    places = np.array([entry.place for entry in entries])
    levels = np.linspace(0, 1, len(curves)) if has_legend else np.log10(places) if lineup.is_log else places
    if lineup.condition and np.unique(places).size == places.size:
        names = [lineup.place_text(entry) for entry in entries]
    else:
        names = lining.short_names(
            [entry.row.name for entry in entries], _LEGEND_CHARACTERS // min(len(entries), _MAX_IN_LEGEND)
        )
    width = 2.0 if len(curves) <= _MAX_FULL_CURVES else 1.0
    traces = []
    for (entry, s, x, _), name, colour in zip(curves, names, _colours(levels), strict=True):
        dash = "solid" if entry.row.converged else theme.DASHED
        trace = line(s, x, escape_markup(name), colour, width=width, dash=dash, showlegend=has_legend)
        trace["line"]["simplify"] = False  # plotly would drop nearly collinear points, and draw corners
        traces.append(
            trace | {"hovertemplate": f"{lineup.hover_text(entry)}<br>%{{x:.3g}}, %{{y:.3g}}<extra></extra>"}
        )
    if not all(entry.row.converged for entry in entries):
        traces.append(legend_entry(lining.UNTRUSTED, dash=theme.DASHED))
    return traces if has_legend else [*traces, _colour_bar(lineup, levels, curves)]


def _colours(levels: Array) -> list[str]:
    """Return a colour "#rrggbb" for each level, from purple for the lowest to orange for the highest."""
    along = np.interp((levels - levels.min()) / (np.ptp(levels) or 1), (0, 1), _PLASMA_PART)
    channels = [np.interp(along, np.linspace(0, 1, len(values)), values) for values in _PLASMA]
    return [f"#{bytes(colour.tolist()).hex()}" for colour in np.transpose(channels).round().astype(int)]


def _colour_bar(lineup: Lineup, levels: Array, curves: list[_DrawnCurve]) -> Trace:
    """Return an invisible heat map of one cell, which carries the colour bar of the curves' levels."""
    low, high = float(levels.min()), float(levels.max())
    labels: dict[str, Any] = {"title": {"text": lineup.title, "side": "right"}}
    if lineup.is_log:
        labels |= log_colour_ticks(low, high)
    elif names := lining.tick_names(lineup, [curve.entry for curve in curves], _BAR_CHARACTERS):
        labels = {"tickvals": levels.tolist(), "ticktext": names}
    stops = np.linspace(0, 1, _PLASMA.shape[1])
    return {
        "type": "heatmap",
        "x": curves[0].s[:1].tolist(),
        "y": curves[0].x[:1].tolist(),
        "z": [[low]],
        "zmin": low,
        "zmax": high,
        "opacity": 0,
        "colorscale": [[stop, colour] for stop, colour in zip(stops.tolist(), _colours(stops), strict=True)],
        "colorbar": labels | {"thickness": 10, "outlinewidth": 0, "ypad": 0},
        "hoverinfo": "skip",
        "showlegend": False,
    }
