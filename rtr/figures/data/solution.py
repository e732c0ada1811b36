"""The panel of the solution x(s), with its band, its peaks, and the ranges that the data do not cover."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from rtr.core.arrays import Array, Mask
from rtr.figures.compare.panels import s_axis
from rtr.figures.data.methods import Inversions, first_of, with_styles
from rtr.figures.data.smoothing import finer_grid, smoothed
from rtr.figures.shared import theme
from rtr.figures.shared.axes import linear_axis
from rtr.figures.shared.panel import Axis, Figure, FigureDescription, Trace, escape_markup, make_panel
from rtr.figures.shared.traces import band, json_numbers, legend_entry, line
from rtr.inversion import Inversion
from rtr.models.base.model import cell_edges
from rtr.models.distribution.ends import End
from rtr.models.distribution.model import Distribution

#: Fill colour of the stripes over the measured intervals of s where the data are insensitive to x.
_INSENSITIVE_FILL = theme.translucent(theme.FAINT, opacity=0.14)
#: Fill colour of the stripes beyond the measured range of s.
_UNMEASURED_FILL = theme.translucent(theme.FAINT, opacity=0.32)
#: A peak's position is its mean s. Its maximum is sought between position / factor and position × factor.
_PEAK_REACH = 2.0
#: The width of a peak's label, as a fraction of the plot's.
_LABEL_WIDTH = 0.17
#: The height of a peak's label, as a fraction of the plot's.
_LABEL_HEIGHT = 0.08


class _Curve(NamedTuple):
    """One method's solution as it is drawn: `x` at the positions `s`, and the edges of its band, if any."""

    s: Array
    x: Array
    band_edges: tuple[Array, ...]
    #: Which positions lie within the measured range.
    is_measured: Mask


def solution_panels(description: FigureDescription, inversions: Inversions) -> dict[str, Figure]:
    """Return the panel "solution" of x, after a panel "exp" of exp(x) if x is a distribution's logarithm."""
    first = first_of(inversions)
    model, density = first.model, first.model.density(first.x)
    is_distribution = density is not None and np.array_equal(density, first.x)
    panels = {}
    if density is not None and not is_distribution:
        curves = [_curve(each, model.density) for each in inversions.values()]
        rate = f"{np.log(np.asarray(model.density(np.ones(1)))[0]):.4g}"
        title = "exp(x(s))" if rate == "1" else f"exp({rate}·x(s))"
        panels["exp"] = _panel(description, inversions, curves, "Solution as exp(x)", "distribution", title)
    curves = [_curve(each, model.density if is_distribution else None) for each in inversions.values()]
    caption = "Distribution" if is_distribution else "Solution"
    panels["solution"] = _panel(description, inversions, curves, caption, "solution", first.case.labels.x)
    return panels


def _curve(inversion: Inversion, density: Callable[[Array], Any] | None) -> _Curve:
    """Return x and its band for drawing. If `density` is given, return smooth curves of density(x)."""
    s, x, result = inversion.grid, inversion.x, inversion.result
    edges = () if result.lower is None or result.upper is None else (result.lower, result.upper)
    if density:
        s, x = finer_grid(s, is_log=inversion.model.log_s), smoothed(density(x))
        if edges:
            all_three = [x, *(smoothed(density(edge)) for edge in edges)]
            edges = np.min(all_three, axis=0), np.max(all_three, axis=0)
    low, high = inversion.measured_range
    return _Curve(s, x, edges, (low <= s) & (s <= high))


def _panel(
    description: FigureDescription,
    inversions: Inversions,
    curves: list[_Curve],
    caption: str,
    file_suffix: str,
    axis_title: str,
) -> Figure:
    """Return the panel of the `curves`, which are dotted and shaded beyond the measured range."""
    first = first_of(inversions)
    bands, lines = [], []
    for (name, colour, _), (s, x, edges, is_measured) in zip(with_styles(inversions), curves, strict=True):
        lines.append(line(s, np.where(is_measured, x, np.nan), name, colour, width=2.2))
        if not is_measured.all():
            # The dotted line shares a point with the solid one, so that the two join.
            is_dotted = np.convolve(~is_measured, np.ones(3), "same") > 0
            beyond = np.where(is_dotted, x, np.nan)
            lines.append(line(s, beyond, "extrapolated", colour, width=1.5, dash="2px,3px", showlegend=False))
        if edges:
            bands.append(band(s, np.where(is_measured, edges[0], np.nan), edges[1], "90% band", colour))
    for trace in bands + lines:  # plotly would drop nearly collinear points, which brings corners back
        trace["line"]["simplify"] = False
    y_axis = _y_axis(axis_title, first, curves)
    labels = _peak_labels(first, curves[0], y_axis) + _open_end_labels(first)
    if first.model.downward:
        y_axis["range"].reverse()
    stripes, entries = _shading(first)
    x_axis, traces = s_axis(first.case.labels, first.case.grid), bands + lines + labels + entries
    return make_panel(description, caption, file_suffix, traces, x_axis, y_axis, shapes=stripes)


def scale_values(s: Array, x: Array, peaks: Sequence[float]) -> Array:
    """Return the values that set the scale of x(s): 0 and x around the positions `peaks`, or else all x."""
    if not peaks:
        return x
    return np.append(0.0, x[(peaks[0] / _PEAK_REACH <= s) & (s <= peaks[-1] * _PEAK_REACH)])


def within_reach(main: Array, others: Sequence[Array]) -> Array:
    """Return the values that an axis should cover: all of `main`, and `others` as far as they lie near it.

    If `main` spans [a, b], `others` are clipped to [a − (b − a), b + (b − a)]. A band, or a tail that rises
    toward the end of the measured range, may be far higher than the peaks and would otherwise flatten them.
    """
    extent = np.ptp(main) or abs(main[0])
    return np.concatenate(
        [main, *(values.clip(main.min() - extent, main.max() + extent) for values in others)]
    )


def _y_axis(title: str, first: Inversion, curves: list[_Curve]) -> Axis:
    """Return an axis for the `curves` within the measured range, with room for the labels."""
    s, is_measured = curves[0].s, curves[0].is_measured
    in_view = is_measured if is_measured.any() else ~is_measured
    peaks = [peak.position.value for peak in first.peaks]
    main = np.concatenate([scale_values(s[in_view], curve.x[in_view], peaks) for curve in curves])
    shown = within_reach(
        main, [values[in_view] for curve in curves for values in (curve.x, *curve.band_edges)]
    )
    room = _LABEL_HEIGHT * np.ptp(shown)
    above = [shown.max() + room / 2] if first.peaks else []
    below = [-room / 2] if _open_ends(first) else []
    return linear_axis(escape_markup(title), shown, above, below)


def _peak_labels(inversion: Inversion, curve: _Curve, y_axis: Axis) -> list[Trace]:
    """Return a trace that writes above each peak its amount, or its position if the amount has no unit.

    A label that would overlap the one before is raised.
    """
    if not inversion.peaks:
        return []
    log_s, line_height = np.log(curve.s), _LABEL_HEIGHT * np.ptp(y_axis["range"])
    outline = np.max([curve.x, *curve.band_edges], axis=0)
    places: list[tuple[float, float]] = []
    for peak in inversion.peaks:
        place = np.log(peak.position.value)
        top = outline[np.abs(log_s - place) <= np.log(_PEAK_REACH)].max(initial=0.0)
        height = min(top, y_axis["range"][1] - line_height)
        for other_place, other_height in sorted(places, key=lambda other: other[1]):
            if (
                place - other_place < _LABEL_WIDTH * np.ptp(log_s)
                and abs(height - other_height) < line_height
            ):
                height = other_height + line_height
        places.append((place, height))
    texts = [
        peak.amount.brief if peak.amount.unit else f"at {peak.position.brief}" for peak in inversion.peaks
    ]
    log_positions, heights = np.transpose(places)
    return [_labels("peaks", np.exp(log_positions), heights, texts, "top center")]


def _open_ends(inversion: Inversion) -> list[End]:
    model = inversion.model
    return [end for end in model.ends if end.is_open] if isinstance(model, Distribution) else []


def _open_end_labels(inversion: Inversion) -> list[Trace]:
    """Return a trace that points out each end of the measured range beyond which a distribution goes on."""
    ends = _open_ends(inversion)
    if not ends:
        return []
    s = [inversion.measured_range[end.is_upper] for end in ends]
    texts = ["open tail → " if end.is_upper else " ← open tail" for end in ends]
    sides = ["bottom left" if end.is_upper else "bottom right" for end in ends]
    return [_labels("open ends", s, np.zeros(len(ends)), texts, sides)]


def _labels(name: str, s: Any, heights: Array, texts: list[str], sides: str | list[str]) -> Trace:
    """Return a trace of `texts`, each on the given side of its point. It has no entry in the legend."""
    points = {"x": json_numbers(s), "y": json_numbers(heights), "text": [*map(escape_markup, texts)]}
    return points | {
        "name": name,
        "mode": "text",
        "textposition": sides,
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _shading(inversion: Inversion) -> tuple[list[dict[str, Any]], list[Trace]]:
    """Return rectangles over the ranges of s that the data miss or barely sense, and legend entries."""
    s, (low, high) = inversion.grid, inversion.measured_range
    changes = np.flatnonzero(np.diff(inversion.uninformed, prepend=False, append=False))
    insensitive = cell_edges(s)[changes].clip(low, high).reshape(-1, 2).tolist()
    stripes, entries = [], []
    for name, fill, spans in (
        ("not measured", _UNMEASURED_FILL, [(s[0], low), (high, s[-1])]),
        ("data say little", _INSENSITIVE_FILL, insensitive),
    ):
        full_height = {"type": "rect", "yref": "y domain", "y0": 0, "y1": 1}
        style = {"fillcolor": fill, "layer": "below", "line": {"width": 0}}
        if found := [full_height | style | {"x0": x0, "x1": x1} for x0, x1 in spans if x0 < x1]:
            stripes += found
            entries.append(legend_entry(name, fill, symbol="square"))
    return stripes, entries
