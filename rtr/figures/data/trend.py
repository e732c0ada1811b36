"""The panel of one summary value along a series, with its 90% intervals."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtr.figures.data import lineup as lining
from rtr.figures.data.lineup import Entry, Lineup
from rtr.figures.shared import theme
from rtr.figures.shared.axes import linear_axis, log_axis
from rtr.figures.shared.panel import Axis, Figure, FigureDescription, Trace, escape_markup, make_panel
from rtr.figures.shared.traces import json_numbers, legend_entry, line, markers
from rtr.models.base.report import Quantity
from rtr.reading.units import labelled

#: The marker of a value.
_VALUE = "circle"
#: The marker of a lower limit, which points to where the value lies.
_AT_LEAST = "triangle-up"
#: The marker of an upper limit.
_AT_MOST = "triangle-down"
#: The marker of a result that is not trusted and lies outside the axis's range. It is drawn at the edge.
_OFF_SCALE = "x-thin"
#: The name of each marker in the legend.
_MEANINGS = {
    _VALUE: "value and 90&#37; interval",
    _AT_LEAST: "at least",
    _AT_MOST: "at most",
    _OFF_SCALE: f"{lining.UNTRUSTED}, off the scale",
}
#: The distance of an `_OFF_SCALE` marker from the plot's edge, as a fraction of the axis's length.
_EDGE_INSET = 0.02
#: Up to this many points get large markers, and caps on their error bars.
_FEW_POINTS = 50
#: The number of characters that fit side by side below the plot.
_TICK_CHARACTERS = 54
#: Free space before the first place and after the last, as a fraction of the least step between places.
_END_MARGIN = 0.3


class _TrendPoint(NamedTuple):
    """A value with its interval, or a limit with `lower` = `y` = `upper`, in the panel's unit."""

    entry: Entry
    symbol: str
    lower: float
    y: float
    upper: float
    #: The quantity as the table gives it, in the row's own unit.
    text: str


def trend_panel(description: FigureDescription, lineup: Lineup, name: str) -> Figure | None:
    """Return the panel of the quantity `name` against the places, or None if no row has it.

    The `customdata` of each marker is the index of its row. Results that are not trusted have open markers,
    and affect the axis's range only if no result is trusted.
    """
    found = [(entry, one) for entry in lineup.entries for one in entry.row.quantities if one.name == name]
    if not found:
        return None
    units = [(one.unit, () if one.unit else lining.implicit_units(entry.row.curve)) for entry, one in found]
    common = lining.commonest(units, _factor)
    factors = [_factor(unit, common) for unit in units]
    alike = [_point(*each, factor) for each, factor in zip(found, factors, strict=True) if factor > 0]
    points = [point for point in alike if math.isfinite(point.y)]
    label = found[0][1].label
    y_axis = _y_axis(escape_markup(labelled(label, common[0])), points)
    points = [_in_view(point, y_axis) for point in points]
    undetermined = f"{len(alike) - len(points):,} not determined" if len(points) < len(alike) else ""
    qualifier = lining.remarks(undetermined, other_units=len(found) - len(alike))
    traces = _traces(lineup, points)
    panel = make_panel(description, label, "trend", traces, _x_axis(lineup), y_axis, qualifier=qualifier)
    panel["layout"]["meta"]["subject"] += f", {name}"  # a zoom does not carry over to another quantity
    return panel


def _factor(units: tuple[str, tuple[str, ...]], to: tuple[str, tuple[str, ...]]) -> float:
    """Return the factor between two pairs of a stated unit and `implicit_units`, or NaN if there is none."""
    return lining.unit_factor(units[0], to[0]) if units[1] == to[1] else math.nan


def _point(entry: Entry, quantity: Quantity, factor: float) -> _TrendPoint:
    """Return the quantity times `factor`, as a value with its interval or as a one-sided limit.

    If the quantity is unbounded on both sides, y is infinite.
    """
    value, lower, upper = quantity.value, quantity.lower, quantity.upper
    if lower is None or upper is None:
        symbol, numbers = _VALUE, [value] * 3
    elif quantity.interval_text:
        symbol, numbers = _VALUE, [lower, value, upper]
    else:
        symbol, numbers = (_AT_LEAST, [lower] * 3) if math.isinf(upper) else (_AT_MOST, [upper] * 3)
    low, y, high = (factor * number for number in numbers)
    return _TrendPoint(entry, symbol, low, y, high, quantity.text)


def _y_axis(title: str, points: Sequence[_TrendPoint]) -> Axis:
    """Return an axis for the trusted points, which is logarithmic if they span decades.

    A few wide intervals would flatten the trend. So the axis extends beyond the values by at most their
    range, or by the median width of the intervals if that is larger.
    """
    scaling = [point for point in points if point.entry.row.converged] or points
    if not scaling:
        return linear_axis(title, [])
    numbers = np.array([(point.lower, point.y, point.upper) for point in scaling]).T
    is_log = lining.spans_decades(numbers[1].tolist())
    if is_log:
        numbers = np.log10(np.where(numbers > 0, numbers, numbers[1]))
    lower, y, upper = numbers
    reach = max(np.ptp(y), np.median(upper - lower))
    shown = numbers.clip(y.min() - reach, y.max() + reach)
    return log_axis(title, 10**shown) if is_log else linear_axis(title, shown)


def _in_view(point: _TrendPoint, y_axis: Axis) -> _TrendPoint:
    """Return the point, moved to the plot's edge if it lies outside the axis's range.

    On a logarithmic axis, an interval that reaches 0 or below is made to end at the bottom of the plot.
    """
    low, high = y_axis["range"]
    inset = _EDGE_INSET * (high - low)
    heights = np.array([low, low + inset, high - inset, high])
    is_log = y_axis.get("type") == "log"
    bottom, near_bottom, near_top, top = (10**heights if is_log else heights).tolist()
    if not bottom <= point.y <= top:
        edge = near_top if point.y > top else near_bottom
        return point._replace(symbol=_OFF_SCALE, lower=edge, y=edge, upper=edge)
    return point._replace(lower=bottom) if is_log and point.lower <= 0 else point


def _x_axis(lineup: Lineup) -> Axis:
    """Return the axis of the places. If they are evenly spaced and there is room, each has a tick."""
    if lineup.is_log:
        return log_axis(lineup.title, lineup.places)
    places = np.unique(lineup.places)
    steps = np.diff(places)
    margin = _END_MARGIN * steps.min() if steps.size else 0.0
    x_axis = linear_axis(lineup.title, places - margin, places + margin)
    room = _TICK_CHARACTERS // places.size - 1
    texts = lining.tick_names(lineup, lineup.entries, room)
    numbers = [f"{place:.10g}".replace("-", "−") for place in places]
    if not texts and (max(map(len, numbers)) > room or not np.allclose(steps, steps[:1], atol=0)):
        return x_axis
    return x_axis | {"tickvals": places.tolist(), "ticktext": texts or numbers, "tickangle": 0}


def _traces(lineup: Lineup, points: Sequence[_TrendPoint]) -> list[Trace]:
    """Return a line that joins neighbouring trusted values, the markers of each kind, and their legend."""
    colour = theme.COLOURS["accent"][0]
    groups: dict[tuple[str, bool], list[_TrendPoint]] = {}
    for point in points:
        groups.setdefault((point.symbol, point.entry.row.converged), []).append(point)
    values = {point.entry.row_index: point.y for point in groups.get((_VALUE, True), [])}
    joined = [values.get(entry.row_index, math.nan) for entry in lineup.entries]
    places = [entry.place for entry in lineup.entries]
    traces = [line(places, joined, "", theme.FAINT, width=1, hoverinfo="skip", showlegend=False)]
    for (symbol, is_trusted), group in groups.items():
        style = symbol if is_trusted or symbol == _OFF_SCALE else f"{symbol}-open"
        traces.append(_markers(lineup, group, style, colour if is_trusted else theme.WARN))
    for symbol, meaning in _MEANINGS.items():
        if any(point.symbol == symbol for point in points):
            traces.append(
                legend_entry(meaning, theme.WARN if symbol == _OFF_SCALE else colour, symbol=symbol)
            )
    if any(not is_trusted and symbol != _OFF_SCALE for symbol, is_trusted in groups):
        traces.append(legend_entry(lining.UNTRUSTED, theme.WARN, symbol="circle-open"))
    return traces


def _markers(lineup: Lineup, points: Sequence[_TrendPoint], style: str, colour: str) -> Trace:
    """Return the points, which are all of one kind, as markers of this style. Values get error bars."""
    is_few, is_value = len(lineup.entries) <= _FEW_POINTS, points[0].symbol == _VALUE
    places, lower, y, upper = np.array([(one.entry.place, one.lower, one.y, one.upper) for one in points]).T
    size = (6 if is_few else 3) + (0 if is_value else 3)
    trace = markers(places, y, "", colour, style, size=size, showlegend=False, hoverinfo="text")
    trace["hovertext"] = [lineup.hover_text(point.entry, point.text) for point in points]
    trace["customdata"] = [point.entry.row_index for point in points]
    if is_value:
        bars = {"array": json_numbers(upper - y), "arrayminus": json_numbers(y - lower), "color": colour}
        trace["error_y"] = bars | (
            {"thickness": 1.2, "width": 4} if is_few else {"thickness": 0.5, "width": 0}
        )
    return trace
